"""The numbers that the paper's claims are tested on, each with its sampling noise."""

import math
from collections.abc import Callable, Mapping
from statistics import fmean
from typing import Any

import numpy as np

from truespread.core.arrays import Floats
from truespread.evaluation.judgement import MATERIAL, Trial
from truespread.evaluation.recommendation import run_of
from truespread.scores.noise import LEVEL, Estimate, left_out_means
from truespread.study.runs import Case, Run

Answer = bool | None  # None: too few cases to tell


class Untestable(Exception):
    """Says what the study lacks."""


class Evidence:
    """The runs on the main variable against its first reference, unless a claim is about another case."""

    def __init__(self, findings: Mapping[str, Any], variable: str) -> None:
        self.rows = {run_of(row): row for row in findings["summary"]}
        self.curves = {run_of(row): row for row in findings["curves"]}
        self.variable = variable

    def cases(self, variable: str) -> list[Case]:
        cases = list(dict.fromkeys(run.case for run in self.curves if run.variable == variable))
        if not cases:
            raise Untestable(f"the variable {variable}" if self.curves else "a validation period")
        return cases

    def run(self, weighting: str, method: str, case: Case | None = None) -> Run:
        if (run := (case or self.cases(self.variable)[0]).run(weighting, method)) not in self.curves:
            raise Untestable(run.words)
        return run

    def runs(self, *methods: str, case: Case | None = None) -> list[Run]:
        """With each weighting of the study."""
        weightings = [name for name in ("avg", "ega") if any(run.weighting == name for run in self.curves)]
        return [self.run(weighting, method, case) for weighting in weightings or ["avg"] for method in methods]

    def miss(self, run: Run, low: float = 0, high: float = 1) -> float:
        """The mean of |F − c| over the levels from `low` to below `high`."""
        return float(self.left_out_miss(run, low, high)[0])

    def left_out_miss(self, run: Run, low: float = 0, high: float = 1) -> Floats:
        levels = np.array(self.curves[run]["levels"])
        used = (levels > 0) & (low <= levels) & (levels < high)
        return abs(self.left_out(run, "by_level")[used] - levels[used, None]).mean(axis=0)

    def left_out(self, run: Run, name: str) -> Floats:
        """`coverage`, or coverage `by_level` less what a bound adds to it: in all, and without each block of times."""
        if not (blocks := self.curves[run].get("blocks")):
            return np.array((self.curves if name == "by_level" else self.rows)[run]["coverage"])[..., None]
        return left_out_means(np.array(blocks[name]), np.array(blocks["weight"]))

    def contrast(self, statistic: Callable[[Run], Floats], one: Run, other: Run) -> Estimate:
        """A statistic of `left_out` for one run less that for another. Any one case might have gone the other way."""
        first, second, runs = statistic(one), statistic(other), (one, other)
        value, blocks = float(first[0] - second[0]), [self.curves[run].get("blocks") for run in runs]
        if not all(blocks):  # then a difference is taken to be as noisy as one coverage
            width = fmean(self.rows[run]["coverage_high"] - self.rows[run]["coverage_low"] for run in runs)
            return Estimate(value, width / (2 * 1.96) or math.nan, math.inf)
        if len(first) != len(second):
            return Estimate(value, math.nan, 0)
        used = np.append(True, np.add(*(each["weight"] for each in blocks)) > 0)
        estimate = Estimate.of((first - second)[used], max(each["inflation"] for each in blocks))
        return estimate.widened(1 / min(self.curves[run]["effective_cases"] for run in runs))

    def too_narrow(self, run: Run) -> Answer:
        """True beyond sampling noise, however little; false once it is shown not to be so by much."""
        trial = Trial.of(self.rows[run])
        if trial.outside.fault(1 - LEVEL) > 0:
            return True
        return False if trial.outside.below(trial.margin(MATERIAL)) else None

    def coverages(self, *runs: Run) -> str:
        listed = ", ".join(f"{run.words} {self.rows[run]['coverage']:.3f}" for run in runs)
        return f"Coverage at c = {self.rows[runs[0]]['confidence']:g}: {listed}."

    def misses(self, *runs: Run) -> str:
        return f"Mean |F − c| over all levels: {', '.join(f'{run.words} {self.miss(run):.3f}' for run in runs)}."
