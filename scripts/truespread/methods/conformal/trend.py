"""Smoothing along the years, of tables (year, season, site) that hold changes since the learning period."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from truespread.core.arrays import Floats, Times
from truespread.methods.conformal.arithmetic import filled, mean, ratio
from truespread.methods.conformal.folds import Bins, Calendar, blurred

RIDGE = 10.0  # years³, on the slope of a local line: a few dates far from the learning period make no trend


@dataclass(frozen=True)
class Trend:
    """Learning years that the table lacks count as years without change, so it need not reach back to them."""

    bins: Bins
    year: Floats  # of each row, since the first learning year
    cover: Floats  # (year, season, site): the share of a year's dates that each bin holds
    width: float  # years
    anchor_year: float  # the mean of the learning years
    anchor_weight: float  # the learning years that the table lacks

    @classmethod
    def of(cls, present: Floats, time: Times, calendar: Calendar, width: float) -> Self:
        """`present` (time, site) is missing where there is no forecast."""
        bins = calendar.by_year(time)
        year = calendar.year(time).min() + np.arange(bins.shape[0], dtype=float)
        lacking = len(np.setdiff1d(calendar.learning_years, calendar.year(time))) * min(calendar.months / 12, 1)
        cover = bins.count(present) / max(calendar.dates_per_year, 1)
        return cls(bins, year, cover, width, float(calendar.learning_years.mean()), lacking)

    def line(self, table: Floats, months: float | None) -> Floats:
        """Local linear regression with Gaussian weights in years and in months; None joins all months."""
        weight = self.cover * np.isfinite(table)
        values = weight * filled(table)
        if months is None:
            weight, values = weight.sum(axis=1, keepdims=True), values.sum(axis=1, keepdims=True)
        else:
            reach = blurred(np.ones((table.shape[1], 1)), months).mean() / table.shape[1]
            weight, values = blurred(weight, months) / reach, blurred(values, months) / reach
        apart = np.append(self.year, self.anchor_year) - self.year[:, None]
        kernels = [np.exp(-0.5 * (apart / self.width) ** 2) * apart**power for power in range(3)]
        s0, s1, s2 = (np.tensordot(k[:, :-1], weight, 1) + self.anchor_weight * k[:, -1:, None] for k in kernels)
        t0, t1 = (np.tensordot(k[:, :-1], values, 1) for k in kernels[:2])
        return ratio((s2 + RIDGE) * t0 - s1 * t1, (s2 + RIDGE) * s0 - s1**2, 0.0)

    def nearby(self, table: Floats, months: float) -> Floats:
        """The sum over nearby years and months, to which a month full of dates adds its value once."""
        kernel = np.exp(-0.5 * (np.subtract.outer(self.year, self.year) / self.width) ** 2)
        return blurred(np.tensordot(kernel, filled(self._months * table), 1), months)

    def over_the_year(self, table: Floats) -> Floats:
        return filled(mean(table + 0 * self.cover, 1, self.cover))[:, None]

    @property
    def _months(self) -> Floats:
        """A mean of a season or a year is one value, however many months it spans."""
        return np.minimum(12 * self.cover, 12 / self.cover.shape[1])
