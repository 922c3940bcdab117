"""Confidence intervals from resampling whole years, which keeps the dependence between months and between places."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from truespread.core.arrays import Floats, Times

DRAWS = 2000
LEVEL = 0.95
FEWEST_BLOCKS = 4


@dataclass(frozen=True)
class Bootstrap:
    """The same draws serve every method, so that their differences are paired."""

    time: Times

    @cached_property
    def unit(self) -> str | None:
        """Years; weeks for a short record at steps of less than a week; None where there are too few of either."""
        if len(np.unique(self.time.astype("datetime64[Y]"))) >= FEWEST_BLOCKS:
            return "years"
        weeks = len(np.unique(self.time.astype("datetime64[W]")))
        return "weeks" if FEWEST_BLOCKS <= weeks < len(self.time) else None

    @cached_property
    def _blocks(self) -> NDArray[np.intp]:
        step = {"years": "Y", "weeks": "W", None: "s"}[self.unit]
        return np.unique(self.time.astype(f"datetime64[{step}]"), return_inverse=True)[1]

    @cached_property
    def _repeats(self) -> Floats:
        """(draw, block): how often each draw takes each block. The first row is the data as it is.

        A draw takes one block fewer than there are, or the variance of a mean would be too small by (n − 1)/n.
        """
        count = self._blocks.max() + 1
        drawn = np.random.default_rng(0).multinomial(count - 1, np.ones(count) / count, DRAWS if self.unit else 0)
        return np.vstack([np.ones(count), drawn])

    def means(self, total: Floats, weight: Floats) -> Floats:
        """Σ total / Σ weight along time: first of the data as it is, and then of each draw."""
        totals, weights = ((self._repeats * np.bincount(self._blocks, sums)).sum(axis=1) for sums in (total, weight))
        return totals / np.where(weights > 0, weights, np.nan)


def with_interval(name: str, means: Floats) -> dict[str, float]:
    """A statistic of `Bootstrap.means`, and the ends of its percentile interval."""
    draws = means[1:][np.isfinite(means[1:])]
    low, high = np.quantile(draws, [(1 - LEVEL) / 2, (1 + LEVEL) / 2]) if draws.size else (np.nan, np.nan)
    return {name: float(means[0]), f"{name}_low": float(low), f"{name}_high": float(high)}
