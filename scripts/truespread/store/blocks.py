"""How a space is cut into pieces that fit in memory. A row is one step along its first axis, such as a latitude."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from truespread.core.arrays import Floats, Indices
from truespread.core.shown import evenly as evenly
from truespread.core.shown import place_title
from truespread.core.space import Space, is_unstructured

Block = dict[str, slice]
Selection = Mapping[str, slice | Indices]  # a block, or single cells by their position along each dimension of space

BLOCK_VALUES = 8_000_000  # 64 MB of float64; a job holds some twenty arrays of that size at most
SAMPLE_VALUES = 8_000_000
STRETCH = 64  # cells of an unstructured mesh that are stored together, and that no tile divides


@dataclass(frozen=True)
class Tile:
    """One of `count` bands of rows, which separate jobs may work on."""

    index: int = 0
    count: int = 1

    def rows(self, space: Space) -> range:
        step = STRETCH if is_unstructured(space) else 1
        start, stop = (math.ceil(space.shape[0] / step) * (self.index + end) // self.count * step for end in (0, 1))
        return range(start, min(stop, space.shape[0]))


WHOLE = Tile()


def blocks(space: Space, depth: int, tile: Tile = WHOLE) -> list[Block]:
    """Whole rows where they fit, and otherwise parts of one row. `depth` is the number of values in a cell."""
    cells = max(BLOCK_VALUES // depth, 1)
    if is_unstructured(space) and cells > STRETCH:
        cells -= cells % STRETCH
    rows, columns = tile.rows(space), math.prod(space.shape[1:])
    cuts = ((band, part) for band in _cut(rows, max(cells // columns, 1)) for part in _cut(range(columns), cells))
    return [dict(zip(space.dims, cut, strict=False)) for cut in cuts]


def whole(space: Space) -> Block:
    return {dim: slice(0, size, 1) for dim, size in zip(space.dims, space.shape, strict=True)}


def area_of(space: Space, selection: Selection) -> Floats:
    return space.area[tuple(selection.get(dim, slice(None)) for dim in space.dims)]


def cell_at(space: Space, at: int) -> Block:
    """The block of the one cell with this flat index."""
    return {
        dim: slice(int(i), int(i) + 1) for dim, i in zip(space.dims, np.unravel_index(at, space.shape), strict=True)
    }


def place_name(space: Space, cell: Block) -> str:
    """The name of a block's first cell."""
    return place_title(space, int(np.ravel_multi_index([cell[dim].start for dim in space.dims], space.shape)))


def _cut(whole: range, longest: int) -> list[slice]:
    return [slice(start, min(start + longest, whole.stop), 1) for start in whole[::longest]]
