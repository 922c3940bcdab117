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
from truespread.inputs.tables.dialect import SEARCHED_ROWS, SPACES, HeaderTest, Row, header_of, rows_of
from truespread.inputs.tables.names import bracketed_units, named, tidy
from truespread.space import Indices
from truespread.suggestions import suggestion
from truespread.text import UNDECODED, read_text, undecoded

MAX_BYTES = 500_000_000
MAX_TEXT_CELLS = 60_000_000
MAX_LINE = 1_000_000  # characters

_BLOCK_CELLS = 100_000
_ROW_NAMES = [("1", True), ("2", True)]  # R numbers its rows in a first column that the header leaves out
NUMERAL = re.compile(r"[-+−]?[.,]?\d[\d.,\s]*([eE][-+]?\d+)?")
_COMMENT = re.compile(r"#(?!#*$|N/?A$|NV$|[\w/]+[!?]$)|#$")  # but not a spreadsheet's #N/A or #DIV/0!


@dataclass
class Sheet:
    path: Path
    options: Mapping[str, Any]  # the study's `table` section; empty for a series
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
        if not name.isascii():
            self.check_decoded(", ".join(self.header))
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

    def cure(self, mend: str, setting: str) -> str:
        """A cure that offers a setting only where the study has a place for it."""
        return f"{mend}, or under `table` {setting}." if self.options else f"{mend}."

    def check_decoded(self, text: str, where: str | None = None) -> None:
        if UNDECODED in text:
            cure = self.cure("Save the file as UTF-8", "name its encoding, such as `encoding: cp1252`")
            raise undecoded(where or self.path, text, cure)

    def keep(self, rows: NDArray[np.bool_]) -> None:
        if not rows.all():
            self.cells, self.lines = self.cells[rows], self.lines[rows]


def read_sheet(path: Path, options: Mapping[str, Any], is_header: HeaderTest) -> Sheet:
    text = read_text(path, MAX_BYTES, "Give data of this size as NetCDF.", options.get("encoding"))
    if re.search(f"^.{{{MAX_LINE + 1}}}", text, re.MULTILINE):
        raise UserError(path, f"a line is longer than {MAX_LINE:,} characters", "Give each row a line of its own.")
    given = options.get("delimiter", "")
    found = header_of(text, {"tab": "\t", "space": SPACES}.get(given, given), is_header)
    if found is None:
        cause = "no line has two columns or more" if text.strip() else "it is empty"
        raise UserError(path, cause, "Export the table again, with commas, semicolons or tabs between its cells.")
    delimiter, (start, header) = found
    last = text.count("\n") + 1
    width = max(column for column, name in enumerate(header, 1) if name)
    if max(last * width, 0 if delimiter == SPACES else text.count(delimiter)) > MAX_TEXT_CELLS:
        cause = f"it has more than {MAX_TEXT_CELLS:,} cells"
        raise UserError(path, cause, "Remove unused rows and columns, or give the data as NetCDF.")
    body = _Body(path, delimiter, header[:width], unfinished=0 if text.endswith("\n") else last)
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
        first = list(islice(rows, SEARCHED_ROWS))
        if [(cells[0], bool(cells[-1])) for _, cells in first[:2] if len(cells) == len(self.header) + 1] == _ROW_NAMES:
            self.header = ["", *self.header]
        width = len(self.header)
        starts = [cells[0] for _, cells in first if len(cells) >= width]
        numbered_sites = bool(starts) and all(re.match(r"#\w", start) for start in starts)  # "#12" is no comment then
        fitted = self._fitted(chain(first, rows), numbered_sites)
        blocks: list[NDArray[Any]] = [np.empty((0, width), np.dtypes.StringDType())]
        lines: list[int] = []
        while block := list(islice(fitted, _BLOCK_CELLS // width + 1)):
            lines.extend(line for line, _ in block)
            blocks.append(np.array([cells for _, cells in block], blocks[0].dtype))
        return np.concatenate(blocks), np.array(lines, np.intp)

    def _fitted(self, rows: Iterable[Row], numbered_sites: bool) -> Iterator[Row]:
        width = len(self.header)
        for line, cells in rows:
            joined = "".join(cells)
            if "\n" in joined and any("\n" in cell and cell.count(self.delimiter) >= width - 1 for cell in cells):
                raise _open_quote(self.path, line)
            if not joined.strip() or (tidy(cells[0]) == self.header[0] and list(map(tidy, cells)) == self.header):
                continue
            alone = joined == cells[0] and (len(cells) < width or not joined[0].isdigit())
            if alone or (not numbered_sites and _COMMENT.match(cells[0])):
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
            if line == self.unfinished and any(NUMERAL.fullmatch(cell) for cell in cells):
                raise UserError(where, f"{cause}: the file seems cut short", "Copy it again, or complete the row.")
            self.short.append(line)
        return cells[:width] + [""] * (width - len(cells))


def _open_quote(path: Path, line: int) -> UserError:
    return UserError(f"{path}, line {line}", "a quote is opened and not closed", "Close it or remove it.")
