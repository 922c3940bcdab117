"""A study's events, with what the learning period says of them at each site and time of year."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr
from xarray import DataArray

from truespread.core.arrays import Floats
from truespread.core.errors import UserError
from truespread.core.periods import shows_seasons
from truespread.scores.events import Event

FEWEST = 3  # observations that make a climate


@dataclass(frozen=True)
class Climatology:
    sample: DataArray  # the past observations along `season` and `case`, padded with missing values
    season: DataArray  # of each time that is scored

    @classmethod
    def of(cls, past: DataArray, time: DataArray) -> Self:
        known = past["time"].values
        seasons = 12 if shows_seasons(known) else 1
        then, now = (dates.astype("datetime64[M]").astype(int) % seasons for dates in (known, time.values))
        sizes = np.bincount(then, minlength=seasons)
        filled = DataArray(np.arange(sizes.max()) < sizes[:, None], dims=("season", "case"))
        positions = np.zeros(filled.shape, int)
        positions[filled.values] = np.argsort(then, kind="stable")
        sample = past.astype(float).drop_vars("time").isel(time=filled.copy(data=positions)).where(filled)
        return cls(sample, DataArray(now, {"time": time.values}))

    def event_and_frequency(self, named: Mapping[str, Any]) -> tuple[Event, DataArray]:
        """The event at each time, and how often it happened in the past at that time of year."""
        event = self._seasonal(named)
        outcome = event.outcome(self.sample)
        frequency = outcome.sum("case") / outcome.count("case").where(lambda n: n >= FEWEST)
        return Event(self._timed(event.above), self._timed(event.below), event.inclusive), self._timed(frequency)

    def _seasonal(self, named: Mapping[str, Any]) -> Event:
        """The middle tercile holds both its limits, so every value lies in exactly one, in a desert too."""
        match named.get("tercile"):
            case None:
                return Event(named.get("above"), named.get("below"))
            case "lower":
                return Event(below=_quantile(self.sample, 1 / 3))
            case "middle":
                return Event(_quantile(self.sample, 1 / 3), _quantile(self.sample, 2 / 3), inclusive=True)
            case "upper":
                return Event(above=_quantile(self.sample, 2 / 3))
        raise UserError("event", f"there is no tercile {named['tercile']!r}", "Choose lower, middle or upper.")

    def _timed(self, value: Any) -> Any:
        return value.isel(season=self.season) if isinstance(value, DataArray) else value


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

    return xr.apply_ufunc(interpolated, values, input_core_dims=[["case"]])
