"""The Gaussian range, stretched until the spread matches the error: p ± γ δG σ (eq. 7)."""

import xarray as xr
from xarray import DataArray, Dataset

from truespread.distributions.moments import centre_and_spread
from truespread.distributions.normal import Normal
from truespread.methods.base import Options, Training


def rmse_factor(
    centre: DataArray, spread: DataArray, observed: DataArray, *, dim: str | list[str] = "time"
) -> DataArray:
    """γ = √(Σ(p − y)² / Σσ²) (eq. 6). Where the members never differed there is nothing to stretch, and γ = 1."""
    error = (centre - observed) ** 2
    variance = (spread**2).where(error.notnull()).sum(dim, min_count=1)
    return ((error.sum(dim) / variance) ** 0.5).where(variance != 0, 1.0)


def learn(training: Training, options: Options) -> Dataset:
    if training.shared is not None:
        return training.shared
    centre, spread = centre_and_spread(training.paired, training.weight)
    factor = rmse_factor(centre, spread, training.observed, dim=training.case_dims(options.pool))
    return Dataset({"factor": factor.assign_attrs(long_name="ratio of error to spread", units="1")})


def apply(calibration: Dataset, forecast: DataArray, weight: DataArray | None, options: Options) -> Normal:
    forecast, calibration = xr.align(forecast, calibration, join="exact", copy=False)
    centre, spread = centre_and_spread(forecast, weight)
    return Normal(centre, spread * calibration["factor"], bound=options.bound)
