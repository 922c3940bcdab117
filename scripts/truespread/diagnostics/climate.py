"""A study's events, with what the learning period says of them at each site and time of year."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from xarray import DataArray

from truespread.scores.events import Event
from truespread.space import Floats

FEWEST = 3  # observations that make a climate
SEASONAL = np.timedelta64(2 * 365 - 31, "D")  # a shorter record shows no season, and all its months count as one


def event_and_climatology(named: Mapping[str, Any], past: DataArray, time: DataArray) -> tuple[Event, DataArray]:
    """The event at each of `time`, and how often it happened in the `past` observations at that time of year."""
    past = past.astype(float)
    return (
        _event(named, lambda level: _by_season(lambda values: _quantile(values, level), past, time)),
        _by_season(lambda values: _frequency(named, values), past, time),
    )


def _event(named: Mapping[str, Any], quantile: Callable[[float], DataArray]) -> Event:
    """The middle tercile holds both its limits, so every value lies in exactly one, in a desert too."""
    match named.get("tercile"):
        case "lower":
            return Event(below=quantile(1 / 3))
        case "middle":
            return Event(quantile(1 / 3), quantile(2 / 3), inclusive=True)
        case "upper":
            return Event(above=quantile(2 / 3))
    return Event(named.get("above"), named.get("below"))


def _frequency(named: Mapping[str, Any], values: DataArray) -> DataArray:
    outcome = _event(named, lambda level: _quantile(values, level)).outcome(values)
    return outcome.sum("time") / outcome.count("time").where(lambda n: n >= FEWEST)


def _by_season(statistic: Callable[[DataArray], DataArray], past: DataArray, time: DataArray) -> DataArray:
    known = past["time"].values
    if not len(known) or known.max() - known.min() < SEASONAL:
        return statistic(past)
    months = DataArray(np.arange(1, 13), dims="month", name="month")
    table = xr.concat([statistic(past.isel(time=past["time"].dt.month == month)) for month in months.values], months)
    return table.sel(month=time.dt.month).drop_vars("month")


def _quantile(values: DataArray, level: float) -> DataArray:
    """At position level · (n + 1) of the sorted values, below which a new one falls with probability `level`.

    NumPy's `nanquantile(method="weibull")` gives the same, but loops over the sites in Python.
    """

    def interpolated(array: Floats) -> Floats:
        if array.shape[-1] < FEWEST:
            return np.full(array.shape[:-1], np.nan)
        ordered, size = np.sort(array), np.isfinite(array).sum(axis=-1, keepdims=True)
        position = level * (size + 1) - 1
        low, high = (np.take_along_axis(ordered, f(position).astype(int), -1) for f in (np.floor, np.ceil))
        return np.where(size >= FEWEST, low + position % 1 * (high - low), np.nan)[..., 0]

    return xr.apply_ufunc(interpolated, values, input_core_dims=[["time"]])
