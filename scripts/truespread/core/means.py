"""Records that cover more than a month: which months a kind of means takes in, and how kinds fit each other.

A kind is "annual", "seasonal", the initials of consecutive months ("JJA", "ONDJFM"), or one month ("Sep").
"""

import re
from collections.abc import Iterable

import numpy as np

from truespread.core.arrays import Mask, Times
from truespread.core.periods import Period, calendar_month, mid_month

SEASONS = {"DJF": (12, 1, 2), "MAM": (3, 4, 5), "JJA": (6, 7, 8), "SON": (9, 10, 11)}
_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MONTH = rf"({'|'.join(_NAMES)})(?:r?uary|ch|il|e|y|ust|t|tember|ober|ember)?"
_MONTHS = re.compile(rf"(?<![a-z]){_MONTH} ?(?:[-–_]|to|through) ?{_MONTH}(?![a-z])", re.IGNORECASE)
_ANNUAL = {"annual", "ann", "yearly", "yr", "year", "yearmean", "yearmonmean"}


def kind_of(first: int, length: int) -> str:
    """The kind of means that start once a year in the calendar month `first`, and cover `length` months."""
    if length == 1:
        return _NAMES[first - 1]
    return "annual" if (first, length) == (1, 12) else "".join(_NAMES[(first - 1 + n) % 12][0] for n in range(length))


KINDS: dict[str, list[tuple[int, ...]]] = {  # the calendar months of each record in a year
    "seasonal": list(SEASONS.values()),
    **{
        kind_of(first, length): [tuple((first - 1 + n) % 12 + 1 for n in range(length))]
        for length in range(12, 0, -1)
        for first in range(1, 13)
    },
}


def kind_named(word: str) -> str:
    """The kind that a word names in any case; else the word itself."""
    return word if word in KINDS else next((kind for kind in KINDS if kind.lower() == word.lower()), word)


def kind_in(text: str) -> str | None:
    """The kind that a title or a file's name gives to yearly records: "October-March", "jja", "annual"."""
    if found := _MONTHS.search(text):
        first, last = (_NAMES.index(name.title()) for name in found.groups())
        return kind_of(first + 1, (last - first) % 12 + 1)
    words = re.findall("[a-z]{2,}", text.lower())
    initials = next((word.upper() for word in words if len(word) > 2 and word.upper() in KINDS), None)
    return initials or (None if _ANNUAL.isdisjoint(words) else "annual")


def months_in(means: str | None) -> int:
    """The length of a record, for a kind of means or for none."""
    return len(KINDS[means][0]) if means else 1


def can_form(wanted: str | None, given: str | None) -> bool:
    """Whether every record of the kind `wanted` is made of whole records of the kind `given`. None is monthly."""
    if given is None or wanted is None:
        return given is None
    text = [(f" {' '.join(map(str, span))} ", len(span)) for span in KINDS[given]]
    return all(
        sum(length for part, length in text if part in f" {' '.join(map(str, span))} ") == len(span)
        for span in KINDS[wanted]
    )


def records_in(period: Period, means: str | None) -> Times:
    """The months (record, month) of the records that are stamped in a period, each in its middle month."""
    length, months = months_in(means), period.months
    if means:
        months = months[np.isin(calendar_month(months), [span[length // 2] for span in KINDS[means]])]
    return months_around(months, length)


def months_around(middles: Times, length: int) -> Times:
    """The months (..., month) of records of that length, from their middle months."""
    return middles[..., None] + (np.arange(length) - length // 2).astype("timedelta64[M]")


def middle_months(months: Times, means: str) -> Times:
    """The middle month of the record that each month lies in, or else of the one in its year."""
    middle = months_in(means) // 2
    shifts = KINDS[means][0][middle] - np.arange(1, 13)
    for span in KINDS[means]:
        shifts[np.array(span) - 1] = middle - np.arange(len(span))
    return months + shifts[calendar_month(months) - 1].astype("timedelta64[M]")


def is_covered(months: Times, means: str) -> Mask:
    """Whether each month lies in a record of that kind."""
    return np.isin(calendar_month(months), KINDS[means])


def are_of_seasons(days: Iterable[tuple[int, int]]) -> bool:
    """Whether all (month, day) lie at the start, middle or end of a season. Those of calendar quarters do not."""
    fitting = {0: (1,), 1: (14, 15, 16, 17), 2: (28, 29, 30, 31)}
    return all(day in fitting[month % 3] for month, day in days)


def stamps_of(records: Times) -> Times:
    """The time stamps of records, from their months (record, month). So a winter belongs to the year of its January."""
    return mid_month(records[:, records.shape[1] // 2])


def records_within(months: Times, means: str | None) -> Times:
    """The months (record, month) of the records that are made of these ascending months alone."""
    records = records_in(Period(str(months[0]), str(months[-1])), means)
    return records[np.isin(records, months).all(axis=1)]


def coarsest(kinds: Iterable[str | None]) -> str | None:
    """The kind with the longest records, and of those the fewest; None if all are monthly."""
    return max(filter(None, kinds), key=lambda kind: (months_in(kind), -len(KINDS[kind])), default=None)
