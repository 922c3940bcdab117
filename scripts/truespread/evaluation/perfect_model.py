"""The perfect-model test: each member in turn is the truth, and the others forecast it.

It is the only evidence for years that have no observations. It flatters a method as far as the models resemble one
another more than they resemble the world.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from xarray import DataArray, Dataset

from truespread.chain import Recipe, chained
from truespread.core.arrays import Floats
from truespread.scores.block_sums import case_scores

SCORES = ("coverage", "width", "interval_score")


def with_member_as_truth(
    members: DataArray, truth: str, method: str, recipe: Recipe, confidence: float
) -> dict[str, Floats]:
    """The scores of every case, as (time, …), when the whole chain is learned anew from uncorrected `members`."""
    observed, forecast = members.sel(model=truth, drop=True), members.drop_sel(model=truth)
    recipe = replace(recipe, validation=None, settings=_without(truth, recipe.settings))
    data = Dataset({"forecast": forecast, "observed": observed}).astype(float).transpose("model", "time", ...)
    return case_scores(chained(method, data, recipe), data["observed"], confidence)


def _without(member: str, settings: Any) -> Any:
    """Settings, less a member in each of their lists, such as BMA's groups."""
    if isinstance(settings, Mapping):
        return {key: _without(member, value) for key, value in settings.items()}
    return [_without(member, item) for item in settings if item != member] if isinstance(settings, list) else settings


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
