"""Equal weights, centre and spread, and the correction that comes before them."""

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal
from xarray import DataArray

from tests.methods.literal import members, monthly
from truespread.distributions.moments import centre_and_spread
from truespread.prepare.correction import climatology_offset, corrected
from truespread.weights import avg, weighting_named


def weights(*values):
    return DataArray(list(values), {"model": [f"m{i}" for i in range(len(values))]})


def test_the_spread_has_no_factor_for_the_size_of_the_ensemble():
    assert_allclose(centre_and_spread(members([1], [2], [6])), [[3], [np.sqrt(14 / 3)]])


def test_weights_are_renormalised_over_the_members_that_are_present():
    forecast = members([0, nan, nan, nan], [2, 2, nan, nan], [6, 6, 6, nan])
    centre, spread = centre_and_spread(forecast, weights(0.5, 0.25, 0.25))
    assert_allclose(centre, [2, 4, nan, nan])
    assert_allclose(spread, [np.sqrt(6), 2, nan, nan])


def test_a_member_without_weight_does_not_count():
    forecast = members([1, nan], [3, 3], [9, 9])
    for none in (0, nan):
        assert_allclose(centre_and_spread(forecast, weights(0.5, 0.5, none)), [[2, nan], [1, nan]])


def test_identical_members_have_no_spread_at_all():
    same = np.linspace(0.1, 300, 50)
    assert (centre_and_spread(members(same, same, same), weights(0.1, 0.2, 0.7))[1] == 0).all()


def test_weights_of_other_members_are_refused():
    with pytest.raises(ValueError, match="model"):
        centre_and_spread(members([1], [2], [3]), weights(0.5, 0.5))


def test_equal_weights_leave_out_a_member_that_is_never_there():
    forecast = members([[1, nan], [nan, nan]], [[1, 1], [1, 1]], [[nan, nan], [nan, nan]])
    observed = monthly([[0, 0], [0, 0]])
    assert_array_equal(avg.learn(forecast, observed)["weight"], [[0.5, 0], [0.5, 1], [0, 0]])
    assert_array_equal(avg.learn(forecast, observed, pool=True)["weight"], [0.5, 0.5, 0])


def test_an_unknown_weighting_names_the_known_ones():
    with pytest.raises(ValueError, match="avg, ega"):
        weighting_named("best")


def test_each_calendar_month_is_corrected_by_the_learning_years_alone():
    season = np.tile(np.arange(12), 3)
    forecast = members(season + np.repeat([1, 3, 50], 12), -season)
    result = corrected(forecast, climatology_offset(forecast, monthly(10 * season[:24])))
    assert_allclose(result, [10 * season + np.repeat([-1, 1, 48], 12), 10 * season])


def test_a_gap_leaves_both_means():
    forecast = members([1, nan, 3, 100], [nan, nan, nan, 5], every=12)
    offset = climatology_offset(forecast, monthly([2, 50, 6, nan], every=12))
    assert_allclose(corrected(forecast, offset), [[3, nan, 5, 102], [nan] * 4])


def test_a_month_beyond_a_short_table_takes_the_mean_offset():
    forecast = members([0, 0, 0])
    assert_allclose(corrected(forecast, climatology_offset(forecast, monthly([1, 5]))), [[1, 5, 3]])
