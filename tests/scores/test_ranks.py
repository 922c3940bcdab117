import numpy as np
import pytest
from scipy import stats
from xarray import DataArray

from tests.scores.samples import literal, series, synthetic
from truespread.core.errors import UserError
from truespread.distributions.empirical import Empirical, ranked
from truespread.distributions.normal import Normal
from truespread.scores.flatness import flatness
from truespread.scores.ranks import rank_histogram

NAN = np.nan
RANKS = np.array([11, 1, 9, 8, 11, 3, 10, 11, 2, 7, 11, 6, 10, 11, 4, 9, 11, 2, 8, 11])
COUNTS = np.array([1, 2, 1, 1, 0, 1, 1, 2, 2, 2, 7])


def with_counts(counts):
    ranks = np.repeat(np.arange(len(counts)), counts)
    return literal([np.arange(len(counts) - 1)] * len(ranks), ranks - 0.5)


def test_twenty_ranks_of_ten_members():
    data = literal([np.arange(1, 11)] * 20, RANKS - 0.5)
    np.testing.assert_array_equal(rank_histogram(*data), COUNTS)
    test = flatness(*data, serial=None)
    assert test["chi2"] == pytest.approx(18.5)
    assert test["chi2_p"] == test["chi2_p_independent"] == pytest.approx(stats.chisquare(COUNTS).pvalue)
    assert test["ks"] == pytest.approx(7 / 11 - 7 / 20)
    assert test["ks_p"] == pytest.approx(stats.kstwobign.sf(20**0.5 * (7 / 11 - 7 / 20)))
    assert test["shape"] == "skewed"


@pytest.mark.parametrize(
    ("members", "observed", "expected"),
    [
        ([0, 0, 0], 0, [1 / 4] * 4),
        ([0, 0, 5], 0, [1 / 3, 1 / 3, 1 / 3, 0]),
        ([1, 2, 3], 3, [0, 0, 1 / 2, 1 / 2]),
        ([0, 0, 0], 1, [0, 0, 0, 1]),
        ([NAN, 2, NAN], 1, [1 / 2, 1 / 2, 0, 0]),
        ([1, NAN, 3], 2, [0, 1 / 2, 1 / 2, 0]),
        ([NAN, NAN, NAN], 1, [0] * 4),
        ([1, 2, 3], NAN, [0] * 4),
    ],
)
def test_ties_and_missing_members_are_shared_evenly(members, observed, expected):
    np.testing.assert_allclose(rank_histogram(*literal([members], [observed])), expected)


def test_weighted_counts_sum_to_the_number_of_cases():
    np.testing.assert_allclose(rank_histogram(*literal([[0], [0]], [-1, 1]), weights=series([30, 10])), [1.5, 0.5])


def test_pit_of_the_far_tails_and_of_a_censored_zero():
    forecast = Normal(series([0, 0, 100]), DataArray(1.0), bound=0.0)
    counts = rank_histogram(forecast, series([0, 50, 1]), dim=(), bins=4)
    np.testing.assert_allclose(counts, [[0.5, 0.5, 0, 0], [0, 0, 0, 1], [1, 0, 0, 0]], atol=1e-12)


def test_pit_of_a_sample_is_flat_if_each_gap_is_hit_once():
    forecast = Empirical(series([0] * 4), DataArray(1.0), ranked(series([1, NAN, 2, 3]), ["time"]))
    np.testing.assert_allclose(rank_histogram(forecast, series([0.5, 1.5, 2.5, 3.5])), 0.4)


@pytest.mark.parametrize("members", [2, 8, 35])
@pytest.mark.parametrize("missing", [0, 0.3])
@pytest.mark.parametrize("floor", [-np.inf, 0.5], ids=["continuous", "mostly dry"])
def test_a_calibrated_ensemble_gives_flat_ranks(members, missing, floor):
    counts = rank_histogram(*(array.clip(min=floor) for array in synthetic(members, missing=missing)))
    assert stats.chisquare(counts).pvalue > 0.001


@pytest.mark.parametrize(
    ("counts", "shape"),
    [
        ([50, 50, 50, 50, 50], "flat"),
        ([90, 30, 20, 30, 80], "U"),
        ([15, 60, 90, 60, 25], "dome"),
        ([90, 70, 50, 30, 10], "skewed"),
        ([0, 0, 0, 0, 250], "skewed"),
        ([51, 10, 130, 10, 49], "irregular"),
    ],
)
def test_shapes(counts, shape):
    assert flatness(*with_counts(counts), serial=None)["shape"] == shape


def trials(copies):
    """Of a calibrated ensemble, in which each case stands for `copies` neighbouring sites and times."""
    data = synthetic(time=100 // copies, site=20 // copies, trial=400)
    repeated = {"time": np.arange(100) // copies, "site": np.arange(20) // copies}
    return flatness(*(array.isel(repeated).drop_vars("time") for array in data), dim=["time", "site"])


@pytest.mark.parametrize("copies", [1, 5])
def test_false_alarms_and_the_band_hold_their_level_under_dependence(copies):
    test = trials(copies)
    assert 0.01 <= (test["chi2_p"] < 0.05).mean() <= 0.08
    assert (test["ks_p"] < 0.05).mean() <= 0.08
    inside = (test["band_lower"] <= test["frequency"]) & (test["frequency"] <= test["band_upper"])
    assert 0.92 <= inside.mean() <= 0.985
    assert test["effective_count"].median() == pytest.approx(2000 / copies**2, rel=0.1)


def test_taking_dependent_cases_as_independent_raises_false_alarms():
    assert (trials(5)["chi2_p_independent"] < 0.05).mean() > 0.95


def test_too_few_times_fall_back_on_independence():
    test = flatness(*synthetic(time=4, site=100))
    assert test["blocks"] == 0
    assert test["chi2_p"] == test["chi2_p_independent"]
    np.testing.assert_allclose(test["band_upper"], 1 / 9 + 1.959964 * (8 / 81 / 400) ** 0.5, rtol=1e-6)


@pytest.mark.parametrize("bins", [0, 2.5])
def test_bins_must_be_a_count(bins):
    with pytest.raises(UserError, match="number of classes"):
        rank_histogram(Normal(series([0]), DataArray(1.0)), series([0]), bins=bins)
