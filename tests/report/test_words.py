"""The advice and the claims follow from the numbers. These are invented, so that each verdict turns up."""

import math

import numpy as np
import pytest

from truespread.evaluation.claims import tested_claims as claims_of
from truespread.evaluation.recommendation import advice
from truespread.study.runs import Case

LEVELS = np.append(np.arange(20) / 20, [0.99, 1])


def row(method, coverage, score, *, above=0.0, noise=0.01, skill=0.1, weighting="avg", variable="tas", reference="a"):
    estimates = {"coverage": coverage, "interval_score_above_best": above, "interval_score_skill": skill}
    ends = {
        f"{name}_{end}": value + sign * noise
        for name, value in estimates.items()
        for end, sign in (("low", -1), ("high", 1))
    }
    names = {"variable": variable, "reference": reference, "weighting": weighting, "method": method}
    return (
        names
        | estimates
        | ends
        | {
            "confidence": 0.9,
            "cases": 1000,
            "interval_score": score,
            "resampled": None if math.isnan(noise) else "years",
        }
    )


@pytest.mark.parametrize(
    ("rows", "method", "words"),
    [
        (
            [row("rmse", 0.89, 4), row("emos", 0.9, 5, above=1)],
            "rmse",
            "holds with RMSE-corrected (equal weights). Use RMSE-corrected (equal weights): its",
        ),
        (
            [row("rmse", 0.85, 4), row("emos", 0.9, 4.1, above=0.1)],
            "emos",
            "RMSE-corrected (equal weights) scores 2.4% lower, but is too narrow",
        ),
        (
            [row("rmse", 0.85, 4), row("emos", 0.9, 5, above=1)],
            "rmse",
            "The range holds with EMOS (equal weights), at a worse score",
        ),
        (
            [row("rmse", 0.9, 4), row("emos", 0.9, 4.005, above=0.005)],
            "rmse",
            "score of EMOS (equal weights) differs from that of RMSE-corrected (equal weights) by no more",
        ),
        ([row("rmse", 0.96, 4, skill=-0.05)], "rmse", "No method beats climatology"),
        ([row("rmse", 0.96, 4)], "rmse", "is too wide"),
        ([row("rmse", 0.67, 4) | {"cases": 3}], "rmse", "cannot be judged on 3 cases"),
        ([row("rmse", 0.4, 4) | {"cases": 20}], "rmse", "is too narrow"),
        ([row("rmse", 0.85, 4, noise=0.06)], "rmse", "too few to tell"),
        ([row("rmse", 0.9, 4, noise=math.nan)], "rmse", "too short to tell"),
        ([row("rmse", 0.9, 4) | {"coverage": None}], "rmse", "have not been tested"),
    ],
)
def test_the_advice(rows, method, words):
    found = advice(Case("tas", "a"), {"summary": rows, "perfect_model": []})
    assert found["method"] == method and words in " ".join([found["headline"], *found["reasons"]])


def findings(share, yearly=0.0):
    """`share` gives each run's coverage as a fraction of the stated."""
    tables = {"summary": [], "curves": []}
    for variable, reference in (("tas", "a"), ("tas", "b"), ("tas", "c"), ("uas", "a")):
        for weighting in ("avg", "ega"):
            for method in ("gaussian", "rmse", "asymmetric"):
                fraction = share(reference, weighting, method)
                one = row(method, 0.9 * fraction, 1, weighting=weighting, variable=variable, reference=reference)
                curves = {"levels": LEVELS, "coverage": LEVELS * fraction, "outside_by_year": [0.1, 0.1 + yearly] * 5}
                tables["summary"].append(one)
                tables["curves"].append(one | curves)
    return tables


def test_every_claim_can_hold():
    def share(_, weighting, method):
        return {"gaussian": 0.7, "rmse": 0.9, "asymmetric": 0.97}[method] - 0.02 * (weighting == "ega")

    assert [claim.verdict for claim in claims_of(findings(share), "tas")] == ["holds"] * 8


def test_every_claim_can_fail():
    def share(reference, weighting, method):
        return (
            {"gaussian": 1, "rmse": 0.9, "asymmetric": 0.8}[method]
            + 0.01 * (weighting == "ega")
            - 0.1 * (reference == "c")
        )

    assert [claim.verdict for claim in claims_of(findings(share, yearly=0.2), "tas")] == ["does not hold"] * 8


def test_without_validation_no_claim_is_testable():
    assert {claim.numbers for claim in claims_of({"summary": [], "curves": []}, "tas")} == {
        "It needs a validation period."
    }
