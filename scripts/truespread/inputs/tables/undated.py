"""Rows under the header that are not data: units, notes and totals."""

import re

import numpy as np

from truespread.errors import UserError
from truespread.inputs.tables.names import month_number, tidy
from truespread.inputs.tables.sheet import NUMERAL, Sheet, listed_lines

_SUMMARY = re.compile(r"\b(totals?|sum|summe|gesamt|mean|mittel|average|count|min|max)\b", re.IGNORECASE)


def drop_undated_rows(sheet: Sheet, time: int) -> None:
    """Leave them out. Any other row with numbers and no date is an error."""
    texts, codes = sheet.distinct(time)
    is_prose = _has_no_digit if "date_format" in sheet.options else _is_prose
    undated = np.array([is_prose(text) for (text,) in texts], bool)[codes]
    notes, totals = [], []
    for row in np.flatnonzero(undated):
        cells = list(map(tidy, sheet.cells[row].tolist()))
        if not any(map(NUMERAL.fullmatch, cells)):
            notes.append(sheet.lines[row])
            if row == 0:
                sheet.units = [old or new.strip("()[]-") for old, new in zip(sheet.units, cells, strict=True)]
        elif any(map(_SUMMARY.search, cells)):
            totals.append(sheet.lines[row])
        else:
            cause = f"the row has numbers, but {cells[time][:40]!r} for a date"
            raise UserError(sheet.where(row, time), cause, "Give every row a date such as 2004-01-31, or delete it.")
    if notes:
        sheet.note("rows without data", f"left out {listed_lines(notes)}")
    if totals:
        sheet.note("rows of totals", f"left out {listed_lines(totals)}", warning=True)
    if undated.all():
        raise UserError(sheet.path, "it has a header but no rows of data", "Export the table again.")
    sheet.keep(~undated)


def _has_no_digit(text: str) -> bool:
    return not any(map(str.isdigit, text))


def _is_prose(text: str) -> bool:
    """A footer such as "Mean 1981-2010" has digits, but also a word that no date has."""
    words = re.findall(r"[^\W\d_]{4,}", text)
    return _has_no_digit(text) or not all(month_number(word) or word.lower().endswith("day") for word in words)
