"""Apply a calibration: its ranges and, where there are observations to judge them by, its scores."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

from xarray import Dataset

from truespread.core.console import progress
from truespread.core.errors import UserError
from truespread.core.files import PathLike
from truespread.core.periods import Period, within
from truespread.distributions.base import Distribution
from truespread.scores.block_sums import tally
from truespread.store.blocks import WHOLE, Tile, blocks
from truespread.store.calibration import Calibration
from truespread.store.reader import Reader
from truespread.store.writer import writing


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
        data, stored = stack.enter_context(Reader(ensemble)), stack.enter_context(Calibration(calibration))
        provenance = stored.provenance.with_settings(confidence=confidence, validation=validation and validation.ends)
        ranges_out = stack.enter_context(writing(ranges, "Calibrated ranges", data.space, provenance))
        scores_out = stack.enter_context(writing(scores, "Scores", data.space, provenance)) if scores else None
        for block in progress(blocks(data.space, data.depth, tile), ranges):
            cases = data.read(block, ["forecast", "observed"])
            distribution = during(periods, stored.distribution(cases["forecast"], block))
            ranges_out.write(ranges_of(distribution, confidence, data.attributes("observed")), block)
            if scores_out and validation:
                distribution = during([validation], distribution)
                observed = cases["observed"].sel(time=distribution.centre["time"])
                scores_out.write(
                    tally(distribution, observed, data.space.area[tuple(block.values())], confidence), block
                )


def during(periods: Sequence[Period], distribution: Distribution) -> Distribution:
    inside = within(periods, distribution.centre["time"].values)
    if not inside.any():
        cure = "Choose a longer period; with a window, a shorter window or later dates."
        raise UserError(" and ".join(map(str, periods)), "no time in this period gets a range", cure)
    return distribution if inside.all() else distribution.isel(time=inside)


def ranges_of(distribution: Distribution, confidence: float, attributes: dict[str, Any]) -> Dataset:
    lower, upper = distribution.interval(confidence)
    centre = distribution.censor(distribution.centre).where(upper.notnull())
    name, share = attributes["long_name"], f"{confidence * 100:g}%"
    parts = {
        "centre": (centre, f"central forecast of {name}"),
        "lower": (lower, f"lower limit of the {share} range of {name}"),
        "upper": (upper, f"upper limit of the {share} range of {name}"),
    }
    return Dataset({key: part.assign_attrs(attributes, long_name=text) for key, (part, text) in parts.items()})
