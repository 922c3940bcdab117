"""Correction of each member's climatology."""

import numpy as np
from xarray import DataArray

FEWEST_DATES = 5


def climatology_offset(forecast: DataArray, observed: DataArray) -> DataArray:
    """mean(y) − mean(f) for each calendar `month`, over the times of `observed` at which both are present.

    A calendar month that `observed` does not reach at all, as in a short table, takes the mean offset of the others.
    So does one in which a site has only a few days, as its offset would be those days' errors.
    """
    error = (-forecast.sel(time=observed["time"]).astype(float, copy=False) + observed).transpose("model", "time", ...)
    time, present = error["time"].values, ~np.isnan(error.values)
    months = error["time"].dt.month.values == np.arange(1, 13)[:, None]
    sums, counts = (
        np.stack([values[:, month].sum(axis=1) for month in months], axis=1)
        for values in (error.values if present.all() else np.where(present, error.values, 0), present)
    )
    several = time.dtype.kind == "M" and len(np.unique(time.astype("datetime64[M]"))) < len(time)
    own = counts >= FEWEST_DATES if several else months.any(axis=1).reshape(12, *[1] * (error.ndim - 2))
    with np.errstate(invalid="ignore"):
        offset = np.where(own, sums / counts, sums.sum(axis=1, keepdims=True) / counts.sum(axis=1, keepdims=True))
    coords = {name: coord for name, coord in error.coords.items() if "time" not in coord.dims}
    return DataArray(offset, {**coords, "month": np.arange(1, 13)}, ("model", "month", *error.dims[2:]))


def corrected(forecast: DataArray, offset: DataArray) -> DataArray:
    """f' = f − mean(f) + mean(y)."""
    return forecast + offset.sel(month=forecast["time"].dt.month).drop_vars("month")
