from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats
from xarray import DataArray

from tests.scores.samples import dataset, literal, series, synthetic
from truespread.core.errors import UserError
from truespread.distributions.base import Distribution
from truespread.distributions.empirical import Empirical, Grouped, ranked
from truespread.distributions.mixture import Mixture
from truespread.distributions.normal import Normal
from truespread.scores.members import mean_against_members
from truespread.scores.predictive import mean_and_variance
from truespread.scores.spread import spread_skill, spread_skill_bins

NAN = np.nan
bounds = pytest.mark.parametrize("bound", [-np.inf, 0.0])


def test_spread_is_the_root_of_the_mean_variance():
    scores = spread_skill(*literal([[-1, 1], [-7, 7], [1, NAN]], [-3, -4, 0]), ddof=0)
    assert scores["spread"] == pytest.approx(5)  # the mean of the spreads is 4
    assert scores["rmse"] == pytest.approx(12.5**0.5)
    assert scores["ratio"] == pytest.approx(0.5**0.5)
    assert (scores["bias"], scores["count"]) == (3.5, 2)


@pytest.mark.parametrize("members", [2, 8, 35])
@pytest.mark.parametrize("ddof", [0, 1])
def test_a_calibrated_ensemble_gives_the_stated_ratio(members, ddof):
    scores = spread_skill(*synthetic(members), ddof=ddof)
    stated = ((members + 1) / (members - 1 + ddof)) ** 0.5
    assert scores["calibrated_ratio"] == pytest.approx(stated, rel=1e-12)
    assert scores["ratio"] == pytest.approx(stated, rel=0.025)


@pytest.mark.parametrize("ddof", [0, 1])
def test_missing_members_raise_the_calibrated_ratio(ddof):
    scores = spread_skill(*synthetic(6, missing=0.5), ddof=ddof)
    assert scores["calibrated_ratio"] > 1.04 * (7 / (5 + ddof)) ** 0.5
    assert scores["ratio"] == pytest.approx(scores["calibrated_ratio"].item(), rel=0.025)


def test_a_calibrated_forecast_follows_the_diagonal_with_an_mae_of_root_two_over_pi():
    rng = np.random.default_rng(0)
    scale = series(rng.uniform(0.2, 3, 50_000))
    forecast, observed = Normal(0 * scale, scale), scale * rng.normal(size=50_000)
    classes = spread_skill_bins(forecast, observed)
    np.testing.assert_array_equal(classes["count"], 5000)
    np.testing.assert_allclose(classes["ratio"], 1, atol=0.04)
    each = spread_skill(forecast, observed, dim=())
    assert each["rmse"].mean() / each["spread"].mean() == pytest.approx((2 / np.pi) ** 0.5, rel=0.01)


def test_equal_spreads_stay_together_and_rounding_is_no_spread():
    data = literal([[0.1] * 3] * 4 + [[0, 1, 2], [0, 2, 4]], [0.1] * 4 + [3, 3])
    classes = spread_skill_bins(*data, bins=3)
    np.testing.assert_array_equal(classes["count"], [4, 0, 2])
    np.testing.assert_allclose(classes["ratio"], [NAN, NAN, 1])


def test_other_ddof_is_refused():
    with pytest.raises(UserError, match="ddof"):
        spread_skill(*literal([[0, 1]], [0]), ddof=2)


def integrated(means, scales, weights, bound):
    x = np.linspace(-30, 30, 60_001)
    mass = np.dot(stats.norm.pdf(x[:, None], means, scales), weights)
    mean = np.average(x.clip(bound), weights=mass)
    return mean, np.average((x.clip(bound) - mean) ** 2, weights=mass)


@bounds
def test_moments_of_a_normal(bound):
    found = np.transpose(mean_and_variance(Normal(series([0.5, -15, -1, NAN]), series([2, 1, 0, 1]), bound=bound)))
    expected = [integrated([0.5], [2], [1], bound), integrated([-15], [1], [1], bound), (max(-1, bound), 0), (NAN, NAN)]
    np.testing.assert_allclose(found, expected, atol=1e-6)


@bounds
def test_moments_of_a_mixture(bound):
    means, _ = literal([[-1, 2, 6], [-1, NAN, 6], [NAN] * 3], [0] * 3)
    scale, weight = DataArray([[1, 2, 0.5], [0.5, 0.3, 0.2]], dims=("parameter", "model"))
    found = np.transpose(mean_and_variance(Mixture.of(means, scale, weight, bound=bound)))
    expected = [integrated([-1, 2, 6], scale, weight, bound), integrated([-1, 6], [1, 0.5], [0.5, 0.2], bound)]
    np.testing.assert_allclose(found, [*expected, (NAN, NAN)], atol=1e-6)


@bounds
@pytest.mark.parametrize("grouped", [False, True])
def test_moments_of_a_sample(bound, grouped):
    centre, scale, group = series([1, -50, 0.5, -1, NAN]), series([2, 1, 1, 0, 1]), series([0, 1, 1, 0, 0]).astype(int)
    z = ranked(DataArray([[-2, 0, 1, 5], [-1, 3, NAN, 0.2]], dims=("group", "case")), ["case"])
    own = z.isel(group=group)
    forecast = Grouped(centre, scale, z, group, bound=bound) if grouped else Empirical(centre, scale, own, bound=bound)
    points = (centre + scale * own).clip(min=bound)[:4]
    mean, variance = mean_and_variance(forecast)
    np.testing.assert_allclose(mean, [*points.mean("rank"), NAN], atol=1e-12)
    np.testing.assert_allclose(variance, [*points.var("rank"), NAN], atol=1e-12)


def test_moments_of_any_other_distribution_come_from_its_quantiles():
    @dataclass(frozen=True)
    class Exponential(Distribution):
        uncensored_cdf = crps = None

        def uncensored_quantile(self, probability):
            return -self.centre * np.log1p(-probability)

    np.testing.assert_allclose(mean_and_variance(Exponential(series([3]))), [[3], [9]], rtol=1e-6)


def test_the_best_member_in_learning_is_told_from_the_best_in_hindsight():
    past = dataset(*literal([[1, -2, 4]], [0]))
    scores = mean_against_members(*literal([[3, -1, 4], [3, -1, 4]], [0, 0]), past=past)
    assert scores["mean_rmse"] == 2
    np.testing.assert_allclose(scores["rmse"], [3, 1, 4])
    assert scores["best_in_learning"].values.tolist() == [True, False, False]
    assert scores["best_in_hindsight"].values.tolist() == [False, True, False]


def test_a_member_gains_nothing_by_missing_the_hard_cases():
    scores = mean_against_members(*literal([[2, 1, 0, NAN], [NAN, 9, 11, NAN]], [0, 0]))
    assert scores["rmse"].argmin("model") == 0
    assert scores["count"].values.tolist() == [1, 2, 2, 0]
    assert scores["best_in_hindsight"].values.tolist() == [False, True, False, False]
