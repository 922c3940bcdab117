"""The mean and variance of a predictive distribution, censoring included."""

import math
from functools import singledispatch

import numpy as np
import xarray as xr
from scipy.special import ndtr
from xarray import DataArray

from truespread.distributions.base import Distribution
from truespread.distributions.empirical import Empirical
from truespread.distributions.normal import Normal

NORMAL_SCORES = np.linspace(-6, 6, 61)

Moments = tuple[DataArray, DataArray]


@singledispatch
def mean_and_variance(forecast: Distribution) -> Moments:
    """E g(X) = ∫ g(Q(Φ(z))) φ(z) dz by the trapezoidal rule, for a distribution that has no closed form below."""
    median = forecast.quantile(0.5)
    first = second = xr.zeros_like(median)
    mass = np.exp(-(NORMAL_SCORES**2) / 2)
    for z, share in zip(NORMAL_SCORES, mass / mass.sum(), strict=True):
        distance = forecast.quantile(float(ndtr(z))) - median
        first, second = first + share * distance, second + share * distance**2
    return median + first, (second - first**2).clip(min=0)


@mean_and_variance.register
def _normal(forecast: Normal) -> Moments:
    """With a = (bound − μ)/σ, max(Z, a) has the moments a Φ(a) + φ(a) and a² Φ(a) + a φ(a) + Φ(−a)."""
    centre, scale = forecast.centre, forecast.scale
    if forecast.bound == -math.inf:
        return centre + 0 * scale, 0 * centre + scale**2
    a = ((forecast.bound - centre) / scale.where(scale != 0)).clip(-40, 40)
    density = np.exp(-(a**2) / 2) / math.sqrt(2 * math.pi)
    first = a * ndtr(a) + density
    variance = (a * first + ndtr(-a) - first**2).clip(min=0)
    mean = forecast.censor(centre + (scale * first).where(scale != 0, 0.0))
    return mean, (scale**2 * variance).where(scale != 0, 0 * centre)


@mean_and_variance.register
def _empirical(forecast: Empirical) -> Moments:
    """Running sums of the sample give the moments of the points above the bound; the others lie on it."""
    centre, scale, z = forecast.centre, forecast.scale, forecast.sample
    size = z.count("rank").where(lambda n: n > 0)
    first, second = z.sum("rank") / size, (z**2).sum("rank") / size
    if forecast.bound > -math.inf:
        share = forecast.cdf(xr.full_like(centre, forecast.bound))
        last = (share * size).round().fillna(0).astype(int) - 1
        edge = (forecast.bound - centre) / scale.where(scale != 0, np.inf)
        first = first + share * edge - _sum_to(z, last) / size
        second = second + share * edge**2 - _sum_to(z**2, last) / size
    return forecast.censor(centre + scale * first), 0 * centre + scale**2 * (second - first**2).clip(min=0)


def _sum_to(terms: DataArray, last: DataArray) -> DataArray:
    """For each case the sum of the terms up to and including position `last`."""
    running = terms.cumsum("rank").variable
    own = {dim: xr.Variable(dim, np.arange(size)) for dim, size in running.sizes.items() if dim != "rank"}
    return (last >= 0) * running.isel({"rank": last.variable, **own})
