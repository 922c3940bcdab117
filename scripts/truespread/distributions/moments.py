"""The centre and spread of a weighted ensemble."""

import numpy as np
import xarray as xr
from xarray import DataArray

ROUNDING = 1e-12  # a spread this small beside the centre is rounding error, and counts as zero


def centre_and_spread(forecast: DataArray, weight: DataArray | None = None) -> tuple[DataArray, DataArray]:
    """p = Σ w f (eq. 1) and σ = √(Σ w (f − p)²) (eq. 2), along `model`; equal weights by default.

    The weights are renormalised over the members that are present. With fewer than two, both results are missing.
    """
    if weight is None:
        weight = xr.ones_like(forecast["model"], dtype=float)
    forecast, weight = xr.align(forecast, weight, join="exact", copy=False)
    template = forecast.isel(model=0, drop=True)
    dims = ("model", *template.dims)
    f, w = forecast.variable.set_dims(dims).values, np.nan_to_num(weight.variable.set_dims(dims).values.astype(float))

    absent = np.isnan(f)
    if absent.any():
        f, w = np.where(absent, 0.0, f), np.where(absent, 0.0, w)
    total = np.where((w > 0).sum(axis=0) >= 2, w.sum(axis=0), np.nan)
    centre = sum(w[i] * f[i] for i in range(len(f))) / total
    spread = np.sqrt(sum(w[i] * (f[i] - centre) ** 2 for i in range(len(f))) / total)
    spread = np.where(spread <= ROUNDING * abs(centre), 0.0, spread)
    return DataArray(centre, template.coords, template.dims), DataArray(spread, template.coords, template.dims)
