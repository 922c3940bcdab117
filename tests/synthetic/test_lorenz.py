import re

import numpy as np
import pytest
import xarray as xr
from scipy.integrate import solve_ivp

from truespread.chain import Recipe, learn_calibration, learn_weights, predict
from truespread.core.errors import UserError
from truespread.core.layout import ROOT
from truespread.core.periods import Period
from truespread.core.variables import variable_named
from truespread.inputs.tables.ensemble import read_table
from truespread.study.load import configured, load_study
from truespread.synthetic import lorenz

STUDY = load_study(configured({"study": "lorenz"}))
LEARNING, VALIDATION = Period.of(STUDY["learning"]), Period.of(STUDY["validation"])


@pytest.fixture(scope="module")
def ensembles(tmp_path_factory):
    """Written and read as the study does it."""

    def ensemble(variable):
        path = tmp_path_factory.mktemp(variable) / "table.csv"
        lorenz.write_table(path, variable, **STUDY["table"]["synthetic"])
        table = read_table(path, STUDY["table"], variable_named(variable))
        return xr.Dataset(
            {"forecast": (("model", "time", "site"), table.forecast), "observed": (("time", "site"), table.observed)},
            {"model": list(table.members), "time": table.time, "site": list(map(int, table.space.labels))},
        )

    return {variable: ensemble(variable) for variable in STUDY["variables"]}


def validated(data):
    return data.isel(time=VALIDATION.contains(data["time"].values))


def spread_and_error(data):
    squares = data["forecast"].var("model", ddof=1), (data["forecast"].mean("model") - data["observed"]) ** 2
    return [np.sqrt(square.mean("time")) for square in squares]


def coverage(data, method):
    recipe, later = Recipe(LEARNING, corrected=False), validated(data)
    weight = learn_weights(data, recipe)["weight"]
    calibration = learn_calibration(method, data, weight, recipe)
    lower, upper = predict(method, calibration, later["forecast"], weight, recipe).interval(0.9)
    return ((lower <= later["observed"]) & (later["observed"] <= upper)).mean("time")


def test_a_step_agrees_with_an_exact_integration_of_the_equation():
    def equation(_, x):
        return [(x[(k + 1) % 40] - x[k - 2]) * x[k - 1] - x[k] + 8 for k in range(40)]

    state = np.random.default_rng(0).normal(2, 3, 40)
    exact = solve_ivp(equation, (0, lorenz.STEP), state, rtol=1e-10, atol=1e-10).y[:, -1]
    np.testing.assert_allclose(lorenz.advanced(state, 8), exact, atol=0.005)


def test_both_tables_hold_the_same_truth_at_every_start_and_lead(ensembles):
    initial, full = ensembles["x_initial"], ensembles["x_full"]
    assert full.sizes == {"model": 20, "time": len(lorenz.STARTS), "site": len(lorenz.LEADS)}
    assert tuple(full["site"].values) == lorenz.LEADS
    xr.testing.assert_equal(initial["observed"], full["observed"])
    np.testing.assert_array_equal(full["observed"].sel(site=6)[:-1], full["observed"].sel(site=1)[1:])


def test_all_that_is_learned_has_happened_before_the_first_validated_start():
    last = lorenz.STARTS[LEARNING.contains(lorenz.STARTS)][-1]
    assert last + max(lorenz.LEADS) < lorenz.STARTS[VALIDATION.contains(lorenz.STARTS)][0]


@pytest.mark.parametrize("variable", STUDY["variables"])
def test_spread_and_error_grow_to_the_variability_of_the_climate(ensembles, variable):
    climate = float(ensembles[variable]["observed"].std())
    for size in spread_and_error(ensembles[variable]):
        assert size.sel(site=1) < 0.1 * climate
        assert (size.sel(site=slice(12)).diff("site") > 0).all()
        np.testing.assert_allclose(size.sel(site=[25, 30]), climate, rtol=0.07)


def test_perturbing_only_the_initial_state_is_under_dispersed(ensembles):
    initial, full = (np.divide(*spread_and_error(ensembles[variable])) for variable in ("x_initial", "x_full"))
    assert (initial.sel(site=slice(2, 6)) < 0.6).all()
    np.testing.assert_allclose(full, 1, atol=0.12)
    assert (coverage(ensembles["x_initial"], "gaussian").sel(site=slice(2, 6)) < 0.6).all()


@pytest.mark.parametrize(("method", "shortfall"), [("rmse", 0.09), ("asymmetric", 0.02), ("emos", 0.04)])
def test_calibration_repairs_it(ensembles, method, shortfall):
    raw, calibrated = (coverage(ensembles["x_initial"], name) for name in ("gaussian", method))
    assert (calibrated - raw).sel(site=slice(2, 6)).min() > 0.2
    assert float(calibrated.mean()) == pytest.approx(0.9, abs=shortfall)


def test_the_asymmetric_range_holds_at_every_lead(ensembles):
    np.testing.assert_allclose(coverage(ensembles["x_initial"], "asymmetric"), 0.9, atol=0.06)


@pytest.mark.parametrize("variable", STUDY["variables"])
def test_the_table_in_the_manual_is_true(ensembles, variable):
    rows = re.findall(rf"^\| `{variable}` \| (\d+ \|.*) \|$", (ROOT / "docs/montecarlo.md").read_text("utf-8"), re.M)
    stated = np.array([row.split("|") for row in rows], dtype=float)
    data = ensembles[variable].sel(site=stated[:, 0].astype(int))
    found = [*spread_and_error(validated(data)), *(coverage(data, method) for method in STUDY["methods"])]
    np.testing.assert_allclose(stated[:, 1:].T, found, atol=0.0051)


def test_an_unknown_variable_names_the_known_ones(tmp_path):
    with pytest.raises(UserError, match="x_initial, x_full"):
        lorenz.write_table(tmp_path / "table.csv", "tas")
