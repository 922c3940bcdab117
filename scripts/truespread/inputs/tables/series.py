"""One model or reference as a table of monthly or daily values."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from truespread.core.arrays import Floats, Indices, Times
from truespread.core.errors import UserError
from truespread.core.files import PathLike
from truespread.core.variables import Variable
from truespread.inputs.calendars import MONTH, days_in
from truespread.inputs.field import Field, spans
from truespread.inputs.tables.dated_rows import is_series_header
from truespread.inputs.tables.indexing import check_size, copied_rows, scattered
from truespread.inputs.tables.layouts import Layout, layout_of
from truespread.inputs.tables.numbers import read_numbers
from truespread.inputs.tables.quantities import MONTHLY, converted, stated_units, usual_step
from truespread.inputs.tables.sheet import Sheet, read_sheet
from truespread.inputs.tables.sites import ONLY_SITE, note_similar_sites, placed_sites, site_numbers

LEAST_SHARE = 0.8  # of a month's records, for it to have a mean


@dataclass(kw_only=True)
class Series(Field):
    values: Floats  # (month, site)

    def read(self, months: Times, member: str | None = None) -> Floats:
        months = months.astype("datetime64[M]")
        index = np.searchsorted(self.months, months).clip(max=len(self.months) - 1)
        return np.where((self.months[index] == months)[:, None], self.values[index], np.nan)


def open_series(
    paths: Sequence[PathLike],
    variable: Variable,
    *,
    owner: str,
    name_in_file: str | None = None,
    units: str | None = None,
) -> Field:
    """The series in files that may split it by time or by site. A table has no header to stop at, so all is read."""
    sheets = [read_sheet(Path(path), {}, is_series_header) for path in paths]
    layouts = [layout_of(sheet, variable, name_in_file) for sheet in sheets]
    labels = _labels(layouts)
    ordered = tuple(dict.fromkeys(labels))
    site = site_numbers(labels, ordered)
    note_similar_sites(sheets[0], ordered)
    positions = [np.full((len(each.time), 2), np.nan) if each.positions is None else each.positions for each in layouts]
    space, moving = placed_sites(ordered, site, np.concatenate(positions))
    if moving:
        detail = f"{moving:,} of the sites have rows at several positions; each is taken as one site, at its first"
        sheets[0].note("moving sites", detail, warning=True)
    time = np.concatenate([layout.time for layout in layouts])
    step = usual_step(time, site) or MONTHLY
    if step > 31:
        raise UserError(paths[0], f"its records are {step:.0f} days apart", "Give monthly or daily values.")
    finer = step if step < MONTHLY else None

    found = [units or stated_units(sheet, layout.columns) for sheet, layout in zip(sheets, layouts, strict=True)]
    parts = []
    for sheet, layout, stated in zip(sheets, layouts, found, strict=True):
        numbers = read_numbers(sheet, layout.columns)
        parts.append(converted(sheet, numbers, layout.time.reshape(numbers.shape), variable, stated, finer))
    if len({part_units for _, part_units in parts}) > 1:
        raise UserError(owner, f"its files have different units: {found}", "Convert them to one unit.")
    values = np.concatenate([part.ravel() for part, _ in parts])

    months = _months(sheets, layouts)
    month = np.searchsorted(months, time.astype("datetime64[M]"))
    check_size(paths[0], len(months), len(space.labels), 1)
    if np.isnan(values).all():
        raise UserError(paths[0], f"it has no values of {variable.name}", "Name another column with `variable:`.")
    kept = _single_records(sheets, layouts, np.unique(time, return_inverse=True)[1] if finer else month, site, values)
    shape = (len(months), len(space.labels))
    if finer:
        dense = _monthly_means(sheets[0], months, month[kept] * shape[1] + site[kept], values[kept], shape, finer)
    else:
        dense = scattered(month[kept], site[kept], values[kept, None], shape)[0]
    return Series(
        owner=owner,
        paths=[sheet.path for sheet in sheets],
        name_in_file=layouts[0].name,
        space=space,
        months=months,
        calendar="standard",
        units_found=found[0] or "",
        units=parts[0][1],
        repairs=[repair for sheet in sheets for repair in sheet.repairs],
        values=dense,
    )


def _labels(layouts: list[Layout]) -> list[str]:
    """The label of each record. A column such as `city` names sites only if the files have several."""
    labels = [label for layout in layouts for label in layout.labels]
    guessed = {label for layout in layouts if layout.guessed_site for label in layout.labels}
    return [ONLY_SITE] * len(labels) if len(guessed) == 1 and set(labels) <= {ONLY_SITE, *guessed} else labels


def _months(sheets: list[Sheet], layouts: list[Layout]) -> Times:
    """The months held. One without a row is missing if it lies within a file, and not held if between two."""
    listed = [np.unique(layout.time.astype("datetime64[M]")) for layout in layouts]
    spanned = [np.arange(months[0], months[-1] + MONTH) for months in listed]
    held = np.unique(np.concatenate(listed))
    for sheet, months in zip(sheets, spanned, strict=True):
        if (gaps := np.setdiff1d(months, held)).size:
            sheet.note("months without rows", f"months without a row are taken as missing: {spans(gaps)}", warning=True)
    return np.unique(np.concatenate(spanned))


def _single_records(
    sheets: list[Sheet], layouts: list[Layout], time: Indices, site: Indices, values: Floats
) -> Indices:
    """The records that have a value, less copies. Two values for one time and site are an error."""
    present = np.flatnonzero(~np.isnan(values))
    starts = np.cumsum([0, *(len(layout.time) for layout in layouts)])

    def place(record: int) -> str:
        file = int(np.searchsorted(starts, present[record], side="right")) - 1
        row, index = divmod(present[record] - starts[file], len(layouts[file].columns))
        return sheets[file].where(row, layouts[file].columns[index])

    def clash(first: int, second: int) -> UserError:
        cause = f"its value differs from that for the same time and site at {place(first)}"
        return UserError(place(second), cause, "Keep one, or name the sites in a column `site`.")

    copies = copied_rows(time[present], site[present], values[present, None], clash)
    if copies.any():
        sheets[0].note("copied rows", f"{copies.sum():,} values are given twice, and counted once")
    return present[~copies]


def _monthly_means(
    sheet: Sheet, months: Times, cell: Indices, values: Floats, shape: tuple[int, int], step: float
) -> Floats:
    counts, sums = (np.bincount(cell, weights, shape[0] * shape[1]).reshape(shape) for weights in (None, values))
    enough = counts * step >= LEAST_SHARE * days_in(months, "standard")[:, None]
    sheet.note("monthly means", f"formed from records {24 * step:g} hours apart")
    if sparse := np.count_nonzero(counts[~enough]):
        detail = f"{sparse:,} monthly means would have under {LEAST_SHARE:.0%} of their records, and are missing"
        sheet.note("incomplete months", detail, warning=True)
    return np.divide(sums, counts, out=np.full(shape, np.nan), where=enough)
