"""Read new forecasts as those of a calibration were read, and refuse what does not fit it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from truespread.core.errors import UserError, suggestion
from truespread.core.means import records_within, stamps_of
from truespread.core.space import Sites
from truespread.core.variables import described, variable_named
from truespread.inputs.field import Field
from truespread.inputs.tables.ensemble import read_table
from truespread.stages.regrid import write_members
from truespread.stages.source_files import Origin
from truespread.store.calibration import Calibration
from truespread.store.provenance import Record
from truespread.store.writer import writing
from truespread.study.sources import matching


def files_by_source(words: Sequence[str], names: Sequence[str], *, ragged: bool = False) -> dict[str, list[Path]]:
    """Each source's files, from words that are FILE or MEMBER=FILE. A bare file has its member's name in its own.

    Unless the set is `ragged`, every source must have some.
    """
    files = defaultdict(list)
    for word in words:
        name, _, pattern = ("", "", word) if "=" not in word or matching(word, Path())[1] else word.partition("=")
        if name and name not in names:
            raise UserError(word, f"the calibration has no member {name!r}", suggestion(name, names))
        if not (paths := matching(pattern, Path.cwd())[1]):
            raise UserError(pattern, "there is no such file", "Correct the path.")
        for path in map(Path, paths):
            files[name or (names[0] if len(names) == 1 else _named_in(path, names))].append(path)
    if lacking := [name for name in names if name not in files and not ragged]:
        cause = f"there are no files for {', '.join(lacking)}"
        raise UserError(
            "the forecast", cause, "A calibration fits only the members that it was learned with. Give them all."
        )
    return files


def _named_in(path: Path, names: Sequence[str]) -> str:
    """The name that is a whole field between underscores, so that MIROC-ESM-CHEM is not taken for MIROC-ESM."""

    def plain(text: str) -> str:
        return f"_{re.sub(r'[.() -]+', '-', text.lower())}_"

    if found := [name for name in names if plain(name) in plain(path.stem)]:
        return max(found, key=len)
    cure = f"Leave it out, or write MEMBER={path.name} with one of: {', '.join(names)}."
    raise UserError(path, "its name holds none of the calibration's members", cure)


def write_new_members(stored: Calibration, files: Mapping[str, Sequence[Path]], folder: Path) -> list[Path]:
    """`files` stand in for each of the calibration's `member_sources`."""
    origins = [origin for origin, _ in origins_like(stored, files)]
    return (_from_table if "table" in stored.settings else _from_fields)(stored, origins, folder)


def origins_like(stored: Calibration, files: Mapping[str, Sequence[Path]]) -> Iterator[tuple[Origin, Record]]:
    """The files as they are to be read, each with the record of the source that they stand in for."""
    settings, members = stored.settings, list(stored.coordinate("model"))
    for source in (source for source in stored.member_sources if source["name"] in files):
        origin = Origin(
            source["role"],
            source["name"],
            settings["variable"],
            files=[{"path": str(path)} for path in files[source["name"]]],
            members=[label for *_, label in source.get("members", ())]
            or (None if source["role"] == "model" else members),
            **source["overrides"],
        )
        yield origin, source


def require_same_grid(origin: Origin, field: Field, source: Record) -> None:
    if not isinstance(field.space, Sites) and str(field.space) != source["found"]["grid"]:
        cause = f"its grid is {field.space}, but the calibration was learned on {source['found']['grid']}"
        cure = "A model's bias depends on its grid. Give files on that grid, or calibrate anew."
        raise UserError(origin.where, cause, cure)


def _from_fields(stored: Calibration, origins: Sequence[Origin], scratch: Path) -> list[Path]:
    fields = [origin.open(stored.settings["units"]) for origin in origins]
    for origin, field, source in zip(origins, fields, stored.member_sources, strict=True):
        require_same_grid(origin, field, source)
    first, last = max(field.months[0] for field in fields), min(field.months[-1] for field in fields)
    if first > last:
        periods = "; ".join(f"{field.owner} {field.describe()['period']}" for field in fields)
        raise UserError("the forecast", f"the members share no month ({periods})", "Give files of the same period.")
    months, kind = np.arange(first, last + 1), stored.settings.get("records")
    if not len(stamps := stamps_of(records_within(months, kind)).astype("datetime64[M]")):
        raise UserError(
            "the forecast", f"the calibration is for {kind} means, and the files hold no whole one", "Give more months."
        )
    paths = [scratch / f"{index}.nc" for index in range(len(origins))]
    for origin, path in zip(origins, paths, strict=True):
        write_members(replace(origin, required=[[str(stamps[0]), str(stamps[-1])]]), stored.path, path, months)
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
