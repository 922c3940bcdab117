"""Spans of time. Every time axis is `datetime64[s]`, and a monthly mean is stamped on the 15th."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.datetime64]

# 01/02/03 is not the year 1: before a month, a year has four digits.
_END = re.compile(r"(\d{4}|\d{1,3}$)(?:[-/](\d\d?)(?:[-/](\d\d?)(?:[T ](\d\d(?::\d\d){0,2})Z?)?)?)?")


@dataclass(frozen=True)
class Period:
    """From the start of `first` to the end of `last`, each a year, month, day or instant in ISO spelling."""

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

    def contains(self, time: Times) -> NDArray[np.bool_]:
        return (time >= self.start) & (time < self.stop)

    def __str__(self) -> str:
        return self.first if self.first == self.last else f"{self.first} to {self.last}"


def mid_month(months: Times) -> Times:
    """The time stamps of monthly means."""
    return months.astype("datetime64[M]").astype("datetime64[s]") + np.timedelta64(14, "D")


def within(periods: Sequence[Period], time: Times) -> NDArray[np.bool_]:
    return np.logical_or.reduce([period.contains(time) for period in periods])


def earlier(time: np.datetime64, lag: str) -> np.datetime64:
    """`time` less a lag such as "2 days", "48 hours" or "1 month"."""
    count, unit = re.findall(r"(\d+) ?(\w?)", lag)[0]
    if unit in ("m", "y"):
        month = time.astype("datetime64[M]")
        target = month - int(count) * (12 if unit == "y" else 1)
        return min(target + (time - month), target + 1 - np.timedelta64(1, "s"))
    return time - np.timedelta64(int(count) * {"w": 168, "d": 24}.get(unit, 1), "h")


def _iso(end: object) -> str:
    if not (match := _END.fullmatch(str(end).strip())):
        raise ValueError(f"{end!r} is not a year, YYYY-MM or YYYY-MM-DD")
    year, month, day, clock = match.groups()
    date = "-".join([year.zfill(4), *(part.zfill(2) for part in (month, day) if part)])
    return str(np.datetime64(f"{date}T{clock}" if clock else date))
