"""The shape of the errors: the standardised held-out errors of all sites, as tables of quantiles.

Without a bound there is one table, which is bent for each forecast. Near a bound the shape depends on how near it is,
so there the errors are ranked within groups of like coefficient of variation (Mondrian conformal prediction).
"""

from functools import cache
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from truespread.core.arrays import Floats, Indices
from truespread.methods.conformal.arithmetic import filled, ratio

LEVELS = np.arange(1, 1000) / 1000  # of 999 values, `Empirical` takes the 950th for 0.95
NORMAL = np.vectorize(NormalDist().inv_cdf)(LEVELS)
MEAN_BEND = np.hypot(1, NORMAL).mean()
LEANS = np.linspace(-0.5, 0.5, 21)  # the values that κ may take
SHARES = np.linspace(0, 1, 6)  # and ω
EDGES = 0.18 * np.sqrt(2) ** np.arange(8)  # between the groups of a bounded variable


def leaning(e: Floats, lean: Floats) -> Floats:
    """e + κ (√(1 + e²) − 1.35): skewed by about 2 κ. It rises with e, and keeps the mean of a normal e."""
    return e + lean * (np.hypot(1, e) - MEAN_BEND)


def upright(z: Floats, lean: Floats) -> Floats:
    """The inverse of `leaning`."""
    shifted = z + lean * MEAN_BEND
    return (shifted - lean * np.sqrt(shifted**2 + 1 - lean**2)) / (1 - lean**2)


def free_table(z: Floats, lean: Floats, prior: float) -> Floats:
    """The quantiles (rank, 1) of the errors of a variable without a bound, with the members' skewness taken out."""
    e = upright(z, LEANS[_nearest(LEANS, lean)])
    return _quantiles(e[np.isfinite(e)], NORMAL, prior)[:, None]


def free_shapes(table: Floats, lean: Floats, share: Floats) -> tuple[Floats, Indices]:
    """Samples (rank, group) and each forecast's group: the table, normal by the divergence's `share` ω, and skewed."""
    blends = table + SHARES * (NORMAL[:, None] - table)
    samples = leaning(blends[:, :, None], LEANS).reshape(len(table), -1)
    return samples, _nearest(SHARES, share) * len(LEANS) + _nearest(LEANS, lean)


def group_of(centre: Floats, scale: Floats, bound: float) -> Indices:
    """Each forecast's group, by its coefficient of variation, scale / (centre − bound)."""
    return np.searchsorted(EDGES, ratio(scale, centre - bound, np.inf))


def bounded_table(z: Floats, on_bound: NDArray[np.bool_], group: Indices, prior: float) -> Floats:
    """The quantiles (rank, group) of the errors of a variable with a bound."""
    known = np.isfinite(z)
    # An observation on the bound stands for one that reaches the bound from every forecast of its group.
    z = np.where(on_bound, np.minimum(z, np.append(np.inf, -1 / EDGES)[group]), z)
    variation = np.append(EDGES, EDGES[-1] * np.sqrt(2)) / 2**0.25
    return np.column_stack([_quantiles(z[known & (group == g)], _gamma(v), prior) for g, v in enumerate(variation)])


def _nearest(steps: Floats, values: Floats) -> Indices:
    return np.searchsorted((steps[1:] + steps[:-1]) / 2, filled(values))


@cache
def _gamma(variation: float) -> Floats:
    """The standardised gamma distribution with this coefficient of variation, at `LEVELS`."""
    from scipy.special import gammaincinv  # slow to import, and only a bounded variable needs it

    return (gammaincinv(variation**-2, LEVELS) * variation**2 - 1) / variation


def _quantiles(z: Floats, prior: Floats, strength: float) -> Floats:
    """Quantiles of the errors mixed with `strength` values' worth of the prior. Alone, z(k) lies at k/(n + 1)."""
    values = np.concatenate([np.sort(z), prior])
    weight = np.concatenate([np.ones(len(z)), np.full(len(prior), strength / len(prior))])
    order = np.argsort(values, kind="stable")
    position = np.cumsum(weight[order]) / (weight.sum() + weight[order[-1]])
    return np.interp(LEVELS, position, values[order])
