"""The measures of noise, against textbook values."""

from dataclasses import astuple

import numpy as np
import pytest
from scipy import linalg, stats
from xarray import DataArray

from tests.verdicts.worlds import CASE, Plain, World, findings_of, held, stamps
from truespread.evaluation.summary import coverage_rows, record_of
from truespread.scores import noise
from truespread.scores.noise import Dependence, Estimate, Jackknife

RMSE, EMOS = CASE.run("avg", "rmse"), CASE.run("avg", "emos")
YEARS = np.array([1.0, 4, 2, 8, 5, 3, 3, 9, 0, 6])


@pytest.mark.parametrize(
    ("times", "step", "count", "unit"),
    [
        (1, "M", 1, None),
        (36, "M", 10, "times"),
        (240, "M", 20, "years"),
        (400, "Y", 20, "years"),
        (900, "D", 30, "times"),
    ],
)
def test_what_a_block_is(times, step, count, unit):
    jackknife = Jackknife(stamps(times, step), np.ones(times))
    assert (jackknife.count, jackknife.unit) == (count, unit)
    assert np.ptp(jackknife.sums(np.ones(times))) <= 1


def test_the_jackknife_of_a_mean_is_students_test_of_its_blocks():
    jackknife = Jackknife(stamps(132), np.repeat([2.0] * 10 + [0], 12))
    found, test = jackknife.estimate(jackknife.means(2 * np.repeat([*YEARS, 0], 12))), stats.ttest_1samp(YEARS, 0)
    assert [*found.interval(), found.p] == pytest.approx([*test.confidence_interval(), test.pvalue])


def test_what_has_no_known_noise_proves_nothing():
    assert [Estimate.of(np.array(values)).p for values in ([1.0, 1], [0.0, 0, 0], [1.0, 1, 1])] == [1, 1, 0]


def test_persistence_between_blocks_widens_the_interval():
    covariance, means = linalg.toeplitz(0.8 ** np.arange(40)), np.kron(np.eye(10), np.ones(4) / 4)
    scatter = np.trace((np.eye(10) - 0.1) @ means @ covariance @ means.T) / 90
    assert noise.inflation(0.8, 40, 10) == pytest.approx(covariance.mean() / scatter)


@pytest.mark.parametrize("hits", [0, 1, 7, 10])
def test_binomial_intervals_are_exact(hits):
    assert noise.binomial_interval(hits / 10, 10, 0.9) == pytest.approx(stats.binomtest(hits, 10).proportion_ci(0.9))


def test_effective_cases_follow_from_the_scatter_within_limits():
    found = [noise.effective_cases(Estimate(0.2, error, 9), 500) for error in (0, 0.001, 0.04, 9)]
    assert found == pytest.approx([500, 500, 100 * (1.959964 / 2.262157) ** 2, 1])


def test_a_position_is_bounded_and_keeps_its_sign():
    found = noise.position_in(np.array([0.0, 0, 1, 1]), np.array([6.0, 6, 1, 1]), np.array([7.0, -1, 1, 5]))
    assert found == pytest.approx([0.8, -0.8, 0, 1])


@pytest.mark.parametrize("share", [None, 0.05])
def test_persistence_and_likeness_cost_cases(share):
    lags = 0.5 ** np.arange(1, 6)
    if share:
        both = [stats.multivariate_normal(cov=[[1, r], [r, 1]]).cdf([stats.norm.ppf(share)] * 2) for r in lags]
        lags = (np.array(both) - share**2) / (share * (1 - share))
    worth = 1 / linalg.toeplitz([1, *lags]).mean()
    found = [Dependence(0.5, 3).cases(np.full(6, 2.0), independent, share) for independent in (60, 12)]
    assert found == pytest.approx([3 * worth, 2 * worth], rel=0.01)


@pytest.mark.parametrize(("together", "lasting", "places"), [(0, 0, 8), (0.5, 0.6, 1.85), (1, 0.3, 1)])
def test_a_long_record_shows_how_its_errors_depend(together, lasting, places):
    [scores] = World(2000, 8, "D", together, lasting).trials(1, shift=0.5)
    found = record_of(scores).dependence
    assert found.places == pytest.approx(places, rel=0.1) and lasting - 0.02 <= found.persistence <= lasting + 0.07


def test_a_short_record_is_given_the_benefit_of_the_doubt():
    """Its values have a lag-1 correlation of zero."""
    position, ones = np.resize([0.5, 0, -0.5, 0], (16, 1)), np.ones((16, 1))
    found = Dependence.of(ones, position, abs(position), position**2)
    assert (found.persistence, found.places) == pytest.approx((2 / 16 + 1.5 / 4, 1))


def test_errors_that_never_change_show_no_persistence():
    ones = np.ones((16, 1))
    assert Dependence.of(ones, ones, ones, ones).persistence == pytest.approx(2 / 16 + 1.5 / 4)


def test_neither_the_unit_of_area_nor_a_time_without_cases_matters():
    [scores] = World(60, 5, together=0.3, lasting=0.5).trials(1)
    record = record_of(scores)
    sums = [record.by_case[name] for name in ("weight", "position", "distance", "squared_position")]
    found = Dependence.of(*(np.insert(0.001 * each, [0, 30], 0, axis=0) for each in sums))
    assert astuple(found) == pytest.approx(astuple(record.dependence))


def test_a_lead_without_a_miss_is_set_against_two_unseen_ones():
    observed = 0 * World(240).noise(1, 0)
    runs = {run: held(Plain(observed, DataArray(scale)), observed) for run, scale in ((RMSE, 1.0), (EMOS, 2.0))}
    narrow, wide = findings_of(runs, runs[EMOS])["summary"]
    ratio = narrow["effective_cases_inside"] * 0.1 / 2**0.5
    assert [wide["best_method_p"], narrow["interval_score_skill_p"]] == pytest.approx([2 * stats.t.sf(ratio, 19)] * 2)
    assert narrow["interval_score_skill_high"] == pytest.approx(0.5 + stats.t.ppf(0.975, 19) * 0.5 / ratio)


def test_coverage_is_told_by_season_and_site():
    observed = 0 * World(24, 2).noise(1, 0)
    observed[::12, 1] = 9
    rows = {row["group"]: row["above"] for row in coverage_rows(held(Plain(0 * observed, DataArray(1.0)), observed))}
    assert rows == pytest.approx({"all": 1 / 24, "DJF": 1 / 6, "MAM": 0, "JJA": 0, "SON": 0, "s0": 0, "s1": 1 / 12})


def test_what_a_bound_adds_to_coverage_is_no_miss():
    [curve] = next(World(2000, 2, "D", dry=True).studies(1, {RMSE: {}}))["curves"]
    fair = np.sum(curve["blocks"]["by_level"], axis=1) / sum(curve["blocks"]["weight"])
    assert fair == pytest.approx(curve["levels"], abs=0.025) and curve["coverage"][10] > 0.65
