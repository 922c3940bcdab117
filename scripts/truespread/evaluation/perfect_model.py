"""The perfect-model test: each model in turn is the truth, and those that are not of its family forecast it.

It is the only evidence for years that have no observations. It flatters a method as far as the models resemble one
another more than they resemble the world.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from xarray import DataArray, Dataset

from truespread.chain import Recipe, chained
from truespread.core.arrays import Floats
from truespread.prepare.indicator import OBSERVED, SIMULATED
from truespread.scores.block_sums import case_scores

SCORES = ("coverage", "width", "interval_score")


def with_member_as_truth(
    members: DataArray,
    truth: str,
    method: str,
    recipe: Recipe,
    confidence: float,
    kin: Collection[str] = (),
    indicator: DataArray | None = None,
) -> dict[str, Floats]:
    """The scores of every case, as (time, …), when the whole chain is learned anew from uncorrected `members`.

    The truth's `kin` are left out with it. `indicator` has each member's, for a method that needs one.
    """
    gone = sorted({truth, *kin})
    observed, forecast = members.sel(model=truth, drop=True), members.drop_sel(model=gone)
    settings = _without({recipe.models.get(name, name) for name in gone}, recipe.settings)
    data = Dataset({"forecast": forecast, "observed": observed}).astype(float).transpose("model", "time", ...)
    if indicator is not None:
        own = indicator.sel(model=truth, drop=True).expand_dims("version")
        data = data.assign({SIMULATED: indicator.drop_sel(model=gone), OBSERVED: own})
    distribution = chained(method, data, replace(recipe, validation=None, settings=settings))
    return case_scores(distribution, data["observed"], confidence)


def _without(models: Collection[str], settings: Any) -> Any:
    """Settings, less these models in each of their lists, such as BMA's groups."""
    if isinstance(settings, Mapping):
        return {key: _without(models, value) for key, value in settings.items()}
    if isinstance(settings, list):
        return [_without(models, item) for item in settings if isinstance(item, list) or item not in models]
    return settings


def by_year(scores: list[dict[str, Floats]], years: Floats) -> Iterator[dict[str, float]]:
    """The means of each year, from each truth's area-weighted sums at each time."""
    for year in np.unique(years):
        sums = {name: np.array([truth[name][years == year].sum() for truth in scores]) for name in scores[0]}
        if (present := sums["area"] > 0).any():
            means = {name: float(sums[name].sum() / sums["area"].sum()) for name in SCORES}
            yield {"year": int(year), **means, "truths": int(present.sum())}


def area_sums(scores: dict[str, Floats], area: Floats) -> dict[str, Floats]:
    weight = np.isfinite(scores["interval_score"]) * area
    terms = {name: np.nan_to_num(scores[name]) * weight for name in SCORES} | {"area": weight}
    return {name: values.reshape(len(values), -1).sum(axis=1) for name, values in terms.items()}
