from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from truespread.core.periods import Period, earlier, mid_month, within


def times(*texts):
    return np.array(texts, "datetime64[s]")


@pytest.mark.parametrize(
    ("ends", "start", "stop", "months", "whole"),
    [
        ([1981, 1990], "1981-01-01", "1991-01-01", 120, True),
        ([850, "850"], "0850-01-01", "0851-01-01", 12, True),
        (["1981-2", "1984/02"], "1981-02-01", "1984-03-01", 37, True),
        (["2004-02-01", "2004-02-29"], "2004-02-01", "2004-03-01", 1, True),
        ([date(2004, 1, 31), " 2004-01-31 "], "2004-01-31", "2004-02-01", 1, False),
        (["2004-01-31 06", "2004-02-01T18:00:00Z"], "2004-01-31T06", "2004-02-01T18:00:01", 2, False),
    ],
)
def test_both_ends_are_included(ends, start, stop, months, whole):
    period = Period.of(ends)
    assert (period.start, period.stop) == (np.datetime64(start), np.datetime64(stop))
    assert (len(period.months), period.is_whole_months) == (months, whole)
    edges = times(start, start, stop, stop) - np.array([1, 0, 1, 0])
    assert period.contains(edges).tolist() == [False, True, True, False]
    assert Period.of(period.ends) == period


@pytest.mark.parametrize("end", ["1981-13", "2003-02-29", "01/02/03", "1981.10", "198101", "1981_2010", "now"])
def test_any_other_end_is_refused(end):
    with pytest.raises(ValueError, match=end):
        Period.of([end, 2020])


def test_in_words():
    assert [str(Period.of(ends)) for ends in ([1981, "1990-6"], [1981, 1981])] == ["1981 to 1990-06", "1981"]


def test_within_any_of_several():
    periods = [Period("1981", "1981"), Period("1983", "1983")]
    assert within(periods, times("1981-06", "1982-06", "1983-06")).tolist() == [True, False, True]


def test_a_month_is_stamped_on_its_15th():
    assert (mid_month(times("1960-02-29T12", "2004-12-01")) == times("1960-02-15", "2004-12-15")).all()


@pytest.mark.parametrize(
    ("lag", "expected"),
    [
        ("0", "2004-03-31T06"),
        ("2 days", "2004-03-29T06"),
        ("48h", "2004-03-29T06"),
        ("2D", "2004-03-29T06"),
        (" 2 Days", "2004-03-29T06"),
        ("1.5 days", "2004-03-29T18"),
        ("30 minutes", "2004-03-31T05:30"),
        ("90s", "2004-03-31T05:58:30"),
        ("1 week", "2004-03-24T06"),
        ("2 months", "2004-01-31T06"),
        ("1 month", "2004-02-29T23:59:59"),
        ("1 year", "2003-03-31T06"),
    ],
)
def test_earlier(lag, expected):
    assert earlier(np.datetime64("2004-03-31T06:00:00"), lag) == np.datetime64(expected)


@pytest.mark.parametrize(
    "lag", ["2", "1m", "1M", "5 ms", "-2 days", "1 day 12 hours", "1.5 months", "2 decades", "", None]
)
def test_a_lag_that_could_be_misread_is_refused(lag):
    with pytest.raises(ValueError, match="not a number and a unit"):
        earlier(np.datetime64("2004-03-31"), lag)


@given(st.datetimes(), st.integers(0, 100), st.sampled_from(["36 hours", "1 month", "1 year"]))
def test_a_lag_keeps_the_order_of_times(time, hours, lag):
    first = np.datetime64(time, "s")
    assert earlier(first, lag) <= earlier(first + np.timedelta64(hours, "h"), lag)
