"""A text file as a rectangle of cells under a header, without the titles, notes and totals around it."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truespread.errors import UserError
from truespread.inputs.field import Repair
from truespread.inputs.tables.dialect import SPACES, HeaderTest, Row, header_of, rows_of
from truespread.inputs.tables.names import bracketed_units, named, tidy
from truespread.suggestions import suggestion
from truespread.text import UNDECODED, read_partly_decoded, undecoded

Indices = NDArray[np.intp]

MAX_BYTES = 500_000_000
MAX_TEXT_CELLS = 60_000_000
NAME_THE_ENCODING = "Save the file as UTF-8, or name its encoding under `table`, such as `encoding: cp1252`."

_BLOCK_CELLS = 100_000
_ROW_NAMES = [("1", True), ("2", True)]  # R numbers its rows in a first column that the header leaves out
_NUMERAL = re.compile(r"[-+−]?[.,]?\d[\d.,\s]*([eE][-+]?\d+)?")
_SUMMARY = re.compile(r"\b(totals?|sum|summe|gesamt|mean|average|count|min|max)\b", re.IGNORECASE)


@dataclass
class Sheet:
    path: Path
    options: Mapping[str, Any]  # what the user says about the file's spelling
    header: list[str]
    cells: NDArray[Any]  # text, as (row, column)
    lines: Indices  # where each row starts in the file
    units: list[str]  # that the file states for each column, or ""
    repairs: list[Repair] = field(default_factory=list)

    def column(self, name: str) -> int:
        found = named(name, self.header)
        if len(found) == 1:
            return found[0]
        if found:
            raise UserError(self.path, f"{len(found)} columns are named {name!r}", "Rename all but one.")
        if not name.isascii() and UNDECODED in (names := ", ".join(self.header)):
            raise undecoded(self.path, names, NAME_THE_ENCODING)
        raise UserError(self.path, f"there is no column {name!r}", suggestion(name, filter(None, self.header)))

    def first_column(self, names: Iterable[str]) -> int | None:
        """The column with the first of these names that the header has."""
        return next((self.column(name) for name in names if named(name, self.header)), None)

    def distinct(self, *columns: int) -> tuple[list[tuple[str, ...]], Indices]:
        """The distinct tidied texts of some columns, in order of appearance, and which of them each row has."""
        raw: dict[tuple[str, ...], int] = {}
        rows = zip(*(self.cells[:, column].tolist() for column in columns), strict=True)
        codes = np.array([raw.setdefault(row, len(raw)) for row in rows], np.intp)
        tidied: dict[tuple[str, ...], int] = {}
        merged = np.array([tidied.setdefault(tuple(map(tidy, row)), len(tidied)) for row in raw], np.intp)
        return list(tidied), merged[codes]

    def where(self, row: int | np.integer, column: int | None = None) -> str:
        place = f"{self.path}, line {self.lines[row]}"
        return place if column is None else f"{place}, column {self.header[column]!r}"

    def note(self, name: str, detail: str = "", *, warning: bool = False) -> None:
        if (repair := Repair(name, str(self.path), detail, warning)) not in self.repairs:
            self.repairs.append(repair)

    def drop_undated_rows(self, time: int) -> None:
        """Leave out units, notes and totals. Any other row with numbers and no date is an error."""
        texts, codes = self.distinct(time)
        undated = np.array([not any(map(str.isdigit, text)) for (text,) in texts], bool)[codes]
        notes, totals = [], []
        for row in np.flatnonzero(undated):
            cells = list(map(tidy, self.cells[row].tolist()))
            if not any(map(_NUMERAL.fullmatch, cells)):
                notes.append(self.lines[row])
                if row == 0:
                    self.units = [old or new.strip("()[]-") for old, new in zip(self.units, cells, strict=True)]
            elif any(map(_SUMMARY.search, cells)):
                totals.append(self.lines[row])
            else:
                cause = f"the row has numbers, but {cells[time]!r} for a date"
                raise UserError(self.where(row, time), cause, "Give every row its date, or delete the row.")
        if notes:
            self.note("rows without data", f"left out {listed_lines(notes)}")
        if totals:
            self.note("rows of totals", f"left out {listed_lines(totals)}", warning=True)
        if undated.all():
            raise UserError(self.path, "it has a header but no rows of data", "Export the table again.")
        if undated.any():
            self.cells, self.lines = self.cells[~undated], self.lines[~undated]


def read_sheet(path: Path, options: Mapping[str, Any], is_header: HeaderTest) -> Sheet:
    if path.is_file() and path.stat().st_size > MAX_BYTES:
        raise UserError(path, f"it is larger than {MAX_BYTES:,} bytes", "Give data of this size as NetCDF.")
    text = read_partly_decoded(path, options.get("encoding"))
    given = options.get("delimiter", "")
    found = header_of(text, {"tab": "\t", "space": SPACES}.get(given, given), is_header)
    if found is None:
        cause = "no line has two columns or more" if text.strip() else "it is empty"
        raise UserError(path, cause, "Export the table again, with commas, semicolons or tabs between its cells.")
    delimiter, (start, header) = found
    body = _Body(path, delimiter, header, unfinished=0 if text.endswith("\n") else text.count("\n") + 1)
    try:
        cells, lines = body.rectangle(row for row in rows_of(text, delimiter) if row[0] > start)
    except csv.Error as error:
        raise _open_quote(path, error.args[0]) from None
    sheet = Sheet(path, options, body.header, cells, lines, list(map(bracketed_units, body.header)))
    if start > 1:
        sheet.note("lines above the header", f"the table starts on line {start}")
    if body.notes:
        sheet.note("comments", f"left out {listed_lines(body.notes)}", warning=min(body.notes) < lines.max(initial=0))
    if body.short:
        sheet.note("short rows", f"the last cells of {listed_lines(body.short)} are taken as missing", warning=True)
    return sheet


def listed_lines(lines: "list[Any] | Indices") -> str:
    shown = ", ".join(map(str, lines[:5]))
    return f"line{'s' * (len(lines) > 1)} {shown}" + (f" and {len(lines) - 5:,} more" if len(lines) > 5 else "")


@dataclass
class _Body:
    """Brings the rows under the header to its width, and remembers which needed it."""

    path: Path
    delimiter: str
    header: list[str]
    unfinished: int  # the last line, if it has no line ending
    notes: list[int] = field(default_factory=list)
    short: list[int] = field(default_factory=list)

    def rectangle(self, rows: Iterator[Row]) -> tuple[NDArray[Any], Indices]:
        first = list(islice(rows, 2))
        if [(cells[0], bool(cells[-1])) for _, cells in first if len(cells) == len(self.header) + 1] == _ROW_NAMES:
            self.header = ["", *self.header]
        while not self.header[-1]:
            self.header = self.header[:-1]
        width = len(self.header)
        fitted = self._fitted(chain(first, rows))
        blocks: list[NDArray[Any]] = [np.empty((0, width), np.dtypes.StringDType())]
        lines: list[int] = []
        while block := list(islice(fitted, _BLOCK_CELLS // width + 1)):
            lines.extend(line for line, _ in block)
            if len(lines) * width > MAX_TEXT_CELLS:
                cause = f"it has more than {MAX_TEXT_CELLS:,} cells"
                raise UserError(self.path, cause, "Remove unused columns, or give the data as NetCDF.")
            blocks.append(np.array([cells for _, cells in block], blocks[0].dtype))
        return np.concatenate(blocks), np.array(lines, np.intp)

    def _fitted(self, rows: Iterable[Row]) -> Iterator[Row]:
        width = len(self.header)
        for line, cells in rows:
            joined = "".join(cells)
            if "\n" in joined and any("\n" in cell and cell.count(self.delimiter) >= width for cell in cells):
                raise _open_quote(self.path, line)
            if not joined.strip() or (tidy(cells[0]) == self.header[0] and list(map(tidy, cells)) == self.header):
                continue
            alone = joined == cells[0] and (len(cells) < width or not joined[0].isdigit())
            if alone or joined.startswith("# ") or cells[0] == "#":
                self.notes.append(line)
            else:
                yield line, cells if len(cells) == width else self._resized(line, cells)

    def _resized(self, line: int, cells: list[str]) -> list[str]:
        width = len(self.header)
        where, cause = f"{self.path}, line {line}", f"the row has {len(cells)} cells, and the header {width}"
        if "".join(cells[width:]).strip():
            raise UserError(where, cause, "Name every column, and put quotes around cells that hold the delimiter.")
        if len(cells) < width:
            if self.delimiter == SPACES:
                raise UserError(where, cause, "Write NA for a missing value.")
            if line == self.unfinished and any(_NUMERAL.fullmatch(cell) for cell in cells):
                raise UserError(where, f"{cause}: the file seems cut short", "Copy it again, or complete the row.")
            self.short.append(line)
        return cells[:width] + [""] * (width - len(cells))


def _open_quote(path: Path, line: int) -> UserError:
    return UserError(f"{path}, line {line}", "a quote is opened and not closed", "Close it or remove it.")
