import json

import numpy as np
import pytest

from tests.conftest import ROOT
from tests.scores.samples import synthetic
from tests.scores.studies import CASES, diagnosed, study
from truespread.diagnostics import headlines
from truespread.diagnostics.tables import CAPTIONS, tables

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def said(results, table):
    return [row["verdict"] for row in tables(results)[table]]


@pytest.mark.parametrize(("name", "cases"), CASES.items())
def test_awkward_studies_give_strict_json_and_whole_tables(name, cases):
    results = study(name)
    assert json.loads(json.dumps(results, allow_nan=False)) == results
    for result in results.values():
        assert result["spread_skill"]["count"] == result["ranks"]["count"] == cases
        assert sum(result["spread_bins"]["count"]) == sum(result["events"]["warm"]["bins"]["count"]) == cases
    assert tables(results).keys() == CAPTIONS.keys()
    for rows in tables(results).values():
        assert all(row.keys() == rows[0].keys() for row in rows)
        assert all(row["verdict"].endswith(".") and "nan" not in row["verdict"] for row in rows)


def test_a_desert_is_forecast_exactly():
    results = study("desert")
    assert set(said(results, "spread_skill")) == {"No spread, and no error."}
    assert set(said(results, "crps")) == {"Every forecast was exact."}
    assert all(verdict.startswith("Flat") for verdict in said(results, "ranks"))
    assert said(results, "members")[0] == "The mean beats 0 of 8 members."


def test_verdicts_say_what_they_rest_on():
    assert "taking all cases as independent" in said(study("one date"), "ranks")[0]
    assert "taking 10 blocks of time as independent" in said(study("one site"), "ranks")[0]
    assert said(study("ten years"), "spread_skill")[0].endswith("from only 10 cases.")
    assert said(study("one site"), "event_reliability")[-1].startswith("The event never happened")
    members = " ".join(said(study("one site"), "members"))
    assert members.count("in hindsight") == members.count("in the learning period") == 1


@pytest.mark.parametrize(
    ("fault", "spread", "ranks"),
    [
        ({}, "About right", "Flat"),
        ({"missing": 0.4}, "About right", "Flat"),
        ({"width": 0.6}, "Overconfident", "U-shaped: the forecasts are too narrow,"),
        ({"width": 1.6}, "Underconfident", "Dome-shaped: the forecasts are too wide,"),
        ({"bias": 1}, "of its square is bias", "Skewed: the forecasts are too high,"),
        ({"bias": -1}, "of its square is bias", "Skewed: the forecasts are too low,"),
        ({"width": 0.3, "bias": 0.4}, "Overconfident", "U-shaped: the forecasts are too narrow and high,"),
    ],
)
def test_verdicts_name_the_fault(fault, spread, ranks):
    results = diagnosed(*synthetic(time=100, site=100, **fault), 0, events={}, methods=False)
    assert spread in said(results, "spread_skill")[0]
    assert said(results, "ranks")[0].startswith(ranks)


def test_ten_cases_cannot_convict_a_spread():
    forecast, observed = synthetic(time=10, site=1)
    signs = np.resize([1, -1], (8, 1, 1))
    results = diagnosed(0 * forecast + signs, 0 * observed + 1.4 * signs[[0, 1] * 5, 0], 0, events={}, methods=False)
    assert said(results, "spread_skill")[0].startswith("Inconclusive: the error is 1.23 times")


@pytest.mark.parametrize(
    ("bias", "words"), [(0, "better than climatology; reliable"), (2, "worse than climatology; unr")]
)
def test_verdicts_on_events(bias, words):
    results = diagnosed(*synthetic(30, bias=bias, time=200, site=30), 120, methods=False)
    assert words in said(results, "event_reliability")[0]


def test_noise_is_not_called_unreliable():
    assert "perhaps reliable" in said(study("one site"), "event_reliability")[0]


def test_headlines():
    results = diagnosed(*synthetic(width=0.6, time=400, site=10, step="D"), 300)
    assert headlines.spread_skill(results) == (
        "The raw ensemble is overconfident; the spread is about right for 1 of 2 methods."
    )
    assert headlines.ranks(results).startswith("The raw ensemble is too narrow; ")
    assert (
        headlines.event_reliability(results)
        == "The raw ensemble beats climatology; skill is positive for 1 of 2 methods."
    )
    assert headlines.members(results) == "The mean beats 8 of 8 members. Lowest CRPS: Gaussian."
    assert said(results, "crps")[2].endswith("worse than the raw ensemble.")


def test_the_example_in_the_manual():
    names = {}
    exec((ROOT / "docs/diagnostics.md").read_text(encoding="utf-8").split("```python")[1].split("```")[0], names)
    assert names["forecast"].sizes["model"] == 8
