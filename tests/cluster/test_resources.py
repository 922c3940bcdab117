import pytest
from hypothesis import given
from hypothesis import strategies as st

from truespread.planning.resources import EFFORT, MOST_THREADS, memory_mb, minutes, threads_for

pytestmark = pytest.mark.long

VALUES = st.integers(0, 10**11)
WORK = st.sampled_from(["", "gaussian", *EFFORT])


@given(VALUES, WORK, st.integers(1, 2))
def test_a_retry_doubles_memory_and_time(values, work, attempt):
    assert memory_mb(values, attempt + 1) == 2 * memory_mb(values, attempt) > 0
    assert minutes(values, work, attempt + 1) == 2 * minutes(values, work, attempt) > 0


@given(VALUES, VALUES, WORK)
def test_a_larger_job_never_asks_for_less(values, more, work):
    assert 1 <= threads_for(values, work) <= threads_for(values + more, work) <= MOST_THREADS
    assert memory_mb(values, 1) <= memory_mb(values + more, 1)
    assert minutes(values, work, 1) <= minutes(values + more, work, 1)


def test_the_papers_grids_ask_for_what_the_manual_says():
    def request(cells, work):
        values = cells * 8 * 360
        return threads_for(values, work), memory_mb(values, 1), minutes(values, work, 1)

    assert [request(10_512, work) for work in ("rmse", "ega", "bma")] == [(1, 2400, 5), (4, 2400, 6), (8, 2400, 17)]
    assert [request(115_680, work) for work in ("rmse", "ega", "bma")] == [(1, 2400, 11), (8, 2400, 18), (8, 2400, 138)]
