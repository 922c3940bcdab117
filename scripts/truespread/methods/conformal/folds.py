"""Series of shape (time, site) as tables of shape (year, season, site), whatever their time step."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from truespread.core.arrays import Floats, Indices, Times
from truespread.methods.conformal.arithmetic import filled, ratio

SEASONAL_SPAN = 22  # months, from the first of eight seasons to the last: a record that shows the cycle twice
BLOCKS = 8  # folds of a shorter record


@dataclass(frozen=True)
class Bins:
    """The row and the season of each time."""

    row: Indices
    season: Indices
    shape: tuple[int, int]

    def total(self, values: Floats) -> Floats:
        """The sum of the values that are present, in each bin."""
        order, starts, occupied = self._runs
        table = np.zeros((self.shape[0] * self.shape[1], values.shape[1]))
        present = filled(values)[order]
        table[occupied] = present if len(starts) == len(order) else np.add.reduceat(present, starts)
        return table.reshape(*self.shape, -1)

    def count(self, values: Floats) -> Floats:
        return self.total(np.isfinite(values).astype(float))

    def mean(self, values: Floats) -> Floats:
        if len(self._runs[1]) < len(values):
            return ratio(self.total(values), self.count(values))
        table = np.full((*self.shape, values.shape[1]), np.nan)  # no bin holds two times, as with monthly means
        table[self.row, self.season] = values
        return table

    def seasonal_mean(self, values: Floats) -> Floats:
        return ratio(self.total(values).sum(axis=0), self.count(values).sum(axis=0))

    def series(self, table: Floats) -> Floats:
        """Each time's entry of the table."""
        return table[self.row, self.season]

    @cached_property
    def _runs(self) -> tuple[Indices, Indices, Indices]:
        """The order that sorts the times by bin, where each bin starts in it, and which bins those are."""
        flat = self.row * self.shape[1] + self.season
        order = flat.argsort(kind="stable")
        occupied, starts = np.unique(flat[order], return_index=True)
        return order, starts, occupied


@dataclass(frozen=True)
class Calendar:
    """The learning period's layout. Years count from its first month; a season is a calendar month, or all of them."""

    first_month: int  # since January 1970
    months: int  # from the first learning time to the last, both included
    dates_per_year: float
    holes: tuple[int, ...] = ()  # the years within it that have no learning time, as in cross-validation

    @classmethod
    def of(cls, time: Times) -> Self:
        month = _months(time)
        holes = np.flatnonzero(np.bincount((month - month.min()) // 12) == 0).tolist()
        span = (time.max() - time.min()) / np.timedelta64(1, "D") / 365.25 - len(holes)
        density = (len(time) - 1) / span if span > 0 else 1.0
        return cls(int(month.min()), int(np.ptp(month)) + 1, float(density), tuple(holes))

    @property
    def seasons(self) -> int:
        return 12 if self.months >= SEASONAL_SPAN else 1

    @property
    def years(self) -> int:
        return -(-self.months // 12)

    @property
    def learning_years(self) -> Indices:
        return np.setdiff1d(np.arange(self.years), self.holes)

    def year(self, time: Times) -> Indices:
        return (_months(time) - self.first_month) // 12

    def by_year(self, time: Times) -> Bins:
        """A row for each year from the first of `time` to the last."""
        year = self.year(time)
        return _bins(year - year.min(), time, self.seasons)

    def by_fold(self, time: Times) -> Bins:
        """A row for each part that is left out in turn: a year, or in a short record a run of dates."""
        if self.seasons > 1:
            return self.by_year(time)
        return _bins(time.argsort().argsort() * min(BLOCKS, len(time)) // len(time), time, 1)


def by_month(time: Times) -> Bins:
    """One row, of the twelve calendar months."""
    return _bins(np.zeros(len(time), dtype=np.intp), time, 12)


def without_each(table: Floats) -> Floats:
    """The sum over the rows with each left out in turn, and as one more row the sum of all."""
    rows = len(table)
    return np.tensordot(1 - np.eye(rows + 1, rows), table, 1)


def blurred(table: Floats, width: float) -> Floats:
    """The sum over nearby seasons (the last axis but one), with Gaussian weights that are 1 for the season itself."""
    seasons = table.shape[-2]
    apart = abs(np.subtract.outer(np.arange(seasons), np.arange(seasons)))
    return np.exp(-0.5 * (np.minimum(apart, seasons - apart) / width) ** 2) @ table


def _bins(row: Indices, time: Times, seasons: int) -> Bins:
    return Bins(row, _months(time) % seasons, (int(row.max()) + 1, seasons))


def _months(time: Times) -> Indices:
    return time.astype("datetime64[M]").astype(np.intp)
