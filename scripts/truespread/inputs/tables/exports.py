"""Files that were pasted one under another. Each has its own header, and columns are matched by name."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from truespread.core.errors import UserError
from truespread.inputs.tables.dialect import HeaderTest
from truespread.inputs.tables.names import bracketed_units, tidy, without_units
from truespread.inputs.tables.prose import NUMERAL
from truespread.inputs.tables.spellings import is_date

_SEARCHED_CELLS = 16


class Export(NamedTuple):
    line: int  # of its header
    columns: tuple[int, ...]  # for each of its cells, the column of the whole table


def _bare(name: str) -> str:
    return without_units(name).casefold()


_FORMS: tuple[Callable[[str], str], ...] = (str, str.casefold, _bare)


class Exports:
    def __init__(self, path: Path, line: int, header: list[str], is_header: HeaderTest, most_columns: int) -> None:
        self.path, self.is_header, self.most_columns = path, is_header, most_columns
        self.names: list[str] = []  # of all columns so far
        self.found: list[Export] = []
        self._words: set[str] = set()
        self._numbered = False
        self.add(line, header)

    def number_rows(self) -> None:
        """R numbers its rows in a first column that the header leaves out."""
        header, self.names, self._numbered = self.names, [], True
        self.add(self.found.pop().line, header)

    def header_in(self, cells: list[str], *, after_header: bool) -> list[str]:
        """The names in a row that is a header, or none. Just after a header, a row of units may look like one."""
        if self._words.isdisjoint(map(str.casefold, map(str.strip, cells[:_SEARCHED_CELLS]))):
            return []
        names = [tidy(cells[0].lstrip("#")), *map(tidy, cells[1:])]
        while not names[-1]:
            names.pop()
        known = list(map(_bare, self.names[self._numbered :]))
        own, bare = set(known) - {""}, list(map(_bare, names))
        new = [name for name in bare if name and name not in own]
        shared = own.intersection(bare)
        if len(names) < 2 or (new and cells[0].startswith("#")):
            return []
        if any(map(is_date, new[:_SEARCHED_CELLS])) and not (bare[0] == known[0] and self.is_header(names)):
            return []  # but a station's number may look like a year
        if not new:
            return names if len(shared) > 1 or shared == own else []
        if after_header:
            return names if len(shared) > 1 and any(bare.index(name) != known.index(name) for name in shared) else []
        wordy = not any(map(NUMERAL.fullmatch, new))
        return names if self.is_header(names) or (wordy and (len(shared) > 1 or bare[0] == known[0])) else []

    def add(self, line: int, header: list[str]) -> None:
        header = ["", *header] if self._numbered and header[0] else header
        columns: dict[int, int] = {}
        for form in _FORMS:
            free: dict[str, list[int]] = {}
            for column in sorted(set(range(len(self.names))) - set(columns.values())):
                free.setdefault(form(self.names[column]), []).append(column)
            for at, name in enumerate(header):
                if at not in columns and (matches := free.get(form(name))):
                    columns[at] = matches.pop(0)
        for at, name in enumerate(header):
            if at in columns:
                self._check_units(line, columns[at], name)
            else:
                columns[at] = len(self.names)
                self.names.append(name)
        if self.found and len(self.names) > self.most_columns:
            cause = f"with this header the table has {len(self.names):,} columns, too many for its rows"
            raise UserError(f"{self.path}, line {line}", cause, "Give each export a file of its own.")
        self.found.append(Export(line, tuple(columns[at] for at in range(len(header)))))
        self._words |= {form(name) for name in header for form in _FORMS[1:] if name and not NUMERAL.fullmatch(name)}

    def _check_units(self, line: int, column: int, name: str) -> None:
        earlier, later = bracketed_units(self.names[column]), bracketed_units(name)
        if earlier and later and earlier.casefold() != later.casefold():
            raise other_units(f"{self.path}, line {line}", without_units(name), earlier, later)


def other_units(where: str, name: str, earlier: str, later: str) -> UserError:
    cause = f"{name!r} is in {later!r} from here on, but in {earlier!r} above"
    return UserError(where, cause, "Convert the rows to one unit, and spell it one way.")
