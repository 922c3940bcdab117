import re
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from truespread.core.errors import UserError
from truespread.core.layout import ROOT
from truespread.synthetic.montecarlo import monte_carlo


def line(state, slope=0.0, unused=None):
    return state + slope * np.arange(3)


def test_members_follow_the_distributions_and_carry_their_parameters():
    runs = monte_carlo(line, stats.norm(10, 2), {"slope": stats.uniform(1, 3)}, members=400, seed=1, dims=["time"])
    assert runs.dims == ("model", "time")
    assert runs["model"][[0, -1]].values.tolist() == ["member_001", "member_400"]
    np.testing.assert_allclose(runs[:, 1] - runs[:, 0], runs["slope"])
    assert stats.kstest(runs[:, 0], stats.norm(10, 2).cdf).pvalue > 0.01
    assert stats.kstest(runs["slope"], stats.uniform(1, 3).cdf).pvalue > 0.01


@pytest.mark.parametrize("source", [stats.norm(), stats.Normal(), lambda generator: generator.normal()])
def test_draws_repeat_with_the_seed_and_are_independent(source):
    first, again, other = (monte_carlo(line, source, {"slope": source}, members=4, seed=seed) for seed in (1, 1, 2))
    xr.testing.assert_identical(first, again)
    assert len({*first[:, 0].values, *first["slope"].values, *other[:, 0].values}) == 12


def test_more_members_or_parameters_leave_the_other_draws_alone():
    few = monte_carlo(line, stats.norm(), {"slope": stats.norm()}, members=3, seed=1)
    more = monte_carlo(line, stats.norm(), {"unused": stats.norm(), "slope": stats.norm()}, members=5, seed=1)
    np.testing.assert_array_equal(more[:3], few)


@pytest.mark.parametrize("pool", [lambda: ThreadPoolExecutor(3), lambda: ProcessPoolExecutor(2, get_context("spawn"))])
def test_workers_change_nothing(pool):
    def ensemble(executor):
        parameters = {"offset": lambda generator: generator.integers(-1, 2)}
        return monte_carlo(np.trace, stats.norm(np.eye(3)), parameters, members=6, seed=1, executor=executor)

    with pool() as executor:
        xr.testing.assert_identical(ensemble(executor), ensemble(None))


def test_a_model_may_step_a_fixed_state_in_place_and_reuse_its_buffer():
    start, buffer = np.zeros(2), np.zeros(2)

    def model(state, push):
        state += push
        buffer[:] = state
        return buffer

    runs = monte_carlo(model, start, {"push": stats.norm()}, members=3, seed=1)
    np.testing.assert_array_equal(runs[:, 0], runs["push"])
    assert not start.any()


def test_labels_units_and_missing_values_are_kept():
    run = xr.DataArray([1.0, np.nan], {"site": ["a", "b"]}, name="x", attrs={"units": "m"})
    xr.testing.assert_identical(monte_carlo(lambda _: run, 0, members=2, seed=1).isel(model=1, drop=True), run)


def test_a_failing_member_is_named():
    with pytest.raises(ZeroDivisionError, match=r"member_01, with the parameters \{'mass': 0\}"):
        monte_carlo(lambda state, mass: state / mass, 1, {"mass": 0}, members=2, seed=1)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (line, {"members": 0}, "`members` is 0"),
        (line, {"members": 2.5}, "`members` is 2.5"),
        (line, {"seed": None}, "`seed` is None"),
        (line, {"seed": -1}, "`seed` is -1"),
        (line, {"dims": ["time", "site"]}, "member_01: the model's ndarray does not fit"),
        (lambda state: [[1], [2, 3]], {}, "list does not fit"),
        (lambda state: xr.Dataset({"x": state}), {}, "Dataset"),
        (lambda state: None, {}, "returned NoneType"),
        (lambda state: np.zeros(int(1000 * state)), {}, "member_02: its axes"),
        (lambda state: xr.DataArray([0], {"time": [state]}), {}, "member_02: its axes"),
        (line, {"parameters": {"slope": 1}, "dims": ["slope"]}, "'slope' names more than one"),
        (line, {"dims": ["model"]}, "'model' names more than one"),
    ],
)
def test_what_cannot_form_an_ensemble_is_refused(model, options, message):
    with pytest.raises(UserError, match=message):
        monte_carlo(model, stats.uniform(), **{"members": 3, "seed": 1, **options})


def test_the_example_in_the_manual_runs():
    example = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "montecarlo.md").read_text("utf-8"), re.DOTALL)[0]
    names = {}
    exec(example, names)
    assert names["ensemble"].sizes == {"model": 200, "year": 101}
    assert (names["lower"] < names["upper"]).all()
