"""From rows that each have a time and a site to an array that has both as axes."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from truespread.core.arrays import Floats, Indices
from truespread.core.errors import UserError
from truespread.core.limits import MAX_SITES

MAX_VALUES = 200_000_000  # times × sites × columns: 1.6 GB


def check_size(where: object, times: int, sites: int, columns: int) -> None:
    if sites > MAX_SITES:
        raise UserError(where, f"it has more than {MAX_SITES:,} sites", "Check the site column, or split the table.")
    if times * sites * columns > MAX_VALUES:
        cause = f"{times:,} times × {sites:,} sites × {columns:,} columns are more than {MAX_VALUES:,} values"
        raise UserError(where, cause, "Check the site column, round the times to a common step, or split the table.")


def copied_rows(
    time: Indices, site: Indices, values: Floats, clash: Callable[[int, int], UserError]
) -> NDArray[np.bool_]:
    """Which rows copy an earlier one. A row with the time and site of an earlier one but other values is an error."""
    _, firsts, group = np.unique(time * (site.max() + 1) + site, return_index=True, return_inverse=True)
    copies = firsts[group] != np.arange(len(time))
    later, earlier = np.flatnonzero(copies), firsts[group[copies]]
    if not (same := np.isclose(values[later], values[earlier], 0, 0, equal_nan=True).all(axis=1)).all():
        raise clash(earlier[same.argmin()], later[same.argmin()])
    return copies


def scattered(time: Indices, site: Indices, values: Floats, shape: tuple[int, int]) -> Floats:
    """(row, column) `values` as (column, time, site), with NaN where there is no row."""
    dense = np.full((values.shape[1], *shape), np.nan)
    dense[:, time, site] = values.T
    return dense
