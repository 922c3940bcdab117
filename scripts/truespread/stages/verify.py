"""Apply a calibration: its ranges and, where there are observations to judge them by, its scores."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from xarray import Dataset

from truespread.core.console import progress
from truespread.core.files import PathLike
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
) -> None:
    with ExitStack() as stack:
        data, stored = stack.enter_context(EnsembleFile(ensemble)), stack.enter_context(Calibration(calibration))
        provenance = stored.provenance.with_settings(
            confidence=confidence, validation=validation.ends if validation else None
        )
        ranges_out = stack.enter_context(writing(ranges, "Calibrated ranges", data.space, provenance, bits=RANGE_BITS))
        scores_out = stack.enter_context(writing(scores, "Scores", data.space, provenance)) if scores else None
        for block in progress(data.blocks(stored.recipe, tile), ranges):
            distribution, observed = stored.served(data, block, periods)
            ranges_out.write(ranges_of(distribution, confidence, data.attributes("observed")), block)
            if scores_out and validation:
                distribution, area = during([validation], distribution), area_of(data.space, block)
                observed = observed.sel(time=distribution.centre["time"])
                scores_out.write(tally(distribution, observed, area, confidence), block)


def ranges_of(distribution: Distribution, confidence: float, attributes: dict[str, Any]) -> Dataset:
    centre = distribution.centre.drop_attrs(deep=False).assign_attrs(attributes)
    return replace(distribution, centre=centre).ranges(confidence)
