"""Weights that interpolate to points: bilinear between four centres, and linear between three."""

import math

import numpy as np
from scipy.sparse import coo_array, csr_array

from truespread.core.arrays import Floats, Indices
from truespread.core.corners import is_cyclic
from truespread.core.space import Grid, Mesh
from truespread.core.sphere import Polygons, dot, length, tangents, triangulation, vectors
from truespread.prepare.regrid.weights import linear_in_latitude, linear_in_longitude

ADJACENT = 1.25  # times their two radii: cells that lie farther apart have a gap between them, such as land
NEWTON_STEPS = 6


def linear_weights(source: Grid | Mesh, lat: Floats, lon: Floats) -> csr_array:
    """The matrix (point, cell). A point that the source does not reach has an empty row."""
    placed = np.flatnonzero(np.isfinite(lat + lon))
    known = lat[placed], lon[placed]
    terms = _from_grid(source, *known) if isinstance(source, Grid) else _from_mesh(source, *known)
    points = np.concatenate([np.repeat(placed[point], cells.shape[1]) for point, cells, _ in terms])
    cells, weights = (np.concatenate([term[part].ravel() for term in terms]) for part in (1, 2))
    return coo_array((weights, (points, cells)), shape=(len(lat), math.prod(source.shape))).tocsr()


def _from_grid(grid: Grid, lat: Floats, lon: Floats) -> list[tuple[Indices, Indices, Floats]]:
    """The points that are reached, and for each its cells and their weights."""
    rows, columns = linear_in_latitude(grid, lat), linear_in_longitude(grid, lon)
    reached = np.flatnonzero(rows.reached & columns.reached)
    cells = rows.index[reached, :, None] * len(grid.lon) + columns.index[reached, None]
    weights = rows.weight[reached, :, None] * columns.weight[reached, None]
    return [(reached, cells.reshape(-1, 4), weights.reshape(-1, 4))]


def _from_mesh(mesh: Mesh, lat: Floats, lon: Floats) -> list[tuple[Indices, Indices, Floats]]:
    """The same in three steps. Triangles close the folds and the poles, and the rim's cells stand for themselves."""
    points, centres = vectors(lat, lon), mesh.centres.reshape(-1, 3)
    quadrilaterals = _adjacent(mesh, _quadrilaterals(mesh))
    rim = np.flatnonzero(mesh.own.ravel() & (np.bincount(quadrilaterals.ravel(), minlength=len(centres)) < 4))
    triangles = _adjacent(mesh, rim[triangulation(centres[rim])])
    terms, left = [], np.arange(len(points))
    for elements, weigh in ((quadrilaterals, _bilinear), (triangles, _barycentric)):
        elements = elements[Polygons(centres[elements]).area > 1e-18]
        found = Polygons(centres[elements]).holding(points[left])
        inside, cells, left = left[found >= 0], elements[found[found >= 0]], left[found < 0]
        terms.append((inside, cells, weigh(centres[cells], points[inside])))
    cells = mesh.cells_at(lon[left], lat[left])
    return [*terms, (left[cells >= 0], cells[cells >= 0, None], np.ones((np.count_nonzero(cells >= 0), 1)))]


def _quadrilaterals(mesh: Mesh) -> Indices:
    """Every four cells around a corner, in order. An unstructured mesh has none."""
    if len(mesh.shape) == 1:
        return np.empty((0, 4), dtype=np.intp)
    index = np.arange(mesh.lat.size).reshape(mesh.shape)
    index = np.pad(index, [(0, int(is_cyclic(mesh.centres, axis))) for axis in (0, 1)], mode="wrap")
    return np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], axis=-1).reshape(-1, 4)


def _adjacent(mesh: Mesh, elements: Indices) -> Indices:
    """The elements whose corners are cells that lie side by side."""
    centres = mesh.centres.reshape(-1, 3)
    radii = np.where(mesh.own, length(mesh.corners - mesh.centres[..., None, :]).max(axis=-1), np.nan).ravel()
    following = np.roll(elements, 1, axis=1)
    near = length(centres[elements] - centres[following]) <= ADJACENT * (radii[elements] + radii[following])
    return elements[near.all(axis=1)]


def _barycentric(corners: Floats, points: Floats) -> Floats:
    offsets = corners - points[:, None]
    opposite = dot(points[:, None], np.cross(np.roll(offsets, -1, axis=1), np.roll(offsets, -2, axis=1)))
    return (opposite / opposite.sum(axis=1, keepdims=True)).clip(0)


def _bilinear(corners: Floats, points: Floats) -> Floats:
    """The weights that put the corners' mean on the point, by Newton's method in the plane that touches it."""
    first, second = tangents(points)
    a, b, c, d = (dot(corners, first[:, None]) + 1j * dot(corners, second[:, None])).T
    s, t = np.full((2, len(points)), 0.5)
    for _ in range(NEWTON_STEPS):
        along_s, along_t = (1 - t) * (b - a) + t * (c - d), (1 - s) * (d - a) + s * (c - b)
        miss = (1 - t) * a + t * d + s * along_s
        jacobian = _cross(along_s, along_t)
        jacobian[jacobian == 0] = np.inf
        s, t = (s - _cross(miss, along_t) / jacobian).clip(0, 1), (t - _cross(along_s, miss) / jacobian).clip(0, 1)
    return np.column_stack([(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t])


def _cross(one: np.ndarray, other: np.ndarray) -> Floats:
    """The cross product of vectors in a plane that are written as complex numbers."""
    return (one.conj() * other).imag
