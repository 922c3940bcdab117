"""Which cells of a series are its times, sites and values, when no study names the columns."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from truespread.errors import UserError
from truespread.inputs.tables.dates import read_times
from truespread.inputs.tables.names import month_number, named, without_shared_units, without_units
from truespread.inputs.tables.numbers import MISSING_WORDS
from truespread.inputs.tables.places import LATITUDE, LONGITUDE, ONLY_SITE, row_positions, site_labels
from truespread.inputs.tables.sheet import Sheet
from truespread.inputs.tables.undated import drop_undated_rows
from truespread.periods import Times, mid_month
from truespread.space import Floats
from truespread.suggestions import suggestion
from truespread.variables import KNOWN, Variable

_DATE = ("date", "datetime", "valid_time", "timestamp", "yearmonth", "year_month", "yyyymm", "time", "datum", "fecha")
_PARTS = (("year", "yr", "yyyy"), ("month", "mon", "mo", "mm"), ("day", "dy", "dd"), ("hour", "hr", "hh"))
_SITE = ("site", "station", "region", "site_id", "station_id", "id", "location", "station_name", "name")
_INCIDENTAL = ("elevation", "height", "height_m", "altitude", "index", "unnamed: 0")
_OTHER = (*_DATE, *_PARTS[0], *_PARTS[1][:2], *_SITE, *LATITUDE, *LONGITUDE, *_INCIDENTAL)
_DATED = re.compile(r"\d+[-/.]\d+[-/.]\d+")


@dataclass(frozen=True)
class Layout:
    """`time`, `labels` and `positions` have an entry for each cell of `columns`, row after row."""

    name: str  # of the variable in the file
    columns: list[int]
    time: Times
    labels: list[str]
    positions: Floats | None = None


def is_series_header(cells: list[str]) -> bool:
    """It names a column of times, and is not a line such as "Date, 2024-05-01" above the table."""
    names = {without_units(cell).casefold() for cell in cells}
    return not names.isdisjoint((*_DATE, *_PARTS[0], "month")) and not any(map(_DATED.search, cells))


def layout_of(sheet: Sheet, variable: Variable, name: str | None) -> Layout:
    """Long, with a column for the variable; wide, with a column for each site; or with one for each month."""
    times = _time_columns(sheet)
    drop_undated_rows(sheet, times[0])
    time = read_times(sheet, times, utc=False)
    rest = [
        column
        for column, text in enumerate(sheet.header)
        if text and column not in times and without_units(text).casefold() not in _OTHER
    ]
    site, positions = sheet.first_column(_SITE), row_positions(sheet)
    months = [column for column in rest if month_number(without_units(sheet.header[column]))]
    if len(months) == 12:
        numbers = np.array([month_number(without_units(sheet.header[column])) for column in months])
        time = mid_month(time.astype("datetime64[Y]").astype("datetime64[M]")[:, None] + (numbers - 1)).ravel()
        labels = [label for label in _labels(sheet, site, positions) for _ in months]
        return Layout(variable.name, months, time, labels, None if positions is None else positions.repeat(12, axis=0))
    column = sheet.column(name) if name else _variable_column(sheet, rest, variable)
    if column is not None and sheet.header[column].casefold().partition("_")[0] in _names_of(variable):
        sheet.units[column] = sheet.units[column] or sheet.header[column].partition("_")[2].replace("_per_", "/")
    if column is None and (site is not None or positions is not None or not rest):
        cure = f"Name its column with `variable:`. {suggestion(variable.name, sheet.header)}"
        raise UserError(sheet.path, f"no column is named for {variable.name}", cure)
    if column is not None:
        return Layout(sheet.header[column], [column], time, _labels(sheet, site, positions), positions)
    rest = _without_remarks(sheet, rest)
    labels = without_shared_units([sheet.header[column] for column in rest])
    sheet.check_decoded(", ".join(labels))
    if twice := [label for label, count in Counter(labels).items() if count > 1]:
        raise UserError(sheet.path, f"several columns are named {twice[0]!r}", "Give each site its own name.")
    return Layout(variable.name, rest, time.repeat(len(rest)), labels * len(time))


def _without_remarks(sheet: Sheet, columns: list[int]) -> list[int]:
    """A column that has words and no number is not a site, provided that another has numbers."""

    def is_remarks(column: int) -> bool:
        cells = {cell.strip().casefold() for cell in set(sheet.cells[:, column].tolist())} - MISSING_WORDS
        return bool(cells) and not any(re.match(r"\W*\d", cell) for cell in cells)

    remarks = set(filter(is_remarks, columns))
    if not remarks or len(remarks) == len(columns):
        return columns
    names = ", ".join(sheet.header[column] for column in sorted(remarks))
    sheet.note("columns without numbers", f"left out {names}", warning=True)
    return [column for column in columns if column not in remarks]


def _time_columns(sheet: Sheet) -> list[int]:
    parts = []
    for names in _PARTS:
        if (column := sheet.first_column(names)) is None:
            break
        parts.append(column)
    date = sheet.first_column(_DATE)
    if date is not None and not (len(parts) > 1 and named("time", sheet.header) == [date]):
        clock = [column for name in ("time", "hour") for column in named(name, sheet.header) if column != date]
        return [date, *clock[:1]]
    if re.match(r"\d", sheet.header[0]) and not parts:
        raise UserError(sheet.path, "it has no row of column names", "Add one, such as date,tas.")
    return parts or named("month", sheet.header)[:1] or [0]


def _names_of(variable: Variable) -> tuple[str, ...]:
    return variable.name, *variable.aliases, variable.long_name


def _variable_column(sheet: Sheet, columns: list[int], variable: Variable) -> int | None:
    """By its name or a usual one, perhaps with units as in tas_degC; or as the only column. None for a wide table."""
    for name in _names_of(variable):
        if named(name, sheet.header):
            return sheet.column(name)
    stems = {column: without_units(sheet.header[column]).casefold().partition("_")[0] for column in columns}
    own = [column for column, stem in stems.items() if stem in _names_of(variable)]
    if len(own) == 1:
        return own[0]
    others = {name for known in KNOWN.values() for name in (known.name, *known.aliases) if len(name) > 2} | {"pr"}
    if not others.isdisjoint(stems.values()):
        cure = f"Name its column with `variable:`. The columns are: {', '.join(sheet.header[:40])}."
        raise UserError(sheet.path, f"its columns are variables, and none is plainly {variable.name}", cure)
    if len(columns) == 1:
        return columns[0]
    return sheet.first_column(["value"])


def _labels(sheet: Sheet, site: int | None, positions: Floats | None) -> list[str]:
    if site is None and positions is not None:
        return [ONLY_SITE if np.isnan(lat) else f"{lat:.10g}, {lon:.10g}" for lat, lon in positions]
    return site_labels(sheet, [] if site is None else [site])
