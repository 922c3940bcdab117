import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from xarray import DataArray

from tests.scores.samples import literal, series, synthetic
from truespread.core.errors import UserError
from truespread.diagnostics.climate import Climatology
from truespread.distributions.normal import Normal
from truespread.scores.events import Event, brier, reliability

NAN = np.nan
WET = Event(above=0)
TERCILES = ("lower", "middle", "upper")


def tenths(wet_members, observed):
    return literal([np.arange(10) < wet for wet in wet_members], observed)


def test_murphys_terms_by_hand():
    scores = brier(*tenths([2, 2, 2, 2, 8], [0, 0, 0, 1, 1]), event=WET)
    expected = {"score": 0.16, "reliability": 0.01, "resolution": 0.09, "uncertainty": 0.24, "skill": 1 / 3}
    expected |= {"within_bin_variance": 0, "within_bin_covariance": 0, "frequency": 0.4, "probability": 0.32}
    assert {name: scores[name].item() for name in expected} == pytest.approx(expected)


def test_within_bin_terms_by_hand():
    scores = brier(*tenths([0, 4], [0, 1]), event=WET, bins=2)
    assert scores["within_bin_variance"] == pytest.approx(0.04)
    assert scores["within_bin_covariance"] == pytest.approx(0.2)


@given(st.integers(2, 30), st.integers(1, 12), st.floats(-2, 2))
def test_murphys_terms_sum_to_the_score(members, bins, threshold):
    data = synthetic(members, bias=0.4, missing=0.2, time=20, site=3, seed=members)
    s = brier(*data, event=Event(below=threshold), bins=bins, weights=DataArray([1, 2, 0.3], dims="site"))
    terms = s.reliability - s.resolution + s.uncertainty + s.within_bin_variance - s.within_bin_covariance
    assert terms == pytest.approx(s.score.item(), abs=1e-14)


def test_each_class_holds_its_lower_edge_and_the_last_holds_one():
    classes = reliability(*tenths(range(11), [0] * 10 + [1]), event=WET)
    assert classes["count"].values.tolist() == [1] * 9 + [2]
    assert (classes["probability"][-1], classes["frequency"][-1]) == pytest.approx((0.95, 0.5))


def test_a_calibrated_forecast_is_reliable():
    rng = np.random.default_rng(0)
    centre = series(rng.normal(size=50_000))
    classes = reliability(Normal(centre, DataArray(1.0)), centre + rng.normal(size=50_000), event=Event(-0.5, 9))
    np.testing.assert_allclose(classes["frequency"], classes["probability"], atol=0.025)


def test_skill_is_taken_over_the_cases_that_have_a_climatology():
    scores = brier(*tenths([9, 0], [1, 1]), event=WET, climatology=series([0.5, NAN]))
    assert scores["skill"] == pytest.approx(1 - 0.01 / 0.25)


def test_an_event_that_never_happens_has_no_skill():
    scores = brier(*tenths([1, 3], [0, 0]), event=WET)
    assert scores["score"] == pytest.approx(0.05)
    assert scores["skill"].isnull()


def test_values_on_a_limit():
    values = series([0, 1, 2, NAN])
    np.testing.assert_array_equal(Event(0, 2).outcome(values), [0, 1, 0, NAN])
    np.testing.assert_array_equal(Event(0, 2, inclusive=True).outcome(values), [1, 1, 1, NAN])
    np.testing.assert_array_equal(Event(below=series([1, NAN, 1, 1])).outcome(values), [1, NAN, 0, NAN])
    assert WET.probability(Normal(series([0]), DataArray(1.0), bound=0.0)).item() == pytest.approx(0.5)
    assert Event(below=0).probability(Normal(series([0]), DataArray(1.0), bound=0.0)) == 0


@pytest.mark.parametrize("limit", [0.1, 0.7, -0.1, 273.15])
def test_single_precision_moves_no_value_off_a_limit(limit):
    stored = series([limit]).astype("float32")
    assert Event(above=limit).outcome(stored) == Event(below=limit).outcome(stored) == 0
    assert Event(above=limit).outcome(stored + 0.001) == 1


@pytest.mark.parametrize(("limits", "message"), [({}, "no limit"), ({"above": 2, "below": 1}, "never happen")])
def test_senseless_events_are_refused(limits, message):
    with pytest.raises(UserError, match=message):
        Event(**limits)


def dated(values, start="1981-01-01", step="MS"):
    return series(values).assign_coords(time=pd.date_range(start, periods=len(values), freq=step))


def test_terciles_are_those_of_the_calendar_month():
    past = dated(np.random.default_rng(0).normal(size=125) + 10 * (np.arange(125) % 12), "1961-01-01")
    past[13] = NAN
    event, frequency = Climatology.of(past, dated([0, 0], "2001-02-01").time).event_and_frequency({"tercile": "middle"})
    expected = [np.nanquantile(past[month::12], [1 / 3, 2 / 3], method="weibull") for month in (1, 2)]
    np.testing.assert_allclose(np.transpose([event.above, event.below]), expected)
    np.testing.assert_allclose(frequency, [4 / 10, 5 / 11])


def test_a_short_record_has_no_seasons():
    climate = Climatology.of(dated([1, 2, 3, 4], step="D"), dated([0], "1981-07-01").time)
    assert climate.event_and_frequency({"above": 3})[1] == 0.25


@pytest.mark.parametrize("past", [[0, 0, 0, 0, 0], [0, 0, 0, 1, 2], [0.1, 0.7, 1, 2, 3]], ids=["desert", "dry", "wet"])
def test_every_value_lies_in_one_tercile(past):
    values = dated([0, 0.1, 0.7, 1, 2, 9])
    climate = Climatology.of(dated(past, step="D"), values.time)
    outcomes = [climate.event_and_frequency({"tercile": name})[0].outcome(values) for name in TERCILES]
    np.testing.assert_array_equal(sum(outcomes), 1)


@pytest.mark.parametrize("past", [[], [1, 2], [1, 2, NAN, NAN]])
def test_too_few_observations_make_no_climate(past):
    event, frequency = Climatology.of(dated(past), dated([0]).time).event_and_frequency({"tercile": "upper"})
    assert event.above.isnull() and frequency.isnull()


def test_an_unknown_tercile_is_refused():
    with pytest.raises(UserError, match="no tercile 'top'"):
        Climatology.of(dated([1]), dated([0]).time).event_and_frequency({"tercile": "top"})
