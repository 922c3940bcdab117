"""The normal distribution, censored where the variable has a bound."""

import math
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import ndtr, ndtri
from xarray import DataArray

from truespread.distributions.base import Distribution
from truespread.space import Floats


@dataclass(frozen=True)
class Normal(Distribution):
    """N(centre, scale²). A scale of zero puts all mass on the centre."""

    scale: DataArray

    def uncensored_quantile(self, probability: float) -> DataArray:
        if 0 < probability < 1:
            return self.centre + ndtri(probability) * self.scale
        return self.centre + self.scale.where(~(self.scale > 0), ndtri(probability))

    def uncensored_cdf(self, value: DataArray, *, strict: bool) -> DataArray:
        error = -self.centre + value
        step = (error > 0) if strict else (error >= 0)
        return ndtr(error / self.scale).where(self.scale != 0, step).where(error.notnull())

    def crps(self, observed: DataArray) -> DataArray:
        return xr.apply_ufunc(_crps, self.centre, self.scale, observed, kwargs={"bound": self.bound})


def _crps(mean: Floats, scale: Floats, observed: Floats, bound: float) -> Floats:
    """The closed form of Gneiting et al. (2005), less the part of the integral that lies below the bound."""
    inside = np.maximum(observed, bound)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        z = (inside - mean) / scale
        score = z * (2 * ndtr(z) - 1) + 2 * _density(z) - 1 / math.sqrt(math.pi)
        if bound > -math.inf:
            low = (bound - mean) / scale
            below = ndtr(low)
            score -= low * below**2 + 2 * _density(low) * below - ndtr(math.sqrt(2) * low) / math.sqrt(math.pi)
        return np.where(scale == 0, abs(inside - np.maximum(mean, bound)), scale * score) + (inside - observed)


def _density(z: Floats) -> Floats:
    return np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
