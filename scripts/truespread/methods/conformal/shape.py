"""The shape of the errors: the standardised held-out errors of all sites, as a table of quantiles.

Near a bound the shape depends on how near it is, so there the errors are ranked within groups of like coefficient of
variation (Mondrian conformal prediction).
"""

import math
from statistics import NormalDist

import numpy as np

from truespread.methods.conformal.arithmetic import ratio
from truespread.methods.conformal.settings import Settings
from truespread.space import Floats

LEVELS = np.arange(1, 1000) / 1000  # of 999 values, `Empirical` takes the 950th for 0.95
EDGES = 0.18 * np.sqrt(2) ** np.arange(8)  # between the groups


def group_of(centre: Floats, scale: Floats, bound: float) -> Floats:
    """By the coefficient of variation, scale / (centre − bound)."""
    return np.searchsorted(EDGES, ratio(scale, centre - bound, np.inf)).astype(float)


def quantile_table(observed: Floats, centre: Floats, scale: Floats, bound: float, settings: Settings) -> Floats:
    """z = (y − m)/s at `LEVELS`, by (rank, group)."""
    z = ratio(observed - centre, scale)
    known = np.isfinite(z)
    if bound == -math.inf:
        normal = np.array([NormalDist().inv_cdf(level) for level in LEVELS])
        return _quantiles(z[known], normal, settings.shape_prior)[:, None]

    group = group_of(centre, scale, bound)
    # An observation on the bound stands for one that reaches the bound from every forecast of its group.
    reach = np.append(np.inf, -1 / EDGES)[group.astype(int)]
    z = np.where(observed <= bound, np.minimum(z, reach), z)
    variation = np.append(EDGES, EDGES[-1] * np.sqrt(2)) / 2**0.25
    columns = [_quantiles(z[known & (group == g)], _gamma(v), settings.shape_prior) for g, v in enumerate(variation)]
    return np.column_stack(columns)


def _gamma(variation: float) -> Floats:
    """The standardised gamma distribution with this coefficient of variation, at `LEVELS`."""
    from scipy.special import gammaincinv  # slow to import, and only a bounded variable needs it

    return (gammaincinv(variation**-2, LEVELS) * variation**2 - 1) / variation


def _quantiles(z: Floats, prior: Floats, strength: float) -> Floats:
    """Of the errors mixed with `strength` values' worth of the prior. Without it, z(k) lies at k/(n + 1)."""
    values = np.concatenate([z, prior])
    weight = np.concatenate([np.ones(len(z)), np.full(len(prior), strength / len(prior))])
    order = np.argsort(values, kind="stable")
    position = np.cumsum(weight[order]) / (weight.sum() + weight[order[-1]])
    return np.interp(LEVELS, position, values[order])
