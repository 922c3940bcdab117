"""The ranges of the advised method at several confidence levels and a few places, for the fan chart."""

from collections.abc import Mapping

import numpy as np
from xarray import DataArray

from truespread.core.arrays import Floats
from truespread.core.files import PathLike, read_json, write_json
from truespread.core.periods import Period
from truespread.evaluation.recommendation import run_of
from truespread.store.blocks import evenly, place_name
from truespread.store.calibration import Calibration
from truespread.store.ensemble import EnsembleFile
from truespread.store.sampling import sample_of
from truespread.study.runs import Run

PLACES = 4
CANDIDATES = 200
INNER_LEVELS = (0.5, 0.75)


def write_fan(
    ensemble: PathLike, calibrations: Mapping[Run, PathLike], findings: PathLike, confidence: float, output: PathLike
) -> None:
    run = next(run for run in map(run_of, read_json(findings)["advice"]) if run in calibrations)
    with EnsembleFile(ensemble) as file, Calibration(calibrations[run]) as stored:
        space, block = file.space, sample_of(file, 1, ["learning", "validation"], CANDIDATES)
        data, recipe = file.read(block, ["observed"]), stored.recipe
        distribution, _ = stored.served(file, block, [Period.of(list(data["time"].values[[0, -1]]))])

    def by_place(values: DataArray) -> Floats:
        """The values as (place, time), with no forecast of a time that its fit has seen."""
        seen = DataArray(recipe.learning.contains(values["time"].values) & (recipe.test is None), dims="time")
        return _flat(values.where(~seen).reindex(time=data["time"]).transpose(*data["observed"].dims))

    centre, observed = by_place(distribution.censor(distribution.centre)), _flat(data["observed"])
    levels = {level: list(map(by_place, distribution.interval(level))) for level in {*INNER_LEVELS, confidence}}
    known = np.isfinite(observed).sum(axis=1) * np.isfinite(levels[confidence][1]).any(axis=1)
    places, positions = [], [index[tuple(block.values())].ravel() for index in np.indices(space.shape)]
    for place in evenly(np.flatnonzero(known >= 0.8 * known.max()), PLACES):
        cell = {dim: slice(along[place], None) for dim, along in zip(space.dims, positions, strict=True)}
        ranges = [
            {"level": level, "lower": low[place].tolist(), "upper": high[place].tolist()}
            for level, (low, high) in sorted(levels.items())
        ]
        places.append(
            {
                "name": place_name(space, cell),
                "observed": observed[place].tolist(),
                "centre": centre[place].tolist(),
                "ranges": ranges,
            }
        )
    time = np.datetime_as_string(data["time"].values, "s").tolist()
    until = str(recipe.learning.stop)
    write_json(output, {"title": run.title, "time": time, "learned_until": until, "places": places})


def _flat(values: DataArray) -> Floats:
    return values.values.reshape(values.sizes["time"], -1).T
