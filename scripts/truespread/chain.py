"""The chain on data in memory: weights, then a calibration, then predictive distributions.

`data` is a dataset with `forecast` (model, time, …) and `observed` (time, …). A `Recipe` says which times to learn
from: one fixed period, or a window that slides. With a window, weights and calibration gain a `time` dimension.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from xarray import DataArray, Dataset

from truespread.correction import climatology_offset, corrected
from truespread.distributions.base import Distribution
from truespread.errors import UserError
from truespread.methods import METHODS, method_named
from truespread.methods.base import Options, Training
from truespread.periods import Period, Times, earlier, within
from truespread.space import Indices
from truespread.stacking import stacked, trimmed
from truespread.weights import UNWEIGHTED, weighting_named

CASES = ["forecast", "observed", "verified"]  # the variables of `data`


@dataclass(frozen=True)
class Window:
    """For each forecast date in `periods`, the last `size` verified dates that lie at least `lag` before it."""

    size: int
    lag: str
    periods: Sequence[Period]

    def training_sets(self, time: Times, verified: NDArray[np.bool_]) -> dict[int, Indices]:
        """By position in `time`. A date with too few verified dates before it is left out."""
        known = np.flatnonzero(verified)
        sets = {}
        for date in np.flatnonzero(within(self.periods, time)):
            usable = known[(known < date) & (time[known] <= earlier(time[date], self.lag))]
            if len(usable) >= self.size:
                sets[int(date)] = usable[-self.size :]
        return sets


@dataclass(frozen=True)
class Recipe:
    learning: Period
    weighting: str = "avg"
    window: Window | None = None
    pool: bool = False
    bound: float = -math.inf
    corrected: bool = True  # whether `forecast` had its climatology corrected
    settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by name of weighting or method

    @classmethod
    def of(cls, plain: Mapping[str, Any]) -> Self:
        """From the plain values that a rule passes and a calibration file stores."""
        window = plain["window"]
        return cls(
            learning=Period.of(plain["learning"]),
            weighting=plain["weighting"],
            window=window and Window(window["size"], window["lag"], [Period.of(p) for p in window["periods"]]),
            pool=plain["pool"],
            bound=-math.inf if plain["bound"] is None else plain["bound"],
            corrected=plain["corrected"],
            settings=plain["settings"],
        )

    def weigh(self, forecast: DataArray, observed: DataArray) -> Dataset:
        learn = weighting_named(self.weighting)
        return learn(forecast, observed, pool=self.pool, **self.settings.get(self.weighting, {}))

    def options(self, method: str) -> Options:
        relearn = None if self.weighting == UNWEIGHTED else lambda f, y: self.weigh(f, y)["weight"]
        return Options(self.pool, self.bound, self.corrected, relearn, self.settings.get(method, {}))


def learn_weights(data: Dataset, recipe: Recipe) -> Dataset:
    return _fitted(data, recipe, lambda known, _: recipe.weigh(known["forecast"], known["observed"]))


def learn_calibration(
    method: str, data: Dataset, weight: DataArray | None, recipe: Recipe, shared: Dataset | None = None
) -> Dataset:
    learn, options = method_named(method).learn, recipe.options(method)

    def fit(known: Dataset, date: np.datetime64 | None) -> Dataset:
        if date is None:
            return learn(Training(data["forecast"], known["observed"], weight, shared), options)
        common = None if shared is None else trimmed(_on(shared, date))
        return learn(Training(known["forecast"], known["observed"], _on(weight, date), common), options)

    return _fitted(data, recipe, fit)


def predict(
    method: str, calibration: Dataset, forecast: DataArray, weight: DataArray | None, recipe: Recipe
) -> Distribution:
    """At every time of `forecast`; with a window, at the dates that have a calibration."""
    apply, options = method_named(method).apply, recipe.options(method)
    if recipe.window is None:
        return apply(calibration, forecast, weight, options)
    dates = calibration["time"].values
    parts = [apply(trimmed(_on(calibration, d)), forecast.sel(time=[d]), _on(weight, d), options) for d in dates]
    joined: dict[str, Any] = {
        name: stacked([_dated(part.parameters[name], date) for part, date in zip(parts, dates, strict=True)], "time")
        for name in parts[0].parameters
    }
    return replace(parts[0], **joined)


def calibrated(method: str, forecast: DataArray, observed: DataArray, recipe: Recipe) -> Distribution:
    """The whole chain, from uncorrected members. `observed` need not reach beyond the times that are learned from."""
    data = Dataset({"forecast": forecast.astype(float).transpose("model", "time", ...)})
    data["observed"] = observed.astype(float).reindex_like(forecast).transpose(*data["forecast"].dims[1:])
    if recipe.corrected:
        known = data["observed"][recipe.learning.contains(data["time"].values)]
        data["forecast"] = corrected(data["forecast"], climatology_offset(data["forecast"], known))
    weighted = METHODS[method].weighted and recipe.weighting != UNWEIGHTED
    weight = learn_weights(data, recipe)["weight"] if weighted else None
    return predict(method, learn_calibration(method, data, weight, recipe), data["forecast"], weight, recipe)


def verified_dates(data: Dataset) -> NDArray[np.bool_]:
    """The times with an observation and a forecast at some place. A block of cells carries those of the whole."""
    if "verified" in data:
        return data["verified"].values.astype(bool)
    both = data["observed"].notnull() & data["forecast"].notnull().any("model")
    return both.any([dim for dim in both.dims if dim != "time"]).values


def _fitted(data: Dataset, recipe: Recipe, fit: Callable[[Dataset, np.datetime64 | None], Dataset]) -> Dataset:
    time = data["time"].values
    if recipe.window is None:
        return fit(data.isel(time=recipe.learning.contains(time)), None)
    sets = recipe.window.training_sets(time, verified_dates(data))
    if not sets:
        cause = f"no forecast date has {recipe.window.size} verified dates before it"
        raise UserError("window", cause, "Choose a shorter window or lag, or later forecast dates.")
    fits = [fit(data.isel(time=known), time[date]) for date, known in sets.items()]
    return stacked(fits, DataArray(time[list(sets)], dims="time", name="time"))


def _on(learned: Any, date: np.datetime64) -> Any:
    return None if learned is None else learned.sel(time=date, drop=True)


def _dated(parameter: DataArray, date: np.datetime64) -> DataArray:
    return parameter if "time" in parameter.dims else parameter.expand_dims(time=[date])
