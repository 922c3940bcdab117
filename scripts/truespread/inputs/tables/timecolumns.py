"""Which columns of a series give its times."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from truespread.core.arrays import Indices, Times
from truespread.core.errors import UserError
from truespread.inputs.tables import vocabulary as words
from truespread.inputs.tables.names import month_number, named, without_units
from truespread.inputs.tables.sheet import Sheet
from truespread.inputs.tables.spellings import is_date
from truespread.inputs.tables.vocabulary import DATE, PARTS, key

Test = Callable[[str], object]

_DATED = re.compile(r"\d+[-/.]\d+[-/.]\d+")
_CLOCK = re.compile(r"\d\d?:\d\d.*").fullmatch


def _whole_between(low: int, high: int) -> Test:
    return lambda text: (match := re.fullmatch(r"(\d{1,4})([.,]0+)?", text)) and low <= int(match[1]) <= high


_is_month_number = _whole_between(1, 12)
_PARTS: tuple[tuple[Sequence[str], Test], ...] = (
    (words.YEAR, _whole_between(1000, 2999)),
    (words.MONTH, lambda text: _is_month_number(text) or month_number(text.rstrip("."))),
    (words.DAY, _whole_between(1, 31)),
    ((*words.HOUR, *words.CLOCK, "time"), lambda text: _whole_between(0, 24)(text) or _CLOCK(text)),
    (words.MINUTE, _whole_between(0, 59)),
)


def is_series_header(cells: list[str]) -> bool:
    """It names a column of times, and is not a line such as "Date, 2024-05-01" above the table."""
    keys = set(map(key, cells))
    english = not {without_units(cell).casefold() for cell in cells}.isdisjoint((*DATE, *PARTS[0], "month"))
    return (english or bool(keys & set(words.YEAR) and keys & set(words.MONTH))) and not any(map(_DATED.search, cells))


def time_columns(sheet: Sheet) -> list[int]:
    parts = _parts(sheet)
    date = sheet.first_column(DATE)
    if date is not None and not (len(parts) > 1 and named("time", sheet.header) == [date]):
        return [date, *_clock(sheet, date)]
    if re.match(r"\d", sheet.header[0]) and not parts:
        raise UserError(sheet.path, "it has no row of column names", "Add one, such as date,tas.")
    if len(parts) > 1:
        return parts
    guessed = _unnamed_parts(sheet, parts)
    return guessed or parts or named("month", sheet.header)[:1] or _dates(sheet)


def repeats_the_time(sheet: Sheet, column: int, time: Times | None = None) -> bool:
    """Such as `day` or `Monat` beside a whole date. Given the `time`, DEN must be its day and not Denver."""
    name = key(sheet.header[column])
    for (names, test), unit in zip(_PARTS, "YMDhm", strict=True):
        if name in names and _fits(sheet, column, test):
            texts, codes = sheet.distinct(column)
            return time is None or len(texts) == 1 or _follows(codes, time.astype(f"datetime64[{unit}]"))
    return name in words.OTHER_TIMES


def _follows(codes: Indices, time: Times) -> bool:
    """Whether the code is the same wherever the last field of the time is."""
    larger = {"M": "Y", "D": "M", "h": "D", "m": "h"}.get(np.datetime_data(time.dtype)[0])
    field = (time - time.astype(f"datetime64[{larger}]") if larger else time).astype(np.int64)
    return len(np.unique(field * (codes.max() + 1) + codes)) == len(np.unique(field))


def _fits(sheet: Sheet, column: int, test: Test) -> bool:
    """Footers and totals are still among the rows, but cannot be a number that fails the test."""
    cells = sheet.sample(column)
    fitting = sum(bool(test(cell)) for cell in cells)
    return fitting > 0 and fitting >= 0.9 * sum(not cell[0].isalpha() for cell in cells)


def _repeat(sheet: Sheet, columns: list[int]) -> bool:
    return len(sheet.distinct(*columns)[0]) < len(sheet.cells)


def _parts(sheet: Sheet) -> list[int]:
    """Year, month, day, hour and minute, as far as they go. TT is a day or a temperature, so the cells must fit."""
    parts: list[int] = []
    for english, (names, test) in zip((*PARTS, ()), _PARTS, strict=True):
        column = sheet.first_column(english)
        if column is None:
            called = (at for at, name in enumerate(sheet.header) if key(name) in names and at not in parts)
            column = next((at for at in called if _fits(sheet, at, test)), None)
            if column is not None and len(parts) > 1 and not _repeat(sheet, parts):
                break
        if column is None:
            break
        parts.append(column)
    return parts


def _unnamed_parts(sheet: Sheet, year: list[int]) -> list[int]:
    """In any language, years that repeat beside 1 to 12 are years and months."""
    parts = year or [0] * _fits(sheet, 0, _PARTS[0][1])
    while 0 < len(parts) < 3 and (column := parts[-1] + 1) < len(sheet.header):
        name = key(sheet.header[column])
        taken = name in (*words.SITE, *words.PLACE, *words.OTHER_TIMES) or month_number(name)
        every = len(set(sheet.cells[:, column].tolist())) >= (12, 28)[len(parts) - 1]
        if taken or not (every and _fits(sheet, column, _PARTS[len(parts)][1]) and _repeat(sheet, parts)):
            break
        parts = [*parts, column]
    if len(parts) < 2:
        return []
    roles = zip(parts, ("year", "month", "day"), strict=False)
    detail = ", ".join(f"{sheet.header[column]!r} is taken as the {role}" for column, role in roles)
    sheet.note("columns of the date", detail, warning=True)
    return parts


def _dates(sheet: Sheet) -> list[int]:
    """The first column; or, if that holds names or row numbers, the first that holds dates."""
    labels = key(sheet.header[0]).partition("_")[0] in (*words.SITE, *words.PLACE)
    date = 0
    if labels or not any(map(is_date, sheet.sample(0)[:3])):
        date = next((at for at in range(labels, len(sheet.header)) if _fits(sheet, at, _is_month_or_day)), 0)
    return [date, *_clock(sheet, date)]


def _is_month_or_day(text: str) -> bool:
    return len(text) > 5 and is_date(text)


def _clock(sheet: Sheet, date: int) -> list[int]:
    names, test = _PARTS[3]
    english = [column for name in ("time", "hour") for column in named(name, sheet.header)]
    others = [at for at, name in enumerate(sheet.header) if key(name) in names and _fits(sheet, at, test)]
    whole_days = others and not any(":" in cell for cell in sheet.sample(date)) and _repeat(sheet, [date])
    return [column for column in english + (others if whole_days else []) if column != date][:1]
