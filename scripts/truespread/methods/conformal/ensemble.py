"""The members' moments, and what they were in the learning period."""

from collections.abc import Iterator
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
    mean: Floats  # with models counting equally, as in the variance: learned weights say little of how far they stray
    variance: Floats  # unbiased
    size: Floats  # (site) members, or as many equal ones as they are worth
    noise: Floats  # (site) Σ w², the share of a member's own variance that is left in the centre
    shares: Floats | None = None  # (model) each member's share of its model

    @classmethod
    def of(cls, members: Floats, weight: Floats, shares: Floats | None = None) -> Self:
        """`weight` is (model, time or 1, site). With fewer than two members the moments are missing."""
        count, mass, overlap, total, weights, weighted, squares, scatter = np.zeros((8, *members.shape[1:]))
        for (member, share), own in zip(_with_shares(members, shares), filled(weight), strict=True):
            present, value = np.isfinite(member), filled(member)
            count += present
            if shares is not None:
                mass += share * present
                overlap += share**2 * present
            total += share * value
            weights += own * present
            weighted += own * value
            squares += own**2 * present
        count[count < 2] = np.nan
        mass, size = (count, count) if shares is None else (mass + 0 * count, ratio(mass**2, overlap) + 0 * count)
        average = total / mass
        for member, share in _with_shares(members, shares):
            scatter += share * filled((member - average) ** 2)
        centre = ratio(weighted, weights, average) + 0 * count
        noise = mean(ratio(squares, weights**2, 1 / size) + 0 * count, 0)
        return cls(members, centre, average, scatter / (mass - mass / size), mean(size, 0), noise, shares)

    def persistence(self, years: Bins) -> Floats:
        """The covariance, across members, of their departures in one year and in the same season of the next."""
        products, pairs, overlap = np.zeros((3, years.shape[0] - 1, years.shape[1], self.mean.shape[1]))
        for member, share in _with_shares(self.members, self.shares):
            departure = years.mean(member - self.mean)
            product = departure[1:] * departure[:-1]
            products += share * filled(product)
            pairs += (present := share * np.isfinite(product))
            overlap += share * present
        return ratio(products, pairs - ratio(overlap, pairs, 1.0))

    def third_moment(self, variance: Floats) -> Floats:
        """The mean cube of the members' departures, in units of the `variance` (time, site) expected of them."""
        cubes, count = np.zeros((2, *self.mean.shape))
        per_unit = ratio(1.0, np.sqrt(variance))
        for member, share in _with_shares(self.members, self.shares):
            z = np.clip((member - self.mean) * per_unit, -FARTHEST, FARTHEST)
            cubes += share * filled(z * z * z)
            count += share * np.isfinite(z)
        return ratio(cubes, count)


def _with_shares(members: Floats, shares: Floats | None) -> Iterator[tuple[Floats, float]]:
    return zip(members, np.ones(len(members)) if shares is None else shares, strict=True)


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
