"""What holds for any data: finite and ordered quantiles, and no dependence on how the data is cut or labelled."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.conformal.samples import RECIPE, calibrated, cases, climate, months, prepared, rain, ranges
from truespread.chain import Recipe, learn_calibration, predict
from truespread.core.periods import Period

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:the learning dates leave no error")

KINDS = [(climate, RECIPE), (rain, replace(RECIPE, bound=0.0)), (climate, replace(RECIPE, corrected=False, pool=True))]


def assert_same_ranges(first, second):
    for probability in (0.05, 0.5, 0.95):
        expected = first.quantile(probability)
        xr.testing.assert_allclose(second.quantile(probability).transpose(*expected.dims), expected, rtol=1e-9)


@settings(max_examples=50)
@given(
    hours=st.sampled_from([1, 24, 170, 731, 2192, 8766]),
    learning=st.sampled_from([1, 2, 3, 5, 13, 30, 60]),
    members=st.integers(2, 4),
    gaps=st.sampled_from([0, 0.1, 0.6]),
    zeros=st.sampled_from([0, 0.5, 0.97, 1]),
    unit=st.sampled_from([1e-9, 1, 1e6]),
    options=st.fixed_dictionaries(
        {
            "bound": st.sampled_from([-np.inf, 0.0]),
            "weighting": st.sampled_from(["avg", "ega"]),
            "corrected": st.booleans(),
            "pool": st.booleans(),
        }
    ),
)
def test_quantiles_are_finite_and_ordered_wherever_there_are_two_members(
    hours, learning, members, gaps, zeros, unit, options
):
    random, size = np.random.default_rng(0), (members + 1, learning + 20, 4)
    runs = unit * random.exponential(size=size) * (random.random(size) >= zeros)
    runs[random.random(size) < gaps] = np.nan
    runs[0, :, 0] = runs[:, :, 1] = np.nan
    time = np.datetime64("1981-01-15", "s") + np.arange(size[1]) * np.timedelta64(hours, "h")
    recipe = Recipe(Period(str(time[0]), str(time[learning - 1])), **options)
    data, weight = prepared(cases(runs, time), recipe)
    distribution, wanted = calibrated(data, weight, recipe), data["forecast"].count("model").values >= 2
    quantiles = np.array([distribution.quantile(p) for p in (0, 0.005, 0.25, 0.5, 0.75, 0.995, 1)])
    assert (np.isfinite(quantiles) == wanted).all()
    assert (np.diff(quantiles[:, wanted], axis=0) >= 0).all()
    assert (quantiles[:, wanted] >= options["bound"]).all()


@pytest.mark.parametrize(("make", "recipe"), [*KINDS, (climate, replace(RECIPE, weighting="ega"))])
def test_a_block_gets_the_ranges_that_it_has_in_the_whole_and_other_sites_are_refused(make, recipe):
    data, weight = prepared(make(), recipe)
    calibration = learn_calibration("conformal", data, weight, recipe)
    whole = predict("conformal", calibration, data["forecast"], weight, recipe)
    with pytest.raises(ValueError, match="site"):
        predict("conformal", calibration, data["forecast"].isel(site=slice(None, None, -1)), None, recipe)
    for sites in (slice(0, 1), slice(5, 12)):
        block, share = data.isel(site=sites), None if weight is None else weight.isel(site=sites)
        own = learn_calibration("conformal", block, share, recipe, calibration.drop_dims("site"))
        assert_same_ranges(whole.isel(site=sites), predict("conformal", own, block["forecast"], share, recipe))


def test_a_grid_gets_the_ranges_of_its_cells_as_sites_in_any_order_of_dimensions():
    data = climate()
    grid = (
        data.coarsen(site=4).construct(site=("lat", "lon")).drop_vars("site").transpose("lon", "time", "lat", "model")
    )
    upper = ranges(grid).quantile(0.95).transpose("time", "lat", "lon")
    np.testing.assert_allclose(upper.values.reshape(-1, 12), ranges(data).quantile(0.95), rtol=1e-9)


@pytest.mark.parametrize(("make", "recipe"), KINDS)
def test_units_and_the_order_of_members_do_not_matter(make, recipe):
    data = make()
    other = ranges(1e-5 * data.isel(model=slice(None, None, -1)), recipe)
    assert_same_ranges(ranges(data, recipe), replace(other, centre=1e5 * other.centre, scale=1e5 * other.scale))


@pytest.mark.parametrize(("make", "recipe"), KINDS)
def test_nothing_outside_the_learning_period_enters_the_calibration(make, recipe):
    data = prepared(make(), recipe)[0]
    whole, cut = (learn_calibration("conformal", d, None, recipe) for d in (data, data.sel(time=slice(None, "1990"))))
    xr.testing.assert_identical(whole, cut)


def test_a_member_that_is_always_missing_changes_nothing():
    data = climate()
    blank = data.assign(forecast=data["forecast"].where(data["model"] != "m3"))
    assert_same_ranges(ranges(data.drop_sel(model="m3")), ranges(blank))


def test_a_stretch_of_later_years_gets_nearly_the_ranges_that_it_has_in_the_whole_series():
    data = prepared(climate(months(100), parting=0.01))[0]
    calibration, forecast = learn_calibration("conformal", data, None, RECIPE), data["forecast"]
    whole = np.array(predict("conformal", calibration, forecast, None, RECIPE).interval(0.9))[:, 900:]
    for times, shift in [(240, 0.015), (60, 0.04), (12, 0.09), (1, 0.15)]:
        alone = predict("conformal", calibration, forecast[:, 900 : 900 + times], None, RECIPE).interval(0.9)
        assert np.mean(abs(np.array(alone) - whole[:, :times]) / np.diff(whole[:, :times], axis=0)) < shift


@pytest.mark.parametrize(("make", "recipe"), KINDS)
def test_memory_stays_within_a_few_times_the_forecast(make, recipe):
    data = prepared(make(sites=100), recipe)[0]
    tracemalloc.start()
    calibrated(data, None, recipe).interval(0.9)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * data["forecast"].nbytes
