"""Learn one method's range."""

import warnings
from typing import Any

import numpy as np
from xarray import DataArray, Dataset

from truespread.chain import CASES, Recipe, learn_calibration
from truespread.core.console import progress
from truespread.core.files import PathLike
from truespread.core.periods import shows_seasons, within
from truespread.methods import METHODS
from truespread.store.blocks import WHOLE, Selection, Tile, blocks, whole
from truespread.store.calibration import FORMAT_VERSION, OFFSET, WEIGHT
from truespread.store.reader import CELL, Reader
from truespread.store.sampling import pooling_sample
from truespread.store.writer import writing

SEASON = np.timedelta64(120, "D")


def write_calibration(
    ensemble: PathLike,
    weights: PathLike | None,
    method: str,
    settings: dict[str, Any],
    output: PathLike,
    tile: Tile = WHOLE,
) -> None:
    recipe = Recipe.of(settings)
    with Reader(ensemble) as data, warnings.catch_warnings(record=True) as caught:

        def learned(block: Selection, shared: Dataset | None = None) -> tuple[Dataset, Dataset]:
            """The method's own variables, and those that it was learned with."""
            given = Dataset({OFFSET: _described(data, "offset", block)} if recipe.corrected else {})
            if weights:
                with Reader(weights) as file:
                    given[WEIGHT] = _described(file, "weight", block)
            weight = given[WEIGHT].drop_attrs() if weights else None
            return learn_calibration(method, data.read(block, CASES), weight, recipe, shared), given

        pieces, shared = blocks(data.space, data.depth, tile), None
        if METHODS[method].pools(recipe.pool):
            sample = pooling_sample(data, recipe.learning, recipe.horizon, sliding=bool(recipe.window))
            if pieces != [whole(data.space)] or not isinstance(sample[data.space.dims[0]], slice):
                shared = learned(sample)[0].drop_dims([*data.space.dims, CELL], errors="ignore")

        provenance = data.provenance.with_settings(recipe=settings, method=method)
        with writing(output, f"Calibration: {METHODS[method].title}", data.space, provenance) as out:
            out.file.format_version = np.int32(FORMAT_VERSION)
            out.coordinate("model", data.coordinate("model"))
            for block in progress(pieces, output):
                for part in learned(block, shared):
                    out.write(part, block)
            notes = [str(warning.message) for warning in caught] + _dates_left_out(data, recipe)
            notes += _without_seasons(data, recipe) if METHODS[method].seasonal else []
            name = f"{data.settings['variable']} against {data.settings['reference']}, {method}"
            out.provenance = provenance.with_warnings(f"{name}: {note}" for note in notes)


def _described(file: Reader, name: str, block: Selection) -> DataArray:
    return file.read(block, [name])[name].assign_attrs(file.attributes(name))


def _dates_left_out(data: Reader, recipe: Recipe) -> list[str]:
    if recipe.window is None:
        return []
    time = data.coordinate("time")
    served = recipe.window.training_sets(time, data.values("verified").astype(bool))
    lacking = within(recipe.window.periods, time).sum() - len(served)
    return [f"{lacking} dates get no range, as fewer than {recipe.window.size} were verified before."] * bool(lacking)


def _without_seasons(data: Reader, recipe: Recipe) -> list[str]:
    """A record too short to show the seasons, but long enough to be spoilt by them."""
    time, verified = data.coordinate("time"), data.values("verified").astype(bool)
    known = time[recipe.learning.contains(time)]
    if recipe.window:
        known = time[next(iter(recipe.window.pasts(time, verified).values()))]
    note = "under two years show no seasons, so it is the same all year. Skill against it may be only the seasons'."
    return [note] * bool(np.ptp(known) > SEASON and not shows_seasons(known))
