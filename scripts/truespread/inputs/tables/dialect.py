"""Where in a text the table starts, what separates its cells, and whether a row is data or words."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from truespread.inputs.tables.names import tidy
from truespread.inputs.tables.spellings import is_date

HeaderTest = Callable[[list[str]], bool]
Row = tuple[int, list[str]]  # the number of its first line, and its cells

SEARCHED_ROWS = 500
DELIMITERS = (",", ";", "\t", "|")
SPACES = " "
SEARCHED_CHARACTERS = 2_000_000
NUMERAL = re.compile(r"[-+−]?[.,]?\d[\d.,\s]*([eE][-+]?\d+)?")
COMMENT = re.compile(r"#(?!#*$|N/?A$|NV$|[\w/]+[!?]$)|#$")  # but not a spreadsheet's #N/A or #DIV/0!
REMARK = re.compile(  # how a footer starts: "Source: …", "© …", "* estimated"
    r"[^\W\d][^\d:]{0,30}:(\s|//|$)|[©%!]|\*+\s*\w|//|\(c\)|(sources?|quelle|notes?|copyright|downloaded|retrieved)\b",
    re.IGNORECASE,
)
_YEAR = re.compile(r"(19|20)\d\d\.?")
_SEARCHED_CELLS = 30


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
        # Any sentence is a row of words, so with spaces a header must be as long as the data, less R's row names.
        fitting = [(by, row) for by, row in passed if by != SPACES or _usual_width(group[by]) - len(row[1]) in (0, 1)]
        if fitting:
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
        for line, cells in islice(rows_of(text[:SEARCHED_CHARACTERS], delimiter), SEARCHED_ROWS):
            if cells and cells[0].startswith("#"):
                cells = [cells[0].lstrip("#"), *cells[1:]][delimiter == SPACES and cells[0] == "#" :]
            rows.append((line, list(map(tidy, cells))))
    except csv.Error:
        pass  # a wrong delimiter can leave a quote open; with the right one, reading the rows reports it
    return [row for row in rows if len(row[1]) > 1 and _filled(row)]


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


def has_measure(cells: Sequence[str]) -> bool:
    """Whether a row has a number other than a year, which a footer may have too."""
    return any(NUMERAL.fullmatch(cell) and not _YEAR.fullmatch(cell.strip()) for cell in cells)


def is_record(cells: Sequence[str]) -> bool:
    """Whether a row has a date, and a number in another cell."""
    numbers = {at for at, cell in enumerate(cells) if NUMERAL.fullmatch(cell.strip())}
    return bool(numbers) and any(numbers != {at} and is_date(cell) for at, cell in enumerate(cells[:_SEARCHED_CELLS]))


def resplit(cells: Sequence[str], width: int) -> list[str]:
    """The cells of a record that has another delimiter than its table, or none if the row is no such thing."""
    line = ",".join(cells).rstrip(",")
    for delimiter in (";", "\t", "|", ",", None):
        parts = line.split(delimiter)
        spelled = delimiter is None and sum(part[0].isalpha() and part not in ("NA", "NaN") for part in parts) > 1
        if len(parts) >= width and not spelled and not REMARK.match(line) and has_measure(parts) and is_record(parts):
            return parts
    return []
