"""Whether a row is data or words, before it is known which column is which."""

import re
from collections.abc import Sequence

from truespread.inputs.tables.spellings import is_date

NUMERAL = re.compile(r"[-+−]?[.,]?\d[\d.,\s]*([eE][-+]?\d+)?")
COMMENT = re.compile(r"#(?!#*$|N/?A$|NV$|[\w/]+[!?]$)|#$")  # but not a spreadsheet's #N/A or #DIV/0!
REMARK = re.compile(  # how a footer starts: "Source: …", "© …", "* estimated"
    r"[^\W\d][^\d:]{0,30}:(\s|//|$)|[©%!]|\*+\s*\w|//|\(c\)|(sources?|quelle|notes?|copyright|downloaded|retrieved)\b",
    re.IGNORECASE,
)
_YEAR = re.compile(r"(19|20)\d\d\.?")
_SEARCHED_CELLS = 30


def has_measure(cells: Sequence[str]) -> bool:
    """A number other than a year, which a footer may have too."""
    return any(NUMERAL.fullmatch(cell) and not _YEAR.fullmatch(cell.strip()) for cell in cells)


def is_record(cells: Sequence[str]) -> bool:
    """A date, and a number in another cell."""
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
