"""Rows as codes: the distinct texts of a column, rows that repeat, and their array by time and site."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truespread.core.arrays import Floats, Indices
from truespread.core.errors import UserError
from truespread.core.limits import MAX_SITES
from truespread.inputs.field import slices

_BLOCK = 50_000  # cells that are held as Python's text at once
_ZEROS = bytes.maketrans(b"123456789", b"000000000")
MAX_VALUES = 200_000_000  # times × sites × columns: 1.6 GB


def texts_of(cells: NDArray[Any]) -> Iterator[str]:
    return chain.from_iterable(cells[block].tolist() for block in slices(len(cells), _BLOCK))


def shapes_of(cells: NDArray[Any]) -> tuple[list[str], Indices]:
    """The cells `factorised`, with every digit as 0. A million dates have a handful of shapes."""
    blocks = ("\0".join(cells[block].tolist()) for block in slices(len(cells), _BLOCK))
    return factorised(chain.from_iterable(text.encode().translate(_ZEROS).decode().split("\0") for text in blocks))


def factorised(texts: Iterable[str]) -> tuple[list[str], Indices]:
    """The distinct texts in order of appearance, and which of them each one is."""
    seen: dict[str, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(seen.__getitem__, texts), np.intp)
    return list(seen), codes


def repeats(time: NDArray[Any], codes: Indices) -> int:
    """How many rows have the time and the code of an earlier one."""
    order = np.lexsort((time, codes))
    return int(np.count_nonzero((np.diff(codes[order]) == 0) & (time[order][1:] == time[order][:-1])))


def divides(codes: Indices, groups: Indices) -> bool:
    """Whether some group has several codes."""
    return len(np.unique(groups * (codes.max() + 1) + codes)) > len(np.unique(groups))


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
