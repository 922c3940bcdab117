"""Cells as times. The order of day, month and year is settled for the whole column, never row by row."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from truespread.errors import UserError
from truespread.inputs.tables.names import month_number
from truespread.inputs.tables.sheet import Sheet
from truespread.periods import Times

_ISO = re.compile(r"\d{4}-\d\d-\d\d([t ]\d\d:\d\d(:\d\d)?)?")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ")
_CLOCK = re.compile(
    r"\.?(?:t|,? |_)(?P<hour>\d\d?)(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d(?:\.\d+)?))?)?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|gmt)? ?(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?"
)
_WHOLE_DATE = re.compile(r"\d{8}|[^\W_]+([-/., ]+[^\W_]+){2}")
_COMPACT = re.compile(r"((?:1[6-9]|2[0-4])\d\d)(\d\d)(\d\d)?(\d\d)?(\d\d)?(\d\d)?z?")
_SERIAL = re.compile(r"\d{5}([.,]\d+)?")
_SERIAL_ORIGIN = datetime(1899, 12, 30)
_ORDERS = {  # by a date's shape: Y has four digits, n has fewer, and M is a word
    "Y": ("Y",),
    **dict.fromkeys(("Yn", "YM"), ("YM",)),
    **dict.fromkeys(("nY", "MY", "Mn"), ("MY",)),
    **dict.fromkeys(("Ynn", "YMn"), ("YMD",)),
    **dict.fromkeys(("MnY", "Mnn"), ("MDY",)),
    "nMY": ("DMY",),
    "nMn": ("DMY", "YMD"),
    "nnY": ("DMY", "MDY"),
    "nnn": ("DMY", "MDY", "YMD"),
}
_FIRST_YEAR = 1940  # of the hundred that a year of two digits can be
_GIVE_A_FORMAT = 'give their `date_format`, such as "%d.%m.%Y"'
_DAY_FIRST = re.compile(
    r"\d+\. ?\d+\. ?\d{4}|\d+-[^\W\d]+-\d\d"
)  # by custom: 01.02.2004, and a spreadsheet's 01-Feb-04


class _Reading(NamedTuple):
    time: datetime
    unit: str  # "year", "month" or "day", with or without a time of day
    offset: timedelta = timedelta()  # from UTC
    assumed: str = ""


@dataclass(frozen=True)
class _Column:
    sheet: Sheet
    index: int
    texts: list[str]  # distinct
    first_rows: list[int]

    def error(self, at: int, cause: str, setting: str = _GIVE_A_FORMAT) -> UserError:
        cure = self.sheet.cure("Write dates as 2004-01-31", setting)
        return UserError(self.sheet.where(self.first_rows[at], self.index), f"{self.texts[at][:40]!r} {cause}", cure)


def read_times(sheet: Sheet, columns: Sequence[int], *, utc: bool) -> Times:
    """The time of each row, from one column or from [date, time of day] or [year, month, day, hour, minute].

    A month is stamped on its 15th and a year on its first day. With `utc`, times that state an offset lose it.
    """
    parts, codes = sheet.distinct(*columns)
    pattern = sheet.options.get("date_format")
    texts = [" ".join(cells) if pattern else _joined(cells) for cells in parts]
    column = _Column(sheet, columns[0], texts, np.unique(codes, return_index=True)[1].tolist())
    readings = _formatted(column, pattern) if pattern else _detected(column)
    for at, reading in enumerate(readings):
        if reading.unit != readings[0].unit:
            raise column.error(at, f"is a {reading.unit}, but {texts[0]!r} is a {readings[0].unit}")
    times = np.array([reading.time for reading in readings], "datetime64[s]")
    offsets = np.array([reading.offset for reading in readings], "timedelta64[s]")
    for assumed in sorted({reading.assumed for reading in readings} - {""}):
        sheet.note(assumed, f"read as {str(times.min())[:10]} to {str(times.max())[:10]}", warning=True)
    if utc and offsets.any():
        sheet.note("time zone", "times are converted to UTC")
        times -= offsets
    return times[codes]


def _joined(cells: tuple[str, ...]) -> str:
    parts = [re.sub(r"^(\d+)[.,]0+$", r"\1", cell) for cell in cells]  # a whole number that passed through a float
    size = 3 if len(parts[0]) == 4 else 1
    date, clock = "-".join(parts[:size]), parts[size:]
    return f"{date} {':'.join(part.zfill(4 if len(part) == 3 else 2) for part in clock)}".strip()


def _formatted(column: _Column, pattern: str) -> list[_Reading]:
    if not re.search("%[YyGcx]", pattern):
        raise UserError(column.sheet.path, f"the format {pattern!r} has no year", "Add %Y or %y to `date_format`.")
    if "%M" in pattern and not re.search("%[HI]", pattern):
        raise UserError(column.sheet.path, f"the format {pattern!r} has minutes but no hours", "The month is %m.")
    monthly = re.search("%[mbB]", pattern) and not re.search("%[dj]", pattern)
    readings = []
    for at, text in enumerate(column.texts):
        try:
            time = datetime.strptime(text, pattern)
        except (ValueError, re.error):
            raise column.error(at, f"does not fit the format {pattern!r}", "mend `date_format`") from None
        local = time.replace(tzinfo=None, day=15 if monthly else time.day)
        readings.append(_Reading(local, "day", time.utcoffset() or timedelta()))
    return readings


def _detected(column: _Column) -> list[_Reading]:
    given = column.sheet.options.get("date_order")
    options = [_readings(text.casefold()) for text in column.texts]
    orders = [given] if given else ["DMY", "MDY", "YMD"]
    for at, readings in enumerate(options):
        if not readings:
            raise column.error(at, "is not a date")
        if "" not in readings:
            if not any(order in readings for order in orders):
                raise column.error(at, f"is not in the order of the other dates, {' or '.join(orders)}")
            orders = [order for order in orders if order in readings]
    candidates = {order: [readings.get("") or readings[order] for readings in options] for order in orders}
    order = orders[0] if len(orders) == 1 else _only_likely_order(column, candidates)
    if not given and any("" not in readings for readings in options):
        column.sheet.note("order of dates", f"read as {order}")
    return candidates[order]


def _only_likely_order(column: _Column, candidates: dict[str, list[_Reading]]) -> str:
    """Where every date can be read in two ways: the same day of over twelve months is monthly data."""
    (order, first), *others = candidates.items()
    differing = [(at, other[at]) for _, other in others for at in range(len(first)) if other[at] != first[at]]
    if not differing or (order == "DMY" and all(map(_DAY_FIRST.match, column.texts))):
        return order
    for order, readings in candidates.items():
        if len({reading.time.day for reading in readings}) == 1 and len({r.time.date() for r in readings}) > 12:
            return order
    at, other = differing[0]
    setting = f"set `date_order` to {' or '.join(candidates)}"
    raise column.error(at, f"is ambiguous: {first[at].time:%Y-%m-%d} or {other.time:%Y-%m-%d}", setting)


def _readings(text: str) -> dict[str, _Reading]:
    """What a text can mean in each order of day, month and year. The key is "" if the order is not in question."""
    if _ISO.fullmatch(text):
        with suppress(ValueError):  # the quick way knows no 24:00
            return {"": _Reading(datetime.fromisoformat(text), "day")}
    if _SERIAL.fullmatch(text):
        time = _SERIAL_ORIGIN + timedelta(minutes=round(float(text.replace(",", ".")) * 1440))
        return {"": _Reading(time, "day", assumed="spreadsheet day numbers")}
    text, clock, offset = _split_clock(_WEEKDAY.sub("", text))
    if compact := _COMPACT.fullmatch(text):
        text = "-".join(filter(None, compact.groups()[:3]))
        if compact[4]:
            clock = _time_of_day(*compact.groups()[3:])
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|(?<=^\d{4})m(?=\d)|[年月日]", " ", text))
    if clock is None or re.fullmatch(r"\d{4}[.,]\d+", text):  # 1980.10 may be October or early February
        return {}
    orders = _orders(parts)
    readings = {}
    for order in orders:
        if reading := _dated(dict(zip(order, parts, strict=True)), clock):
            readings[order if len(orders) > 1 else ""] = reading._replace(offset=offset)
    return readings


def _split_clock(text: str) -> tuple[str, timedelta | None, timedelta]:
    """The date, the time of day (None if impossible), and the offset from UTC."""
    for start in (match.start() for match in re.finditer(r"(?<=\w)\.?(t|,? |_)(?=\d)", text[:40])):
        if _WHOLE_DATE.fullmatch(text[:start]) and (match := _CLOCK.fullmatch(text, start)):
            hour = int(match["hour"])
            if match["half"] and hour <= 12:
                hour = hour % 12 + 12 * (match["half"] == "pm")
            offset = timedelta(hours=int(match["hours"] or 0), minutes=int(match["minutes"] or 0))
            clock = _time_of_day(str(hour), match["minute"], match["second"])
            return text[:start], clock, -offset if match["sign"] == "-" else offset
    return text, None if ":" in text else timedelta(), timedelta()


def _time_of_day(*parts: str | None) -> timedelta | None:
    hour, minute, second = (float(part or 0) for part in parts)
    clock = timedelta(hours=hour, minutes=minute, seconds=round(second))
    return clock if minute < 60 and second < 61 and clock <= timedelta(days=1) else None


def _orders(parts: list[str]) -> tuple[str, ...]:
    shape = "".join("M" if part.isalpha() else "Y" if len(part) == 4 else "n" for part in parts)
    return _ORDERS.get(shape, ())


def _dated(fields: dict[str, str], clock: timedelta) -> _Reading | None:
    year, month, day = fields["Y"], fields.get("M", "1"), fields.get("D", "15" if "M" in fields else "1")
    if len(year) not in (2, 4):
        return None
    try:
        full_year = int(year) if len(year) == 4 else _FIRST_YEAR + (int(year) - _FIRST_YEAR) % 100
        time = datetime(full_year, month_number(month) or int(month), int(day)) + clock
    except (ValueError, OverflowError):
        return None
    unit = ("year", "month", "day")[len(fields) - 1]
    return _Reading(time, unit, assumed="years of two digits" if len(year) == 2 else "")
