"""A table with a row for each time and site, a column for each member, and one of observations."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from truespread.errors import UserError, UserErrors
from truespread.files import PathLike
from truespread.inputs.field import Repair
from truespread.inputs.tables.dates import read_times
from truespread.inputs.tables.dense import check_size, repeats, scattered
from truespread.inputs.tables.names import matching, named, without_units
from truespread.inputs.tables.numbers import read_numbers
from truespread.inputs.tables.places import natural_order, placed_sites, row_positions, site_labels, site_numbers
from truespread.inputs.tables.quantities import MONTHLY, converted, stated_units, usual_step
from truespread.inputs.tables.sheet import NAME_THE_ENCODING, Indices, Sheet, listed_lines, read_sheet
from truespread.limits import MAX_MEMBERS
from truespread.periods import Times
from truespread.space import Floats, Sites
from truespread.suggestions import suggestion
from truespread.text import UNDECODED, undecoded
from truespread.variables import Variable


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    """Missing values, and times at which a site has no row, are NaN."""

    path: Path
    variable: Variable
    time: Times  # ascending datetime64[s]
    space: Sites
    members: tuple[str, ...]
    forecast: Floats  # (member, time, site)
    observed: Floats  # (time, site)
    units_found: str
    units: str
    repairs: list[Repair]

    def describe(self) -> dict[str, str]:
        first, last = np.datetime_as_string(self.time[[0, -1]], unit="auto")
        count = len(self.space.labels)
        return {
            "files": str(self.path),
            "variable": self.variable.name,
            "period": f"{first} to {last} ({len(self.time):,} times)",
            "calendar": "standard",
            "grid": f"{count:,} site{'s' * (count > 1)}",
            "units": self.units if self.units_found in ("", self.units) else f"{self.units_found} → {self.units}",
            "members": ", ".join(self.members),
        }


@dataclass(frozen=True)
class _Columns:
    time: list[int]
    site: int | None
    observed: int
    members: list[int]


def read_table(path: PathLike, settings: Mapping[str, Any], variable: Variable) -> Table:
    """The table at `path`, as the `table` section of a study describes it."""
    time_names = _as_list(settings["time"])
    names = (time_names[0], settings["observed"])
    sheet = read_sheet(Path(path), settings, lambda cells: all(named(name, cells) for name in names))
    columns = _columns(sheet, settings)
    sheet.drop_undated_rows(columns.time[0])
    stamps = read_times(sheet, columns.time, utc=True)
    time, row_time = np.unique(stamps, return_inverse=True)
    labels = site_labels(sheet, columns.site)
    row_site = site_numbers(labels, dict.fromkeys(labels))

    used = [columns.observed, *columns.members]
    found = settings.get("units")
    found = (found.get(variable.name) if isinstance(found, dict) else found) or stated_units(sheet, used)
    step = usual_step(stamps, row_site) or 1
    numbers = read_numbers(sheet, used)
    values, units = converted(sheet, numbers, stamps[:, None], variable, found, None if MONTHLY <= step <= 31 else step)
    _check_not_empty(sheet, used, values)

    space, row_site = _sites(sheet, _separated(sheet, columns, labels, row_time, row_site, values))
    check_size(path, len(time), len(space.labels), len(used))
    dense = scattered(row_time, row_site, values, (len(time), len(space.labels)))
    return Table(
        path=sheet.path,
        variable=variable,
        time=time,
        space=space,
        members=_member_names(sheet, columns.members, _as_list(settings["members"])),
        forecast=dense[1:],
        observed=dense[0],
        units_found=found or "",
        units=units,
        repairs=sheet.repairs,
    )


def _as_list(names: str | list[str]) -> list[str]:
    """A list, also if it is written without brackets."""
    return [name.strip() for name in names.split(",")] if isinstance(names, str) else names


def _columns(sheet: Sheet, settings: Mapping[str, Any]) -> _Columns:
    """Every fault in the names is reported at once."""
    errors = []

    def find(name: str) -> int:
        try:
            return sheet.column(name)
        except UserError as error:
            errors.append(error)
            return -1

    time, observed = list(map(find, _as_list(settings["time"]))), find(settings["observed"])
    site = find(settings["site"]) if "site" in settings else None
    members = []
    for name in _as_list(settings["members"]):
        if named(name, sheet.header) or not set(name) & set("*?["):
            members.append(find(name))
        elif matches := [column for column in matching(name, sheet.header) if column not in (*time, site, observed)]:
            members.extend(matches)
        else:
            errors.append(UserError(sheet.path, f"no column matches {name!r}", suggestion(name, sheet.header)))
    if errors:
        raise UserErrors(errors)
    if not 2 <= len(members) <= MAX_MEMBERS:
        raise UserError(sheet.path, f"`members` names {len(members):,} of its columns", f"Give 2 to {MAX_MEMBERS:,}.")
    used = [sheet.header[column] for column in (*time, site, observed, *members) if column is not None]
    if twice := [name for name in used if used.count(name) > 1]:
        raise UserError(sheet.path, f"the column {twice[0]!r} is used twice", "Give each column one name and one role.")
    return _Columns(time, site, observed, members)


def _member_names(sheet: Sheet, columns: list[int], given: list[str]) -> tuple[str, ...]:
    """As the study spells them, where it lists them; else as the header does."""
    spelled = {found[0]: name for name in given if (found := named(name, sheet.header))}
    names = tuple(spelled.get(column) or without_units(sheet.header[column]) for column in columns)
    if len(set(names)) < len(names):
        names = tuple(sheet.header[column] for column in columns)
    if UNDECODED in (joined := ", ".join(names)):
        raise undecoded(sheet.path, joined, NAME_THE_ENCODING)
    return names


def _check_not_empty(sheet: Sheet, columns: list[int], values: Floats) -> None:
    for column, cells in zip(columns, values.T, strict=True):
        if np.isnan(cells).all():
            cause = f"the column {sheet.header[column]!r} has no values"
            raise UserError(sheet.path, cause, "Fill it in, or name other columns under `table`.")


def _sites(sheet: Sheet, labels: list[str]) -> tuple[Sites, Indices]:
    ordered = natural_order(labels)
    site = site_numbers(labels, ordered)
    space, moving = placed_sites(ordered, site, row_positions(sheet))
    if moving:
        sheet.note("moving sites", f"{moving:,} have several positions, and are placed at their first")
    return space, site


def _separated(
    sheet: Sheet, columns: _Columns, labels: list[str], time: Indices, site: Indices, values: Floats
) -> list[str]:
    """The labels, where a further row for one time and site has a site of its own: "KSEA (2)"."""
    copies, ranks = repeats(time, site, values)
    if copies.any():
        sheet.note("copied rows", f"counted once: {listed_lines(sheet.lines[copies])}")
    rows = np.flatnonzero(ranks)
    if not rows.size:
        return labels
    if columns.site is None:
        cure = "Name the column that tells such rows apart with `site`, or add the time of day: `time: [date, hour]`."
        raise UserError(sheet.where(rows[0]), "an earlier row has the same time and other values", cure)
    taken, separated = set(labels), list(labels)
    for row in rows:
        separated[row] += f" ({ranks[row] + 1})"
        while separated[row] in taken:
            separated[row] += "′"
    detail = f"kept as sites of their own, such as {separated[rows[0]]!r}: {listed_lines(sheet.lines[rows])}"
    sheet.note("repeated time and site", detail, warning=True)
    return separated
