"""The evidence for the settings of `recalibrated`: synthetic hindcasts, and real ones with a member as the truth.

    python -m benchmarks.recalibrated_settings DATA

prints its interval score over that of a plain regression on the members' mean and time, its coverage, and the change in
its score when each setting is halved and doubled. No observation is read.
"""

import math
import sys
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import xarray as xr

from tests.hindcast.samples import hindcasts, synthetic
from truespread.chain import Recipe
from truespread.core.periods import Period
from truespread.hindcast import lines, tested
from truespread.hindcast.data import Folds, Hindcasts
from truespread.hindcast.recalibrated import Tuning
from truespread.scores.intervals import coverage, interval_score

CROSS = Recipe(Period("1900", "2100"), validation="cross")
PAST = replace(CROSS, validation="past")


def suites(data: Path) -> Iterator[tuple[str, Hindcasts, Recipe]]:
    yield "synthetic: skill and a trend", synthetic(), CROSS
    yield "the same, `past`", synthetic(), PAST
    yield "the same, years 2-5 and 6-9", synthetic(leads=["2-5", "6-9"]), CROSS
    yield "the same, 15 starts", synthetic(starts=15), CROSS
    yield "the same, 5 starts and 15 later ones", synthetic(starts=20, leads=[1, 2]), Recipe(Period("1961", "1965"))
    yield "synthetic: no skill, no trend", synthetic(starts=30, skill=0, trend=0, memory=0), CROSS
    yield (
        "synthetic rain, little skill",
        synthetic(starts=35, leads=[1], skill=0.3, trend=0, memory=0, rain=True),
        replace(CROSS, bound=0.0),
    )
    for name, file in {
        "CESM": "CESM-DP-LE.SST.global.nc",
        "MPI-ESM": "MPIESM_miklip_baseline1-hind-SST-global.nc",
    }.items():
        runs = xr.load_dataset(data / "decadal_global_sst" / file)["SST"].transpose("member", "lead", "init")
        truths = _each_as_truth(runs.values, f"{int(runs['init'][0])}-11", "years")
        yield f"{name}, a member as the truth", truths, CROSS
        yield f"{name}, the same, `past`", truths, PAST
    nmme = xr.load_dataset(data / "nmme_gmst_nino34/nmme_n34a_GMSTa_199106-202606.nc", decode_timedelta=False)["ssta"]
    runs = nmme.isel(model=[0, 1, 2, 3], member=slice(3), init_time=slice(35)).stack(run=["model", "member"])
    yield (
        "NMME, a member as the truth",
        _each_as_truth(runs.transpose("run", "lead", "init_time").values, "1991-06", "months"),
        CROSS,
    )


def _each_as_truth(runs: np.ndarray, first: str, unit: str) -> Hindcasts:
    """A cell for each member, in which it is the truth and the others forecast it."""
    others = np.stack([np.delete(runs, index, axis=0) for index in range(len(runs))], axis=-1)
    return hindcasts(others, np.moveaxis(runs, 0, -1), first, unit)


def scored(data: Hindcasts, recipe: Recipe, settings: Mapping[str, float] | None) -> tuple[float, float]:
    """The interval score and the coverage; without settings, those of the plain regression."""
    if settings is None:
        folds, x = Folds.of(data.schedule, recipe), data.moments[1].mean(axis=0)
        fits = lines.least_squares(lines.Sample(x, data.years, data.observed, folds), sloped=True, trending=True)
        each = lines.by_lead(lines.predict({k: folds.served(v) for k, v in fits.items()}, x, data), data, recipe.bound)
    else:
        each = tested("recalibrated", data, replace(recipe, settings={"recalibrated": settings}))[1]
    lower, upper = np.array([distribution.interval(0.9) for distribution in each]).swapaxes(0, 1)
    inside = coverage(lower, upper, data.observed, bound=recipe.bound)
    return np.nanmean(interval_score(lower, upper, data.observed, confidence=0.9)), np.nanmean(inside)


def main(data: Path) -> None:
    changes = [
        {name: min(value * by, 0.95 if "most" in name else math.inf)}
        for name, value in asdict(Tuning()).items()
        for by in (0.5, 2)
    ]
    print(
        "| suite | score | coverage |", " | ".join(f"`{k}` {v:g}" for change in changes for k, v in change.items()), "|"
    )
    for name, own, recipe in suites(data):
        score, inside = scored(own, recipe, {})
        others = " | ".join(f"{scored(own, recipe, change)[0] / score - 1:+.1%}" for change in changes)
        print(f"| {name} | {score / scored(own, recipe, None)[0]:.3f} | {inside:.3f} | {others} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
