"""Put a stored calibration to work on new forecasts."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from truespread.aggregation import TimeMeans
from truespread.correction import corrected
from truespread.errors import UserError
from truespread.inputs.tables.ensemble import read_table
from truespread.origin import Origin
from truespread.progress import progress
from truespread.space import Grid, Sites
from truespread.stages.correct import joined_members
from truespread.stages.export import write_range_table
from truespread.stages.regrid import described, require_same_units, write_members
from truespread.stages.verify import ranges_of
from truespread.store.blocks import blocks
from truespread.store.calibration import OFFSET, Calibration
from truespread.store.provenance import Provenance
from truespread.store.reader import Reader
from truespread.store.writer import writing
from truespread.variables import variable_named


def write_applied(
    stored: Calibration, files: Mapping[str, Sequence[Path]], confidence: float, output: Path
) -> list[Path]:
    """`files` stand in for each of the calibration's `member_sources`. Returns the files that were written."""
    settings, members = stored.settings, list(stored.coordinate("model"))
    origins = [
        Origin(
            source["role"],
            source["name"],
            settings["variable"],
            files=[{"path": str(path)} for path in files[source["name"]]],
            members=members,
            **source["overrides"],
        )
        for source in stored.member_sources
    ]
    output.parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(TemporaryDirectory(prefix=".truespread-", dir=output.parent)))
        prepared = (_from_table if "table" in settings else _from_fields)(stored, origins, scratch)
        sources = [stack.enter_context(Reader(path)) for path in prepared]
        space, average = sources[0].space, TimeMeans(settings["time_means"], sources[0].coordinate("time"))
        if not len(average.time):
            cause = f"the calibration is for {settings['time_means']} means, and the files hold no whole one"
            raise UserError(origins[0].where, cause, "Give more months.")
        provenance = Provenance.joined(file.provenance for file in (stored, *sources)).with_settings(
            confidence=confidence
        )
        with writing(output, "Calibrated ranges", space, provenance) as out:
            for block in progress(blocks(space, len(members) * len(average.source)), output):
                forecast = joined_members(sources, average, block)
                if stored.recipe.corrected:
                    forecast = corrected(forecast, stored.read(block, [OFFSET])[OFFSET])
                distribution = stored.latest_distribution(forecast, block)
                out.write(ranges_of(distribution, confidence, sources[0].attributes("forecast")), block)
    if isinstance(space, Grid):
        return [output]
    write_range_table(output, output.with_suffix(".csv"))
    return [output, output.with_suffix(".csv")]


def _from_fields(stored: Calibration, origins: Sequence[Origin], scratch: Path) -> list[Path]:
    fields = [origin.open() for origin in origins]
    for origin, field, source in zip(origins, fields, stored.member_sources, strict=True):
        if isinstance(field.space, Grid) and str(field.space) != source["found"]["grid"]:
            cause = f"its grid is {field.space}, but the calibration was learned on {source['found']['grid']}"
            raise UserError(
                origin.where, cause, "A model's bias depends on its grid. Give files on that grid, or calibrate anew."
            )
    first, last = max(field.months[0] for field in fields), min(field.months[-1] for field in fields)
    if first > last:
        periods = "; ".join(f"{field.owner} {field.describe()['period']}" for field in fields)
        raise UserError("the forecast", f"the members share no month ({periods})", "Give files of the same period.")
    paths = [scratch / f"{index}.nc" for index in range(len(origins))]
    for origin, path in zip(origins, paths, strict=True):
        write_members(
            replace(origin, required=[[str(first), str(last)]]), stored.path, path, np.arange(first, last + 1)
        )
    return paths


def _from_table(stored: Calibration, origins: Sequence[Origin], scratch: Path) -> list[Path]:
    """Only a calibration that holds nothing for single sites serves new ones."""
    [origin], settings = origins, stored.settings
    if len(origin.paths) > 1:
        raise UserError(
            origin.where, "the calibration was learned from a table", "Give one table with the same columns."
        )
    members = list(stored.coordinate("model"))
    columns = settings["table"] | {"members": members, "observed": None}
    table = read_table(origin.paths[0], columns, variable_named(origin.variable))
    require_same_units(origin, table.units, settings["units"])
    space = stored.space if any("site" in stored.dims(name) for name in stored.names) else table.space
    assert isinstance(space, Sites)
    position = {label: index for index, label in enumerate(space.labels)}
    if unknown := [label for label in table.space.labels if label not in position]:
        cure = "Take them out, or calibrate anew with them."
        raise UserError(origin.where, f"the calibration does not know {Sites(tuple(unknown))}", cure)
    forecast = np.full((len(members), len(table.time), len(position)), np.nan)
    forecast[..., [position[label] for label in table.space.labels]] = table.forecast[
        [table.members.index(name) for name in members]
    ]
    with writing(scratch / "table.nc", "members", space, origin.provenance(table.describe(), table.repairs)) as out:
        out.coordinate("model", np.array(members))
        out.coordinate("time", table.time)
        out.put("forecast", ("model", "time", "site"), forecast, described(origin.variable, table.units), {})
    return [scratch / "table.nc"]
