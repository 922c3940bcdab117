"""Months as file names spell them: 198101-199012."""

from collections.abc import Collection
from itertools import groupby

from truespread.core.periods import Period

SPAN = r"(?P<first>\d{4}(?:0[1-9]|1[0-2]))\d*-(?P<last>\d{4}(?:0[1-9]|1[0-2]))\d*"  # days and hours may follow


def months_between(first: str, last: str) -> range:
    """From one YYYYMM to another, each month numbered from January of the year 0."""
    start, end = (int(stamp[:4]) * 12 + int(stamp[4:]) - 1 for stamp in (first, last))
    return range(start, end + 1)


def months_of(period: Period) -> range:
    first, last = (str(month).replace("-", "") for month in period.months[[0, -1]])
    return months_between(first, last)


def stamp(month: int, separator: str = "") -> str:
    return f"{month // 12:04d}{separator}{month % 12 + 1:02d}"


def described(months: Collection[int]) -> str:
    """Such as "1981-01 to 1990-12 and 2010-12"."""
    runs = ([month for _, month in run] for _, run in groupby(enumerate(sorted(months)), lambda at: at[1] - at[0]))
    return " and ".join(str(Period(stamp(run[0], "-"), stamp(run[-1], "-"))) for run in runs)
