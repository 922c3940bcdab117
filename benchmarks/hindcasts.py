"""A synthetic hindcast set on a 5° grid: its speed beside climpred's, the cost of cross-validation, and its memory."""

import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import climpred
import numpy as np
import xarray as xr

from benchmarks.measure import Line, best_of
from benchmarks.pipeline import MEMORY_GIB, timed
from tests.hindcast.files import study
from tests.hindcast.samples import synthetic
from truespread.chain import Recipe
from truespread.core.arrays import Floats
from truespread.core.periods import Period
from truespread.hindcast import tested
from truespread.hindcast.data import Folds, Hindcasts
from truespread.hindcast.drift import drift_of
from truespread.scores.crps import crps

GRID = {"lat": np.arange(-87.5, 90, 5), "lon": np.arange(0.0, 360, 5)}
SHAPE = tuple(map(len, GRID.values()))
STARTS, LEADS, MEMBERS = 60, 10, 10
SIZE = f"5° × {STARTS} starts × {LEADS} leads × {MEMBERS} members"
ONCE = Recipe(Period("1900", "2100"))
CROSS = replace(ONCE, validation="cross")


def run() -> Iterator[Line]:
    data = synthetic(STARTS, cells=int(np.prod(SHAPE)), members=MEMBERS, trend=0, memory=0)
    yield _against_climpred(data)
    yield from (_cost_of_folds(method, data) for method in ("rmse", "recalibrated"))
    yield from _memory()


def _against_climpred(data: Hindcasts) -> Line:
    """climpred leaves out one start, and `cross` five years, so the two scores are near but not the same."""
    ours, found = best_of(lambda: _corrected_crps(replace(data)))  # a copy has none of the cached moments
    members = data.members.reshape(MEMBERS, LEADS, STARTS, *SHAPE)
    years = np.r_[data.observed[0], data.observed[1:, -1]].reshape(-1, *SHAPE)
    # climpred would download CF's table of standard names.
    offline = patch("cf_xarray.accessor.CFAccessor.add_canonical_attributes", lambda own, **_: own._obj)
    with offline, warnings.catch_warnings(action="ignore"):
        forecast, observed = _labelled(members, years, 1960)
        ensemble = climpred.HindcastEnsemble(forecast).add_observations(observed)
        theirs, expected = best_of(partial(_climpreds_crps, ensemble), repeats=2)
    if (difference := float(np.abs(found / expected - 1).max())) > 0.01:
        raise AssertionError(f"the scores differ by {difference:.1%}")
    return Line(
        f"cross-validated drift removal and ensemble CRPS, {SIZE}",
        f"climpred {climpred.__version__}",
        f"{ours:.2f} s against {theirs:.1f} s: {theirs / ours:.0f}×",
        "10×",
        theirs / ours >= 10,
        f"each lead's CRPS to {difference:.1%}; climpred leaves out one start, and `cross` five years",
    )


def _corrected_crps(data: Hindcasts) -> Floats:
    folds = Folds.of(data.schedule, CROSS)
    [drift] = folds.served(drift_of(data, folds))
    pairs = zip(data.members.swapaxes(0, 1), data.observed - drift, strict=True)
    return np.array([crps(data.labelled(members), data.labelled(y), dim="time").mean() for members, y in pairs])


def _climpreds_crps(ensemble: climpred.HindcastEnsemble) -> Floats:
    corrected = ensemble.remove_bias(alignment="maximize", how="additive_mean", train_test_split="unfair-cv", cv="LOO")
    scores = corrected.verify(metric="crps", comparison="m2o", dim=["member", "init"], alignment="maximize")
    return scores["tas"].mean(list(GRID)).values


def _labelled(members: Floats, years: Floats, first: int) -> tuple[xr.DataArray, xr.DataArray]:
    """From members (member, lead, start, lat, lon), and the observations of each year after the first start."""
    coords = {"member": np.arange(len(members)), "lead": ("lead", 1 + np.arange(LEADS), {"units": "years"})}
    coords |= {"init": first + np.arange(members.shape[2])}
    forecast = xr.DataArray(members, coords | GRID, [*coords, *GRID], "tas", {"units": "K"})
    time = {"time": first + 1 + np.arange(len(years))}
    return forecast, xr.DataArray(years, time | GRID, [*time, *GRID], "tas", {"units": "K"})


def _cost_of_folds(method: str, data: Hindcasts) -> Line:
    once, folded = (best_of(partial(_fit, method, data, recipe)) for recipe in (ONCE, CROSS))
    xr.testing.assert_allclose(once[1], folded[1])
    return Line(
        f"`{method}` under `cross`, on the same set",
        "one fit, applied to all starts",
        f"{folded[0]:.2f} s against {once[0]:.2f} s: {folded[0] / once[0]:.1f}×",
        "under 5×",
        folded[0] < 5 * once[0],
        "the same fit to all starts",
    )


def _fit(method: str, data: Hindcasts, recipe: Recipe) -> xr.Dataset:
    return tested(method, replace(data), recipe)[0]


def _memory() -> Iterator[Line]:
    random, timings = np.random.default_rng(0), {}
    for starts, members in ((STARTS, MEMBERS), (10 * STARTS, MEMBERS), (STARTS, 10 * MEMBERS)):
        runs, years = (
            288 + random.standard_normal((*dims, *SHAPE), np.float32)
            for dims in ((members, LEADS, starts), (starts + LEADS,))
        )
        forecast, observed = _labelled(runs, years, 1650)
        with TemporaryDirectory() as scratch:
            path = study(Path(scratch), {"M": forecast}, observed, learning=[1651, 1650 + starts])
            # From a new process, as a child's peak memory counts that of its parent.
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                timings[starts, members] = pool.submit(timed, path, 2, figures=["results/study/report.html"]).result()
    base, *larger = timings.values()
    for work, timing in zip((f"{10 * STARTS} starts", f"{10 * MEMBERS} members"), larger, strict=True):
        yield Line(
            f"that set with {work}, from its file to the report",
            f"{STARTS} starts × {MEMBERS} members",
            f"largest job {timing.peak_gib:.2f} against {base.peak_gib:.2f} GiB; "
            f"{timing.seconds:.0f} s against {base.seconds:.0f} s",
            f"{MEMORY_GIB} GiB",
            timing.peak_gib < MEMORY_GIB,
            "different data",
        )
