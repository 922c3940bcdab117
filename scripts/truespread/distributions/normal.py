"""The normal distribution, censored where the variable has a bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from statistics import NormalDist

import numpy as np
import xarray as xr
from xarray import DataArray

from truespread.core.arrays import Floats
from truespread.distributions.base import Distribution
from truespread.distributions.casewise import casewise, stretched
from truespread.kernels.normal_polynomial import standard_normal


@dataclass(frozen=True)
class Normal(Distribution):
    """N(centre, scale²). A scale of zero puts all mass on the centre."""

    scale: DataArray

    def uncensored_quantile(self, probability: float) -> DataArray:
        if probability in (0, 1):
            end = math.copysign(math.inf, probability - 0.5)
            return self._computed(lambda mean, scale: mean + np.where(scale > 0, end, scale))
        return xr.apply_ufunc(stretched, self.centre, self.scale, NormalDist().inv_cdf(probability), keep_attrs=False)

    def uncensored_cdf(self, value: DataArray, *, strict: bool) -> DataArray:
        return self._computed(partial(_cdf, strict=strict), value)

    def crps(self, observed: DataArray) -> DataArray:
        return self._computed(partial(_crps, bound=self.bound), observed)

    def _computed(self, formula: Callable[..., Floats], *arguments: DataArray) -> DataArray:
        return xr.apply_ufunc(partial(casewise, formula), self.centre, self.scale, *arguments, keep_attrs=False)


def _cdf(mean: Floats, scale: Floats, value: Floats, strict: bool) -> Floats:
    error = value - mean
    return np.where((error == 0) & (scale == 0), not strict, standard_normal(_standardised(error, scale))[0])


def _crps(mean: Floats, scale: Floats, observed: Floats, bound: float) -> Floats:
    """The closed form of Gneiting et al. (2005), less the part of the integral that lies below the bound."""
    inside = np.maximum(observed, bound)
    below, density = standard_normal(_standardised(inside - mean, scale))
    score = (inside - mean) * (2 * below - 1) + scale * (2 * density - 1 / math.sqrt(math.pi))
    if bound == -math.inf:
        return score
    low = _standardised(bound - mean, scale)
    below, density = standard_normal(low)
    rest = 2 * density * below - standard_normal(math.sqrt(2) * low)[0] / math.sqrt(math.pi)
    return np.maximum(score - (bound - mean) * below**2 - scale * rest, 0.0) + (inside - observed)


def _standardised(error: Floats, scale: Floats) -> Floats:
    """error / scale. Without a scale it is 0 for no error, and far out in a tail for any other."""
    return error / np.maximum(scale, 1e-100)
