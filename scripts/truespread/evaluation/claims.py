"""The eight claims of Strobach & Bel (2017), each tested on this run. The paper sets no thresholds; these are ours.

A claim holds, or does not, only beyond sampling noise. Otherwise the cases are too few to tell.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from statistics import pstdev
from typing import Any

import numpy as np
from scipy.special import chdtri

from truespread.core.arrays import Floats
from truespread.evaluation.claim_evidence import Answer, Evidence, Untestable
from truespread.evaluation.judgement import TOO_FEW, Trial
from truespread.scores.noise import LEVEL, Estimate
from truespread.study.runs import RAW, Run

CALIBRATED = ("rmse", "asymmetric")
HIGH = 0.8  # the confidence levels from here up count as high
GAIN = 0.01  # in coverage: a claim of a gain fails once the gain is shown to be smaller
SAME_COVERAGE = 0.03  # between references, at any level
STEADY = 0.5  # the standard deviation of the yearly share outside, as a fraction of the share that is stated
FEWEST_YEARS = 5
RISK = 1 - LEVEL
VERDICTS = {True: "holds", False: "does not hold", None: f"not testable: {TOO_FEW}"}

Outcome = tuple[Answer, str]


@dataclass(frozen=True)
class Claim:
    text: str
    verdict: str
    numbers: str


def overconfident(found: Evidence) -> Outcome:
    run = found.run("avg", RAW)
    return found.too_narrow(run), found.coverages(run)


def more_so_with_ega(found: Evidence) -> Outcome:
    equal, ega = found.run("avg", RAW), found.run("ega", RAW)
    lower = found.contrast(partial(found.left_out, name="coverage"), equal, ega)
    return _all([_gains([lower]), found.too_narrow(ega)]), found.coverages(equal, ega)


def calibration_helps(found: Evidence) -> Outcome:
    gains = [found.contrast(found.left_out_miss, found.run(run.weighting, RAW), run) for run in found.runs(*CALIBRATED)]
    return _gains(gains), found.misses(*found.runs(RAW, *CALIBRATED))


def asymmetric_is_best(found: Evidence) -> Outcome:
    def high_less_low(run: Run) -> Floats:
        return found.left_out_miss(run, HIGH, 1) - found.left_out_miss(run, 0, HIGH)

    pairs = list(zip(found.runs("rmse"), found.runs("asymmetric"), strict=True))
    gains = {
        run.weighting: [found.miss(rmse, *span) - found.miss(run, *span) for span in ((0, 1), (0, HIGH), (HIGH, 1))]
        for rmse, run in pairs
    }
    listed = "; ".join(f"{name} {whole:+.3f}, {low:+.3f}, {high:+.3f}" for name, (whole, low, high) in gains.items())
    holds = _gains([found.contrast(each, *pair) for pair in pairs for each in (found.left_out_miss, high_less_low)])
    return holds, f"Its gain in mean |F − c| at all levels, below {HIGH} and from {HIGH}: {listed}."


def better_with_equal_weights(found: Evidence) -> Outcome:
    pairs = [(found.run("avg", method), found.run("ega", method)) for method in CALIBRATED]
    gains = [found.contrast(found.left_out_miss, ega, equal) for equal, ega in pairs]
    return _gains(gains), found.misses(*pairs[0], *pairs[1])


def wind_stays_narrow(found: Evidence) -> Outcome:
    runs = found.runs(RAW, *CALIBRATED, case=found.cases("uas")[0])
    return _all(map(found.too_narrow, runs)), found.coverages(*runs)


def reference_does_not_matter(found: Evidence) -> Outcome:
    cases = found.cases(found.variable)[:3]
    if len(cases) < 3:
        raise Untestable("three references: two reanalyses, and the second at a finer resolution")
    runs = [found.runs(RAW, *CALIBRATED, case=case) for case in cases]
    curves = {run: found.left_out(run, "by_level") for each in runs for run in each}

    def at(level: int, run: Run) -> Floats:
        return curves[run][level]

    steps = [
        [
            found.contrast(partial(at, level), one, other)
            for one, other in zip(*runs[n : n + 2], strict=True)
            for level in range(len(curves[one]))
        ]
        for n in (0, 1)
    ]
    changes, gaps = steps[0] + steps[1], [max(abs(change.value) for change in step) for step in steps]
    holds = _all(_within(change, SAME_COVERAGE, RISK / len(changes)) for change in changes)
    listed = "; ".join(f"{cases[n].reference} to {cases[n + 1].reference} {gap:.3f}" for n, gap in enumerate(gaps))
    return holds, f"Largest change of coverage at any level: {listed}. Limit: {SAME_COVERAGE}."


def steady_in_time(found: Evidence) -> Outcome:
    years = {run: found.curves[run]["outside_by_year"] for run in found.runs(*CALIBRATED)}
    if min(map(len, years.values())) < FEWEST_YEARS:
        raise Untestable(f"{FEWEST_YEARS} years of validation")
    limit = STEADY * (1 - found.rows[next(iter(years))]["confidence"])
    answers, chance = zip(*(_steady(found, run, limit, RISK / len(years)) for run in years), strict=True)
    listed = ", ".join(f"{run.words} {pstdev(shares):.3f}" for run, shares in years.items())
    numbers = f"Standard deviation of yearly coverage: {listed}. Chance alone may give {max(chance):.3f}."
    return _all(answers), f"{numbers} Limit beyond chance: {limit:.3g}."


def _steady(found: Evidence, run: Run, limit: float, risk: float) -> tuple[Answer, float]:
    """Whether the years vary by less than `limit` beyond chance, and the most that chance gives.

    The claim fails if they vary more, even if the cases depend on each other as much as they may. It holds if they
    vary less, even if the cases are independent.
    """
    curve, row = found.curves[run], found.rows[run]
    shares = np.array(curve["outside_by_year"])
    part = np.array(curve.get("times_by_year", np.ones(len(shares))))
    part, freedom = part / part.sum(), len(shares) - 1
    mean = float(part @ shares)
    scatter = len(shares) * float(part @ (shares - mean) ** 2)  # a year counts by its times
    yearly = curve.get("effective_cases", Trial.of(row).outside.cases) / len(shares)
    most = max(mean * (1 - mean), row["confidence"] * (1 - row["confidence"])) / yearly
    least = mean * (1 - mean) * len(shares) / row["cases"]
    if scatter > (limit**2 + most) * chdtri(freedom, risk):
        return False, most**0.5
    earned = scatter < (limit**2 + least) * chdtri(freedom, LEVEL) and most < limit**2 * len(shares) ** 0.5
    return True if earned else None, most**0.5


def _gains(gains: list[Estimate]) -> Answer:
    """True if all are above zero. False if one is not, and is shown to be less than would matter."""
    real = [gain.interval()[0] > 0 for gain in gains]
    small = [gain.interval(1 - 2 * RISK / len(gains))[1] < GAIN for gain in gains]
    return _all(True if above else False if below else None for above, below in zip(real, small, strict=True))


def _within(change: Estimate, limit: float, risk: float) -> Answer:
    low, high = change.interval(1 - risk)
    if low > limit or high < -limit:
        return False
    return True if all(abs(end) <= limit for end in change.interval(1 - 2 * RISK)) else None


def _all(answers: Iterable[Answer]) -> Answer:
    known = set(answers)
    return False if False in known else None if None in known else True


CLAIMS: dict[str, Callable[[Evidence], Outcome]] = {
    "The raw ensemble is overconfident.": overconfident,
    "It is more so with EGA weights.": more_so_with_ega,
    "The RMSE-corrected and asymmetric methods beat the Gaussian one.": calibration_helps,
    "The asymmetric method beats the RMSE-corrected one, most at high confidence.": asymmetric_is_best,
    "Calibration works better with equal weights than with EGA's.": better_with_equal_weights,
    "Ranges of wind stay too narrow with every method.": wind_stays_narrow,
    "Neither the reanalysis nor its resolution matters.": reference_does_not_matter,
    "Coverage varies little in time.": steady_in_time,
}


def tested_claims(findings: Mapping[str, Any], variable: str) -> list[Claim]:
    found, claims = Evidence(findings, variable), []
    for text, test in CLAIMS.items():
        try:
            holds, numbers = test(found)
            claims.append(Claim(text, VERDICTS[holds], numbers))
        except Untestable as lack:
            claims.append(Claim(text, "not testable with this study", f"It needs {lack}."))
    return claims
