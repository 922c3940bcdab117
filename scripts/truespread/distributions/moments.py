"""The centre and spread of a weighted ensemble."""

from functools import partial
from itertools import pairwise, starmap

import numpy as np
import xarray as xr
from xarray import DataArray

from truespread.core.arrays import Floats

ROUNDING = 1e-12  # a spread this small beside the centre is rounding error, and counts as zero
CACHED = 2**17  # values at a time, so that the intermediate results stay in the processor's cache


def centre_and_spread(forecast: DataArray, weight: DataArray | None = None) -> tuple[DataArray, DataArray]:
    """p = Σ w f (eq. 1) and σ = √(Σ w (f − p)²) (eq. 2), along `model`; equal weights by default.

    The weights are renormalised over the members that are present. With fewer than two, both results are missing.
    """
    if weight is None:
        weight = xr.ones_like(forecast["model"], dtype=float)
    forecast, weight = xr.align(forecast, weight, join="exact", copy=False)
    template = forecast.isel(model=0, drop=True)
    dims = ("model", *template.dims)
    f, w = (np.ascontiguousarray(each.variable.set_dims(dims).values, float) for each in (forecast, weight))
    w = np.nan_to_num(w)
    if template.size == 1:  # NumPy would add a lone case's members in another order, and round otherwise
        f, w = f.reshape(-1, 1).repeat(2, axis=1), w.reshape(-1, 1)
    moments, steps = np.empty((2, *f.shape[1:])), max(1, min(f.size // CACHED, f.shape[1] // 2))
    for part in starmap(slice, pairwise(np.arange(steps + 1) * f.shape[1] // steps)):
        moments[0, part], moments[1, part] = _moments(f[:, part], w[:, part] if w.shape[1] > 1 else w)
    centre, spread = (moment.ravel()[: template.size].reshape(template.shape) for moment in moments)
    return DataArray(centre, template.coords, template.dims), DataArray(spread, template.coords, template.dims)


def _moments(f: Floats, w: Floats) -> tuple[Floats, Floats]:
    summed = partial(np.einsum, "m...,m...->...")
    if np.isnan(centre := summed(w, f)).any():
        present = f == f
        f, w = np.where(present, f, 0.0), w * present
        centre = summed(w, f)
    total = np.where((w > 0).sum(axis=0, dtype=np.int32) >= 2, sum(w), np.nan)
    centre /= total
    departure = f - centre
    spread = np.sqrt(summed(w, np.square(departure, out=departure)) / total)
    spread[spread <= ROUNDING * abs(centre)] = 0.0
    return centre, spread
