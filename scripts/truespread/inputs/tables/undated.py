"""Rows under the header that are not data: units, notes and totals."""

import re

import numpy as np
from numpy.typing import NDArray

from truespread.core.errors import UserError
from truespread.inputs.tables.distinct import factorised, shapes_of
from truespread.inputs.tables.exports import other_units
from truespread.inputs.tables.names import month_number, tidy
from truespread.inputs.tables.prose import COMMENT, NUMERAL, REMARK, has_measure
from truespread.inputs.tables.sheet import Sheet, listed_lines

_SUMMARY = re.compile(r"\b(totals?|sum|summe|gesamt|mean|mittel|average|count|min|max)\b", re.IGNORECASE)


def drop_undated_rows(sheet: Sheet, time: int) -> None:
    """Leave them out. Any other row with numbers and no date is an error."""
    undated = _undated(sheet, time)
    dated = np.flatnonzero(~undated)
    start, end = dated.min(initial=len(undated)), dated.max(initial=-1)
    under_header = set(np.searchsorted(sheet.lines, [export.line for export in sheet.exports]).tolist())
    notes: list[int] = []
    totals: list[int] = []
    among: list[int] = []
    for row in np.flatnonzero(undated):
        cells = list(map(tidy, sheet.cells[row].tolist()))
        numbers = any(map(NUMERAL.fullmatch, cells))
        if not numbers and row in under_header:
            _take_units(sheet, row, cells, time)
            notes.append(sheet.lines[row])
        elif numbers and any(map(_SUMMARY.search, cells)):
            totals.append(sheet.lines[row])
        elif not numbers or COMMENT.match(cells[0]) or _is_remark(cells, last=row > end >= 0):
            inside = start < row < end and cells[time] not in ("", "NA")
            if inside and not numbers:
                _check_no_header(sheet, row, cells)
            (among if inside else notes).append(sheet.lines[row])
        else:
            sheet.check_exports([time])
            cause = f"the row has numbers, but {cells[time][:40]!r} for a date"
            raise UserError(sheet.where(row, time), cause, "Give every row a date such as 2004-01-31, or delete it.")
    if notes:
        sheet.note("rows without data", f"left out {listed_lines(notes)}")
    if among:
        detail = f"left out the text on {listed_lines(among)}; the rows around are read as one table"
        sheet.note("text among the rows", detail, warning=True)
    if totals:
        sheet.note("rows of totals", f"left out the totals or means on {listed_lines(totals)}", warning=True)
    if undated.all():
        raise UserError(sheet.path, "it has a header but no rows of data", "Export the table again.")
    sheet.keep(~undated)
    if used := {column for export in sheet.filled_exports() for column in export.columns}:
        sheet.header = [name if column in used else "" for column, name in enumerate(sheet.header)]


def _undated(sheet: Sheet, time: int) -> NDArray[np.bool_]:
    """Dates differ in their digits, but come in few shapes. A footer may have a date too: "Source: X, 2024"."""
    shapes, codes = factorised(shapes_of(sheet.cells[:, time]))
    is_prose = _has_no_digit if "date_format" in sheet.options else _is_prose
    undated = np.array(list(map(is_prose, shapes)), bool)[codes]
    for row in reversed(range(len(undated))):
        cells = list(map(tidy, sheet.cells[row].tolist()))
        if not undated[row]:
            first = sheet.cells[:, 0]
            if not REMARK.match(cells[0]) or has_measure(cells) or (first == first[row]).sum() > 1:
                break
            undated[row] = True
    return undated


def _is_remark(cells: list[str], *, last: bool) -> bool:
    filled = list(filter(None, cells))
    return bool(REMARK.match(filled[0])) or (last and filled[0][0].isalpha() and not has_measure(cells))


def _take_units(sheet: Sheet, row: np.integer, cells: list[str], time: int) -> None:
    for column, (earlier, cell) in enumerate(zip(sheet.units, cells, strict=True)):
        later = cell.strip("()[]-")
        if row == 0:
            sheet.units[column] = earlier or later
        elif column != time and earlier and later and earlier.casefold() != later.casefold():
            raise other_units(sheet.where(row), sheet.header[column], earlier, later)


def _check_no_header(sheet: Sheet, row: np.integer, cells: list[str]) -> None:
    names = [cell for cell, name in zip(cells, sheet.header, strict=True) if name]
    if len(set(names)) == len(names) > 2 and all(name[:1].isalpha() and name.count(" ") < 2 for name in names):
        cause = f"this looks like a header, but its names are not those above: {', '.join(names[:10])}"
        raise UserError(sheet.where(row), cause, "Give every header the same names, or start a comment with #.")


def _has_no_digit(text: str) -> bool:
    return not any(map(str.isdigit, text))


def _is_prose(text: str) -> bool:
    """A footer such as "Mean 1981-2010" has digits, but also a word that no date has."""
    words = re.findall(r"[^\W\d_]{4,}", tidy(text))
    return _has_no_digit(text) or not all(month_number(word) or word.lower().endswith("day") for word in words)
