import numpy as np
import pytest
import scoringrules
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy import inf, nan
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from xarray import DataArray

from tests.methods.literal import monthly
from truespread.core.errors import UserError
from truespread.distributions import casewise
from truespread.distributions.empirical import Empirical, Grouped, ranked
from truespread.distributions.normal import Normal, standard_normal

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

bounds = st.sampled_from([-inf, 0.0])


def drawn(seed, size=6):
    """Centre, scale, a sample for each site, and observations. Whole numbers, so that there are ties and zeros."""
    rng = np.random.default_rng(seed)
    centre, scale, observed = (monthly(rng.integers(low, 4, (9, 3))) for low in (-3, 0, -1))
    z = monthly(rng.integers(-3, 4, (size, 3)))
    z[1::3, 0] = nan
    return centre, scale, ranked(z, ["time"]), observed


def test_the_standard_normal_is_as_accurate_as_it_says():
    z = np.linspace(-34, 34, 6801)
    assert_allclose(standard_normal(z), [stats.norm.cdf(z), stats.norm.pdf(z)], rtol=1e-12)
    assert_allclose(standard_normal(np.array([-inf, -0.0, 0.0, inf, nan]))[0], [0, 0.5, 0.5, 1, nan], rtol=1e-12)


@given(seed=st.integers(0, 999), bound=bounds)
def test_normal_agrees_with_scipy_and_scoringrules(seed, bound):
    centre, scale, _, observed = drawn(seed)
    normal, y = Normal(centre, scale + 0.9, bound=bound), observed.clip(bound)
    peer = stats.norm(centre, scale + 0.9)
    assert_allclose(normal.quantile(0.2), peer.ppf(0.2).clip(bound), atol=1e-12)
    assert_allclose(normal.cdf(observed), peer.cdf(observed) * (observed >= bound), atol=1e-12)
    assert_allclose(normal.cdf(observed, strict=True), peer.cdf(observed) * (observed > bound), atol=1e-12)
    score = scoringrules.crps_cnormal(y.values, centre.values, normal.scale.values, lower=bound)
    assert_allclose(normal.crps(observed), score + (y - observed), atol=1e-10)


def test_a_normal_without_scale_is_a_point():
    point, y = Normal(monthly([2, 2, 2, -1, 0]), monthly([0] * 5), bound=0.0), monthly([1, 2, 5, 3, 0])
    assert_array_equal(point.crps(y), [1, 0, 3, 3, 0])
    assert_array_equal(point.cdf(y), [0, 1, 1, 1, 1])
    assert_array_equal(point.cdf(y, strict=True), [0, 0, 1, 1, 0])


def test_crps_of_three_points():
    sample = Empirical(DataArray(0.0), DataArray(1.0), DataArray([1.0, 2, 3], dims="rank"))
    assert sample.crps(DataArray(1.5)) == pytest.approx(5 / 6 - 4 / 9)


@given(seed=st.integers(0, 999), size=st.integers(1, 17), bound=bounds)
def test_empirical_agrees_with_its_points_written_out(seed, size, bound):
    centre, scale, z, y = drawn(seed, size)
    sample, points = Empirical(centre, scale, z, bound=bound), (centre + scale * z).clip(bound)
    n = points.count("rank")
    assert_array_equal(sample.size, n)
    assert_allclose(sample.cdf(y), (points <= y).sum("rank") / n)
    assert_allclose(sample.cdf(y, strict=True), (points < y).sum("rank") / n)
    apart = abs(points - points.rename(rank="other")).mean(["rank", "other"])
    assert_allclose(sample.crps(y), abs(points - y).mean("rank") - apart / 2, atol=1e-12)


@pytest.mark.parametrize("order", [("group", "rank", "site"), ("site", "rank", "group")])
def test_grouped_is_empirical_with_each_forecasts_own_sample(order):
    centre, scale, _, y = drawn(0)
    samples = xr.concat([drawn(seed)[2] for seed in range(4)], "group").transpose(*order)
    group = monthly([3, 0, 1, 1, 2, 0, 3, 2, 2])
    grouped, plain = (
        Grouped(centre, scale, samples, group),
        Empirical(centre, scale, samples.isel(group=group.astype(int))),
    )
    for result in (lambda d: d.quantile(0.3), lambda d: d.cdf(y), lambda d: d.crps(y)):
        xr.testing.assert_identical(result(grouped), result(plain))


@given(seed=st.integers(0, 999), size=st.integers(1, 17), bound=bounds)
def test_quantiles_never_cross(seed, size, bound):
    centre, scale, z, _ = drawn(seed, size)
    for distribution in (Normal(centre, scale, bound=bound), Empirical(centre, scale, z, bound=bound)):
        quantiles = np.array([distribution.quantile(p) for p in np.linspace(0, 1, 21)])
        assert (quantiles[:-1] <= quantiles[1:]).all()
        assert quantiles.min() >= bound


@pytest.fixture(params=[Normal, Empirical])
def with_gaps(request):
    """No centre at the first time, no scale at the second and no observation at the third."""
    centre, scale, z, y = drawn(0)
    centre[0], scale[1], y[2] = nan, nan, nan
    return request.param(centre, scale, *[z] * (request.param is Empirical), bound=0.0), y


def test_what_is_missing_stays_missing(with_gaps):
    distribution, y = with_gaps
    for probability in (0, 0.3, 1):
        assert_array_equal(distribution.quantile(probability).count("site"), [0, 0] + [3] * 7)
    for result in (distribution.cdf(y), distribution.cdf(y, strict=True), distribution.crps(y)):
        assert_array_equal(result.count("site"), [0, 0, 0] + [3] * 6)


def test_runs_and_the_order_of_dimensions_change_no_bit(with_gaps, monkeypatch):
    distribution, y = with_gaps
    whole = distribution.crps(y)
    monkeypatch.setattr(casewise, "RUN", 4)
    xr.testing.assert_identical(distribution.crps(y.T), whole)
    xr.testing.assert_identical(distribution.isel(site=1).crps(y[:, 1]), whole[:, 1])


def test_observations_of_other_times_are_refused(with_gaps):
    distribution, y = with_gaps
    with pytest.raises(ValueError, match="time"):
        distribution.crps(y[::-1])


@pytest.mark.parametrize("mistake", [90, -0.1, nan])
def test_a_confidence_outside_zero_to_one_is_refused(with_gaps, mistake):
    for ask in (with_gaps[0].interval, with_gaps[0].quantile):
        with pytest.raises(UserError, match="not between 0 and 1"):
            ask(mistake)
