"""Spans of time. Every time axis is `datetime64[s]`, and a monthly mean is stamped on the 15th."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np

from truespread.core.arrays import Indices, Mask, Times

MONTH = np.timedelta64(1, "M")
TWO_YEARS = np.timedelta64(2 * 365 - 31, "D")  # from the first to the last of 24 monthly means
FEWEST_YEARS = {"cross": 8, "past": 16}  # that each test needs: to leave three to learn from, or 15

# 01/02/03 is not the year 1: before a month, a year has four digits.
_END = re.compile(r"(\d{4}|\d{1,3}$)(?:[-/](\d\d?)(?:[-/](\d\d?)(?:[T ](\d\d(?::\d\d){0,2})Z?)?)?)?")
_LAG = re.compile(r"(\d+(?:\.\d+)?) *([a-z]*)")
_LAG_UNITS = {  # in months and in seconds
    "s|secs?|seconds?": (0, 1),
    "mins?|minutes?": (0, 60),
    "h|hrs?|hours?": (0, 3600),
    "d|days?": (0, 86400),
    "w|wks?|weeks?": (0, 7 * 86400),
    "mos?|mons?|months?": (1, 0),
    "y|yrs?|years?": (12, 0),
}


@dataclass(frozen=True)
class Period:
    """From the start of `first` to the end of `last`, each a year, month, day or instant in ISO spelling.

    Args:
        first: Such as "1981", "1981-03" or "2004-01-31".
        last: Likewise. It is included.
    """

    first: str
    last: str

    @classmethod
    def of(cls, ends: Sequence[object]) -> Self:
        """The period that a study writes as `[1981, 1990]` or `["1981-01", "1990-12"]`."""
        first, last = map(_iso, ends)
        return cls(first, last)

    @property
    def start(self) -> np.datetime64:
        return np.datetime64(self.first).astype("datetime64[s]")

    @property
    def stop(self) -> np.datetime64:
        """The first instant after the period."""
        return (np.datetime64(self.last) + 1).astype("datetime64[s]")

    @property
    def months(self) -> Times:
        """Every month that the period touches, as `datetime64[M]`."""
        return np.arange(self.start.astype("datetime64[M]"), (self.stop - 1).astype("datetime64[M]") + 1)

    @property
    def is_whole_months(self) -> bool:
        return all(end == end.astype("datetime64[M]") for end in (self.start, self.stop))

    @property
    def ends(self) -> list[str]:
        """As `of` takes them."""
        return [self.first, self.last]

    def contains(self, time: Times) -> Mask:
        return (time >= self.start) & (time < self.stop)

    def __str__(self) -> str:
        return self.first if self.first == self.last else f"{self.first} to {self.last}"


def mid_month(months: Times) -> Times:
    """The time stamps of monthly means."""
    return months.astype("datetime64[M]").astype("datetime64[s]") + np.timedelta64(14, "D")


def calendar_month(time: Times) -> Indices:
    return time.astype("datetime64[M]").astype(np.intp) % 12 + 1


def year_of(time: Times) -> Indices:
    return time.astype("datetime64[Y]").astype(np.intp) + 1970


def within(periods: Sequence[Period], time: Times) -> Mask:
    return np.logical_or.reduce([np.zeros(time.shape, bool), *(period.contains(time) for period in periods)])


def hull(periods: Sequence[Period]) -> Period:
    """From the start of the earliest period to the end of the latest."""
    return Period(min(periods, key=lambda p: p.start).first, max(periods, key=lambda p: p.stop).last)


def shows_seasons(time: Times) -> bool:
    """Whether these times go twice through the year."""
    return bool(len(time) and np.ptp(time) >= TWO_YEARS)


def earlier(time: np.datetime64, lag: str) -> np.datetime64:
    """`time` less a lag such as "2 days", "48 hours" or "1 month"."""
    months, seconds = lag_length(lag)
    if months:
        month = time.astype("datetime64[M]")
        target = month - months
        return min(target + (time - month), target + 1 - np.timedelta64(1, "s"))
    return time - np.timedelta64(seconds, "s")


def lag_length(lag: str) -> tuple[int, int]:
    """A lag as whole months or as seconds, the other being zero. "1m" could be either, and is refused."""
    match = _LAG.fullmatch(str(lag).strip().lower())
    count, unit = (Fraction(match[1]), match[2]) if match else (Fraction(1), "")
    for spelling, lengths in _LAG_UNITS.items():
        months, seconds = (count * length for length in lengths)
        if (re.fullmatch(spelling, unit) or not (count or unit)) and months.denominator == seconds.denominator == 1:
            return int(months), int(seconds)
    raise ValueError(f"the lag {lag!r} is not a number and a unit, such as '30 minutes', '2 days' or '1 month'")


def _iso(end: object) -> str:
    if not (match := _END.fullmatch(str(end).strip())):
        raise ValueError(f"{end!r} is not a year, YYYY-MM or YYYY-MM-DD")
    year, month, day, clock = match.groups()
    date = "-".join([year.zfill(4), *(part.zfill(2) for part in (month, day) if part)])
    return str(np.datetime64(f"{date}T{clock}" if clock else date))
