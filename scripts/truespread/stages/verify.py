"""Apply a calibration: its ranges and, where there are observations to judge them by, its scores."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from xarray import Dataset

from truespread.core.console import progress
from truespread.core.files import PathLike
from truespread.core.levels import limit_name
from truespread.core.periods import Period
from truespread.distributions.base import Distribution
from truespread.scores.block_sums import tally
from truespread.store.blocks import WHOLE, Tile, area_of
from truespread.store.calibration import Calibration, during
from truespread.store.ensemble import EnsembleFile
from truespread.store.writer import writing

RANGE_BITS = 18  # a grid's ranges are stored to two parts in a million. No score is computed from them


def write_ranges(
    ensemble: PathLike,
    calibration: PathLike,
    confidence: float,
    periods: Sequence[Period],
    validation: Period | None,
    ranges: PathLike,
    scores: PathLike | None,
    tile: Tile = WHOLE,
    others: Mapping[float, PathLike | None] | None = None,
) -> None:
    """`others` are further confidence levels, each with the file for its scores."""
    others = others or {}
    with ExitStack() as stack:
        data, stored = stack.enter_context(EnsembleFile(ensemble)), stack.enter_context(Calibration(calibration))
        provenance = stored.provenance.with_settings(
            confidence=confidence, validation=validation.ends if validation else None
        )
        of_ranges = provenance.with_settings(other_levels=list(others)) if others else provenance
        ranges_out = stack.enter_context(writing(ranges, "Calibrated ranges", data.space, of_ranges, bits=RANGE_BITS))
        scores_out = {
            level: stack.enter_context(writing(path, "Scores", data.space, provenance.with_settings(confidence=level)))
            for level, path in {confidence: scores, **others}.items()
            if path
        }
        for block in progress(data.blocks(stored.recipe, tile), ranges):
            distribution, observed = stored.served(data, block, periods)
            ranges_out.write(ranges_of(distribution, confidence, data.attributes("observed"), list(others)), block)
            if scores_out and validation:
                distribution, area = during([validation], distribution), area_of(data.space, block)
                observed = observed.sel(time=distribution.centre["time"])
                for level, out in scores_out.items():
                    out.write(tally(distribution, observed, area, level), block)


def ranges_of(
    distribution: Distribution, confidence: float, attributes: dict[str, Any], others: Sequence[float] = ()
) -> Dataset:
    centre = distribution.centre.drop_attrs(deep=False).assign_attrs(attributes)
    distribution = replace(distribution, centre=centre)
    ranges = distribution.ranges(confidence)
    for level in others:
        limits = distribution.ranges(level)
        ranges = ranges.assign({limit_name(side, level, confidence): limits[side] for side in ("lower", "upper")})
    return ranges
