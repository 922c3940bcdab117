"""The rows of summary.csv for a hindcast set: one for each run and lead, and one for all leads together.

Forecasts from neighbouring starts verify the same years. So cases are grouped by the time that was observed, and the
intervals come from leaving out blocks of that time, with all the starts and leads that verify in them.
"""

import math
from collections.abc import Iterator
from functools import cache, cached_property
from typing import Any

import numpy as np

from truespread.core.arrays import Floats
from truespread.core.files import PathLike
from truespread.core.leads import ALL
from truespread.hindcast.sums import COMPARED, roc_area
from truespread.methods import BASELINES
from truespread.scores.noise import Estimate, Jackknife
from truespread.scores.record import LIMITS, POSITIONS, SHARES, Record
from truespread.store.hindcasts import schedule_of
from truespread.store.reader import Reader
from truespread.study.runs import Run

Row = dict[str, Any]

MEANS = ("width", "interval_score", "crps", "rps")
ESTIMATED = (
    *("coverage", "width", "interval_score", "rmse", "crps", "correlation", "below", "above", "rps"),
    *(*(f"{name}_skill" for name in COMPARED), "roc_area_lower", "roc_area_upper"),
)
_RANGES = {"roc_area": (0.0, 1.0), "skill": (-math.inf, 1.0), "": (0.0, math.inf)}


class LeadScores(Reader):
    """A case's scores.nc, with what `truespread.hindcast.sums` has left."""

    def __init__(self, path: PathLike) -> None:
        super().__init__(path)
        case = self.settings["variable"], self.settings["reference"]
        self.runs = [Run(*case, *label.split("/")) for label in self.coordinate("run")]
        self.baselines, self.schedule = list(self.coordinate("rival")[1:]), schedule_of(self)
        self.sums = cache(lambda name: self.values(f"summed_{name}")[..., 0])

    def best_baselines(self, run: int, score: str) -> Any:
        """For each lead, the place among `rival` of the baseline with the lowest score."""
        return 1 + self.sums(f"common_{score}")[run, 1:].sum(axis=-1).argmin(axis=0)

    def rows(self) -> Iterator[Row]:
        """The methods first, and then the baselines."""
        leads = self.schedule.leads
        choices = {str(lead): [at] for at, lead in enumerate(leads)} | {ALL: list(range(len(leads)))}
        facts = {"confidence": self.settings["confidence"]}
        for at, run in sorted(enumerate(self.runs), key=lambda pair: pair[1].method in BASELINES):
            for label, chosen in choices.items():
                cases = _Cases(self, at, chosen, len(leads) if label == ALL else chosen[0])
                blank = dict.fromkeys([*ESTIMATED, "cases", "best_baseline"]) | dict.fromkeys(_ends(ESTIMATED))
                found = cases.row() if len(cases.time) else {"cases": 0}
                about = {"units": self.settings["units"], "anomaly_from": self.settings.get("baseline")}
                yield run._asdict() | {"lead": label} | facts | blank | found | about


def _ends(names: tuple[str, ...]) -> list[str]:
    return [name + end for name in names for end in ("_low", "_high")]


class _Cases:
    """Those of one run at some leads. `place` is theirs among the correlations."""

    def __init__(self, scores: LeadScores, run: int, leads: list[int], place: int) -> None:
        self.scores, self.run, self.leads, self.place = scores, run, leads, place
        self.scored = scores.sums("weight")[run, leads] > 0
        middle = scores.schedule.middle[leads][self.scored].astype("datetime64[s]")
        self.time, self._at = np.unique(middle, return_inverse=True)

    def by_time(self, values: Floats) -> Floats:
        """Sums of values (lead, start)."""
        return np.bincount(self._at, values[self.leads][self.scored]).astype(float)

    def summed(self, name: str) -> Floats:
        return self.by_time(self.scores.sums(name)[self.run])

    @cached_property
    def record(self) -> Record:
        by_case = {name: self.summed(name)[:, None] for name in ("weight", *SHARES.values(), *POSITIONS, *LIMITS)}
        by_cell = {"weight": by_case["weight"]} | {name: by_case[own] for name, own in SHARES.items()}
        area = self.scores.space.area.mean(keepdims=True).ravel()
        return Record(self.time, self.scores.settings["confidence"], area, by_cell, by_case, self._most_persistence())

    def _most_persistence(self) -> float:
        """Overlapping means of n years look so persistent that an AR(1) process would never forget them.

        They do, and are taken to be worth an independent case every 2n starts at the least.
        """
        schedule = self.scores.schedule
        lead = max((schedule.leads[at] for at in self.leads), key=lambda lead: lead.length)
        starts = 2 * lead.length * len(schedule.months())
        return (starts - 1) / (starts + 1) if lead.unit == "years" and lead.length > 1 else 1.0

    def jackknife(self, weight: Floats) -> Jackknife:
        return Jackknife(self.time, weight, self.record.dependence.persistence)

    def row(self) -> Row:
        own, method = self.jackknife(self.summed("weight")), self.scores.runs[self.run].method
        estimates = {name: own.estimate(own.means(self.summed(name))) for name in MEANS}
        estimates["rmse"] = own.estimate(np.sqrt(own.means(self.summed("squared_error"))))
        estimates |= dict(self._skills())
        counts = self.scores.sums("classes")[self.run, self.leads].sum(axis=0)
        counts = counts[counts.reshape(len(counts), -1).any(axis=1)]
        areas = roc_area(counts.sum(axis=0) - np.concatenate([0 * counts[:1], counts]))
        estimates |= {f"roc_area_{name}": own.estimate(areas[:, at]) for at, name in enumerate(("lower", "upper"))}
        row: Row = self.record.shares() | self.record.evidence() | {"cases": int(self.summed("cases").sum())}
        for name, estimate in estimates.items():
            least, most = next(limits for word, limits in _RANGES.items() if word in name)
            low, high = np.clip(estimate.interval(), least, most).tolist()
            row |= {name: estimate.value, f"{name}_low": low, f"{name}_high": high}
        if "crps_skill" in estimates:
            best = self.scores.best_baselines(self.run, "crps")[self.leads][self.scored.any(axis=1)]
            row["best_baseline"] = " ".join(dict.fromkeys(self.scores.baselines[at - 1] for at in best))
        return row if method in BASELINES else row | self._correlation(own)

    def _skills(self) -> Iterator[tuple[str, Estimate]]:
        """1 − score / score of each lead's best baseline, on the cases that the run and all baselines have."""
        if not (weight := self.by_time(self.scores.sums("common_weight")[self.run, 0])).any():
            return
        common = self.jackknife(weight)
        for name in COMPARED:
            sums, best = self.scores.sums(f"common_{name}")[self.run], self.scores.best_baselines(self.run, name)
            own, rival = (common.means(self.by_time(each)) for each in (sums[0], sums[best, np.arange(len(best))]))
            yield f"{name}_skill", common.estimate(1 - own / np.where(rival > 0, rival, np.nan))

    def _correlation(self, jackknife: Jackknife) -> Row:
        """On a grid, the mean of the cells'. Its interval is taken in Fisher's z."""
        total, weight = (self.scores.sums(name)[self.place] for name in ("correlation", "correlation_weight"))
        r = total / np.where(weight > 0, weight, np.nan)
        z = np.arctanh(np.r_[r[0], r[1:][r[1:] != r[0]]].clip(-1 + 1e-12, 1 - 1e-12))
        low, high = np.tanh(jackknife.estimate(z).interval()).tolist()
        return {"correlation": float(r[0]), "correlation_low": low, "correlation_high": high}
