"""Series of shape (time, site) as tables of shape (year, season, site), whatever their time step."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from truespread.methods.conformal.arithmetic import filled, ratio
from truespread.periods import Times
from truespread.space import Floats

Indices = NDArray[np.intp]

SEASONAL_SPAN = 36  # months; a longer record has a fourth year, and shows a seasonal cycle
BLOCKS = 8  # folds of a shorter record


@dataclass(frozen=True)
class Bins:
    """The row and the season of each time."""

    row: Indices
    season: Indices
    shape: tuple[int, int]

    def total(self, values: Floats) -> Floats:
        """The sum of the values that are present, in each bin."""
        table = np.zeros((self.shape[0] * self.shape[1], values.shape[1]))
        flat = self.row * self.shape[1] + self.season
        if len(np.unique(flat)) == len(flat):
            table[flat] = filled(values)
        else:
            np.add.at(table, flat, filled(values))
        return table.reshape(*self.shape, -1)

    def count(self, values: Floats) -> Floats:
        return self.total(np.isfinite(values).astype(float))

    def mean(self, values: Floats) -> Floats:
        return ratio(self.total(values), self.count(values))

    def seasonal_mean(self, values: Floats) -> Floats:
        return ratio(self.total(values).sum(axis=0), self.count(values).sum(axis=0))

    def series(self, table: Floats) -> Floats:
        """Each time's entry of the table."""
        return table[self.row, self.season]


@dataclass(frozen=True)
class Calendar:
    """The learning period's layout. Years count from its first month; a season is a calendar month, or all of them."""

    first_month: int  # since January 1970
    months: int  # from the first learning time to the last, both included
    dates_per_year: float

    @classmethod
    def of(cls, time: Times) -> Self:
        month = _months(time)
        span = (time.max() - time.min()) / np.timedelta64(1, "D") / 365.25
        density = (len(time) - 1) / span if span else 1.0
        return cls(int(month.min()), int(np.ptp(month)) + 1, float(density))

    @property
    def seasons(self) -> int:
        return 12 if self.months > SEASONAL_SPAN else 1

    @property
    def years(self) -> int:
        return -(-self.months // 12)

    def year(self, time: Times) -> Indices:
        return (_months(time) - self.first_month) // 12

    def by_year(self, time: Times) -> Bins:
        """A row for each year from the first of `time` to the last."""
        year = self.year(time)
        return self._bins(year - year.min(), time)

    def by_fold(self, time: Times) -> Bins:
        """A row for each part that is left out in turn: a year, or in a short record a run of dates."""
        if self.seasons > 1:
            return self.by_year(time)
        return self._bins(time.argsort().argsort() * min(BLOCKS, len(time)) // len(time), time)

    def _bins(self, row: Indices, time: Times) -> Bins:
        return Bins(row, _months(time) % self.seasons, (int(row.max()) + 1, self.seasons))


def without_each(table: Floats) -> Floats:
    """The sum over the rows with each left out in turn, and as one more row the sum of all."""
    rows = len(table)
    return np.tensordot(1 - np.eye(rows + 1, rows), table, 1)


def blurred(table: Floats, width: float) -> Floats:
    """The sum over nearby seasons (the last axis but one), with Gaussian weights that are 1 for the season itself."""
    seasons = table.shape[-2]
    apart = abs(np.subtract.outer(np.arange(seasons), np.arange(seasons)))
    return np.exp(-0.5 * (np.minimum(apart, seasons - apart) / width) ** 2) @ table


def _months(time: Times) -> Indices:
    return time.astype("datetime64[M]").astype(np.intp)
