"""The members' moments, and what they were in the learning period."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from truespread.core.arrays import Floats
from truespread.methods.conformal.arithmetic import ROUNDING, filled, mean, ratio
from truespread.methods.conformal.folds import Bins

FARTHEST = 3.0  # standard deviations; one odd member must not decide the skewness


@dataclass(frozen=True)
class Ensemble:
    """Members (model, time, site), with their moments (time, site)."""

    members: Floats
    centre: Floats  # Σ w f
    mean: Floats  # with equal weights, as is the variance: learned weights say little about how far members stray
    variance: Floats  # unbiased
    size: Floats  # (site) members
    noise: Floats  # (site) Σ w², the share of a member's own variance that is left in the centre

    @classmethod
    def of(cls, members: Floats, weight: Floats) -> Self:
        """`weight` is (model, time or 1, site). With fewer than two members the moments are missing."""
        count, total, weights, weighted, squares, scatter = np.zeros((6, *members.shape[1:]))
        for member, share in zip(members, filled(weight), strict=True):
            present, value = np.isfinite(member), filled(member)
            count += present
            total += value
            weights += share * present
            weighted += share * value
            squares += share**2 * present
        count[count < 2] = np.nan
        average = total / count
        for member in members:
            scatter += filled((member - average) ** 2)
        centre = ratio(weighted, weights, average) + 0 * count
        noise = mean(ratio(squares, weights**2, 1 / count) + 0 * count, 0)
        return cls(members, centre, average, scatter / (count - 1), mean(count, 0), noise)

    def persistence(self, years: Bins) -> Floats:
        """The covariance, across members, of their departures in one year and in the same season of the next."""
        products, pairs = np.zeros((2, years.shape[0] - 1, years.shape[1], self.mean.shape[1]))
        for member in self.members:
            departure = years.mean(member - self.mean)
            product = departure[1:] * departure[:-1]
            products += filled(product)
            pairs += np.isfinite(product)
        return ratio(products, pairs - 1)

    def third_moment(self, variance: Floats) -> Floats:
        """The mean cube of the members' departures, in units of the `variance` (time, site) expected of them."""
        cubes, count = np.zeros((2, *self.mean.shape))
        per_unit = ratio(1.0, np.sqrt(variance))
        for member in self.members:
            z = np.clip((member - self.mean) * per_unit, -FARTHEST, FARTHEST)
            cubes += filled(z * z * z)
            count += np.isfinite(z)
        return ratio(cubes, count)


@dataclass(frozen=True)
class Baseline:
    """The ensemble in the learning period, by (season, site)."""

    centre: Floats
    variance: Floats
    dates: Floats

    @classmethod
    def of(cls, ensemble: Ensemble, bins: Bins) -> Self:
        """Each member's seasonal mean was fitted to these dates, which costs the variance one of them."""
        dates = bins.count(ensemble.centre).sum(axis=0)
        variance = ratio(bins.total(ensemble.variance).sum(axis=0), dates - 1)
        centre = bins.seasonal_mean(ensemble.centre)
        return cls(centre, np.where(variance <= (ROUNDING * centre) ** 2, 0.0, variance), dates)
