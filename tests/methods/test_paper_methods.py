import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from numpy import inf, nan
from numpy.testing import assert_allclose, assert_array_equal

from tests.conftest import ROOT
from tests.methods.literal import calibrated, monthly, pair
from truespread.chain import Recipe, learn_calibration, learn_weights, predict
from truespread.core.periods import Period
from truespread.prepare.correction import climatology_offset, corrected
from truespread.scores.intervals import coverage, interval_score

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DELTA = 1.644854
MODELS = ["bcc-csm1-1", "CanESM2", "CNRM-CM5", "IPSL-CM5A-LR", "MIROC5", "MIROC-ESM", "MRI-CGCM3", "MPI-ESM-LR"]


def standard(name, errors, **options):
    """With p = 0 and σ = 1, the limits are the factors themselves."""
    return calibrated(name, pair(np.zeros_like(errors), 1), monthly(errors), **options)[1].isel(time=0)


def test_gaussian():
    normal = calibrated("gaussian", pair([10, 5, nan], [2, 0, 1]), monthly([99]))[1]
    assert_allclose(normal.interval(0.9), [[10 - 2 * DELTA, 5, nan], [10 + 2 * DELTA, 5, nan]], atol=1e-6)
    assert_array_equal(normal.interval(0), [[10, 5, nan]] * 2)
    assert_array_equal(normal.interval(1), [[-inf, 5, nan], [inf, 5, nan]])


def test_rmse_sums_errors_and_variances_over_the_same_times():
    forecast = pair([0, 0, 0, 0, nan, 7], [3, 4, 0, 99, 1, 0.5])
    calibration, normal = calibrated("rmse", forecast, monthly([6, 0, -8, nan, 99]))
    assert calibration["factor"] == pytest.approx(2)
    assert_allclose(normal.isel(time=-1).interval(0.9), [7 - DELTA, 7 + DELTA], atol=1e-6)


def test_rmse_without_spread_or_without_observations():
    forecast = pair([[0, 0], [0, 0], [5, 5]], [[0, 1], [0, 1], [1, 1]])
    calibration, normal = calibrated("rmse", forecast, monthly([[1, nan], [2, nan]]))
    assert_array_equal(calibration["factor"], [1, nan])
    assert_allclose(normal.quantile(0.95), [[0, nan], [0, nan], [5 + DELTA, nan]], atol=1e-6)


def test_asymmetric_takes_the_7th_and_the_114th_of_120():
    errors = np.random.default_rng(0).permutation(120) + 1
    assert_array_equal(standard("asymmetric", errors).interval(0.9), [7, 114])


@pytest.mark.parametrize("n", [1, 2, 25, 100, 120, 200, 1000])
def test_no_rounding_moves_an_order_statistic(n):
    sample = standard("asymmetric", np.arange(n) + 1)
    for percent in range(1, 101):
        k = -(-n * (100 + percent) // 200)
        for confidence in (percent / 100, 1 - (100 - percent) * 0.01):
            assert [limit.item() for limit in sample.interval(confidence)] == [n + 1 - k, k]


def test_at_no_confidence_the_limits_do_not_cross():
    sample = standard("asymmetric", [1, 2, 3, 4])
    assert_array_equal([sample.interval(0), sample.interval(1e-15)], [[2, 2], [2, 2]])


def test_asymmetric_leaves_out_times_without_spread_or_observation():
    forecast = pair([0, 0, 0, 0, 0, 10], [1, 2, 0, 1e-20, 1, 3])
    calibration, sample = calibrated("asymmetric", forecast, monthly([-1, 4, 9, 9, nan]))
    assert_array_equal(calibration["z"], [-1, 2, nan, nan, nan])
    assert_allclose(sample.isel(time=[2, 5]).interval(0.9), [[0, 7], [0, 16]])


def test_asymmetric_without_any_spread_or_without_observations():
    forecast = pair([[0, 0], [0, 0], [5, 5]], [[0, 1], [0, 1], [1, 1]])
    sample = calibrated("asymmetric", forecast, monthly([[1, nan], [2, nan]]))[1]
    assert_array_equal(sample.isel(time=-1).interval(0.9), [[5, nan], [5, nan]])


@pytest.mark.parametrize(("name", "upper"), [("gaussian", DELTA), ("rmse", 2 * DELTA), ("asymmetric", 2)])
def test_a_bound_clips_the_range(name, upper):
    assert_allclose(standard(name, [-2, 2], bound=0.0).interval(0.9), [0, upper], atol=1e-6)


def test_pooled_sites_share_one_fit():
    errors = [[1, 7], [-1, nan], [1, -7]]
    assert_allclose(standard("rmse", errors).scale, [1, 7])
    assert_allclose(standard("rmse", errors, pool=True).scale, [np.sqrt(101 / 5)] * 2)
    assert_array_equal(standard("asymmetric", errors).interval(1), [[-1, -7], [1, 7]])
    assert_array_equal(standard("asymmetric", errors, pool=True).interval(0.6), [[-1, -1], [1, 1]])


def test_the_ranges_of_the_three_methods_load_neither_numba_nor_scipy():
    script = """
import sys
from tests.methods.literal import calibrated, monthly, pair
import truespread.chain, truespread.weights.avg
for name in ("gaussian", "rmse", "asymmetric", "climatology"):
    y = monthly([1, 2])
    result = calibrated(name, pair([0, 0], 1), y, bound=0.0)[1]
    result.interval(0.9)
print(sorted({"numba", "scipy", "xarray"} & set(sys.modules)))
"""
    environment = {"PYTHONPATH": f"{ROOT}:{ROOT / 'scripts'}"}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment, text=True) == "['xarray']\n"


@pytest.mark.parametrize(
    ("weighting", "method", "expected"),
    [
        ("avg", "gaussian", [0.8581, 3.1199, 4.4617]),
        ("avg", "rmse", [0.8888, 3.3332, 4.3738]),
        ("avg", "asymmetric", [0.9133, 3.6716, 4.5526]),
        ("ega", "gaussian", [0.8135, 2.9567, 4.8254]),
        ("ega", "rmse", [0.8538, 3.1940, 4.6132]),
        ("ega", "asymmetric", [0.9038, 3.7791, 4.7229]),
    ],
)
def test_cmip5_against_w5e5(data, weighting, method, expected):
    observed = xr.load_dataset(data / "ar6_regions/tas_W5E5_20regions_197901-200812.nc")["tas"]
    raw = xr.load_dataset(data / "ar6_regions/tas_CMIP5_ar6regions_195001-201612.nc")["tas"]
    raw = raw.sel(model=MODELS, time=observed["time"], region=observed["region"])
    forecast = corrected(raw, climatology_offset(raw, observed[:120]))

    cases, recipe = xr.Dataset({"forecast": forecast, "observed": observed}), Recipe(Period("1979", "1988"), weighting)
    weight = learn_weights(cases, recipe)["weight"]
    calibration = learn_calibration(method, cases, weight, recipe)
    lower, upper = predict(method, calibration, forecast[:, 120:], weight, recipe).interval(0.9)
    y = observed[120:]
    scores = coverage(lower, upper, y), upper - lower, interval_score(lower, upper, y, confidence=0.9)
    assert_allclose([score.mean(skipna=False) for score in scores], expected, atol=1e-4)
