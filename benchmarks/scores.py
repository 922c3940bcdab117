"""The ensemble CRPS and the rank histogram on a synthetic 2.5° grid, against three verification libraries."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import scoringrules
import xskillscore
from scores import probability

from benchmarks.measure import Line, best_of
from tests.scores.samples import synthetic
from truespread.scores.crps import crps
from truespread.scores.ranks import rank_histogram

GRID = {"time": 240, "lat": 73, "lon": 144}
MEMBERS, MANY = 8, 80
TARGET = 2

Work = Callable[[], Any]


def run() -> Iterator[Line]:
    forecast, observed = synthetic(MEMBERS, **GRID)
    size = f"2.5° × {GRID['time']} months × {MEMBERS}"
    last = forecast.transpose(..., "model")
    last = last.copy(data=np.ascontiguousarray(last))  # each library gets the layout that suits it, for free

    def with_scoringrules(backend: str) -> Any:
        return scoringrules.crps_ensemble(observed.values, last.values, estimator="qd", backend=backend).mean(axis=0)

    yield _compared(
        f"ensemble CRPS, {size}",
        lambda: crps(forecast, observed, dim="time"),
        {
            "scoringrules with numba": partial(with_scoringrules, "numba"),
            "scoringrules with NumPy": partial(with_scoringrules, "numpy"),
            "scores": lambda: probability.crps_for_ensemble(forecast, observed, "model", reduce_dims=["time"]),
            "xskillscore": lambda: xskillscore.crps_ensemble(observed, last, member_dim="model", dim="time"),
        },
    )
    yield _compared(  # scoringrules has no rank histogram
        f"rank histogram, {size}",
        lambda: rank_histogram(forecast, observed),
        {
            "scores": lambda: probability.rank_histogram(forecast, observed, "model") * observed.size,
            "xskillscore": lambda: xskillscore.rank_histogram(
                observed, last, member_dim="model", random_for_tied=False
            ),
        },
    )
    yield from _growth()


def _compared(work: str, ours: Work, libraries: dict[str, Work]) -> Line:
    seconds, result = best_of(ours, 5)
    times, difference = {}, 0.0
    for name, library in libraries.items():
        times[name], theirs = best_of(library)
        difference = np.maximum(difference, abs(np.asarray(theirs) / result.values - 1).max())
        if not difference < 1e-9:
            raise AssertionError(f"{work} differs from that of {name} by {difference:.1e}")
    fastest = min(times, key=times.__getitem__)
    return Line(
        work,
        f"{fastest}, the fastest of {len(times)} tried",
        f"{seconds:.3f} s against {times[fastest]:.3f} s: {times[fastest] / seconds:.1f}×",
        f"{TARGET}×",
        times[fastest] / seconds >= TARGET,
        f"with all of them to {difference:.0e}",
    )


def _growth() -> Iterator[Line]:
    few, many = (synthetic(members, **GRID | {"time": 48}) for members in (MEMBERS, MANY))
    linear = MANY / MEMBERS
    for name, score, order, limit in [
        ("ensemble CRPS", crps, "n log n", linear * math.log(MANY, MEMBERS)),
        ("rank histogram", rank_histogram, "linear", linear),
    ]:
        ratio = best_of(partial(score, *many), 5)[0] / best_of(partial(score, *few), 5)[0]
        yield Line(
            f"{name}, {MANY} members, 2.5° × 48 months",
            f"{MEMBERS} members",
            f"{ratio:.1f}× the time for {linear:.0f}× the members",
            f"{order}: under {limit:.0f}×",
            ratio < limit,
            "different data",
        )
