"""Which cells of a series are its times, sites and values, when no study names the columns."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from truespread.core.arrays import Floats, Times
from truespread.core.errors import UserError, suggestion
from truespread.core.periods import mid_month
from truespread.core.variables import KNOWN, Variable
from truespread.inputs.tables.asides import is_about_values, without_asides, without_row_numbers
from truespread.inputs.tables.dates import read_times
from truespread.inputs.tables.elements import element_column, keep_element
from truespread.inputs.tables.names import month_number, named, without_shared_units, without_units
from truespread.inputs.tables.numbers import MISSING_WORDS
from truespread.inputs.tables.places import LATITUDE, LONGITUDE, ONLY_SITE, row_positions, site_labels
from truespread.inputs.tables.quantities import take_row_units
from truespread.inputs.tables.sheet import Sheet
from truespread.inputs.tables.sitecolumns import label_columns, series_site_column
from truespread.inputs.tables.timecolumns import is_series_header as is_series_header
from truespread.inputs.tables.timecolumns import repeats_the_time, time_columns
from truespread.inputs.tables.undated import drop_undated_rows
from truespread.inputs.tables.vocabulary import (
    DATE,
    EXTREMES,
    INCIDENTAL,
    PARTS,
    SITE,
    UNITS,
    VALUE,
    key,
    variable_meant,
)

_OTHER = (*DATE, *PARTS[0], *PARTS[1][:2], *LATITUDE, *LONGITUDE, *INCIDENTAL)


@dataclass(frozen=True)
class Layout:
    """`time`, `labels` and `positions` have an entry for each cell of `columns`, row after row."""

    name: str  # of the variable in the file
    columns: list[int]
    time: Times
    labels: list[str]
    positions: Floats | None = None
    guessed_site: bool = False  # the labels come from a column that has none of the usual names


def layout_of(sheet: Sheet, variable: Variable, name: str | None) -> Layout:
    """Long, with a column for the variable; wide, with a column for each site; or with one for each month."""
    times = time_columns(sheet)
    drop_undated_rows(sheet, times[0])
    sheet.check_exports(times)
    element, name = _rows_of_variable(sheet, times, variable, name)
    time, positions = read_times(sheet, times, utc=False), row_positions(sheet)
    taken = [*times, *element, *named(name or "", sheet.header)]
    is_long = bool(name) or any(key(text) in (*VALUE, key(variable.name)) or _meant(text) for text in sheet.header)
    labelling = label_columns(sheet, taken, time, is_long=is_long)
    site = series_site_column(sheet, labelling, taken, time, positions, is_long=is_long)
    rest = [
        column
        for column, text in enumerate(sheet.header)
        if text
        and column not in (*times, *element, *labelling, site)
        and not (
            without_units(text).casefold() in _OTHER or key(text) in UNITS or repeats_the_time(sheet, column, time)
        )
    ]
    layout = _layout(sheet, variable, name, without_row_numbers(sheet, rest, times[0]), time, site, positions)
    sheet.check_exports(layout.columns)
    take_row_units(sheet, variable, layout.columns)
    guessed = site is not None and _is_guessed(sheet, site) and len(layout.columns) in (1, 12)
    return replace(layout, guessed_site=guessed)


def _is_guessed(sheet: Sheet, site: int) -> bool:
    return without_units(sheet.header[site]).casefold() not in SITE


def _rows_of_variable(
    sheet: Sheet, times: list[int], variable: Variable, name: str | None
) -> tuple[list[int], str | None]:
    """The column that names each row's variable, if there is one; and `name`, unless it chose the rows."""
    certain = any(named(own, sheet.header) for own in _names_of(variable))
    column = element_column(sheet, [*times, *named(name or "", sheet.header)], by_content=not certain)
    if column is None:
        return [], name
    wanted = None if named(name or "", sheet.header) and name else name
    keep_element(sheet, column, variable, wanted, certain=certain)
    return [column], None if wanted else name


def _layout(
    sheet: Sheet,
    variable: Variable,
    name: str | None,
    rest: list[int],
    time: Times,
    site: int | None,
    positions: Floats | None,
) -> Layout:
    months = [column for column in rest if month_number(without_units(sheet.header[column]))]
    if len(months) == 12:
        numbers = np.array([month_number(without_units(sheet.header[column])) for column in months])
        time = mid_month(time.astype("datetime64[Y]").astype("datetime64[M]")[:, None] + (numbers - 1)).ravel()
        labels = [label for label in _labels(sheet, site, positions) for _ in months]
        return Layout(variable.name, months, time, labels, None if positions is None else positions.repeat(12, axis=0))
    if not name and not any(named(own, sheet.header) for own in _names_of(variable)):
        rest = _extreme(sheet, rest, variable) or without_asides(sheet, rest)
    column = sheet.column(name) if name else _variable_column(sheet, rest, variable)
    if column is not None and sheet.header[column].casefold().partition("_")[0] in _names_of(variable):
        sheet.units[column] = sheet.units[column] or sheet.header[column].partition("_")[2].replace("_per_", "/")
    if column is None and site is not None and _is_guessed(sheet, site) and len(sheet.distinct(site)[0]) == 1:
        site = None  # such as the country of all the sites of a wide table
    if column is None and site is not None and len(numeric := _with_numbers(sheet, rest)) == 1:
        column = numeric[0]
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


def _extreme(sheet: Sheet, columns: list[int], variable: Variable) -> list[int]:
    """The one column that is this highest or lowest temperature. For another variable it would be a limit."""
    if variable.name not in EXTREMES:
        return []
    names = {column: sheet.header[column] for column in columns if not is_about_values(sheet.header[column])}
    found = [column for column, name in names.items() if _meant(name) == variable.name]
    return found if len(found) == 1 else []


def _meant(name: str) -> str | None:
    """TX is as likely to be Texas, so two letters mean nothing."""
    extreme = next((variable for variable, words in EXTREMES.items() if key(name) in words), None)
    return extreme or (variable_meant(name) if len(key(name)) > 2 else None)


def _without_remarks(sheet: Sheet, columns: list[int]) -> list[int]:
    """A column that has words and no number is not a site, provided that another has numbers."""
    kept = _with_numbers(sheet, columns) or columns
    if names := [sheet.header[column] for column in sorted(set(columns) - set(kept))]:
        detail = f"left out the columns that have words and no numbers: {', '.join(names)}"
        sheet.note("columns without numbers", detail, warning=True)
    return kept


def _with_numbers(sheet: Sheet, columns: list[int]) -> list[int]:
    """Empty ones too."""

    def is_remarks(column: int) -> bool:
        cells = {cell.strip().casefold() for cell in set(sheet.cells[:, column].tolist())} - MISSING_WORDS
        return bool(cells) and not any(re.match(r"\W*\d", cell) for cell in cells)

    return [column for column in columns if not is_remarks(column)]


def _names_of(variable: Variable) -> tuple[str, ...]:
    return variable.name, *variable.aliases, variable.long_name


def _variable_column(sheet: Sheet, columns: list[int], variable: Variable) -> int | None:
    """By its name or a usual one, perhaps with units as in tas_degC; or as the only column. None for a wide table."""
    for name in _names_of(variable):
        if named(name, sheet.header):
            return sheet.column(name)
    stems = {column: without_units(sheet.header[column]).casefold().partition("_")[0] for column in columns}
    meant = {column: _meant(sheet.header[column]) for column in columns} if variable.name in KNOWN else {}
    foreign = {column for column, name in meant.items() if name not in (None, variable.name)}
    own = [column for column, stem in stems.items() if stem in _names_of(variable) and column not in foreign]
    own = own or [column for column, name in meant.items() if name == variable.name]
    if len(own) == 1:
        return own[0]
    others = {name for known in KNOWN.values() for name in (known.name, *known.aliases) if len(name) > 2} | {"pr"}
    if not others.isdisjoint(stems.values()) or (foreign and 2 * len(foreign) >= len(_with_numbers(sheet, columns))):
        cure = f"Name its column with `variable:`. The columns are: {', '.join(sheet.header[:40])}."
        raise UserError(sheet.path, f"its columns are variables, and none is plainly {variable.name}", cure)
    if len(columns) == 1:
        return columns[0]
    values = [column for column in columns if key(sheet.header[column]) in VALUE]
    return sheet.first_column(["value"]) if named("value", sheet.header) or len(values) != 1 else values[0]


def _labels(sheet: Sheet, site: int | None, positions: Floats | None) -> list[str]:
    if site is None and positions is not None:
        return [ONLY_SITE if np.isnan(lat) else f"{lat:.10g}, {lon:.10g}" for lat, lon in positions]
    return site_labels(sheet, [] if site is None else [site])
