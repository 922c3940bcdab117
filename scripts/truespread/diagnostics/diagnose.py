"""Every diagnostic of one forecast, as plain numbers that JSON can hold."""

import math
from collections.abc import Mapping
from typing import Any

from xarray import DataArray, Dataset

from truespread.diagnostics.climate import Climate
from truespread.distributions.base import Distribution
from truespread.scores.cases import Cases, Forecast
from truespread.scores.crps import crps
from truespread.scores.events import Outcomes
from truespread.scores.flatness import flatness
from truespread.scores.members import mean_against_members
from truespread.scores.spread import Errors

BINS = 10
CASES_PER_BIN = 20  # of spread; with fewer an RMSE is mostly noise


def diagnose(
    forecast: Forecast, observed: DataArray, *, past: Dataset, weights: DataArray, events: Mapping[str, dict[str, Any]]
) -> dict[str, Any]:
    """The scores of the validation period, over all times and sites. A missing number is None.

    `past` holds the `forecast` and `observed` of the learning period. An event is `{"above": x}`, `{"below": x}` or
    `{"tercile": "lower" | "middle" | "upper"}`. Only an ensemble has `members` and a `fair_crps`.
    """
    cases = Cases.of(forecast, observed, None, weights)
    if not isinstance(forecast, Distribution):
        observed = observed.where(forecast.count("model") >= 2)  # the cases for which the methods give a range
        cases = Cases.of(forecast, observed, None, weights)
    errors, climate = Errors.of(forecast, cases), Climate.of(past["observed"], observed["time"])
    spread = _plain(errors.overall())
    result = {
        "spread_skill": spread,
        "spread_bins": _plain(errors.by_spread(min(max(spread["count"] // CASES_PER_BIN, 1), BINS))),
        "ranks": _plain(flatness(forecast, observed, weights=weights, bins=BINS)),
        "crps": _listed(crps(forecast, observed, weights=weights).item()),
        "events": {name: _event_scores(forecast, cases, climate, named) for name, named in events.items()},
    }
    if isinstance(forecast, Distribution):
        return result
    members = mean_against_members(forecast, observed, weights=weights, past=past)
    return result | {
        "fair_crps": _listed(crps(forecast, observed, weights=weights, fair=True).item()),
        "members": {"name": [str(name) for name in forecast["model"].values], **_plain(members)},
    }


def _event_scores(forecast: Forecast, cases: Cases, climate: Climate, named: Mapping[str, Any]) -> dict[str, Any]:
    event, climatology = climate.event_and_frequency(named)
    outcomes = Outcomes.of(forecast, cases, event, BINS)
    return {"brier": _plain(outcomes.brier(climatology)), "bins": _plain(outcomes.reliability())}


def _plain(scores: Dataset) -> dict[str, Any]:
    return {str(name): _listed(score.values.tolist()) for name, score in scores.items()}


def _listed(value: Any) -> Any:
    if isinstance(value, list):
        return [_listed(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
