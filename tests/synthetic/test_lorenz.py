import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from scipy.integrate import solve_ivp

from truespread.chain import Recipe, learn_calibration, learn_weights, predict
from truespread.errors import UserError
from truespread.layout import STUDIES
from truespread.periods import Period
from truespread.synthetic import lorenz

STUDY = yaml.safe_load((STUDIES / "lorenz.yaml").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lorenz")
    for variable in STUDY["variables"]:
        lorenz.write_table(folder / variable, variable, **STUDY["table"]["synthetic"])
    return {variable: pd.read_csv(folder / variable, parse_dates=["date"]) for variable in STUDY["variables"]}


def dataset(table):
    columns = table.set_index(["date", "lead"]).rename_axis(["time", "site"]).to_xarray()
    return xr.Dataset({"observed": columns["truth"], "forecast": columns.drop_vars("truth").to_dataarray("model")})


def spread_and_error(table):
    data = dataset(table)
    squares = data["forecast"].var("model", ddof=1), (data["forecast"].mean("model") - data["observed"]) ** 2
    return (np.sqrt(square.mean("time")) for square in squares)


def coverage(table, method):
    data, recipe = dataset(table), Recipe(Period.of(STUDY["learning"]), corrected=False)
    weight = learn_weights(data, recipe)["weight"]
    later = data.isel(time=Period.of(STUDY["validation"]).contains(data["time"].values))
    calibration = learn_calibration(method, data, weight, recipe)
    lower, upper = predict(method, calibration, later["forecast"], weight, recipe).interval(0.9)
    return ((lower <= later["observed"]) & (later["observed"] <= upper)).mean("time")


def test_a_step_agrees_with_an_exact_integration_of_the_equation():
    def equation(_, x):
        return [(x[(k + 1) % 40] - x[k - 2]) * x[k - 1] - x[k] + 8 for k in range(40)]

    state = np.random.default_rng(0).normal(2, 3, 40)
    exact = solve_ivp(equation, (0, lorenz.STEP), state, rtol=1e-10, atol=1e-10).y[:, -1]
    np.testing.assert_allclose(lorenz.advanced(state, 8), exact, atol=0.005)


def test_both_tables_hold_the_same_truth_at_every_start_and_lead(tables):
    initial, full = tables["x_initial"], tables["x_full"]
    assert list(full.columns[:4]) == ["date", "lead", "truth", "member_01"]
    assert full.shape == (len(lorenz.STARTS) * len(lorenz.LEADS), 23)
    pd.testing.assert_frame_equal(initial.iloc[:, :3], full.iloc[:, :3])
    assert (full.groupby(full["date"] + pd.to_timedelta(full["lead"], "D"))["truth"].nunique() == 1).all()


@pytest.mark.parametrize("variable", STUDY["variables"])
def test_spread_and_error_grow_to_the_variability_of_the_climate(tables, variable):
    climate = tables[variable]["truth"].std()
    for size in spread_and_error(tables[variable]):
        assert size.sel(site=1) < 0.1 * climate
        assert (size.sel(site=slice(12)).diff("site") > 0).all()
        np.testing.assert_allclose(size.sel(site=[25, 30]), climate, rtol=0.07)


def test_perturbing_only_the_initial_state_is_under_dispersed(tables):
    initial, full = (np.divide(*spread_and_error(tables[variable])) for variable in ("x_initial", "x_full"))
    assert (initial.sel(site=slice(2, 6)) < 0.6).all()
    np.testing.assert_allclose(full, 1, atol=0.12)


def test_calibration_repairs_it(tables):
    raw, scaled, asymmetric = (coverage(tables["x_initial"], method) for method in ("gaussian", "rmse", "asymmetric"))
    assert (raw.sel(site=slice(2, 6)) < 0.6).all()
    assert (scaled > raw).all()
    np.testing.assert_allclose(asymmetric, 0.9, atol=0.06)
    assert float(asymmetric.mean()) == pytest.approx(0.9, abs=0.02)


def test_an_unknown_variable_names_the_known_ones(tmp_path):
    with pytest.raises(UserError, match="x_initial, x_full"):
        lorenz.write_table(tmp_path / "table.csv", "tas")
