import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from xarray import DataArray

from tests.scores.samples import literal, synthetic
from truespread.core.errors import UserError
from truespread.distributions.normal import Normal
from truespread.kernels.ensemble_scores import TILE, TILES_PER_TASK, sorting_network
from truespread.scores.crps import crps
from truespread.scores.events import Event, brier, reliability
from truespread.scores.flatness import flatness
from truespread.scores.members import mean_against_members
from truespread.scores.ranks import rank_histogram
from truespread.scores.spread import spread_skill, spread_skill_bins

NAN = np.nan
SCORES = {
    "crps": crps,
    "rank_histogram": rank_histogram,
    "flatness": lambda *data, **options: flatness(*data, **options).drop_vars("shape"),
    "spread_skill": spread_skill,
    "spread_skill_bins": spread_skill_bins,
    "brier": lambda *data, **options: brier(*data, event=Event(above=0), **options),
    "reliability": lambda *data, **options: reliability(*data, event=Event(above=0), **options),
    "mean_against_members": mean_against_members,
}
each_score = pytest.mark.parametrize("score", SCORES.values(), ids=SCORES)


def test_three_members():
    assert crps(*literal([[1, 2, 3]], [1.5])) == pytest.approx(5 / 6 - 4 / 9)
    assert crps(*literal([[1, 2, 3]], [1.5]), fair=True) == pytest.approx(5 / 6 - 4 / 6)


def test_one_member_scores_its_absolute_error():
    assert crps(*literal([[4], [0]], [1, 1])) == 2


def test_missing_members_and_observations():
    data = literal([[3, NAN, 1, 2], [NAN, 4, NAN, NAN], [NAN] * 4, [1, 2, 3, 4]], [1.5, 1, 1, NAN])
    np.testing.assert_allclose(crps(*data, dim=()), [7 / 18, 3, NAN, NAN])
    np.testing.assert_allclose(crps(*data, dim=(), fair=True), [1 / 6, NAN, NAN, NAN])
    assert crps(*data) == pytest.approx((7 / 18 + 3) / 2)


@given(st.integers(2, 90), st.booleans())
def test_equals_the_double_sum(size, fair):
    forecast, observed = (array.round(1) for array in synthetic(size, time=7, seed=size))
    x, y = forecast.values, observed.values
    expected = abs(x - y).mean(axis=0) - abs(x - x[:, None]).sum(axis=(0, 1)) / (2 * size * (size - fair))
    np.testing.assert_allclose(crps(forecast, observed, dim=(), fair=fair), expected, atol=1e-13)


def test_no_case_depends_on_its_tile():
    forecast, observed = synthetic(5, missing=0.1, time=1, site=TILE * TILES_PER_TASK + TILE + 3)
    whole = crps(forecast, observed, dim=())
    np.testing.assert_array_equal(whole[:, 5:], crps(forecast[..., 5:], observed[:, 5:], dim=()))


@pytest.mark.parametrize("size", range(1, 13))
def test_the_network_sorts_all_zeros_and_ones_and_so_anything(size):
    values = (np.arange(2**size) >> np.arange(size)[:, None]) & 1
    for pair in sorting_network(size):
        values[pair] = np.sort(values[pair], axis=0)
    assert (np.diff(values, axis=0) >= 0).all()


def test_the_fair_score_is_that_of_the_distribution_behind_the_members():
    rng = np.random.default_rng(0)
    forecast, observed = literal(rng.normal(size=(40_000, 3)), rng.normal(size=40_000))
    exact = crps(Normal(0 * observed, DataArray(1.0)), observed).item()
    assert crps(forecast, observed, fair=True) == pytest.approx(exact, rel=0.01)
    assert crps(forecast, observed) == pytest.approx(exact * 4 / 3, rel=0.01)


def test_weights():
    data = literal([[1, 1], [4, 4], [9, 9], [7, 7]], [0, 0, 0, 0])
    assert crps(*data, weights=DataArray([2, 1, 0, NAN], dims="time")) == pytest.approx(2)


@each_score
def test_a_kept_dimension_gives_the_score_of_each_site(score):
    forecast, observed = synthetic(4, missing=0.1, time=30, site=3)
    alone = score(forecast.isel(site=1), observed.isel(site=1))
    together = score(forecast, observed, dim="time").isel(site=1)
    xr.testing.assert_allclose(together, alone)


@each_score
def test_order_of_dimensions_precision_and_cases_without_weight_do_not_matter(score):
    forecast, observed = (array.astype("float32") for array in synthetic(4, time=30, site=3))
    expected = score(forecast[..., :2].astype(float), observed[:, :2].astype(float))
    weights = DataArray([5, 5, 0], dims="site")
    xr.testing.assert_allclose(score(forecast.transpose("site", "model", "time"), observed, weights=weights), expected)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda f, y: ((f.rename(model="member"), y), {}), "no members along"),
        (lambda f, y: ((f, y.isel(site=0)), {}), "has the dimensions"),
        (lambda f, y: ((f, y[::-1]), {}), "differ in their labels"),
        (lambda f, y: ((f, y[1:]), {}), "differ in their labels"),
        (lambda f, y: ((f, y), {"dim": "lat"}), "no dimension 'lat'"),
        (lambda f, y: ((f, y), {"weights": f}), "no dimension 'model'"),
        (lambda f, y: ((f, y), {"weights": 0 * y - 1}), "negative"),
    ],
)
def test_arguments_that_do_not_match_are_refused(spoil, message):
    data, options = spoil(*synthetic(time=4, site=2))
    for score in SCORES.values():
        with pytest.raises(UserError, match=message):
            score(*data, **options)
