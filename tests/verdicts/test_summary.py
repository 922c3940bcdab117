"""The rows of summary.csv, on small synthetic cases whose sums can be done by hand."""

import numpy as np
import pytest
from xarray import DataArray

from tests.verdicts.worlds import CASE, World, findings_of, held, stamps
from truespread.core.space import Grid
from truespread.distributions.normal import Normal
from truespread.evaluation.recommendation import advice, verdict
from truespread.evaluation.summary import coverage_rows

RMSE, EMOS = CASE.run("avg", "rmse"), CASE.run("avg", "emos")
HALF = 1.6448536  # of the standard normal's 90% range
GRID = Grid.around(np.array([0.0, 60.0]), np.array([0.0, 60.0]))  # from 30°S to 30°N, and from there to the pole


def row_of(forecast, observed, space=None):
    scores = held(forecast, observed, space)
    return findings_of({RMSE: scores}, scores)["summary"][0]


def standard(observed, scale=1.0, **options):
    return Normal(0 * observed.fillna(0), DataArray(scale), **options)


def on_grid(values):
    return DataArray(np.broadcast_to(values, (24, 2, 2)).astype(float), {"time": stamps(24)}, ("time", "lat", "lon"))


def test_every_score_is_weighted_by_area():
    """The tropics have twice the area of the cap, where each observation lies 3 above the centre."""
    observed = on_grid([[0], [3]])
    scores = held(standard(observed), observed, GRID)
    found = findings_of({RMSE: scores}, held(standard(observed, 2.0), observed, GRID))
    score = 2 * HALF + 20 * (3 - HALF) / 3
    expected = {"coverage": 2 / 3, "above": 1 / 3, "share_inside": 2 / 3, "share_above": 1 / 3, "rmse": 3**0.5}
    expected |= {"interval_score": score, "interval_score_skill": 1 - score / (4 * HALF)}
    assert {name: found["summary"][0][name] for name in expected} == pytest.approx(expected)
    assert next(coverage_rows(scores))["coverage"] == pytest.approx(2 / 3)
    [curve] = found["curves"]
    assert [curve["coverage"][18], *curve["outside_by_year"]] == pytest.approx([2 / 3, 1 / 3, 1 / 3])
    assert sum(curve["blocks"]["by_level"][18]) / sum(curve["blocks"]["weight"]) == pytest.approx(2 / 3)


@pytest.mark.parametrize(("value", "words"), [(9, "is too narrow"), (0, "too few to tell")])
def test_no_interval_lacks_a_width(value, words):
    observed = 0 * World(10, step="Y").noise(1, 0) + value
    row = row_of(standard(observed), observed)
    assert all(row[f"{name}_high"] - row[f"{name}_low"] > 0.3 for name in ("coverage", "below", "above"))
    assert words in verdict(row)


def test_a_drift_is_a_fault_and_no_excuse():
    observed = World(30, step="Y").noise(1, 0) + np.linspace(0, 10, 30)[:, None]
    assert verdict(row_of(standard(observed), observed)) == "is too narrow"


def test_copies_of_a_site_add_no_cases():
    observed = World(240).noise(1, 0)
    copies = observed.isel(site=[0] * 6) * [1, -1, 1, -1, 1, -1]
    one, six = (row_of(standard(each), each) for each in (observed, copies[:, ::2]))
    assert six["effective_cases_inside"] == pytest.approx(one["effective_cases_inside"])
    assert row_of(standard(copies), copies)["effective_cases_inside"] <= 240


def test_a_site_with_one_observation_does_not_sway_the_verdict():
    observed = World(600, 3).noise(1, 0)
    observed[:, 2] = np.nan
    observed[0, 2] = 9
    row = row_of(standard(observed), observed)
    assert row["share_inside"] == pytest.approx(float((abs(observed) < HALF).sum()) / 1201)
    assert row["coverage"] == pytest.approx(0.6, abs=0.01) and row["coverage_high"] > 0.85
    assert verdict(row) == "holds"


@pytest.mark.parametrize(
    ("shift", "scale", "words"),
    [(0, 1, "holds"), (-0.45, 1.1, "is too low"), (0.45, 1.1, "is too high"), (0, 0.8, "is too narrow")],
)
def test_each_tail_is_judged(shift, scale, words):
    [found] = World(2000, 2, "D").studies(1, {RMSE: {"shift": shift, "scale": scale}})
    assert verdict(found["summary"][0]) == words


@pytest.mark.parametrize(
    ("centre", "scale", "words"),
    [(0, 1, "holds"), (0, 0.8, "is too narrow"), (0, 1.4, "is too wide"), (-3, 1, "holds")],
)
def test_at_a_bound_only_the_upper_tail_can_miss(centre, scale, words):
    noise = World(3000, step="D").noise(1, 0)
    row = row_of(Normal(0 * noise + centre, DataArray(scale), bound=0.0), (noise + centre).clip(min=0))
    assert (row["lower_at_bound"], row["upper_at_bound"], row["below"]) == (1, centre < 0, 0)
    assert verdict(row).startswith(words)


def test_a_method_gains_nothing_by_leaving_out_a_hard_site():
    observed = World(120, 6).noise(1, 0) * [1, 1, 1, 1, 1, 9]
    partial = Normal((0 * observed).where(observed.site < 5), DataArray(1.5))
    runs = {EMOS: held(partial, observed), RMSE: held(standard(observed), observed)}
    found = findings_of(runs, runs[RMSE])
    emos, rmse = found["summary"]
    five = row_of(standard(observed[:, :5]), observed[:, :5])["interval_score"]
    assert emos["interval_score"] < rmse["interval_score"] and rmse["common_interval_score"] == pytest.approx(five)
    assert emos["interval_score_above_best"] == pytest.approx(emos["interval_score"] - five)
    assert emos["interval_score_skill"] == pytest.approx(1 - emos["interval_score"] / five)
    advised = advice(CASE, found)
    assert advised["method"] == "rmse"
    assert "EMOS (equal weights) gives no range for 120 of 720 cases, at s5." in advised["reasons"]
    assert any("ranked on the 600 cases that all of them have" in reason for reason in advised["reasons"])


def test_nor_by_leaving_out_a_cell_of_each_row():
    observed = on_grid([0, 9])
    partial = Normal((0 * observed).where(observed < 9), DataArray(1.5))
    runs = {EMOS: held(partial, observed, GRID), RMSE: held(standard(observed), observed, GRID)}
    rows = findings_of(runs, runs[RMSE])["summary"]
    assert [row["common_interval_score"] for row in rows] == pytest.approx([3 * HALF, 2 * HALF])
    assert rows[0]["common_cases"] == 48


def test_methods_without_a_common_case_are_not_compared():
    observed = World(24, 2).noise(1, 0)
    runs = {
        run: held(Normal((0 * observed).where(observed.site == site), DataArray(1.0)), observed)
        for site, run in enumerate((RMSE, EMOS))
    }
    reasons = advice(CASE, findings_of(runs, runs[RMSE]))["reasons"]
    assert "No case has a range from every method, so their scores do not compare." in reasons


def trial_years(scores):
    return [
        run._asdict() | {"year": year, "coverage": 0.9, "interval_score": score}
        for run, score in scores.items()
        for year in (2050, 2051)
    ]


@pytest.mark.parametrize(("world", "method"), [(World(10, step="Y"), "emos"), (World(600, 10), "rmse")], ids=str)
def test_the_perfect_model_test_decides_only_what_validation_cannot(world, method):
    [found] = world.studies(1, {RMSE: {}, EMOS: {"scale": 1.2}})
    assert advice(CASE, found)["method"] == "rmse"
    assert advice(CASE, found | {"perfect_model": trial_years({RMSE: 5, EMOS: 4})})["method"] == method


def test_scores_without_the_sums_on_dependence_are_summarised_too():
    observed = World(240, 3).noise(1, 0)
    whole, bare = (held(standard(observed), observed) for _ in range(2))
    extra = [name for name in bare.arrays if name.startswith(("area_", "fair_"))]
    for name in set(extra) - {"area_by_time", "area_covered_by_time"}:
        del bare.arrays[name]
    new, old = (findings_of({RMSE: scores}, scores)["summary"][0] for scores in (whole, bare))
    assert [old[name] for name in ("share_below", "share_above")] == pytest.approx([new["below"], new["above"]])
    assert verdict(old) == verdict(new) == "holds"


def test_the_columns_keep_their_order():
    observed = World(12).noise(1, 0)
    values = "coverage width interval_score rmse crps below above interval_score_above_best interval_score_skill"
    values = [*values.split(), "rmse_skill", "crps_skill"]
    ends = [f"{name}_{end}" for name in values for end in ("low", "high")]
    assert list(row_of(standard(observed), observed))[5:40] == [*values, *ends, "cases", "resampled"]
