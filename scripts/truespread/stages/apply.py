"""Put a stored calibration to work on new forecasts."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from truespread.core.arrays import Floats
from truespread.core.console import progress
from truespread.core.errors import UserError
from truespread.core.means import months_in
from truespread.core.space import Sites
from truespread.evaluation.notices import listed
from truespread.methods import METHODS
from truespread.prepare.aggregation import TimeMeans
from truespread.prepare.correction import corrected
from truespread.stages.correct import joined_members, member_names
from truespread.stages.export import write_range_table
from truespread.stages.hindcasts.apply import write_forecast
from truespread.stages.new_members import write_new_members
from truespread.stages.verify import RANGE_BITS, ranges_of
from truespread.store.blocks import blocks
from truespread.store.calibration import OFFSET, Calibration
from truespread.store.provenance import Provenance, attributes_of
from truespread.store.reader import Reader
from truespread.store.writer import as_stored, writing

FAR = 2  # standard deviations of the observations, which a short forecast may owe to its season
COOLING, WARMING = 3.0, 10.0  # °C beyond that: an eruption, and a century of high emissions over land


def write_applied(
    stored: Calibration, files: Mapping[str, Sequence[Path]], confidence: float, output: Path
) -> list[Path]:
    """Returns the files that were written: `output`, and for sites a table beside it."""
    output.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".truespread-", dir=output.parent) as scratch:
        (write_forecast if stored.of_hindcasts else _write_series)(stored, files, confidence, output, Path(scratch))
    with Reader(output) as ranges:
        if not isinstance(ranges.space, Sites):
            return [output]
    write_range_table(output, output.with_suffix(".csv"))
    return [output, output.with_suffix(".csv")]


def _write_series(
    stored: Calibration, files: Mapping[str, Sequence[Path]], confidence: float, output: Path, scratch: Path
) -> None:
    settings, members = stored.settings, stored.coordinate("model")
    with ExitStack() as stack:
        sources = [stack.enter_context(Reader(path)) for path in write_new_members(stored, files, scratch)]
        if (found := member_names(sources)) != list(members):
            cause = f"its members are {listed(found)}, and the calibration's {listed(list(members))}"
            raise UserError("the forecast", cause, "A calibration fits only the members that it was learned with.")
        space = sources[0].space
        average = TimeMeans(None if settings.get("records") else settings["time_means"], sources[0].coordinate("time"))
        if not len(average.time):
            cause = f"the calibration is for {settings['time_means']} means, and the files hold no whole one"
            raise UserError("the forecast", cause, "Give more months.")
        provenance = Provenance.joined(file.provenance for file in (stored, *sources))
        out = stack.enter_context(writing(output, "Calibrated ranges", space, provenance, bits=RANGE_BITS))
        attributes = attributes_of(settings)
        present, centre = np.zeros(len(members), dtype=bool), np.full(space.shape, np.nan)
        for block in progress(blocks(space, len(members) * len(average.source)), output):
            forecast = joined_members(sources, average, block)
            present |= forecast.notnull().any(forecast.dims[1:]).values
            if stored.recipe.corrected:
                forecast = corrected(forecast, stored.read(block, [OFFSET])[OFFSET])
            ranges = ranges_of(stored.latest_distribution(as_stored(forecast, space), block), confidence, attributes)
            centre[tuple(block.values())] = ranges["centre"].mean("time").transpose(*space.dims)
            out.write(ranges, block)
        if not present.all():
            cause = f"there is no value at all of {', '.join(members[~present])}"
            raise UserError("the forecast", cause, "Give every member, or calibrate anew with `skip_models`.")
        months = len(average.source) * months_in(settings.get("records"))
        doubts = _doubts(stored, centre, space.area, months, _checksums(*sources) <= _checksums(stored))
        out.provenance = provenance.with_settings(confidence=confidence).with_warnings(doubts)


def _doubts(stored: Calibration, centre: Floats, area: Floats, times: int, same_files: bool) -> Iterator[str]:
    """`centre` is each place's mean forecast."""
    settings, ranged = stored.settings, np.isfinite(centre)
    if not ranged.all():
        yield f"{(~ranged).sum():,} of the calibration's {ranged.size:,} places get no range."
    mean, then = (centre * area)[ranged].sum() / area[ranged].sum(), settings["climate"]
    if not same_files and not _plausible(mean - then["mean"], then, settings["units"]):
        yield (
            f"The forecasts average {mean:.3g} {settings['units']}, and the observations that were learned from "
            f"{then['mean']:.3g}. If you expect no such change, check the units, and that these are not anomalies."
        )
    if "table" not in settings and times < (wanted := METHODS[settings["method"]].context):
        yield f"{settings['method']} smooths over the months given. With fewer than {wanted}, its ranges are less sure."


def _plausible(change: float, climate: Mapping[str, float], units: str) -> bool:
    """Whether weather and a changing climate can move a mean so far. Anything but a temperature may halve or double."""
    season, size = FAR * climate["deviation"], abs(climate["mean"])
    if units == "degC":
        return -season - COOLING <= change <= season + WARMING
    return -max(season, size / 2) <= change * np.sign(climate["mean"] or 1) <= max(season, size)


def _checksums(*files: Reader) -> set[str]:
    return {entry["sha256"] for file in files for source in file.provenance.sources for entry in source["files"]}
