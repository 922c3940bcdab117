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

from truespread.chain.pairing import Matched
from truespread.core.arrays import Indices, Times
from truespread.core.errors import UserError
from truespread.core.periods import Period, earlier, lag_length, shows_seasons, within
from truespread.core.stacking import stacked, trimmed
from truespread.distributions.base import Distribution
from truespread.methods import entry_named, method_named
from truespread.methods.base import Options, Training
from truespread.prepare.correction import climatology_offset, corrected
from truespread.weights import UNWEIGHTED, weighting_named

CASES = ["forecast", "observed", "verified"]  # the variables of `data`


@dataclass(frozen=True)
class Window:
    """For each forecast date in `periods`, the last `size` verified dates that lie at least `lag` before it."""

    size: int
    lag: str
    periods: Sequence[Period]

    def __post_init__(self) -> None:
        lag_length(self.lag)
        if self.size < 1:
            raise ValueError(f"a window holds one date or more, not {self.size}")

    def training_sets(self, time: Times, verified: NDArray[np.bool_]) -> dict[int, Indices]:
        """By position in `time`. A date with too few verified dates before it is left out."""
        return {date: known[-self.size :] for date, known in self.pasts(time, verified).items()}

    def pasts(self, time: Times, verified: NDArray[np.bool_]) -> dict[int, Indices]:
        """Like `training_sets`, but each with all that was verified in time, and not only the last of it."""
        known = np.flatnonzero(verified)
        pasts = {}
        for date in np.flatnonzero(within(self.periods, time)):
            count = np.sum((known < date) & (time[known] <= earlier(time[date], self.lag)))
            if count >= self.size:
                pasts[int(date)] = known[:count]  # a view, as `time` ascends
        return pasts


@dataclass(frozen=True)
class Recipe:
    learning: Period
    weighting: str = "avg"
    window: Window | None = None
    pool: bool = False
    bound: float = -math.inf
    corrected: bool = True  # whether `forecast` had its climatology corrected
    settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by name of weighting or method
    horizon: Period | None = None  # learning and validation: forecasts beyond it change no range within it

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
            horizon=Period.of(plain["horizon"]) if plain.get("horizon") else None,
        )

    def weigh(self, forecast: DataArray, observed: DataArray) -> Dataset:
        learn = weighting_named(self.weighting)
        return learn(forecast, observed, pool=self.pool, **self.settings.get(self.weighting, {}))

    def options(self, method: str) -> Options:
        relearn = None if self.weighting == UNWEIGHTED else lambda f, y: self.weigh(f, y)["weight"]
        return Options(self.pool, self.bound, self.corrected, relearn, self.settings.get(method, {}), self.horizon)


def learn_weights(data: Dataset, recipe: Recipe) -> Dataset:
    def fit(known: Dataset, _: np.datetime64 | None = None) -> Dataset:
        return recipe.weigh(known["forecast"], known["observed"])

    if recipe.window is None:
        return fit(_learning(data, recipe))
    return _sliding(data, _pasts(data, recipe.window), recipe.window.size, fit)


def learn_calibration(
    method: str, data: Dataset, weight: DataArray | None, recipe: Recipe, shared: Dataset | None = None
) -> Dataset:
    learn, options = method_named(method).learn, recipe.options(method)
    if recipe.window is None:
        return learn(Training(data["forecast"], _learning(data, recipe)["observed"], weight, shared), options)

    time, pasts = data["time"].values, _pasts(data, recipe.window)
    first = next(iter(pasts.values()))
    if entry_named(method).seasonal and len(first) > recipe.window.size and shows_seasons(time[first]):
        once = learn(Training(data["forecast"], data["observed"].isel(time=first)), options)
        return once.assign_coords(time=time[list(pasts)])

    corrected_on = _learning(data, recipe)["observed"] if recipe.corrected else None

    def fit(known: Dataset, date: np.datetime64) -> Dataset:
        common = None if shared is None else trimmed(_on(shared, date))
        return learn(Training(known["forecast"], known["observed"], _on(weight, date), common, corrected_on), options)

    return _sliding(data, pasts, recipe.window.size, fit)


def predict(
    method: str, calibration: Dataset, forecast: DataArray, weight: DataArray | None, recipe: Recipe
) -> Distribution:
    """At every time of `forecast`; with a window, at the dates that have a calibration."""
    apply, options = method_named(method).apply, recipe.options(method)
    if recipe.window is None:
        return apply(calibration, forecast, weight, options)
    dates = calibration["time"].values
    if entry_named(method).seasonal and not any("time" in values.dims for values in calibration.values()):
        return apply(calibration.drop_vars("time"), forecast.sel(time=dates), None, options)
    fits = (trimmed(_on(calibration, date), forecast.dims) for date in dates)
    parts = [apply(fit, forecast.sel(time=[d]), _on(weight, d), options) for fit, d in zip(fits, dates, strict=True)]
    joined: dict[str, Any] = {
        name: stacked([_dated(part.parameters[name], date) for part, date in zip(parts, dates, strict=True)], "time")
        for name in parts[0].parameters
    }
    return replace(parts[0], **joined)


def calibrated(method: str, forecast: DataArray, observed: DataArray, recipe: Recipe) -> Distribution:
    """The whole chain, from uncorrected members. `observed` need not reach beyond the times that are learned from.

    Monthly values are matched by month, in any calendar. The result has the forecast's times, and keeps the units.
    """
    pair = Matched.of(forecast, observed)
    learns = method != "gaussian" or recipe.weighting not in (UNWEIGHTED, "avg")
    if recipe.corrected or (learns and recipe.window is None):
        pair.require_cases(recipe.learning)
    return pair.labelled(chained(method, pair.data, recipe))


def chained(method: str, data: Dataset, recipe: Recipe) -> Distribution:
    """The whole chain, on uncorrected `data` that is known to be in order."""
    weighted = entry_named(method).weighted and recipe.weighting != UNWEIGHTED
    if recipe.corrected:
        offset = climatology_offset(data["forecast"], _learning(data, recipe)["observed"])
        data = data.assign(forecast=corrected(data["forecast"], offset))
    weight = learn_weights(data, recipe)["weight"] if weighted else None
    return predict(method, learn_calibration(method, data, weight, recipe), data["forecast"], weight, recipe)


def verified_dates(data: Dataset) -> NDArray[np.bool_]:
    """The times with an observation and a forecast at some place. A block of cells carries those of the whole."""
    if "verified" in data:
        return data["verified"].values.astype(bool)
    both = data["observed"].notnull() & data["forecast"].notnull().any("model")
    return both.any([dim for dim in both.dims if dim != "time"]).values


def _learning(data: Dataset, recipe: Recipe) -> Dataset:
    return data.isel(time=recipe.learning.contains(data["time"].values))


def _pasts(data: Dataset, window: Window) -> dict[int, Indices]:
    if not (pasts := window.pasts(data["time"].values, verified_dates(data))):
        cause = f"no forecast date has {window.size} verified dates before it"
        raise UserError("window", cause, "Choose a shorter window or lag, or later forecast dates.")
    return pasts


def _sliding(
    data: Dataset, pasts: Mapping[int, Indices], size: int, fit: Callable[[Dataset, np.datetime64], Dataset]
) -> Dataset:
    time = data["time"].values
    fits = [fit(data.isel(time=known[-size:]), time[date]) for date, known in pasts.items()]
    return stacked(fits, DataArray(time[list(pasts)], dims="time", name="time"))


def _on(learned: Any, date: np.datetime64) -> Any:
    return None if learned is None else learned.sel(time=date, drop=True)


def _dated(parameter: DataArray, date: np.datetime64) -> DataArray:
    return parameter if "time" in parameter.dims else parameter.expand_dims(time=[date])
