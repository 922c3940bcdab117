"""Every diagnostic of one forecast, as plain numbers that JSON can hold."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from xarray import DataArray, Dataset

from truespread.core.stacking import stacked
from truespread.diagnostics.climate import Climatology
from truespread.diagnostics.luck import Luck
from truespread.distributions.base import Distribution
from truespread.methods.base import Training
from truespread.scores.crps import crps
from truespread.scores.events import Event, Outcomes
from truespread.scores.flatness import flatness
from truespread.scores.members import mean_against_members, with_chosen_member
from truespread.scores.pairs import Forecast, Pairs
from truespread.scores.spread import Errors

Events = Mapping[str, dict[str, Any]]

BINS = 10
CASES_PER_BIN = 20  # of spread; with fewer an RMSE is mostly noise


@dataclass(frozen=True)
class Expected:
    """What the diagnostics learn from observations, at each time that is scored."""

    events: dict[str, tuple[Event, DataArray]]  # each with its frequency in the past
    best: DataArray | None = None  # (model, time): the member that was best in the past, where that varies

    @classmethod
    def of(cls, past: DataArray, time: DataArray, events: Events) -> Self:
        climatology = Climatology.of(past, time)
        return cls({name: climatology.event_and_frequency(named) for name, named in events.items()})

    @classmethod
    def by_fold(
        cls, folds: Iterable[tuple[Training, DataArray]], events: Events, weights: DataArray, suspects: Collection[str]
    ) -> Self:
        """From what each fold may learn from, and the times that it serves."""
        parts, best = [], []
        for training, time in folds:
            parts.append(cls.of(training.observed, time, events).events)
            scores = mean_against_members(training.paired, training.observed, weights=weights, barred=suspects)
            best.append(scores["best_in_hindsight"].expand_dims(time=time.values))

        def joined(pieces: Sequence[Any]) -> Any:
            return stacked(pieces, "time") if isinstance(pieces[0], DataArray) else pieces[0]

        found = {}
        for name in events:
            each, frequency = zip(*(part[name] for part in parts), strict=True)
            limits = {side: joined([getattr(event, side) for event in each]) for side in ("above", "below")}
            found[name] = replace(each[0], **limits), joined(frequency)
        return cls(found, joined(best))


def diagnose(
    forecast: Forecast,
    observed: DataArray,
    *,
    past: Dataset,
    weights: DataArray,
    events: Events,
    suspects: Collection[str] = (),
    expected: Expected | None = None,
) -> dict[str, Any]:
    """The scores of the validation period, over all times and sites. A missing number is None.

    `past` holds the `forecast` and `observed` of the learning period, and is not learned from where `expected` has
    the answer. An event is `{"above": x}`, `{"below": x}` or `{"tercile": "lower" | "middle" | "upper"}`. Only an
    ensemble has `members` and a `fair_crps`. None of the `suspects` among its members is named the best.
    """
    cases = Pairs.of(forecast, observed, None, weights)
    if not isinstance(forecast, Distribution):
        observed = observed.where(forecast.count("model") >= 2)  # the cases for which the methods give a range
        cases = Pairs.of(forecast, observed, None, weights)
    errors, expected = Errors.of(forecast, cases), expected or Expected.of(past["observed"], observed["time"], events)
    luck, spread = Luck(errors), _plain(errors.overall())
    ranks, by_case = _plain(flatness(forecast, observed, weights=weights, bins=BINS)), crps(forecast, observed, dim=())
    result = {
        "spread_skill": spread | _listed(luck.of_spread()),
        "spread_bins": _plain(errors.by_spread(min(max(spread["count"] // CASES_PER_BIN, 1), BINS))),
        "ranks": ranks | _listed(luck.of_ranks(ranks)),
        "crps": _listed(cases.mean(by_case).item()),
        "crps_blocks": _listed(luck.blocks(by_case)),
        "events": {name: _event_scores(forecast, luck, *expected.events[name]) for name in events},
    }
    if isinstance(forecast, Distribution):
        return result
    fair = _listed(crps(forecast, observed, weights=weights, fair=True).item())
    members = mean_against_members(forecast, observed, weights=weights, past=past, barred=suspects)
    if expected.best is not None:
        members, forecast = with_chosen_member(members, forecast, cases, expected.best)
    names = [str(name) for name in forecast["model"].values]
    chances = [
        luck.p((member - cases.observed) ** 2 - errors.terms["square"]) for member in forecast.transpose("model", ...)
    ]
    return result | {
        "fair_crps": fair,
        "members": {"name": names, **_plain(members), "p": chances, "suspect": [name in suspects for name in names]},
    }


def _event_scores(forecast: Forecast, luck: Luck, event: Event, climatology: DataArray) -> dict[str, Any]:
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
