"""The methods and weightings of a series, fitted anew for each lead and each fold, after the drift is removed."""

from collections.abc import Sequence

import numpy as np
from xarray import DataArray, Dataset

from truespread.chain import Recipe, applied
from truespread.chain.members import among_present
from truespread.core.arrays import Floats, Mask
from truespread.core.stacking import stacked, trimmed
from truespread.distributions.base import Distribution
from truespread.hindcast.data import Folds, Hindcasts
from truespread.methods import METHODS, method_named
from truespread.methods.base import Training

WEIGHT = "member_weight"


def tested(
    method: str, drift: Floats, data: Hindcasts, folds: Folds, recipe: Recipe
) -> tuple[Dataset, list[Distribution]]:
    """The fit to all of `learning` along `lead`, and each lead's distribution from the folds that serve it."""
    whole, distributions = [], []
    last = folds.taught.shape[1] - 1
    for lead, serving in enumerate(folds.serving):
        parts = []
        for fold in sorted({*serving[serving >= 0].tolist(), last}):
            forecast = _corrected(data, lead, drift[:, lead, fold])
            fit = _learned(method, forecast, data.labelled(data.observed[lead]), folds.taught[lead, fold], recipe)
            if (served := serving == fold).any():
                parts.append(_applied(method, fit, forecast.isel(time=served), recipe))
        if (unserved := serving < 0).any():
            parts.append(_applied(method, fit, forecast.isel(time=unserved) * np.nan, recipe))
        whole.append(fit)
        distributions.append(in_time(parts))
    return stacked(whole, "lead"), distributions


def predict(method: str, fits: Dataset, drift: Floats, data: Hindcasts, recipe: Recipe) -> list[Distribution]:
    """Each lead's distribution from stored fits, and the drift (model, lead, 1, cell)."""
    return [
        _applied(
            method, trimmed(fits.isel(lead=lead), data.space.dims), _corrected(data, lead, drift[:, lead, 0]), recipe
        )
        for lead in range(len(data.schedule.leads))
    ]


def in_time(parts: Sequence[Distribution]) -> Distribution:
    """The distributions of different starts as one, in the order of the starts."""
    if len(parts) == 1:
        return parts[0]
    joined = parts[0].followed_by(parts[1:])
    return joined.isel(time=np.argsort(joined.centre["time"].values))


def _corrected(data: Hindcasts, lead: int, drift: Floats) -> DataArray:
    parents = [data.models.index(parent) for parent in data.parents]
    return data.labelled(data.members[:, lead] + drift[parents, None])


def _learned(method: str, forecast: DataArray, observed: DataArray, taught: Mask, recipe: Recipe) -> Dataset:
    """A lead with nothing to learn from learns from missing observations, and gives no range."""
    observed = observed.isel(time=taught) if taught.any() else observed * np.nan
    paired, weights = forecast.sel(time=observed["time"]), {}
    if METHODS[method].weighted and recipe.weighting != "avg":
        weights[WEIGHT] = recipe.weigh(paired, observed)["weight"]
    training = Training(paired, observed, among_present(weights.get(WEIGHT), paired, recipe.models))
    return method_named(method).learn(training, recipe.options(method)).assign(weights)


def _applied(method: str, fit: Dataset, forecast: DataArray, recipe: Recipe) -> Distribution:
    return applied(method, recipe, fit.drop_vars(WEIGHT, errors="ignore"), forecast, fit.get(WEIGHT))
