"""The distinct values of a column, so that each is read once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truespread.core.arrays import Indices
from truespread.inputs.field import slices

_BLOCK = 50_000  # cells that are held as Python's text at once
_ZEROS = bytes.maketrans(b"123456789", b"000000000")


def _in_blocks(cells: NDArray[Any]) -> Iterator[list[str]]:
    return (cells[block].tolist() for block in slices(len(cells), _BLOCK))


def texts_of(cells: NDArray[Any]) -> Iterator[str]:
    return chain.from_iterable(_in_blocks(cells))


def shapes_of(cells: NDArray[Any]) -> Iterator[str]:
    """With every digit as 0. A million dates have a handful of shapes."""
    joined = ("\0".join(block).encode().translate(_ZEROS).decode() for block in _in_blocks(cells))
    return chain.from_iterable(text.split("\0") for text in joined)


def factorised(texts: Iterable[str]) -> tuple[list[str], Indices]:
    """The distinct texts in order of appearance, and which of them each one is."""
    seen: dict[str, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(seen.__getitem__, texts), np.intp)
    return list(seen), codes


def first_rows(codes: Indices) -> Indices:
    return np.unique(codes, return_index=True)[1]


def combined(one: Indices, other: Indices) -> tuple[Iterator[tuple[int, int]], Indices]:
    """As `factorised`, for pairs of codes that are each in order of appearance."""
    if not one.any():
        return ((0, code) for code in range(other.max(initial=-1) + 1)), other
    _, firsts, codes = np.unique(one * (other.max() + 1) + other, return_index=True, return_inverse=True)
    rows = np.sort(firsts)
    return zip(one[rows].tolist(), other[rows].tolist(), strict=True), np.searchsorted(rows, firsts)[codes]


def repeats(time: NDArray[Any], codes: Indices) -> int:
    """How many rows have the time and the code of an earlier one."""
    order = np.lexsort((time, codes))
    return int(np.count_nonzero((np.diff(codes[order]) == 0) & (time[order][1:] == time[order][:-1])))
