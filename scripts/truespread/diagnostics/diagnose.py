"""Every diagnostic of one forecast, as plain numbers that JSON can hold."""

import math
from collections.abc import Mapping
from typing import Any

from xarray import DataArray, Dataset

from truespread.diagnostics.climate import event_and_climatology
from truespread.distributions.base import Distribution
from truespread.scores.cases import Forecast
from truespread.scores.crps import crps
from truespread.scores.events import brier, reliability
from truespread.scores.flatness import flatness
from truespread.scores.members import mean_against_members
from truespread.scores.spread import spread_skill, spread_skill_bins

BINS = 10
CASES_PER_BIN = 20  # of spread; with fewer an RMSE is mostly noise


def diagnose(
    forecast: Forecast, observed: DataArray, *, past: Dataset, weights: DataArray, events: Mapping[str, dict[str, Any]]
) -> dict[str, Any]:
    """The scores of the validation period, over all times and sites. A missing number is None.

    `past` holds the `forecast` and `observed` of the learning period. An event is `{"above": x}`, `{"below": x}` or
    `{"tercile": "lower" | "middle" | "upper"}`. Only an ensemble has `members` and a `fair_crps`.
    """
    if not isinstance(forecast, Distribution):
        forecast = forecast.where(forecast.count("model") >= 2)  # the cases for which the methods give a range
    spread = _plain(spread_skill(forecast, observed, weights=weights))
    classes = min(max(spread["count"] // CASES_PER_BIN, 1), BINS)
    result = {
        "spread_skill": spread,
        "spread_bins": _plain(spread_skill_bins(forecast, observed, weights=weights, bins=classes)),
        "ranks": _plain(flatness(forecast, observed, weights=weights, bins=BINS)),
        "crps": _listed(crps(forecast, observed, weights=weights).item()),
        "events": {name: _event_scores(forecast, observed, past, weights, named) for name, named in events.items()},
    }
    if isinstance(forecast, Distribution):
        return result
    members = mean_against_members(forecast, observed, weights=weights, past=past)
    return result | {
        "fair_crps": _listed(crps(forecast, observed, weights=weights, fair=True).item()),
        "members": {"name": [str(name) for name in forecast["model"].values], **_plain(members)},
    }


def _event_scores(
    forecast: Forecast, observed: DataArray, past: Dataset, weights: DataArray, named: Mapping[str, Any]
) -> dict[str, Any]:
    event, climatology = event_and_climatology(named, past["observed"], observed["time"])
    return {
        "brier": _plain(brier(forecast, observed, event=event, weights=weights, bins=BINS, climatology=climatology)),
        "bins": _plain(reliability(forecast, observed, event=event, weights=weights, bins=BINS)),
    }


def _plain(scores: Dataset) -> dict[str, Any]:
    return {str(name): _listed(score.values.tolist()) for name, score in scores.items()}


def _listed(value: Any) -> Any:
    if isinstance(value, list):
        return [_listed(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
