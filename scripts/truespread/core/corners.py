"""What the centres of a mesh tell: which cells repeat others, and where the corners of the cells lie."""

import numpy as np

from truespread.core.arrays import Floats, Indices, Mask
from truespread.core.sphere import clipped, length, signed_area, tangents, triangulation, unit

SAME_POINT = 2e-6  # radians, or 13 m: float32 holds a longitude to a quarter of that
MOST_NEIGHBOURS = 12
OPEN = 1.5  # times the distance of its third neighbour: a cell that reaches farther lies on the mesh's rim


def originals(centres: Floats) -> Mask:
    """The cells that have a position and repeat no other. Of twins the outer one is the halo, which may be masked."""
    from scipy.spatial import KDTree

    shape, points = centres.shape[:-1], centres.reshape(-1, 3)
    depth = [np.minimum(index, size - 1 - index).ravel() for index, size in zip(np.indices(shape), shape, strict=True)]
    own = np.asarray(np.isfinite(points).all(axis=1))
    order = np.lexsort(depth[::-1])[::-1] if len(shape) > 1 else np.arange(len(points))
    order = order[own[order]]
    twins = KDTree(points[order], balanced_tree=False).query_pairs(SAME_POINT, output_type="ndarray")
    own[order[twins.max(axis=1)]] = False
    return own.reshape(shape)


def is_cyclic(centres: Floats, axis: int) -> bool:
    """Whether the first line of (row, column, 3) along an axis follows the last, as on a global grid."""
    lines = np.moveaxis(centres, axis, 0)
    if len(lines) < 4:
        return False
    gap, step = length(lines[0] - lines[-1]), np.maximum(length(lines[1] - lines[0]), length(lines[-1] - lines[-2]))
    known = np.isfinite(gap + step)
    return bool(known.any() and (gap[known] < 1.5 * step[known]).mean() > 0.9)


def corners_between(centres: Floats) -> Floats:
    """The (row, column, 4, 3) corners of a curvilinear mesh: each amid four centres."""
    wider = centres
    for axis in (0, 1):
        wider = _extended(wider, axis, cyclic=is_cyclic(centres, axis))
    nodes = unit(wider[:-1, :-1] + wider[:-1, 1:] + wider[1:, 1:] + wider[1:, :-1])
    corners = np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]], axis=2)
    return np.where(signed_area(corners)[..., None, None] < 0, corners[:, :, ::-1], corners)


def corners_around(centres: Floats) -> Floats:
    """The (cell, corner, 3) corners of an unstructured mesh: each cell is what lies nearest to its centre (Voronoi).

    A cell on the rim reaches as far outward as it does inward.
    """
    toward = centres[_neighbours(centres)] - centres[:, None]
    reach = OPEN * length(toward[:, :3]).max(axis=1)
    first, second = tangents(centres)
    corners = centres[:, None] + 3 * reach[:, None, None] * np.stack([first, second, -first, -second], axis=1)
    for offset in toward.transpose(1, 0, 2):
        corners = clipped(corners, -offset)
    rim = length(unit(corners) - centres[:, None]).max(axis=1) > reach
    for offset in toward.transpose(1, 0, 2) if rim.any() else ():
        mirrored = offset + length(offset)[:, None] ** 2 * centres
        corners = clipped(corners, mirrored * rim[:, None])
    return unit(corners)


def _extended(centres: Floats, axis: int, *, cyclic: bool) -> Floats:
    """The centres with one more at each end of an axis, and beside each stretch that has no positions."""
    lines = np.moveaxis(centres, axis, 0)
    if cyclic:
        lines = np.concatenate([lines[-1:], lines, lines[:1]])
    else:
        lines = np.pad(lines, [(1, 1), (0, 0), (0, 0)], constant_values=np.nan)
    known = np.pad(lines, [(2, 2), (0, 0), (0, 0)], constant_values=np.nan)
    for guess in (2 * known[1:-3] - known[:-4], 2 * known[3:-1] - known[4:]):
        lines = np.where(np.isnan(lines), unit(guess), lines)
    return np.moveaxis(lines, 0, axis)


def _neighbours(centres: Floats) -> Indices:
    """For each cell those that share a triangle with it, the nearest first. One with few repeats itself."""
    triangles, count = triangulation(centres), len(centres)
    ends = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    cell, other = np.divmod(np.unique(np.r_[ends[0] * count + ends[1], ends[1] * count + ends[0]]), count)
    order = np.lexsort([length(centres[cell] - centres[other]), cell])
    cell, other = cell[order], other[order]
    rank = np.arange(len(cell)) - np.searchsorted(cell, cell)
    near = rank < MOST_NEIGHBOURS
    table = np.tile(np.arange(count)[:, None], rank[near].max(initial=0) + 1)
    table[cell[near], rank[near]] = other[near]
    return table
