"""Geometry on the sphere. A point is a unit vector, so that neither the poles nor the date line is a special case."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from truespread.core.arrays import Floats, Indices

AT_ONCE = 20_000  # polygons, points or pairs in one array: more leave the processor's cache
ON_EDGE = 1e-9  # radians
SHORT_EDGE = 1e-3  # of a polygon's radius: the direction of a shorter edge is the rounding of its ends


def vectors(lat: Floats, lon: Floats) -> Floats:
    """The points at these degrees, along a new last axis."""
    north, east = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=-1)


def degrees_of(points: Floats) -> tuple[Floats, Floats]:
    """The latitudes and longitudes of points."""
    x, y, z = np.moveaxis(points, -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def dot(one: Floats, other: Floats) -> Floats:
    return np.einsum("...c,...c->...", one, other)


def length(offsets: Floats) -> Floats:
    return np.sqrt(dot(offsets, offsets))


def unit(points: Floats) -> Floats:
    """The points moved onto the sphere. Zero stays zero."""
    return points / np.maximum(length(points), 1e-300)[..., None]


def tangents(points: Floats) -> tuple[Floats, Floats]:
    """Two directions at each point, the second a quarter turn anticlockwise from the first."""
    first = unit(np.cross(np.eye(3)[np.abs(points).argmin(axis=-1)], points))
    return first, np.cross(points, first)


def signed_area(corners: Floats) -> Floats:
    """The share of the sphere within (…, corner, 3), negative if they run clockwise (Van Oosterom and Strackee)."""
    a, b, c = corners[..., :1, :], corners[..., 1:-1, :], corners[..., 2:, :]
    excess = 2 * np.arctan2(dot(a, np.cross(b - a, c - a)), 1 + dot(a, b) + dot(b, c) + dot(c, a))
    return excess.sum(axis=-1) / (4 * np.pi)


def anticlockwise(corners: Floats) -> Floats:
    """The corners of convex polygons, in the order of their bearing from the middle."""
    first, second = (direction[..., None, :] for direction in tangents(unit(corners.mean(axis=-2))))
    order = np.arctan2(dot(corners, second), dot(corners, first)).argsort(axis=-1)
    return np.take_along_axis(corners, order[..., None], axis=-2)


def clipped(corners: Floats, normals: Floats) -> Floats:
    """What each polygon has on the side of a great circle that its normal points to (Sutherland and Hodgman).

    A polygon with fewer corners than the others repeats its last one, and an empty one is a single point.
    """
    height, step = dot(corners, normals[:, None]), np.roll(corners, -1, axis=1) - corners
    next_height = np.roll(height, -1, axis=1)
    crossing = (height >= 0) != (next_height >= 0)
    share = np.divide(height, height - next_height, np.zeros_like(height), where=crossing)
    shape = len(corners), 2 * corners.shape[1]
    candidates = np.stack([corners, corners + share[..., None] * step], axis=2).reshape(-1, 3)
    kept = np.stack([(height >= 0) & (dot(step, step) > ON_EDGE**2), crossing], axis=2).reshape(shape)
    counts = kept.sum(axis=1, keepdims=True)
    places = np.minimum(np.arange(counts.max(initial=3)), counts - 1)
    chosen = np.take_along_axis(np.argsort(~kept, axis=1, kind="stable"), places, axis=1)
    return candidates.take(chosen + shape[1] * np.arange(shape[0])[:, None], axis=0)


def triangulation(points: Floats) -> Indices:
    """The (n, 3) corners of the Delaunay triangles, which are the outer faces of the points' convex hull."""
    from scipy.spatial import ConvexHull, QhullError

    try:
        hull = ConvexHull(np.vstack([points, np.zeros(3)]), qhull_options="QJ")
    except (QhullError, ValueError):  # too few points
        return np.empty((0, 3), dtype=np.intp)
    return hull.simplices[(hull.simplices < len(points)).all(axis=1)].astype(np.intp)


def pieces_of(count: int, size: int = AT_ONCE) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, count, size))


@dataclass(frozen=True, eq=False)
class Discs:
    """Discs of any size, sorted into trees by size, so that a few large ones do not slow the search for all."""

    centres: Floats
    radii: Floats

    def meeting(self, other: "Discs") -> Iterator[tuple[Indices, Indices]]:
        """The pairs of one of these and one of the others that overlap, some at a time."""
        for own, own_tree in self._trees:
            for theirs, their_tree in other._trees:
                reach = self.radii[own].max() + other.radii[theirs].max() + ON_EDGE
                near = own_tree.sparse_distance_matrix(their_tree, reach, output_type="ndarray")
                first, second = own[near["i"]], theirs[near["j"]]
                close = near["v"] <= self.radii[first] + other.radii[second] + ON_EDGE
                first, second = first[close], second[close]
                yield from ((first[part], second[part]) for part in pieces_of(len(first)))

    @cached_property
    def _trees(self) -> list[tuple[Indices, Any]]:
        from scipy.spatial import KDTree

        size = np.floor(2 * np.log2(np.maximum(self.radii, 1e-6)))
        groups = (np.flatnonzero(size == each) for each in np.unique(size))
        return [(group, KDTree(self.centres[group], balanced_tree=False)) for group in groups]


@dataclass(frozen=True, eq=False)
class Polygons:
    """Convex polygons whose edges are great circles."""

    corners: Floats  # (polygon, corner, 3), in either direction

    @cached_property
    def area(self) -> Floats:
        return np.abs(self._signed_area)

    @cached_property
    def discs(self) -> Discs:
        """A disc around each."""
        centres = unit(self.corners.mean(axis=1))
        return Discs(centres, length(self.corners - centres[:, None]).max(axis=1))

    def holding(self, points: Floats) -> Indices:
        """The polygon that holds each of the (n, 3) points; −1 where none does."""
        found, known = np.full(len(points), -1), np.flatnonzero(np.isfinite(points).all(axis=1))
        for part in pieces_of(len(known), 10 * AT_ONCE):
            some = known[part]
            for polygon, point in self.discs.meeting(Discs(points[some], np.zeros(len(some)))):
                inside = (dot(self._inward[polygon], points[some[point], None]) >= -ON_EDGE).all(axis=1)
                found[some[point[inside]]] = polygon[inside]
        return found

    def overlaps(self, other: "Polygons") -> Iterator[tuple[Indices, Indices, Floats]]:
        """Pairs of one of these and one of the others, and the area that they share, some at a time."""
        for own, theirs in self.discs.meeting(other.discs):
            corners, normals = self.corners[own], other._inward[theirs]
            heights = corners @ normals.transpose(0, 2, 1)
            meet = heights.max(axis=1).min(axis=1) >= 0
            cut = meet & (heights < 0).any(axis=(1, 2))
            shared, corners = self.area[own], corners[cut]
            for normal in normals[cut].transpose(1, 0, 2):
                corners = clipped(corners, normal)
            shared[cut] = np.abs(signed_area(unit(corners)))
            yield own[meet], theirs[meet], shared[meet]

    @cached_property
    def _signed_area(self) -> Floats:
        return signed_area(self.corners)

    @cached_property
    def _inward(self) -> Floats:
        """The normal of each edge; zero for an edge between repeated corners."""
        edges = np.roll(self.corners, -1, axis=1) - self.corners
        real = length(edges) > SHORT_EDGE * self.discs.radii[:, None]
        return unit(np.cross(self.corners, edges)) * (real * np.sign(self._signed_area)[:, None])[..., None]
