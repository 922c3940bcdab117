"""The whole method on synthetic data, whose best possible range is known."""

from dataclasses import replace

import numpy as np
import pytest

from tests.conformal.samples import RECIPE, calibrated, cases, climate, elapsed, months, prepared, rain, ranges, scored
from truespread.chain import Recipe, learn_calibration
from truespread.chain.split import Window
from truespread.core.periods import Period
from truespread.methods import conformal
from truespread.methods.base import Options, Training
from truespread.prepare.correction import climatology_offset, corrected

BEST = 4.1254  # the interval score at c = 0.9 of a known normal distribution with σ = 1
DAYS = np.arange("2004-01-01", "2004-03-01", dtype="datetime64[D]").astype("datetime64[s]")


def learned(data, recipe=RECIPE):
    return learn_calibration("conformal", *prepared(data, recipe), recipe)


@pytest.mark.parametrize("weighting", ["avg", "ega"])
@pytest.mark.parametrize("correct", [True, False])
def test_ranges_cover_at_every_confidence_in_every_month_and_score_near_the_best_possible(weighting, correct):
    data = climate(sites=40)
    distribution = ranges(data, replace(RECIPE, weighting=weighting, corrected=correct))
    for confidence in (0.5, 0.8, 0.9, 0.99):
        assert scored(distribution, data, confidence=confidence)[0] == pytest.approx(confidence, abs=0.02)
    assert scored(distribution, data)[1] < 1.06 * BEST
    for month in range(12):  # winters vary three times as much as summers
        assert scored(distribution.isel(time=slice(month, None, 12)), data)[0] == pytest.approx(0.9, abs=0.04)


@pytest.mark.parametrize(("skill", "slope"), [(0.0, 0.0), (0.8, 0.97)])
def test_wiggles_of_the_ensemble_mean_are_kept_as_far_as_they_have_skill(skill, slope):
    assert learned(climate(skill=skill))["slope"].mean() == pytest.approx(slope, abs=0.12)


def test_wiggles_that_the_members_share_but_the_truth_lacks_are_dropped():
    data = climate(skill=0.8).assign(observed=climate(seed=1)["observed"])
    assert learned(data)["slope"].mean() < 0.1


def test_ranges_widen_as_the_members_part():
    data = climate(months(110), members=16, sites=100, parting=0.02)
    distribution = ranges(data)
    for first in range(1991, 2090, 20):
        assert scored(distribution, data, str(first), str(first + 19))[0] == pytest.approx(0.9, abs=0.035)
    assert distribution.scale[-12:].mean() > 2 * distribution.scale[120:132].mean()


def test_signal_and_variability_change_month_by_month():
    time = months(100)
    change = elapsed(time) / 100 * (np.arange(len(time)) % 12 < 4)[:, None]
    noise = np.random.default_rng(0).normal(size=(13, len(time), 10))
    late = ranges(cases(8 * change + (1 - 0.6 * change) * noise, time)).isel(time=slice(-240, None))
    assert late.centre[1::12].mean() == pytest.approx(8 * 0.895, abs=0.3)
    assert late.centre[5::12].mean() == pytest.approx(0, abs=0.3)
    assert late.scale[1::12].mean() / late.scale[7::12].mean() == pytest.approx(0.5, abs=0.12)


def test_ranges_lean_as_the_members_do():
    time = months(30)
    noise = np.random.default_rng(0).gamma(6.0, size=(17, len(time), 10)) * np.repeat([1, -1], 5)
    distribution = ranges(cases(noise, time))
    lower, upper = distribution.interval(0.9)
    lean = ((upper - distribution.centre) / (distribution.centre - lower)).mean("time")
    assert (lean[:5] > 1.05).all()
    assert (lean[5:] < 1 / 1.05).all()


@pytest.mark.parametrize(("step", "years"), [(12, 10), (12, 30), (3, 10), (1, 2), (1, 3)])
def test_few_values_still_cover(step, years):
    data = climate(months(years + 20, step), sites=100)
    distribution = ranges(data, Recipe(Period("1981", str(1980 + years))))
    assert scored(distribution, data, str(1981 + years))[0] == pytest.approx(0.91, abs=0.035)


def test_a_correction_fitted_on_a_short_record_does_not_narrow_the_ranges():
    time = np.datetime64("1981-01-01", "s") + np.arange(146) * np.timedelta64(10, "D")
    data = climate(time, sites=100)
    assert scored(ranges(data, Recipe(Period("1981", "1981"))), data, "1982")[0] > 0.87


def test_bare_series_of_ten_annual_means_cover():
    sites = prepared(climate(months(40, 12), sites=20))[0]
    series = [sites.isel(site=site, drop=True) for site in range(20)]
    assert np.mean([scored(calibrated(data, None), data)[0] for data in series]) == pytest.approx(0.9, abs=0.04)


@pytest.mark.parametrize(("step", "sites"), [(1, 20), (12, 240)])
@pytest.mark.parametrize("known", [[*range(5), *range(10, 15)], range(5), [0, 1, 2, 3, 4, *range(25, 30)]])
def test_five_years_in_a_hole_of_the_learning_years_or_after_them_are_covered(step, sites, known):
    data = climate(months(30, step), sites=sites)
    data = data.sel(time=data["time"].dt.year - 1981 <= max(*known, 9))
    observed = data["observed"].sel(time=np.isin(data["time"].dt.year - 1981, known))
    forecast = corrected(data["forecast"], climatology_offset(data["forecast"], observed))
    calibration = conformal.learn(Training(forecast, observed), Options())
    assert calibration["calendar"][2] == pytest.approx(12 / step, rel=0.01)
    for given in (forecast, forecast.sel(time=slice("1986", "1990"))):
        distribution = conformal.apply(calibration, given, None, Options())
        assert scored(distribution, data, "1986", "1990")[0] == pytest.approx(0.9, abs=0.025)


def test_years_before_the_learning_period_are_covered():
    data = climate(months(40), sites=40, parting=0.02)
    distribution = ranges(data, Recipe(Period("2011", "2020")))
    assert scored(distribution, data, "1981", "2000")[0] == pytest.approx(0.9, abs=0.025)


def test_rain_is_covered_from_wet_lands_to_deserts_and_beats_the_asymmetric_ranges():
    data, recipe = rain(sites=40), replace(RECIPE, bound=0.0)
    distribution = ranges(data, recipe)
    assert distribution.quantile(0.001).min() == 0
    for sites in (slice(0, 10), slice(10, 30), slice(30, 40)):
        assert scored(distribution.isel(site=sites), data.isel(site=sites))[0] > 0.89
    assert scored(distribution, data)[1] < 0.9 * scored(ranges(data, recipe, "asymmetric"), data)[1]


def test_where_it_never_rains_the_range_is_zero():
    data = rain()
    data = data.where(data["site"] != 3, 0.0)
    assert (ranges(data, replace(RECIPE, bound=0.0)).quantile(0.999).sel(site=3) == 0).all()


def test_drizzle_that_turns_into_rain_in_the_models_does_not_inflate_the_observed_variance():
    data = rain(months(60), sites=2).isel(site=[0])
    data["forecast"][:, :240] *= 1e-4
    assert ranges(data, replace(RECIPE, bound=0.0)).quantile(0.95).max() < 15


def test_a_sliding_window_covers_weather_forecasts_at_stations_with_gaps():
    data = climate(DAYS, sites=60, skill=0.8)
    data = data.where(np.random.default_rng(0).random((len(DAYS), 60)) > 0.3)
    recipe = Recipe(Period("2004", "2004"), window=Window(25, "2 days", [Period("2004-02", "2004-02")]), pool=True)
    distribution = ranges(data, replace(recipe, corrected=False))
    assert distribution.centre.sizes["time"] == 29
    assert scored(distribution, data)[0] == pytest.approx(0.9, abs=0.03)


def test_a_window_may_grow_long_enough_to_show_the_seasons():
    data = climate(months(4), sites=3).drop_isel(time=[30, 31])
    window = Window(21, "1 month", [Period("1983-06", "1983-12")])
    distribution = ranges(data, Recipe(Period("1981", "1984"), window=window, corrected=False))
    assert np.isfinite(distribution.quantile(0.9)).all()


def test_the_days_own_spread_counts_where_it_tells_of_the_error():
    random = np.random.default_rng(0)
    size = (len(DAYS), 40)
    runs = 5 * random.normal(size=size) + random.lognormal(sigma=0.7, size=size) * random.normal(size=(21, *size))
    assert learned(cases(runs, DAYS), Recipe(Period("2004", "2004"), corrected=False))["spread_trust"] >= 0.7
    assert learned(climate())["spread_trust"] == 0


@pytest.mark.parametrize("pool", [True, False])
def test_a_site_without_observations_is_as_unsure_of_its_bias_as_the_sites_differ(pool):
    data = climate(months(12), sites=400)
    hidden = data.assign(observed=data["observed"].where(data["site"] < 200))
    distribution = ranges(hidden, replace(RECIPE, corrected=False, pool=pool))
    unseen = slice(200, None)
    assert scored(distribution.isel(site=unseen), data.isel(site=unseen))[0] == pytest.approx(0.9, abs=0.05)
