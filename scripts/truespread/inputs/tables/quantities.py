"""The columns of one variable, from the units of the file to those of the outputs."""

from collections.abc import Sequence

import numpy as np

from truespread.errors import UserError
from truespread.inputs.tables.sheet import Sheet, listed_lines
from truespread.inputs.units import check_plausible, conversion
from truespread.periods import Times
from truespread.space import Floats, Indices
from truespread.variables import Variable

MONTHLY = 28  # days: the least step of monthly data


def stated_units(sheet: Sheet, columns: Sequence[int]) -> str | None:
    """The units that the header, or a row under it, gives for these columns."""
    stated = sorted({sheet.units[column] for column in columns} - {""})
    sheet.check_decoded(", ".join(stated))
    if len(stated) > 1:
        cause = f"its columns are in different units: {', '.join(stated[:5])}"
        raise UserError(sheet.path, cause, "Convert them to one unit, and state it with `units:` in the study.")
    return stated[0] if stated else None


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
        sheet.note("impossible values", f"outside {low:g} to {high:g} {convert.units} on {lines}", warning=True)
    return np.where(impossible, np.nan, values), convert.units
