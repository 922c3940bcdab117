import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from tests.methods.literal import calibrated, monthly, pair

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def climatology(observed, times, bound=-np.inf, **stamps):
    forecast = pair(np.zeros((times, *np.shape(observed)[1:])), 1, **stamps)
    return calibrated("climatology", forecast, monthly(observed, **stamps), bound=bound)[1]


def test_a_month_has_its_own_mean_and_the_anomalies_of_its_neighbours_too():
    month = np.arange(1, 13)
    result = climatology(np.append(99.5 * month, 100.5 * month), 36).isel(time=slice(24, None))
    widest = [12, *range(3, 13), 12]  # January borders on December
    assert_allclose(result.centre, 100 * month)
    assert_allclose(result.interval(1), [100 * month - widest, 100 * month + widest])
    assert (result.size == 6).all()


def test_annual_means():
    result = climatology([1, 2, 6, nan], 6, every=12, start="1981-07")
    assert_allclose(result.centre, [3] * 6)
    assert_allclose([result.quantile(p)[-1] for p in (0, 0.5, 1)], [3 - 3, 3 - 1.5, 3 + 4.5])


def test_seasonal_means_keep_their_seasons_apart():
    result = climatology([0, 10, 20, 30, 0, 11, 22, 33, 0, 12, 24, 36], 16, every=3).isel(time=slice(12, None))
    assert_allclose(result.interval(1), [[0, 9.5, 19, 28.5], [0, 12.5, 25, 37.5]])


def test_under_two_years_show_no_season():
    assert_allclose(climatology([1, 3, 5], 12).interval(1), [[0] * 12, [6] * 12])


def test_a_desert_and_sites_with_too_few_observations():
    result = climatology([[0, nan, 1], [0, nan, nan], [0, nan, nan]], 4, bound=0.0).isel(time=-1)
    assert_array_equal(result.interval(0.9), [[0, nan, nan]] * 2)


def test_there_is_a_range_only_where_the_ensemble_gives_one():
    forecast = pair([0, 0, 0, 0], 1)
    forecast[0, 2] = nan
    upper = calibrated("climatology", forecast, monthly([1, 2]))[1].quantile(0.95)
    assert_array_equal(upper.isnull(), [False, False, True, False])


def test_ten_years_of_noise_give_about_the_stated_coverage():
    observed = np.random.default_rng(0).normal(size=(240, 300))
    lower, upper = climatology(observed[:120], 120).interval(0.9)
    assert ((lower < observed[120:]) & (observed[120:] < upper)).mean() == pytest.approx(0.9, abs=0.03)


def test_the_sample_does_not_grow_with_the_forecast():
    assert climatology(np.arange(120), 3600).sample.size == 12 * 30
