"""The eight claims of Strobach & Bel (2017), each tested on this run. The paper sets no thresholds; these are ours."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from statistics import fmean, pstdev
from typing import Any

from truespread.advice import run_of
from truespread.runs import RAW, Case, Run

CALIBRATED = ("rmse", "asymmetric")
HIGH = 0.8  # the confidence levels from here up count as high
SAME_COVERAGE = 0.03  # between references, at any level
STEADY = 0.5  # the standard deviation of the yearly share outside, as a fraction of the share that is stated
FEWEST_YEARS = 5

Outcome = tuple[bool, str]


class Untestable(Exception):
    """Says what the study lacks."""


@dataclass(frozen=True)
class Claim:
    text: str
    verdict: str
    numbers: str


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
            raise Untestable(run.label)
        return run

    def runs(self, *methods: str, case: Case | None = None) -> list[Run]:
        """With each weighting of the study."""
        weightings = [name for name in ("avg", "ega") if any(run.weighting == name for run in self.curves)]
        return [self.run(weighting, method, case) for weighting in weightings or ["avg"] for method in methods]

    def miss(self, run: Run, low: float = 0, high: float = 1) -> float:
        """The mean of |F − c| over the levels from `low` to below `high`."""
        pairs = zip(self.curves[run]["levels"], self.curves[run]["coverage"], strict=True)
        return fmean(abs(share - level) for level, share in pairs if level > 0 and low <= level < high)

    def too_narrow(self, run: Run) -> bool:
        """Beyond sampling noise, where that is known."""
        row = self.rows[run]
        return row["coverage_high" if row["resampled"] else "coverage"] < row["confidence"]

    def coverages(self, *runs: Run) -> str:
        listed = ", ".join(f"{run.label} {self.rows[run]['coverage']:.3f}" for run in runs)
        return f"Coverage at c = {self.rows[runs[0]]['confidence']:g}: {listed}."

    def misses(self, *runs: Run) -> str:
        return f"Mean |F − c| over all levels: {', '.join(f'{run.label} {self.miss(run):.3f}' for run in runs)}."


def overconfident(found: Evidence) -> Outcome:
    run = found.run("avg", RAW)
    return found.too_narrow(run), found.coverages(run)


def more_so_with_ega(found: Evidence) -> Outcome:
    equal, ega = found.run("avg", RAW), found.run("ega", RAW)
    lower = found.rows[ega]["coverage"] < found.rows[equal]["coverage"]
    return lower and found.too_narrow(ega), found.coverages(equal, ega)


def calibration_helps(found: Evidence) -> Outcome:
    better = all(found.miss(run) < found.miss(found.run(run.weighting, RAW)) for run in found.runs(*CALIBRATED))
    return better, found.misses(*found.runs(RAW, *CALIBRATED))


def asymmetric_is_best(found: Evidence) -> Outcome:
    gains = {
        run.weighting: [found.miss(rmse, *span) - found.miss(run, *span) for span in ((0, 1), (0, HIGH), (HIGH, 1))]
        for run, rmse in zip(found.runs("asymmetric"), found.runs("rmse"), strict=True)
    }
    listed = "; ".join(f"{name} {whole:+.3f}, {low:+.3f}, {high:+.3f}" for name, (whole, low, high) in gains.items())
    holds = all(whole > 0 and high > low for whole, low, high in gains.values())
    return holds, f"Its gain in mean |F − c| at all levels, below {HIGH} and from {HIGH}: {listed}."


def better_with_equal_weights(found: Evidence) -> Outcome:
    pairs = [(found.run("avg", method), found.run("ega", method)) for method in CALIBRATED]
    return all(found.miss(equal) < found.miss(ega) for equal, ega in pairs), found.misses(*pairs[0], *pairs[1])


def wind_stays_narrow(found: Evidence) -> Outcome:
    runs = found.runs(RAW, *CALIBRATED, case=found.cases("uas")[0])
    return all(map(found.too_narrow, runs)), found.coverages(*runs)


def reference_does_not_matter(found: Evidence) -> Outcome:
    cases = found.cases(found.variable)[:3]
    if len(cases) < 3:
        raise Untestable("three references: two reanalyses, and the second at a finer resolution")
    curves = [
        [share for run in found.runs(RAW, *CALIBRATED, case=case) for share in found.curves[run]["coverage"]]
        for case in cases
    ]
    gaps = [max(abs(one - other) for one, other in zip(*curves[n : n + 2], strict=True)) for n in (0, 1)]
    listed = "; ".join(f"{cases[n].reference} to {cases[n + 1].reference} {gap:.3f}" for n, gap in enumerate(gaps))
    return max(gaps) <= SAME_COVERAGE, f"Largest change of coverage at any level: {listed}. Limit: {SAME_COVERAGE}."


def steady_in_time(found: Evidence) -> Outcome:
    years = {run: found.curves[run]["outside_by_year"] for run in found.runs(*CALIBRATED)}
    if min(map(len, years.values())) < FEWEST_YEARS:
        raise Untestable(f"{FEWEST_YEARS} years of validation")
    limit = STEADY * (1 - found.rows[next(iter(years))]["confidence"])
    listed = ", ".join(f"{run.label} {pstdev(shares):.3f}" for run, shares in years.items())
    return max(
        map(pstdev, years.values())
    ) <= limit, f"Standard deviation of yearly coverage: {listed}. Limit: {limit:.3g}."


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
            claims.append(Claim(text, "holds" if holds else "does not hold", numbers))
        except Untestable as lack:
            claims.append(Claim(text, "not testable with this study", f"It needs {lack}."))
    return claims
