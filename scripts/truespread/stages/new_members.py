"""Read new forecasts as those of a calibration were read, and refuse what does not fit it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from truespread.core.errors import UserError
from truespread.core.space import Grid, Sites
from truespread.core.variables import described, variable_named
from truespread.inputs.tables.ensemble import read_table
from truespread.stages.regrid import write_members
from truespread.stages.source_files import Origin
from truespread.store.calibration import Calibration
from truespread.store.writer import writing


def write_new_members(stored: Calibration, files: Mapping[str, Sequence[Path]], folder: Path) -> list[Path]:
    """`files` stand in for each of the calibration's `member_sources`."""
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
    return (_from_table if "table" in settings else _from_fields)(stored, origins, folder)


def _from_fields(stored: Calibration, origins: Sequence[Origin], scratch: Path) -> list[Path]:
    fields = [origin.open(stored.settings["units"]) for origin in origins]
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
    table = read_table(origin.paths[0], columns, variable_named(origin.variable, settings["units"]), settings["step"])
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
