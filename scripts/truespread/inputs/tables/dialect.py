"""Where in a text the table starts, and what separates its cells."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice

from truespread.inputs.tables.names import tidy
from truespread.inputs.tables.prose import is_record

HeaderTest = Callable[[list[str]], bool]
Row = tuple[int, list[str]]  # the number of its first line, and its cells

SEARCHED_ROWS = 500
DELIMITERS = (",", ";", "\t", "|")
SPACES = " "
_SEARCHED_CHARACTERS = 2_000_000


def rows_of(text: str, delimiter: str) -> Iterator[Row]:
    """The rows, split lazily. With `SPACES`, any run of spaces and tabs is one delimiter."""
    lines = (match[0] for match in re.finditer(r".*\n|.+", text))
    if delimiter == SPACES:
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise csv.Error(line) from error


def header_of(text: str, delimiter: str | None, is_header: HeaderTest) -> tuple[str, Row] | None:
    """The delimiter and the row of column names.

    That is the fullest row to pass `is_header`, as a title may pass too; or an earlier one that has data of its own.
    If none passes, it is the first row that is as full as most, so that an error can say which columns there are.
    """
    choices = [(delimiter,)] if delimiter else [DELIMITERS, (SPACES,)]
    samples = [{choice: _sample(text, choice) for choice in group} for group in choices]
    for group in samples:
        passed = [(choice, row) for choice, rows in group.items() for row in rows if is_header(row[1])]
        if fitting := [(choice, row) for choice, row in passed if _fits(row, group[choice], choice)]:
            choice, fullest = max(fitting, key=lambda found: _filled(found[1]))
            earlier = (row for other, row in passed if other == choice and row[0] < fullest[0])
            return choice, next((row for row in earlier if _heads_an_export(row, fullest, group[choice])), fullest)
    for group in samples:
        if usual := [(choice, _first_usual(rows)) for choice, rows in group.items() if rows]:
            return max(usual, key=lambda found: _filled(found[1]))
    return None


def _sample(text: str, delimiter: str) -> list[Row]:
    """The first rows with two cells or more, each as it would read if it were the header."""
    rows = []
    try:
        for line, cells in islice(rows_of(text[:_SEARCHED_CHARACTERS], delimiter), SEARCHED_ROWS):
            if cells and cells[0].startswith("#"):
                cells = [cells[0].lstrip("#"), *cells[1:]][delimiter == SPACES and cells[0] == "#" :]
            rows.append((line, list(map(tidy, cells))))
    except csv.Error:
        pass  # a wrong delimiter can leave a quote open; with the right one, reading the rows reports it
    return [row for row in rows if len(row[1]) > 1 and _filled(row)]


def _fits(header: Row, rows: list[Row], delimiter: str) -> bool:
    """Any sentence is a row of words, so with spaces a header must be as long as the data, less R's row names."""
    return delimiter != SPACES or _usual_width(rows) - len(header[1]) in (0, 1)


def _heads_an_export(header: Row, later: Row, rows: list[Row]) -> bool:
    names, later_names = ({cell.casefold() for cell in row[1]} for row in (header, later))
    below = [cells for line, cells in rows if header[0] < line < later[0]][:5]
    records = sum(len(cells) == len(header[1]) and is_record(cells) for cells in below)
    return records > 0 if names <= later_names else records > 1 and not names.isdisjoint(later_names)


def _first_usual(rows: list[Row]) -> Row:
    width = _usual_width(rows)
    usual = [row for row in rows if len(row[1]) == width]
    enough = min(max(map(_filled, usual)), width - 1)
    return next(row for row in usual if _filled(row) >= enough)


def _usual_width(rows: list[Row]) -> int:
    return Counter(len(cells) for _, cells in reversed(rows)).most_common(1)[0][0]


def _filled(row: Row) -> int:
    return sum(map(bool, row[1]))
