import numpy as np
import pytest
import xarray as xr
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from tests.fitting.samples import ensemble, with_gaps
from tests.methods.literal import calibrated, monthly, pair
from truespread.chain import Recipe, learn_calibration, learn_weights, predict, verified_dates
from truespread.chain.split import Window
from truespread.core.errors import UserError
from truespread.core.periods import Period
from truespread.prepare.correction import climatology_offset, corrected

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

LEARNING, ALWAYS = Period("1981", "1983"), Period("1981", "2000")
every_method = pytest.mark.parametrize("method", ["gaussian", "rmse", "asymmetric", "climatology", "emos", "bma"])


def chain(method, forecast, observed, recipe):
    data = xr.Dataset({"forecast": forecast, "observed": observed})
    weight = learn_weights(data, recipe)["weight"]
    return predict(method, learn_calibration(method, data, weight, recipe), forecast, weight, recipe)


def whole_chain(method, raw, observed, **recipe):
    forecast = corrected(raw, climatology_offset(raw, observed[:36]))
    return np.array(chain(method, forecast, observed, Recipe(LEARNING, "ega", **recipe)).interval(0.9))


@every_method
@pytest.mark.parametrize("pool", [False, True])
def test_learning_never_sees_the_validation_period(method, pool):
    forecast, observed = ensemble(times=48)
    ranges = whole_chain(method, forecast, observed, pool=pool)
    assert np.isfinite(ranges).all()
    observed[36:], forecast[:, 36:47] = 1e3, -1e3
    assert_array_equal(whole_chain(method, forecast, observed, pool=pool)[:, -1], ranges[:, -1])


@every_method
def test_single_precision_input_is_computed_in_double(method):
    single = [array.astype("float32") for array in ensemble(times=48)]
    double = [array.astype(float) for array in single]
    assert_allclose(whole_chain(method, *single), whole_chain(method, *double), rtol=1e-13)
    uncorrected = (chain(method, *data, Recipe(LEARNING, "ega")).crps(data[1]) for data in (single, double))
    assert_allclose(*uncorrected, rtol=1e-13)


@every_method
def test_a_range_needs_two_members_and_no_more(method):
    forecast, observed = ensemble(members=4, times=48)
    forecast = with_gaps(forecast, 0.3)
    forecast[0, :, 0], forecast[1:, :, 1] = nan, nan
    upper = chain(method, forecast, with_gaps(observed, 0.05), Recipe(LEARNING, "ega")).quantile(0.95)
    assert_array_equal(np.isfinite(upper), forecast.count("model") >= 2)


@every_method
def test_members_that_never_differ_give_finite_ranges(method):
    forecast, observed = ensemble(times=48)
    forecast[1:] = forecast[0]
    distribution = chain(method, forecast, observed, Recipe(LEARNING, "ega"))
    assert np.isfinite([*distribution.interval(0.9), distribution.crps(observed)]).all()


@pytest.mark.parametrize(
    ("lag", "expected"),
    [
        ("0 days", {2: [0, 1], 3: [0, 1], 4: [1, 3], 5: [3, 4]}),
        ("1 day", {2: [0, 1], 3: [0, 1], 4: [1, 3], 5: [3, 4]}),
        ("2 days", {3: [0, 1], 4: [0, 1], 5: [3, 4]}),
        ("72 hours", {4: [0, 1], 5: [3, 4]}),
    ],
)
def test_a_window_holds_the_last_verified_dates_before_the_lag(lag, expected):
    time = (np.datetime64("1981-01-01") + np.array([0, 1, 2, 3, 4, 9])).astype("datetime64[s]")
    sets = Window(2, lag, [ALWAYS]).training_sets(time, np.array([True, True, False, True, True, True]))
    assert {date: known.tolist() for date, known in sets.items()} == expected


def test_a_date_is_verified_by_an_observation_and_a_forecast_at_one_place():
    forecast, observed = pair([[0, nan], [0, nan], [0, 0]], 1), monthly([[1, nan], [nan, 1], [nan, nan]])
    assert verified_dates(xr.Dataset({"forecast": forecast, "observed": observed})).tolist() == [True, False, False]


def test_a_window_slides():
    recipe = Recipe(LEARNING, window=Window(2, "2 months", [ALWAYS]))
    lower, upper = chain("asymmetric", pair([0] * 6, 1), monthly([5, 1, 3, 8, 99, 99]), recipe).interval(1)
    assert upper["time"].dt.month.values.tolist() == [4, 5, 6]
    assert_array_equal([lower, upper], [[1, 1, 3], [5, 3, 8]])


@every_method
@pytest.mark.parametrize("pool", [False, True])
def test_a_window_gives_each_date_the_fit_of_its_own_past(method, pool):
    forecast, observed = ensemble(times=28, sites=3)
    observed[0], observed[5, 1] = nan, nan
    recipe = Recipe(LEARNING, "ega", Window(24, "2 months", [ALWAYS]), pool)
    sliding = chain(method, forecast, observed, recipe)
    assert sliding.centre.sizes["time"] == 2
    for date, known in [(-2, slice(1, 25)), (-1, slice(2, 26))]:
        weight = recipe.weigh(forecast[:, known], observed[known])["weight"]
        alone = calibrated(method, forecast, observed[known], weight, pool=pool)[1]
        assert_allclose(sliding.quantile(0.9)[date], alone.quantile(0.9)[date], rtol=1e-12)
        assert_allclose(sliding.crps(observed[-2:])[date], alone.crps(observed)[date], rtol=1e-12)


def test_windows_shorter_and_longer_than_two_years_join():
    observed = monthly(np.arange(28) % 5)
    observed[23:25] = nan
    recipe = Recipe(LEARNING, window=Window(23, "0 days", [ALWAYS]))
    assert chain("climatology", pair([0] * 28, 1), observed, recipe).size.values.tolist() == [23, 23, 23, 7, 7]


def test_a_window_that_never_fills_is_an_error():
    with pytest.raises(UserError, match="no forecast date has 5 verified dates"):
        chain("rmse", pair([0] * 5, 1), monthly([1] * 5), Recipe(LEARNING, window=Window(5, "0 days", [ALWAYS])))


def test_settings_reach_the_weighting_and_the_method():
    plain = {"learning": [1981, 1983], "weighting": "ega", "window": None, "pool": False, "corrected": True}
    recipe = Recipe.of(plain | {"bound": 0.0, "settings": {"ega": {"stability": 1e9}, "bma": {"bias": "none"}}})
    forecast, observed = ensemble()
    assert_allclose(recipe.weigh(forecast, observed)["learning_rate"], 0.01)
    mixture = chain("bma", forecast, observed, recipe)
    assert mixture.bound == 0
    assert_array_equal(mixture.mean, forecast)
