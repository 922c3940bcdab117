"""The rows of summary.csv and coverage.csv, from each run's sums."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from truespread.aggregation import SEASONS, calendar_month
from truespread.runs import Run
from truespread.scores.bootstrap import Bootstrap, with_interval
from truespread.space import Floats, Sites
from truespread.store.scores import Scores

Row = dict[str, Any]

HEADLINE = ("coverage", "width", "interval_score", "rmse", "crps")
TAILS = ("below", "above")
SKILLS = ("interval_score", "rmse", "crps")
BANDS = {"90°S–60°S": -60, "60°S–30°S": -30, "30°S–0°": 0, "0°–30°N": 30, "30°N–60°N": 60, "60°N–90°N": 91}


def summary_rows(runs: Mapping[Run, Scores], baseline: Scores) -> list[Row]:
    """Of the runs on one case. Skill is 1 − score / climatology's score, on the times and rows that both have."""
    bootstrap = Bootstrap(baseline.coordinate("time"))
    means = {run: {name: _means(scores, name, bootstrap) for name in HEADLINE + TAILS} for run, scores in runs.items()}
    best = min((scores["interval_score"] for scores in means.values()), key=lambda draws: draws[0])
    rows = []
    for run, scores in runs.items():
        both = (scores.weight > 0) & (baseline.weight > 0)
        statistics = means[run] | {"interval_score_above_best": means[run]["interval_score"] - best}
        for name in SKILLS:
            own, plain = (_means(each, name, bootstrap, both) for each in (scores, baseline))
            statistics[f"{name}_skill"] = 1 - own / np.where(plain > 0, plain, np.nan)
        row = {name: float(draws[0]) for name, draws in statistics.items()}
        for name, draws in statistics.items():
            row |= with_interval(name, draws)
        rows.append(row | {"cases": int(scores.values("cases").sum()), "resampled": bootstrap.unit})
    return rows


def coverage_rows(scores: Scores) -> Iterator[Row]:
    """Coverage and both tails: of all cases, by season, and by site or band of latitude."""
    time, space = scores.coordinate("time"), scores.space
    bootstrap = Bootstrap(time)
    sums = {name: scores.sums(name) for name in ("coverage", *TAILS, "weight")}
    groups = {("all", "all"): {name: values.sum(axis=1) for name, values in sums.items()}}
    for season, months in SEASONS.items() if scores.settings["time_means"] != "annual" else ():
        inside = np.isin(calendar_month(time), months)
        groups["season", season] = {name: values * inside for name, values in groups["all", "all"].items()}
    if isinstance(space, Sites):
        places = {("site", label): [index] for index, label in enumerate(space.labels)}
    else:
        band = np.searchsorted(list(BANDS.values()), space.lat, "right")
        places = {("latitude", label): np.flatnonzero(band == index).tolist() for index, label in enumerate(BANDS)}
    groups |= {
        key: {name: values[:, rows].sum(axis=1) for name, values in sums.items()} for key, rows in places.items()
    }
    for (by, group), totals in groups.items():
        if (weight := totals.pop("weight")).any():
            intervals = (with_interval(name, bootstrap.means(total, weight)) for name, total in totals.items())
            yield {"by": by, "group": group} | {key: value for part in intervals for key, value in part.items()}


def _means(scores: Scores, name: str, bootstrap: Bootstrap, where: Any = True) -> Floats:
    if name == "rmse":
        return np.sqrt(_means(scores, "squared_error", bootstrap, where))
    return bootstrap.means(scores.sums(name).sum(axis=1, where=where), scores.weight.sum(axis=1, where=where))
