"""The rows under the header, brought to its columns, less comments and footers."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, dropwhile, islice
from operator import not_
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truespread.core.arrays import Indices
from truespread.core.errors import UserError
from truespread.inputs.tables.dialect import SPACES, Row
from truespread.inputs.tables.distinct import factorised, texts_of
from truespread.inputs.tables.exports import Exports
from truespread.inputs.tables.prose import COMMENT, NUMERAL, REMARK, has_measure, is_record, resplit
from truespread.inputs.tables.spellings import is_date

_BLOCK_CELLS = 100_000
_ROW_NAMES = [("1", True), ("2", True)]
_TEXT = np.dtypes.StringDType()
_MAY_BE_A_NAME = re.compile(r"#(\w| \d)")


@dataclass
class Body:
    """Remembers which lines were left out or mended."""

    path: Path
    delimiter: str
    exports: Exports
    unfinished: int  # the last line, if it has no line ending
    notes: dict[int, str] = field(default_factory=dict)  # the text of lines that hold no data
    commented: list[int] = field(default_factory=list)  # lines of data behind a #
    doubtful: list[str] = field(default_factory=list)  # names that were kept, though their # may mark a comment
    short: list[int] = field(default_factory=list)
    _hashed: set[str] = field(default_factory=set)  # first cells of rows that may be data, or comments

    def rectangle(self, rows: Iterator[Row]) -> tuple[NDArray[Any], Indices]:
        first, names = list(islice(rows, 2)), self.exports.names
        if [(cells[0], bool(cells[-1])) for _, cells in first if len(cells) == len(names) + 1] == _ROW_NAMES:
            self.exports.number_rows()
        fitted, names = self._fitted(chain(first, rows)), self.exports.names
        blocks: list[NDArray[Any]] = [np.empty((0, len(names)), _TEXT)]
        lines = [np.empty(0, np.intp)]
        while block := list(islice(fitted, _BLOCK_CELLS // len(names) + 1)):
            if len(block[0][1]) < len(names):  # a later header brought more columns
                block = [(line, cells + [""] * (len(names) - len(cells))) for line, cells in block]
            lines.append(np.array([line for line, _ in block], np.intp))
            blocks.append(np.array([cells for _, cells in block], _TEXT))
        blocks = [_widened(part, len(names)) for part in blocks]
        return self._uncommented(np.concatenate(blocks), np.concatenate(lines))

    def _fitted(self, rows: Iterable[Row]) -> Iterator[Row]:
        exports, after_header = self.exports, True
        width, sources = len(exports.names), []
        for line, cells in rows:
            joined = "".join(cells)
            if "\n" in joined and any("\n" in cell and cell.count(self.delimiter) >= width - 1 for cell in cells):
                raise open_quote(self.path, line)
            if not joined.strip():
                continue
            named = cells[1:] if self.delimiter == SPACES and cells[0] == "#" else cells
            if header := exports.header_in(named, after_header=after_header):
                exports.add(line, header)
                columns, after_header = exports.found[-1].columns, True
                width, sources = len(columns), _sources(columns, len(exports.names))
                continue
            plain = len(cells) == width and joined != cells[0] and joined[0] != "#"
            if plain or not self._left_out(line, cells, width):
                cells, after_header = cells if len(cells) == width else self._resized(line, cells, width), False
                yield line, list(map([*cells, ""].__getitem__, sources)) if sources else cells

    def _left_out(self, line: int, cells: list[str], width: int) -> bool:
        if COMMENT.match(cells[0]):
            fits = (len(cells) >= width or cells[0] in self._hashed) and not "".join(cells[width:]).strip()
            record = is_record([cells[0].lstrip("#"), *cells[1:]])
            if fits and _MAY_BE_A_NAME.match(cells[0]) and (record or any(map(is_date, cells[1:]))):
                self._hashed.add(cells[0])
                return False
            if record and len(cells) >= width:
                self.commented.append(line)
                return True
        elif not self._is_prose(line, cells, width):
            return False
        self.notes[line] = self.delimiter.join(filter(None, cells)).strip()
        return True

    def _is_prose(self, line: int, cells: list[str], width: int) -> bool:
        filled = [cell for cell in cells if cell.strip()]
        if len(filled) < width and len(resplit(cells, width)) > len(list(dropwhile(not_, reversed(cells)))):
            cause = f"the row's cells are not separated by {self.delimiter!r}, as the header's are"
            raise UserError(f"{self.path}, line {line}", cause, "Save all rows with one delimiter.")
        if filled == cells[:1]:
            return len(cells) < width or not cells[0][0].isdigit()
        if len(cells) == width or (not "".join(cells[width:]).strip() and len(cells) > width):
            return False
        if REMARK.match(filled[0]):
            return not (has_measure(cells) and is_record(cells)) or self.delimiter == SPACES
        cut = line == self.unfinished and filled[-1][0].isdigit()
        return not (cut or filled[0][0].isdigit() or has_measure(cells) or is_record(cells))

    def _resized(self, line: int, cells: list[str], width: int) -> list[str]:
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

    def _uncommented(self, cells: NDArray[Any], lines: Indices) -> tuple[NDArray[Any], Indices]:
        """A # marks a comment before a date, or before what other rows have without it. But "#2 Dam" is a name."""
        kept = np.ones(len(cells), bool)
        for column in {export.columns[0] for export in self.exports.found} if self._hashed else ():
            texts, codes = factorised(texts_of(cells[:, column]))
            others = {text.strip() for text in texts if text not in self._hashed} - {""}
            numbers = bool(others) and all(map(NUMERAL.fullmatch, others))
            dates = bool(others) and all(map(is_date, sorted(others)[:3]))
            comment = np.zeros(len(texts), bool)
            for at, text in enumerate(texts):
                if text in self._hashed and others:
                    rest = text[1:].strip()
                    like_others = (numbers and NUMERAL.fullmatch(rest)) or (dates and is_date(rest))
                    comment[at] = rest in others or bool(like_others)
                    self.doubtful += [text] * (not comment[at] and not text[1].isdigit())
            kept &= ~comment[codes]
        self.commented += lines[~kept].tolist()
        return (cells, lines) if kept.all() else (cells[kept], lines[kept])


def _sources(columns: tuple[int, ...], count: int) -> list[int]:
    """For each column of the table, the cell of an export that fills it, or -1. Empty if they are the same."""
    cell = {column: at for at, column in enumerate(columns)}
    return [] if columns == tuple(range(count)) else [cell.get(column, -1) for column in range(count)]


def _widened(cells: NDArray[Any], width: int) -> NDArray[Any]:
    lacking = width - cells.shape[1]
    return np.hstack([cells, np.full((len(cells), lacking), "", _TEXT)]) if lacking else cells


def open_quote(path: Path, line: int) -> UserError:
    return UserError(f"{path}, line {line}", "a quote is opened and not closed", "Close it or remove it.")
