"""The areas that the cells of a mesh share with those of another space."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array, csr_array

from truespread.core.arrays import Floats, Indices
from truespread.core.space import Grid, Mesh, Zones
from truespread.core.sphere import AT_ONCE, Polygons, pieces_of, vectors

WIDEST, TALLEST = 1.0, 5.0  # degrees, of a piece of a cell: a great circle then strays 0.001° from its parallel
SLIVER = 1e-4  # of the smaller cell: a smaller overlap is the rounding of the corners


def shared_areas(mesh: Mesh, other: Grid | Mesh | Zones) -> csr_array:
    """The matrix (cell of the other, cell of the mesh), in shares of the sphere."""
    own, nothing = np.flatnonzero(mesh.own), np.empty(0, dtype=np.intp)
    rows, columns, areas = [nothing], [nothing], [np.empty(0)]
    for cells, pieces in _of_mesh(other) if isinstance(other, Mesh) else _of_grid(other, mesh):
        for cell, piece, shared in mesh.polygons.overlaps(pieces):
            real = shared > SLIVER * np.minimum(mesh.polygons.area[cell], pieces.area[piece])
            rows.append(cells[piece[real]])
            columns.append(own[cell[real]])
            areas.append(shared[real])
    places = np.concatenate(rows), np.concatenate(columns)
    return coo_array((np.concatenate(areas), places), shape=(math.prod(other.shape), mesh.lat.size)).tocsr()


def _of_mesh(mesh: Mesh) -> Iterator[tuple[Indices, Polygons]]:
    own = np.flatnonzero(mesh.own)
    return ((own[part], Polygons(mesh.polygons.corners[part])) for part in pieces_of(len(own)))


def _of_grid(grid: Grid | Zones, mesh: Mesh) -> Iterator[tuple[Indices, Polygons]]:
    """Pieces of the cells within the mesh's latitudes, some rows at a time, each with the cell that it is of."""
    lon_bounds = grid.lon_bounds if isinstance(grid, Grid) else np.array([[0.0, 360.0]])
    (rows, lat), (columns, lon) = _divided(grid.lat_bounds, TALLEST), _divided(lon_bounds, WIDEST)
    reach = np.degrees(2 * mesh.polygons.discs.radii.max())
    near = (lat[:, 1] >= np.nanmin(mesh.lat) - reach) & (lat[:, 0] <= np.nanmax(mesh.lat) + reach)
    rows, lat = rows[near], lat[near]
    for band in pieces_of(len(rows), max(AT_ONCE // len(columns), 1)):
        corners = vectors(*np.broadcast_arrays(lat[band, None][..., [0, 0, 1, 1]], lon[:, [0, 1, 1, 0]]))
        yield (rows[band, None] * len(lon_bounds) + columns).ravel(), Polygons(corners.reshape(-1, 4, 3))


def _divided(bounds: Floats, longest: float) -> tuple[Indices, Floats]:
    """The intervals in equal parts of at most that length: which each is of, and its two ends."""
    widths = bounds[:, 1] - bounds[:, 0]
    counts = np.ceil(widths / longest - 1e-3).astype(int).clip(1)
    whole = np.repeat(np.arange(len(bounds)), counts)
    place = np.arange(len(whole)) - np.searchsorted(whole, whole)
    return whole, bounds[whole, :1] + (place[:, None] + [0, 1]) * (widths / counts)[whole, None]
