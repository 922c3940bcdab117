"""The members' futures, regressed on their trends. The world is taken as one more member, of a family of its own."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from truespread.core.arrays import Floats
from truespread.methods.constrained.kinship import Kinship, presence

ROUNDING = 1e-9  # trends that differ by less than this share of their size are the same


class Expectation(NamedTuple):
    """centre + scale · t, where Student's t has so many degrees of `freedom`."""

    centre: Floats
    scale: Floats
    freedom: Floats


@dataclass(frozen=True)
class Regression:
    """One line for each case. All is missing where fewer than two members are present."""

    size: Floats  # the number of independent models that the members are worth
    mean_trend: Floats
    trend_spread: Floats  # infinite where all trends are the same
    mean: Floats
    slope: Floats  # for each `trend_spread`, after shrinking
    kept: Floats  # the share of the fitted slope that is kept
    scatter: Floats  # the variance about the line

    @classmethod
    def of(cls, values: Floats, trends: Floats, kinship: Kinship) -> Self:
        """The lines through `values` (member, case).

        Each member is a point, so that internal variability flattens a line and widens its scatter just as far as it
        blurs one realisation. A slope with the t-statistic t keeps 1 − 1/t² of itself, and none if |t| ≤ 1.
        """
        if not (has_trend := np.isfinite(trends)).all():
            values, trends, kinship = values[has_trend], trends[has_trend], kinship.among(has_trend)
        present, cases = presence(values)
        weights = kinship.weights(present)
        size = np.where(present.sum(axis=0) > 1, weights.sum(axis=0), np.nan)
        weights = weights / size
        mean_trend = trends @ weights
        x = trends[:, None] - mean_trend
        spread = np.sqrt(weighted(weights, x * x))
        spread[spread <= ROUNDING * abs(mean_trend)] = np.inf

        y = np.where(np.isfinite(values), values, 0.0)
        y -= (mean := weighted(weights, y))
        slope, variance = weighted(weights * x / spread, y), weighted(weights, np.square(y, out=y))
        explained = slope**2
        signal, noise = explained * (size - 2).clip(min=0), (variance - explained).clip(min=0)
        kept = np.where((signal > noise) & (size > 3), 1 - noise / np.where(signal > 0, signal, 1), 0.0)
        scatter = (variance - explained * kept * (2 - kept)).clip(min=0) * size / _freedom(size, kept)
        return cls(size, mean_trend, spread, np.where(cases, mean, np.nan), slope * kept, kept, scatter)

    def given(self, trend: Floats | float, error: float = 0.0) -> Expectation:
        """What follows a `trend` that is known to within an `error`. Several trends lie along (trend, 1)."""
        trust = 1 / (1 + (error / self.trend_spread) ** 2)
        distance = trust * (trend - self.mean_trend) / self.trend_spread
        variance = self.scatter * (1 + (1 + distance**2) / self.size) + (1 - trust) * self.slope**2
        return Expectation(self.mean + self.slope * distance, np.sqrt(variance), _freedom(self.size, self.kept))


def weighted(weights: Floats, values: Floats) -> Floats:
    """The weighted sums over the members. `weights` may have one column for all cases."""
    return weights[:, 0] @ values if weights.shape[1] == 1 else np.einsum("mc,mc->c", weights, values)


def _freedom(size: Floats, kept: Floats) -> Floats:
    return (size - 1 - kept).clip(min=1)
