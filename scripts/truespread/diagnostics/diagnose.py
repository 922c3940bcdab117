"""Every diagnostic of one forecast, as plain numbers that JSON can hold."""

import math
from collections.abc import Collection, Mapping
from typing import Any

from xarray import DataArray, Dataset

from truespread.diagnostics.climate import Climatology
from truespread.diagnostics.luck import Luck
from truespread.distributions.base import Distribution
from truespread.scores.crps import crps
from truespread.scores.events import Outcomes
from truespread.scores.flatness import flatness
from truespread.scores.members import mean_against_members
from truespread.scores.pairs import Forecast, Pairs
from truespread.scores.spread import Errors

BINS = 10
CASES_PER_BIN = 20  # of spread; with fewer an RMSE is mostly noise


def diagnose(
    forecast: Forecast,
    observed: DataArray,
    *,
    past: Dataset,
    weights: DataArray,
    events: Mapping[str, dict[str, Any]],
    suspects: Collection[str] = (),
) -> dict[str, Any]:
    """The scores of the validation period, over all times and sites. A missing number is None.

    `past` holds the `forecast` and `observed` of the learning period. An event is `{"above": x}`, `{"below": x}` or
    `{"tercile": "lower" | "middle" | "upper"}`. Only an ensemble has `members` and a `fair_crps`. None of the
    `suspects` among its members is named the best.
    """
    cases = Pairs.of(forecast, observed, None, weights)
    if not isinstance(forecast, Distribution):
        observed = observed.where(forecast.count("model") >= 2)  # the cases for which the methods give a range
        cases = Pairs.of(forecast, observed, None, weights)
    errors, climate = Errors.of(forecast, cases), Climatology.of(past["observed"], observed["time"])
    luck, spread = Luck(errors), _plain(errors.overall())
    ranks, by_case = _plain(flatness(forecast, observed, weights=weights, bins=BINS)), crps(forecast, observed, dim=())
    result = {
        "spread_skill": spread | _listed(luck.of_spread()),
        "spread_bins": _plain(errors.by_spread(min(max(spread["count"] // CASES_PER_BIN, 1), BINS))),
        "ranks": ranks | _listed(luck.of_ranks(ranks)),
        "crps": _listed(cases.mean(by_case).item()),
        "crps_blocks": _listed(luck.blocks(by_case)),
        "events": {name: _event_scores(forecast, luck, climate, named) for name, named in events.items()},
    }
    if isinstance(forecast, Distribution):
        return result
    members = mean_against_members(forecast, observed, weights=weights, past=past, barred=suspects)
    names = [str(name) for name in forecast["model"].values]
    chances = [
        luck.p((member - cases.observed) ** 2 - errors.terms["square"]) for member in forecast.transpose("model", ...)
    ]
    return result | {
        "fair_crps": _listed(crps(forecast, observed, weights=weights, fair=True).item()),
        "members": {"name": names, **_plain(members), "p": chances, "suspect": [name in suspects for name in names]},
    }


def _event_scores(forecast: Forecast, luck: Luck, climate: Climatology, named: Mapping[str, Any]) -> dict[str, Any]:
    event, climatology = climate.event_and_frequency(named)
    outcomes = Outcomes.of(forecast, luck.errors.cases, event, BINS)
    gain = (outcomes.o - climatology) ** 2 - (outcomes.o - outcomes.p) ** 2
    noise = {"skill_p": luck.p(gain), "effective_count": luck.cases}
    return {"brier": _plain(outcomes.brier(climatology)) | noise, "bins": _plain(outcomes.reliability())}


def _plain(scores: Dataset) -> dict[str, Any]:
    return {str(name): _listed(score.values.tolist()) for name, score in scores.items()}


def _listed(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _listed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_listed(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
