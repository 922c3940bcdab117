"""The columns of one variable, from the units of the file to those of the outputs."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from truespread.core.arrays import Floats, Indices, Times
from truespread.core.errors import UserError
from truespread.core.variables import Variable
from truespread.inputs.tables.sheet import Sheet, listed_lines
from truespread.inputs.tables.vocabulary import UNITS, key
from truespread.inputs.units import check_plausible, conversion

MONTHLY = 28  # days: the least step of monthly data
_MOST_UNITS = 50


def stated_units(sheet: Sheet, columns: Sequence[int]) -> str | None:
    """The units that the header, or a row under it, gives for these columns."""
    stated = sorted({sheet.units[column] for column in columns} - {""})
    sheet.check_decoded(", ".join(stated))
    if len(stated) > 1:
        cause = f"its columns are in different units: {', '.join(stated[:5])}"
        raise UserError(sheet.path, cause, "Convert them to one unit, and state it with `units:` in the study.")
    return stated[0] if stated else None


def take_row_units(sheet: Sheet, variable: Variable, columns: Sequence[int]) -> None:
    """From a column that gives the units of each row. They may be spelled in several ways, but must be the same."""
    for column in (at for at, name in enumerate(sheet.header) if variable.units and key(name) in UNITS):
        found = {}
        for (text,) in sheet.distinct(column)[0][:_MOST_UNITS]:
            with suppress(UserError):
                convert = conversion(text, variable, sheet.path)
                found[round(convert.scale, 9), round(convert.offset, 9), convert.per_month] = text
        if len(found) > 1:
            cause = f"its rows are in different units: {', '.join(found.values())}"
            raise UserError(f"{sheet.path}, column {sheet.header[column]!r}", cause, "Convert them to one unit.")
        for at in columns:
            sheet.units[at] = sheet.units[at] or "".join(found.values())


def usual_step(time: Times, site: Indices) -> float | None:
    """The days that most often lie between two records of a site. None if no site has two."""
    order = np.lexsort((time, site))
    days = (np.diff(time[order]) / np.timedelta64(1, "D"))[np.diff(site[order]) == 0]
    steps, counts = np.unique(days[days > 0], return_counts=True)
    return float(steps[counts.argmax()]) if len(steps) else None


def converted(
    sheet: Sheet, values: Floats, time: Times, variable: Variable, found: str | None, step: float | None
) -> tuple[Floats, str]:
    """(row, column) `values` in the variable's units, and those units.

    `time` broadcasts against `values`. `step` is the days between records, or None for monthly data.
    """
    try:
        convert = conversion(found, variable, sheet.path, step=step)
        months = np.broadcast_to(time.astype("datetime64[M]"), values.shape)
        values = convert(values.ravel(), months.ravel()).reshape(values.shape)
        check_plausible(values, variable, found, sheet.path)
    except UserError as error:
        cure = error.cure.replace("beside `files:`", "under `table`") if sheet.options else error.cure
        raise UserError(error.where, error.cause, cure) from None
    if convert.assumed:
        sheet.note("assumed units", convert.assumed, warning=True)
    low, high = variable.possible
    if (impossible := (values < low) | (values > high)).any():
        lines = listed_lines(sheet.lines[impossible.any(axis=1)])
        detail = f"values outside {low:g} to {high:g} {convert.units} on {lines} are taken as missing"
        sheet.note("impossible values", detail, warning=True)
    return np.where(impossible, np.nan, values), convert.units
