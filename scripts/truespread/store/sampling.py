"""Even samples of the cells that have data, for what is learned or tested across a grid too large to hold."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from truespread.core.arrays import Indices
from truespread.core.periods import Period
from truespread.core.space import Space
from truespread.store import blocks
from truespread.store.blocks import Selection
from truespread.store.reader import Reader

GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread evenly over [0, 1), and fall in step with no grid


def sample_of(file: Reader, depth: int, periods: Sequence[str], values: int | None = None) -> Selection:
    """Of an ensemble.nc: cells with cases in any of the `periods`, which are "learning" and "validation"."""
    counts = [file.values(name) for period in periods if (name := f"{period}_cases") in file.names]
    present = sum(counts) > 0 if counts else np.ones(file.space.shape, dtype=bool)
    return sample_among(file.space, np.asarray(present), (values or blocks.SAMPLE_VALUES) // depth)


def pooling_sample(file: Reader, learning: Period, horizon: Period | None, *, sliding: bool) -> Selection:
    """The cells and times that a fit across places learns from. Blocks, tiles and a prediction play no part in it."""
    time, members = file.coordinate("time"), len(file.coordinate("model"))
    if sliding:
        dates = int(horizon.contains(time).sum()) if horizon else len(time)
        return sample_of(file, members * dates, ["learning", "validation"])
    first, last = np.flatnonzero(learning.contains(time))[[0, -1]]
    return {**sample_of(file, members * (last + 1 - first), ["learning"]), "time": slice(first, last + 1)}


def sample_among(space: Space, present: NDArray[np.bool_], count: int) -> Selection:
    """The whole space if it has no more than `count` cells, and otherwise at most that many of those `present`.

    Few rows are drawn, as each is read whole, and each by its number of cells, so that all cells are as likely.
    """
    count = max(count, 1)
    if present.size <= count:
        return blocks.whole(space)
    table = (present if present.any() else ~present).reshape(len(present), -1)
    rows, columns = np.nonzero(table)
    if len(rows) > count:
        quota = int(np.clip(len(rows) / table.any(axis=1).sum() * math.sqrt(count / len(rows)), 1, count))
        drawn, draws = np.unique(rows[_spread(len(rows), count // quota, 0.5)], return_counts=True)
        starts, sizes = np.searchsorted(rows, drawn), table.sum(axis=1)[drawn]
        parts = zip(starts, sizes, draws * quota, np.arange(1, len(drawn) + 1) * GOLDEN % 1, strict=True)
        chosen = np.concatenate([start + _spread(size, wanted, phase) for start, size, wanted, phase in parts])
        rows, columns = rows[chosen], columns[chosen]
    return dict(zip(space.dims, (rows, columns), strict=False))


def _spread(size: int, count: int, phase: float) -> Indices:
    """At most `count` of `size` positions, each at this share of the way through its stretch."""
    count = min(count, size)
    return ((np.arange(count) + phase) * size / count).astype(np.intp)
