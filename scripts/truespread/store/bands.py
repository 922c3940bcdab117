"""The rows that scores are summed in. An unstructured mesh has none of its own, and gets bands of latitude."""

from typing import TYPE_CHECKING

import numpy as np

from truespread.core.arrays import Floats, Indices
from truespread.core.space import Space, is_unstructured
from truespread.store.blocks import Block
from truespread.store.reader import Reader

if TYPE_CHECKING:
    from xarray import Dataset

BAND = "band"


def in_bands(sums: "Dataset", space: Space, block: Block) -> "Dataset":
    """A block's sums by time or level, for each degree of latitude in place of each cell. Maps stay as they are."""
    if not is_unstructured(space):
        return sums
    [cell], bands = space.dims, _bands(space)
    belongs = (bands[block[cell], None] == np.arange(bands.max() + 1)).astype(float)
    summed = {name: values.transpose(..., cell) for name, values in sums.items() if values.ndim > 1}
    return sums.assign({name: ((*each.dims[:-1], BAND), each.values @ belongs) for name, each in summed.items()})


def row_of_cells(scores: Reader) -> Indices:
    """For each cell of a scores.nc, the row of the sums that it counts in."""
    return _bands(scores.space) if BAND in scores.file.dimensions else np.indices(scores.space.shape)[0]


def cell_area_by_row(scores: Reader) -> Floats:
    """The mean area of the cells in each row of a scores.nc."""
    area = scores.space.area
    if BAND not in scores.file.dimensions:
        return area.reshape(len(area), -1).mean(axis=1)
    bands = _bands(scores.space)
    return np.bincount(bands, area) / np.bincount(bands)


def _bands(space: Space) -> Indices:
    return np.unique(np.floor(space.positions[0]), return_inverse=True)[1]
