import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.fitting import reference
from tests.fitting.samples import ensemble, labelled, rain, with_gaps
from truespread.weights import ega


@pytest.mark.parametrize(
    ("stability", "rate", "weights"),
    [(1, 1.90, [0.45369656, 0.35186206, 0.19444138]), (5, 0.83, [0.45289346, 0.35186123, 0.19524531])],
)
def test_constant_members(stability, rate, weights):
    forecast, observed = labelled(np.tile([[[1]], [[0.7]], [[0]]], (1, 10, 1)), np.full((10, 1), 0.7))
    learned = ega.learn(forecast, observed, stability=stability).isel(site=0)
    assert learned["learning_rate"].item() == pytest.approx(rate)
    assert_allclose(learned["weight"], weights, atol=1e-8)


@pytest.mark.parametrize(("sample", "members", "stability"), [(ensemble, 8, 1), (ensemble, 2, 3), (rain, 11, 1)])
def test_agrees_with_numpy(sample, members, stability):
    forecast, observed = sample(members, times=40, sites=40)
    weight, rate = reference.ega(forecast.values, observed.values, stability)
    learned = ega.learn(forecast, observed, stability=stability)
    assert_allclose(learned["learning_rate"], rate, atol=1e-9)
    assert_allclose(learned["weight"], weight, atol=1e-9)


@pytest.mark.parametrize("stability", [1, 20])
def test_anomalies_agree_with_numpy_though_every_rate_of_a_pass_is_penalised(stability):
    forecast, observed = ensemble(8, times=40, sites=40)
    forecast, observed = forecast - observed.mean("time"), observed - observed.mean("time")
    weight, rate = reference.ega(forecast.values, observed.values, stability)
    assert rate.min() < 1
    assert_allclose(ega.learn(forecast, observed, stability=stability)["weight"], weight, atol=1e-9)


@pytest.mark.parametrize("pool", [False, True])
def test_gaps_agree_with_numpy(pool):
    forecast, observed = ensemble(times=20, sites=2)
    forecast, observed = with_gaps(forecast, 0.2), with_gaps(observed, 0.2, seed=1)
    forecast[1], observed[0] = np.nan, np.nan
    learned = ega.learn(forecast, observed, pool=pool)
    sites = [0, 1] if pool else [1]
    weight, rate = reference.ega_with_gaps(forecast.values[..., sites], observed.values[:, sites])
    learned = learned if pool else learned.isel(site=1)
    assert learned["weight"].dims == ("model",)
    assert learned["weight"][1] == 0
    assert learned["learning_rate"].item() == pytest.approx(rate)
    assert_allclose(learned["weight"], weight, atol=1e-9)


def test_places_with_nothing_to_learn():
    forecast, observed = ensemble(members=4, sites=5)
    forecast[..., 0] = 0  # M = 0
    forecast[..., 1] = observed[:, 1] + np.nan
    observed[:, 2] = np.nan
    forecast[1:, :, 3] = np.nan
    forecast[..., 4], observed[:, 4] = np.array([[1.0], [3.0], [0.0], [4.0]]), 2.0  # equal weights are exact
    learned = ega.learn(forecast, observed)
    assert_array_equal(learned["weight"].T, [[0.25] * 4, [np.nan] * 4, [np.nan] * 4, [1, 0, 0, 0], [0.25] * 4])
    assert_array_equal(learned["learning_rate"], [0, np.nan, np.nan, 0, 0])


def test_gradients_far_beyond_their_scale_leave_weights_that_sum_to_one():
    forecast, observed = labelled(np.tile([[[10.001]], [[0.0]], [[1e-9]]], (1, 12, 1)), np.full((12, 1), 10.0))
    weight = ega.learn(forecast, observed, stability=0)["weight"]
    assert weight.sum() == pytest.approx(1)
    assert weight[0] > 0.99


def test_a_perfect_member_beside_a_dry_one_keeps_finite_weights():
    forecast, observed = labelled(np.tile([[[10.0]], [[1e-20]]], (1, 12, 1)), np.full((12, 1), 10.0))
    assert_allclose(ega.learn(forecast, observed, stability=0)["weight"], [[1], [0]], atol=2e-6)
