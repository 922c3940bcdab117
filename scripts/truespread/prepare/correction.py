"""Correction of each member's climatology."""

import numpy as np
import xarray as xr
from xarray import DataArray

FEWEST_DATES = 5


def climatology_offset(forecast: DataArray, observed: DataArray) -> DataArray:
    """mean(y) − mean(f) for each calendar `month`, over the times of `observed` at which both are present.

    A calendar month that `observed` does not reach at all, as in a short table, takes the mean offset of the others.
    So does one in which a site has only a few days, as its offset would be those days' errors.
    """
    error = -forecast.sel(time=observed["time"]).astype(float, copy=False) + observed
    month = error["time"].dt.month.values
    seen = {number: error.isel(time=month == number).mean("time") for number in sorted(set(month))}
    if len(np.unique(error["time"].values.astype("datetime64[M]"))) < len(month):  # several times a month
        overall, counts = (
            error.mean("time"),
            {number: error.isel(time=month == number).count("time") for number in seen},
        )
        seen = {number: mean.where(counts[number] >= FEWEST_DATES, overall) for number, mean in seen.items()}
    if len(seen) < 12:
        seen = dict.fromkeys(range(1, 13), error.mean("time")) | seen
    offset = xr.concat(list(seen.values()), "month")
    return offset.assign_coords(month=range(1, 13)).transpose("model", "month", ...)


def corrected(forecast: DataArray, offset: DataArray) -> DataArray:
    """f' = f − mean(f) + mean(y)."""
    return forecast + offset.sel(month=forecast["time"].dt.month).drop_vars("month")
