"""Where one verdict turns into the next. The numbers are invented to lie on either side of each limit."""

import math

import pytest

from tests.report.test_words import findings, row
from tests.verdicts.worlds import CASE
from truespread.diagnostics import verdicts
from truespread.evaluation.claims import tested_claims as claims_of
from truespread.evaluation.recommendation import advice, verdict


def judged(below, above, cases, confidence=0.9, **others):
    shares = {"inside": 1 - below - above, "below": below, "above": above}
    columns = {f"share_{name}": share for name, share in shares.items()}
    columns |= {f"effective_cases_{name}": cases for name in shares}
    return {"confidence": confidence, "cases": cases, "lower_at_bound": 0, "upper_at_bound": 0} | columns | others


@pytest.mark.parametrize(
    ("found", "words"),
    [
        (judged(0.059, 0.059, 10**6), "holds"),
        (judged(0.061, 0.061, 10**6), "is too narrow"),
        (judged(0.041, 0.041, 10**6), "holds"),
        (judged(0.039, 0.039, 10**6), "is too wide"),
        (judged(0.27, 0.27, 10**6, 0.5), "is too narrow"),
        (judged(0.05, 0.05, 220), "holds"),
        (judged(0.05, 0.05, 150), "cannot be judged on 150 cases (too few to tell)"),
        (judged(0.035, 0.035, 300), "cannot be judged on 300 cases (too few to tell)"),
        (judged(0.04, 0.09, 400), "is too narrow above"),
        (judged(0.015, 0.06, 400), "is too wide below"),
        (judged(0.025, 0.075, 10**6), "is too low"),
        (judged(0.075, 0.04, 10**6), "is too high"),
        (judged(0.025, 0.06, 10**6), "is too low"),
        (judged(0.005, 0.0507, 3161, lower_at_bound=0.91), "holds"),
        (judged(0.001, 0.087, 3161, lower_at_bound=0.99), "is too narrow"),
        (judged(0, 0.01, 3161, lower_at_bound=1, upper_at_bound=0.9), "holds"),
        (judged(0, 0.01, 3161, lower_at_bound=1, upper_at_bound=0.1), "is too wide"),
    ],
)
def test_the_verdict_on_a_range(found, words):
    assert verdict(found) == words


@pytest.mark.parametrize(
    ("found", "words"),
    [
        (row("rmse", 1.0, 4, noise=0) | {"cases": 10}, "too few to tell"),
        (row("rmse", 0.0, 4, noise=0) | {"cases": 10}, "is too narrow"),
        (row("rmse", 0.83, 4, noise=math.nan) | {"cases": 36}, "too few to tell"),
        (row("rmse", 0.945, 4, variable="pr"), "holds"),
        (row("rmse", 0.945, 4), "is too wide"),
    ],
)
def test_a_row_without_effective_cases_is_judged_by_what_it_has(found, words):
    assert words in verdict(found)


def said(*rows, trials=()):
    found = advice(CASE, {"summary": [each | {"reference": "obs"} for each in rows], "perfect_model": trials})
    return " ".join([found["headline"], *found["reasons"]])


@pytest.mark.parametrize(("p", "real"), [(0.02, True), (0.03, False)])
def test_a_winner_picked_from_many_needs_a_smaller_p(p, real):
    rivals = [row(name, 0.9, 5) | {"best_method_p": p} for name in ("emos", "asymmetric")]
    assert ("differ from that of RMSE-corrected (equal weights)" not in said(row("rmse", 0.9, 4), *rivals)) == real
    best = row("rmse", 0.9, 4) | {"interval_score_skill_p": p}
    assert ("10.0% better than climatology." in said(best, rivals[0])) == real


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (
            [row("rmse", 0.9, 4, skill=-0.005)],
            "0.5% worse than climatology, which is within sampling noise. Try adding",
        ),
        (
            [row("rmse", 0.9, 4, skill=-0.05), row("emos", 0.9, 5)],
            "method does not beat climatology, which uses no model",
        ),
        ([row("rmse", 0.8, 4), row("emos", 0.8, 5)], "Every method's range is at fault."),
        ([row("rmse", 0.8, 4), row("emos", 0.9, 5, noise=0.1)], "No other is shown to hold."),
        ([row("rmse", 0.9, 4, noise=0.1)], "Its 1,000 cases are worth no more than about 35 independent ones."),
        (
            [row("rmse", 0.9, 4) | judged(0.005, 0.051, 3161, lower_at_bound=0.9, upper_at_bound=0.1)],
            "bound in 90% of the cases, and nothing can fall below that. 0.5% fell below it and 5.1% above, where it "
            "states 0.5% and up to 5.0%.",
        ),
    ],
)
def test_the_reasons(rows, words):
    assert words in said(*rows)


def test_members_as_truth_cannot_bring_back_a_range_that_the_observations_fault():
    trials = [
        CASE.run("avg", name)._asdict() | {"year": year, "coverage": 0.8, "interval_score": score}
        for name, score, years in (("rmse", 5, (2050, 2051, 2052)), ("emos", 4, (2050, 2051)))
        for year in years
    ]
    text = said(row("rmse", 0.9, 4), row("emos", 0.8, 4), trials=trials)
    assert (
        "Use RMSE-corrected (equal weights): the observations cannot tell the scores of 2 methods apart, and of those"
        in text
    )
    assert text.endswith(
        "80.0% in 2050 to 2051. In those years EMOS (equal weights) scores 20% lower, and covers 80.0%."
    )


@pytest.mark.parametrize(("gap", "words"), [(0.015, "holds"), (0.03, "too few to tell"), (0.06, "does not hold")])
def test_claim_7_turns_at_its_limit(gap, words):
    assert words in claims_of(findings(lambda reference, *_: 1 - gap * (reference == "c")), "tas")[6].verdict


@pytest.mark.parametrize(("yearly", "words"), [(0.04, "holds"), (0.12, "too few to tell"), (0.25, "does not hold")])
def test_claim_8_turns_at_its_limit(yearly, words):
    assert words in claims_of(findings(lambda *_: 1, yearly), "tas")[7].verdict


@pytest.mark.parametrize(
    ("low", "excess", "high", "words"),
    [
        (1.01, 1.11, 1.2, "overconfident"),
        (1.01, 1.09, 1.2, "about right"),
        (0.99, 1.2, 1.31, "inconclusive"),
        (0.8, 0.9, 0.99, "underconfident"),
        (0.8, 0.92, 0.99, "about right"),
        (0.76, 0.9, 1.01, "inconclusive"),
        (None, 2, None, "inconclusive"),
    ],
)
def test_the_verdict_on_a_spread(low, excess, high, words):
    scores = {"count": 99, "ratio": 2 * excess, "calibrated_ratio": 2, "excess_low": low, "excess_high": high}
    assert verdicts.spread_finding(scores) == words


@pytest.mark.parametrize(
    ("p", "cases", "words"), [(0.04, 50, "too narrow"), (0.06, 199, "too few to tell"), (0.06, 200, "flat")]
)
def test_the_verdict_on_ranks(p, cases, words):
    scores = {"count": 999, "frequency": [0.4, 0.2, 0.4], "shape": "U", "misplaced": 0.13, "chi2_p": 0.01}
    assert verdicts.rank_finding(scores | {"flat_p": p, "independent_count": cases}) == words


@pytest.mark.parametrize(
    ("distance", "cases", "p", "words"),
    [
        (0.04, 200, 0.04, "10% better than climatology; reliable, with probabilities off by 4 in 100."),
        (0.04, 199, 0.06, "10% better than climatology, within sampling noise; perhaps reliable (too few to tell)"),
        (0.11, 100, 0.04, "perhaps reliable"),
        (0.115, 100, 0.04, "; unreliable"),
    ],
)
def test_the_verdict_on_an_event(distance, cases, p, words):
    """One class of 100 independent cases at p = ½ is off by 0.112 once in 40 times."""
    brier = {"count": 1000, "uncertainty": 0.25, "skill": 0.1, "reliability": distance**2}
    event = {"bins": {"share": [1], "probability": [0.5], "count": [1000]}}
    assert words in verdicts.event_verdict(event | {"brier": brier | {"skill_p": p, "effective_count": cases}})


def test_the_verdict_on_the_mean_counts_what_noise_could_give():
    found = verdicts.mean_verdict([0.9, 1.1, 1.2, 1.3, None], [0.5, 0.5, 0.01, 0.01, 1])
    assert found == "The mean beats 3 of 4 members, 1 of them within noise."


@pytest.mark.parametrize(
    ("totals", "words"),
    [
        ([0.9, 0.91, 0.89, 0.9], "10% better than the raw ensemble."),
        ([0.5, 1.3, 0.6, 1.2], "10% better than the raw ensemble, within sampling noise."),
        ([1.002] * 4, "The same score as the raw ensemble."),
        ([4, 4.1, 3.9, 4], "4.0 times the error of the raw ensemble."),
    ],
)
def test_the_verdict_on_a_crps(totals, words):
    def result(sums):
        blocks = {"total": sums, "weight": [1] * 4, "inflation": 1}
        return {"crps": sum(sums) / 4, "crps_blocks": blocks, "spread_skill": {"count": 99}}

    assert verdicts.crps_verdict(result(totals), result([1] * 4)) == words


@pytest.mark.parametrize(("count", "words"), [(10, "inconclusive"), (1000, "overconfident")])
def test_a_spread_without_an_interval_is_judged_by_its_count(count, words):
    assert verdicts.spread_finding({"count": count, "ratio": 1.2, "calibrated_ratio": 1}) == words
