from itertools import pairwise

import numba
import numpy as np
import pytest
import scoringrules
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate
from scipy.special import ndtr
from xarray import DataArray

from truespread.distributions.mixture import Mixture
from truespread.distributions.normal import Normal

PROBABILITIES = [1e-12, 1e-4, 0.05, 0.25, 0.4999, 0.5, 0.5001, 0.9, 0.9999]


def mixture(seed=0, members=5, cases=21, apart=2.0, unequal=1.0, bound=-np.inf):
    rng = np.random.default_rng(seed)
    mean, log_scale, log_weight = rng.normal(size=(3, members, cases))
    weight = np.exp(3 * log_weight)
    parameters = apart * mean, np.exp(unequal * log_scale), weight / weight.sum(axis=0)
    return Mixture.of(*(DataArray(p, {"model": range(members)}, ("model", "time")) for p in parameters), bound=bound)


def plain_cdf(m, x):
    return (m.weight.values * ndtr((x - m.mean.values) / m.scale.values)).sum(axis=0)


shapes = {"seed": st.integers(0, 999), "apart": st.sampled_from([0, 1, 30]), "unequal": st.sampled_from([0, 1, 3])}


@given(members=st.integers(2, 12), **shapes)
def test_quantiles_invert_the_cdf_and_never_cross(members, seed, apart, unequal):
    m = mixture(seed, members, apart=apart, unequal=unequal)
    quantiles = [m.quantile(p) for p in PROBABILITIES]
    assert np.diff(quantiles, axis=0).min() > 0
    for p, x in zip(PROBABILITIES, quantiles, strict=True):
        assert_allclose(plain_cdf(m, x.values), p, rtol=1e-8)
        assert_allclose(m.cdf(x), plain_cdf(m, x.values), rtol=1e-11)


@given(**shapes)
def test_crps_agrees_with_scoringrules(seed, apart, unequal):
    m = mixture(seed, apart=apart, unequal=unequal)
    y = mixture(seed + 1).centre
    peer = scoringrules.crps_mixnorm(y.values, m.mean.values.T, m.scale.values.T, m.weight.values.T)
    assert_allclose(m.crps(y), peer, rtol=1e-12, atol=1e-9)


@given(y=st.sampled_from([-1.0, 0.5, 2.0]), **shapes)
def test_censored_crps_is_the_integral(y, seed, apart, unequal):
    m = mixture(seed, 3, 1, apart, unequal, bound=0.5).isel(time=0)
    edges = np.append((m.mean.values + m.scale.values * np.array([[-9], [0], [9]])).ravel(), [y, 0.5])
    pieces = pairwise(np.unique(edges.clip(0.5)))
    area = sum(integrate.quad(lambda x: (plain_cdf(m, x) - (x >= y)) ** 2, *ab, epsrel=1e-12)[0] for ab in pieces)
    assert m.crps(DataArray(y)).item() == pytest.approx(area + max(0.5 - y, 0), abs=1e-9)


@pytest.mark.parametrize("bound", [-np.inf, 0.0])
def test_identical_members_make_a_normal(bound):
    m = mixture(bound=bound)
    m = Mixture.of(0 * m.mean + m.mean[0].values, 0 * m.scale + m.scale[0].values, m.weight, bound=bound)
    normal, y = Normal(m.mean[0], m.scale[0], bound=bound), mixture(1).centre.clip(0)
    assert_allclose(m.crps(y), normal.crps(y), atol=1e-11)
    for strict in (False, True):
        assert_allclose(m.cdf(y, strict=strict), normal.cdf(y, strict=strict), atol=1e-13)
    for p in (0, 0.05, 0.7, 1):
        assert_allclose(m.quantile(p), normal.quantile(p), atol=1e-12)


def test_what_is_missing_stays_missing():
    full, y = mixture(cases=4, bound=0.0), DataArray([1, 1, 1, np.nan], dims="time")
    mean = full.mean.copy()
    mean[1:, 0], mean[:2, 1] = np.nan, np.nan
    m = Mixture.of(mean, full.scale, full.weight, bound=0.0)
    fewer = Mixture.of(mean[2:], full.scale[2:], full.weight[2:] / full.weight[2:].sum("model"), bound=0.0)
    assert_array_equal(m.quantile(0.9).isnull(), [True, False, False, False])
    for result in (lambda d: d.crps(y), lambda d: d.cdf(y)):
        assert_array_equal(result(m).isnull(), [True, False, False, True])
        assert result(m)[1].item() == pytest.approx(result(fewer)[1].item())


def test_threads_and_neighbours_change_no_bit(monkeypatch):
    m, y = mixture(cases=20001, bound=0.0), mixture(1, cases=20001).centre

    def results(part, threads):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        chosen = m.isel(time=part)
        return np.array([chosen.quantile(0.8), chosen.cdf(y[part]), chosen.crps(y[part])])

    assert_array_equal(results(slice(None), 3)[:, 3::7], results(slice(3, None, 7), 1))


def test_a_scale_of_zero_is_refused():
    m = mixture()
    with pytest.raises(ValueError, match="positive"):
        Mixture.of(m.mean, 0 * m.scale, m.weight)
