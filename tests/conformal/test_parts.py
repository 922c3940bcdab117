from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.conformal.samples import months
from truespread.methods.conformal import centre, scale, shape
from truespread.methods.conformal.arithmetic import mean, ratio, shrunk
from truespread.methods.conformal.ensemble import Baseline, Ensemble
from truespread.methods.conformal.folds import Calendar, blurred, without_each
from truespread.methods.conformal.settings import Settings
from truespread.methods.conformal.slow_change import Drift
from truespread.methods.conformal.trend import Trend

NAN = np.nan
SETTINGS = Settings()
DECADE = Calendar.of(months(10))
FOLDS = DECADE.by_fold(months(10))


def normal(*size):
    return np.random.default_rng(0).normal(size=size)


def test_ratios_and_means_pass_over_what_is_missing():
    assert_array_equal(ratio(np.array([1, 1, NAN, 1]), np.array([2, 0, 1, -1]), 9.0), [0.5, 9, 9, 9])
    assert_array_equal(mean(np.array([[1, NAN], [4, NAN], [NAN, NAN]]), 0, np.array([[2], [1], [5]])), [2, NAN])


@pytest.mark.parametrize(
    ("estimate", "prior", "expected"), [(1, 0, 0.5), (10, 0, 10 * 96 / 97), (NAN, 3, 3), (3, NAN, 3)]
)
def test_shrinkage_gives_way_when_the_prior_is_plainly_wrong(estimate, prior, expected):
    assert shrunk(np.array(estimate), np.array(1.0), prior, 1.0) == pytest.approx(expected)


def test_years_count_from_the_first_learning_month():
    calendar = Calendar.of(months(4)[10:])
    assert_array_equal(calendar.year(np.array(["1981-10", "1981-11", "1982-10", "1982-11"], "M8[s]")), [-1, 0, 0, 1])


def test_a_short_record_has_one_season_and_is_left_out_in_runs_of_dates():
    folds = Calendar.of(months(2)[:16]).by_fold(months(2)[:16])
    assert folds.shape == (8, 1)
    assert_array_equal(folds.row, np.repeat(range(8), 2))


def test_bins_gather_unordered_dates_with_gaps():
    time = np.array(["1982-03-09", "1981-01-01", "1982-03-01", "1981-01-20"], "M8[s]")
    table = DECADE.by_year(time).mean(np.array([[1], [5], [3], [NAN]]))[..., 0]
    assert (table[0, 0], table[1, 2], np.isfinite(table).sum()) == (5, 2, 2)


def test_sums_leave_out_each_row_and_then_none():
    assert_array_equal(without_each(np.array([1, 2, 4])), [6, 5, 3, 7])


def test_december_is_a_neighbour_of_january():
    assert_allclose(blurred(np.eye(12)[:, :1], 1.0)[[11, 0, 1], 0], np.exp([-0.5, 0, -0.5]))


def test_moments_of_an_ensemble_with_missing_members():
    members = np.array([[0, 0, 0], [2, 2, NAN], [4, NAN, NAN]])[..., None]
    ensemble = Ensemble.of(members, np.array([0.5, 0.25, 0.25])[:, None, None])
    assert_allclose(ensemble.centre[:, 0], [1.5, 2 / 3, NAN])
    assert_allclose(ensemble.variance[:, 0], [4, 2, NAN])


def test_two_members_without_weight_count_equally():
    ensemble = Ensemble.of(np.array([NAN, 1, 3])[:, None, None], np.array([1.0, 0, 0])[:, None, None])
    assert (ensemble.centre.item(), ensemble.noise.item()) == (2, 0.5)


def test_a_trend_follows_a_straight_line_to_its_ends():
    trend = Trend.of(np.ones((600, 1)), months(50), DECADE, 15)
    line = np.arange(50.0)[:, None, None] + np.zeros((12, 1))
    assert_allclose(trend.line(line, 1.0), line, atol=0.2)


def test_drift_tells_parting_from_variability():
    year = (np.arange(1200) // 12 - 4.5)[:, None]
    runs = 0.05 * year + 0.02 * year * np.tile([-1, 1], 10)[:, None, None] + (1 + (year > 30)) * normal(20, 1200, 8)
    runs -= np.tile(runs[:, :120].reshape(20, 10, 12, 8).mean(axis=1), (1, 100, 1))
    whole, learning = (Ensemble.of(part, np.ones((20, 1, 1))) for part in (runs, runs[:, :120]))
    trend = Trend.of(whole.centre, months(100), DECADE, 15)
    drift = Drift.of(whole, Baseline.of(learning, FOLDS), trend, DECADE, SETTINGS)
    late = slice(12 * 84, 12 * 86)  # 80 years on
    assert drift.signal[late].mean() == pytest.approx(4, rel=0.05)
    assert drift.variability[late].mean() == pytest.approx(4, rel=0.1)
    assert drift.divergence[late].mean() == pytest.approx(1.6**2 * 21 / 19, rel=0.1)
    assert drift.divergence[:120].mean() < 0.1


def test_the_slope_is_fitted_within_the_seasons():
    departure = normal(120, 3)
    slope, noise = centre.slope_and_noise(departure + FOLDS.season[:, None], departure / 2, FOLDS)
    assert_allclose([slope, noise], [[0.5] * 3, [0] * 3], atol=1e-12)


def test_a_years_own_errors_do_not_enter_its_bias():
    error = normal(16, 1)
    folds = Calendar.of(months(2)[:16]).by_fold(months(2)[:16])
    bias = centre.held_out_bias(error, np.zeros((1, 1)), folds, SETTINGS)
    assert_allclose(bias[[0, -1], 0, 0], [error[2:].mean(), error.mean()])


@pytest.mark.parametrize(
    ("cycle", "noise_left"), [(9 * np.cos(np.arange(12) * np.pi / 6), 0.45), (20.0 * (np.arange(12) == 6), 1.05)]
)
def test_a_smooth_climatology_loses_noise_and_a_sharp_one_stays_sharp(cycle, noise_left):
    bias = centre.held_out_bias(cycle[FOLDS.season, None] + normal(120, 300), np.zeros((12, 300)), FOLDS, SETTINGS)
    assert ((bias[-1] - cycle[:, None]) ** 2).mean() < noise_left / 10


def test_biases_of_sites_are_told_from_their_noise():
    error = 3 + np.tile([-2, 2], 500) + normal(4, 1000)
    assert_allclose(centre.common_bias(error), [3, 4, 1], rtol=0.05)


def test_errors_set_the_size_of_the_variance_and_the_members_its_cycle():
    expected = np.geomspace(1, 9, 12)[:, None] * np.ones(200)
    error = 2 * np.sqrt(expected[FOLDS.season]) * normal(120, 200)
    level = scale.common_level(error, expected[FOLDS.season], SETTINGS)
    variance = scale.held_out_variance(error, expected, level, FOLDS, SETTINGS)[-1]
    assert_allclose(variance.mean(axis=1), 4 * expected[:, 0], rtol=0.06)


def test_the_variance_of_rain_partly_follows_its_mean():
    moved = scale.following_the_mean(np.full((2, 1), 4.0), np.array([[[1.0], [3.0]]]), replace(SETTINGS, wetness=0.5))
    assert_allclose(moved.ravel(), [3, 5])


def test_variance_shrinks_in_proportion_and_grows_by_no_more_than_the_members():
    assert_allclose(scale.varied(np.array([8, 8, 1.0]), np.array(2.0), np.array([0.5, 3, 3])), [4, 12, 3])


def test_leaning_keeps_order_and_mean_and_can_be_undone():
    bent = shape.leaning(shape.NORMAL[:, None], shape.LEANS)
    assert (np.diff(bent, axis=0) > 0).all()
    assert_allclose(bent.mean(axis=0), 0, atol=1e-12)
    assert_allclose(shape.upright(bent, shape.LEANS) - shape.NORMAL[:, None], 0, atol=1e-12)


def test_without_a_prior_the_kth_of_n_errors_lies_at_k_over_n_plus_one():
    table = shape.free_table(np.arange(1.0, 20), np.zeros(19), prior=1e-9)
    assert_allclose(table[[49, 499, 949], 0], [1, 10, 19], atol=0.02)


def test_without_errors_or_with_divergence_alone_the_shape_is_normal():
    assert_allclose(shape.free_table(np.array([NAN]), np.zeros(1), 200)[:, 0], shape.NORMAL)
    samples, group = shape.free_shapes(3 * shape.NORMAL[:, None], np.zeros(2), np.array([0, 1.0]))
    assert_allclose(samples[:, group], np.outer(shape.NORMAL, [3, 1]), atol=1e-12)


def test_errors_near_a_bound_are_ranked_within_their_group():
    group = np.repeat([0, 4], 999)
    table = shape.bounded_table(np.append(shape.NORMAL, 2 * shape.NORMAL), group < 0, group, prior=1e-9)
    assert_allclose(table[949, [0, 4]], [1.645, 3.29], atol=0.01)
