"""Which method to use on a case and why, in words, from the study's tables."""

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import Any

from truespread.figures import percent
from truespread.runs import BASELINE, Case, Run

Row = Mapping[str, Any]

TOLERANCE = 0.2  # a range holds if the share outside is within this fraction of what it states: 88% to 92% for 90%
NEARLY_BEST = 0.03  # a range that holds is advised over one that does not, if it scores within this of it
FEWEST_MISSES = 3  # that the cases should hold, for coverage to say anything but that it is far off
LAST_YEARS = 20
PREFERRED = "conformal"


def advice(case: Case, tables: Mapping[str, Sequence[Row]]) -> dict[str, Any]:
    """The method with the lowest interval score: against observations if there are any, or else against members."""
    rows = {run: row for row in tables["summary"] if (run := run_of(row)).case == case}
    candidates = [run for run in rows if run.method != BASELINE] or list(rows)
    trials = {
        run: years for run in candidates if (years := [row for row in tables["perfect_model"] if run_of(row) == run])
    }
    confidence = rows[candidates[0]]["confidence"]
    if rows[candidates[0]]["coverage"] is not None:
        ranked = sorted(candidates, key=lambda run: rows[run]["interval_score"])
        limit = (1 + NEARLY_BEST) * rows[ranked[0]]["interval_score"]
        best = next((run for run in ranked if holds(rows[run]) and rows[run]["interval_score"] <= limit), ranked[0])
        headline = f"the {percent(confidence)} range {verdict(rows[best])} with {best.label}."
        reasons = list(_against_observations(best, {run: rows[run] for run in ranked}))
    elif trials:
        best = min(trials, key=lambda run: _mean(trials[run], "interval_score"))
        headline = f"{best.label} is best with a member as the truth; no range was tested against observations."
        reasons = []
    else:
        best = next((run for run in candidates if run.method == PREFERRED), candidates[0])
        headline = "these ranges have not been tested."
        reasons = [f"The fan chart shows {best.label}. Add `validation` or `perfect_model: true` to compare methods."]
    reasons += _against_members(best, trials) if best in trials else []
    return {**best._asdict(), "headline": headline, "reasons": reasons}


def run_of(row: Row) -> Run:
    return Run(*(row[name] for name in Run._fields))


def verdict(row: Row) -> str:
    stated, cases = row["confidence"], row["cases"]
    noise = 2 * math.sqrt(stated * (1 - stated) / cases) + 1 / cases  # if the cases are independent
    if cases * (1 - stated) < FEWEST_MISSES and abs(row["coverage"] - stated) <= noise:
        return f"cannot be judged on {cases} cases"
    if abs(row["coverage"] - stated) <= TOLERANCE * (1 - stated):
        return "holds"
    if row["coverage_low"] <= stated <= row["coverage_high"]:
        return "holds within sampling noise"
    return "is too narrow" if row["coverage"] < stated else "is too wide"


def holds(row: Row) -> bool:
    return verdict(row).startswith("holds")


def _against_observations(best: Run, ranked: Mapping[Run, Row]) -> Iterator[str]:
    """`ranked` runs from the lowest interval score to the highest."""
    lowest, row = next(iter(ranked)), ranked[best]
    others = {run: row for run, row in ranked.items() if run != best}
    if best != lowest:
        lead = 1 - ranked[lowest]["interval_score"] / row["interval_score"]
        yield (
            f"Use {best.label}: of the ranges that hold, it has the lowest interval score. "
            f"{lowest.label} scores {lead:.1%} lower, but {verdict(ranked[lowest])}."
        )
    elif others:
        yield f"Use {best.label}: its interval score, which charges for both width and misses, is the lowest."
    tied = [run.label for run, row in ranked.items() if row["interval_score_above_best_low"] <= 0]
    if not row["resampled"]:
        yield "The validation period is too short to tell any difference from noise."
    elif len(tied) > 1:
        yield f"The scores of {', '.join(tied[:-1])} and {tied[-1]} differ from the best only by sampling noise."
    skill = row["interval_score_skill"]
    if best.method != BASELINE and math.isfinite(skill):
        if skill <= 0:
            who = "It does not beat" if ranked[lowest]["interval_score_skill"] > 0 else "No method beats"
            yield f"{who} climatology, which uses no model: {best.label} scores {-skill:.1%} worse."
        else:
            noise = ", which is within sampling noise" * (row["interval_score_skill_low"] <= 0)
            yield f"It scores {skill:.1%} better than climatology{noise}."
    if skill <= 0 and PREFERRED not in (run.method for run in ranked):
        yield f"Try adding {PREFERRED} to the study's methods."
    if verdict(row).startswith("is too"):
        holding = [run.label for run, row in others.items() if holds(row)]
        yield f"The range holds with {', '.join(holding)}, at a worse score." if holding else "No method's range holds."


def _against_members(best: Run, trials: Mapping[Run, Sequence[Row]]) -> Iterator[str]:
    late = {run: years[-LAST_YEARS:] for run, years in trials.items()}
    years = f"{late[best][0]['year']} to {late[best][-1]['year']}"
    yield f"With each member in turn as the truth, it covers {_mean(late[best], 'coverage'):.1%} in {years}."
    if (rival := min(late, key=lambda run: _mean(late[run], "interval_score"))) != best:
        yield f"In those years {rival.label} scores better, and covers {_mean(late[rival], 'coverage'):.1%}."


def _mean(rows: Sequence[Row], name: str) -> float:
    return fmean(row[name] for row in rows)
