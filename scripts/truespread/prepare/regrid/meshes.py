"""Regridding from or to a mesh, as a sparse matrix that leaves out whichever cells are missing at the time."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from truespread.core.arrays import Floats
from truespread.core.space import Cells, Grid, Mesh, Sites, Space, Zones
from truespread.prepare.regrid.linear import linear_weights
from truespread.prepare.regrid.overlap import shared_areas

LEAST_LINEAR = 0.25 - 1e-6  # the least weight that a cell has at a point within it


@dataclass(frozen=True, eq=False)
class MaskedMeans:
    """Weighted means over the sources that have a value. A target is missing unless they weigh more than `least`."""

    cells: Cells  # the rows and columns of the source that count
    matrix: csr_array  # (target, source among `cells`)
    least: float
    shape: tuple[int, ...]

    @classmethod
    def between(cls, source: Grid | Mesh, target: Space, method: str) -> Self:
        if isinstance(target, Zones) or (method == "conservative" and not isinstance(target, Sites)):
            matrix, least = _areas(source, target), 0.0
        else:
            matrix, least = linear_weights(source, *map(np.ravel, target.positions)), LEAST_LINEAR
        matrix.eliminate_zeros()
        return cls(*_compact(matrix, source.shape), least, target.shape)

    def __call__(self, values: Floats) -> Floats:
        """The values on the target, from those at `cells`."""
        columns = np.ascontiguousarray(values.reshape(len(values), -1).T)
        present = ~np.isnan(columns)
        steady = (present == present[:, :1]).all()
        weight = self.matrix @ (present[:, :1] if steady else present).astype(np.float64)
        total = self.matrix @ np.where(present, columns, 0)
        return (total / np.where(weight > self.least, weight, np.nan)).T.reshape(len(values), *self.shape)


def _areas(source: Grid | Mesh, target: Grid | Mesh | Zones) -> csr_array:
    if isinstance(source, Mesh):
        return shared_areas(source, target)
    assert isinstance(target, Mesh)
    return shared_areas(target, source).T.tocsr()


def _compact(matrix: csr_array, shape: tuple[int, ...]) -> tuple[Cells, csr_array]:
    """The indices along each axis of the source that have a weight, and the matrix for those alone."""
    places = np.unravel_index(matrix.indices, shape)
    cells = tuple(np.flatnonzero(np.bincount(along)) for along in places)
    column, size = np.zeros(matrix.nnz, dtype=np.intp), 1
    for used, along in zip(cells, places, strict=True):
        column, size = column * len(used) + np.searchsorted(used, along), size * len(used)
    return cells, csr_array((matrix.data, column, matrix.indptr), shape=(matrix.shape[0], size))
