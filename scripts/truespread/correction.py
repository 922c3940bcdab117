"""Correction of each member's climatology."""

import xarray as xr
from xarray import DataArray


def climatology_offset(forecast: DataArray, observed: DataArray) -> DataArray:
    """mean(y) − mean(f) for each calendar `month`, over the times of `observed` at which both are present.

    A calendar month that `observed` does not reach at all, as in a short table, takes the mean offset of the others.
    """
    error = -forecast.sel(time=observed["time"]).astype(float, copy=False) + observed
    month = error["time"].dt.month.values
    seen = {number: error.isel(time=month == number).mean("time") for number in sorted(set(month))}
    if len(seen) < 12:
        seen = dict.fromkeys(range(1, 13), error.mean("time")) | seen
    offset = xr.concat(list(seen.values()), "month")
    return offset.assign_coords(month=range(1, 13)).transpose("model", "month", ...)


def corrected(forecast: DataArray, offset: DataArray) -> DataArray:
    """f' = f − mean(f) + mean(y)."""
    return forecast + offset.sel(month=forecast["time"].dt.month).drop_vars("month")
