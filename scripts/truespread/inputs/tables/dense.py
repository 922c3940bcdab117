"""From rows that each have a time and a site to an array that has both as axes."""

import numpy as np
from numpy.typing import NDArray

from truespread.errors import UserError
from truespread.inputs.tables.sheet import Indices
from truespread.space import Floats

MAX_VALUES = 200_000_000  # times × sites × columns: 1.6 GB


def check_size(where: object, times: int, sites: int, columns: int) -> None:
    if times * sites * columns > MAX_VALUES:
        cause = f"{times:,} times × {sites:,} sites × {columns:,} columns are more than {MAX_VALUES:,} values"
        raise UserError(where, cause, "Check the site column, round the times to a common step, or split the table.")


def repeats(time: Indices, site: Indices, values: Floats) -> tuple[NDArray[np.bool_], Indices]:
    """Which rows copy an earlier row; and, of the others, how many earlier ones have the same time and site."""
    keys = time * (site.max() + 1) + site
    _, group, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    copies, ranks = np.zeros(len(keys), bool), np.zeros(len(keys), np.intp)
    seen: dict[int, set[bytes]] = {}
    for row in np.flatnonzero(sizes[group] > 1):
        earlier, content = seen.setdefault(group[row], set()), values[row].tobytes()
        copies[row], ranks[row] = content in earlier, len(earlier)
        earlier.add(content)
    return copies, np.where(copies, 0, ranks)


def scattered(time: Indices, site: Indices, values: Floats, shape: tuple[int, int]) -> Floats:
    """(row, column) `values` as (column, time, site), with NaN where there is no row."""
    dense = np.full((values.shape[1], *shape), np.nan)
    dense[:, time, site] = values.T
    return dense
