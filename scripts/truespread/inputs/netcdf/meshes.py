"""A mesh from the positions in a file: without its halo, and with corners that can be trusted."""

import hashlib
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from truespread.core.arrays import Floats, Indices, Mask
from truespread.core.corners import originals
from truespread.core.space import Mesh, turned
from truespread.core.sphere import anticlockwise, degrees_of, length, signed_area, unit, vectors
from truespread.inputs.netcdf.file import Header

MOST_TWINS = 8  # more cells at one position mark a part of the land that the model left out
FEWEST_CELLS = 4
MOST_AREA = 1.1  # of the sphere: cells that cover more overlap


@dataclass(frozen=True)
class _AsStored:
    digest: bytes
    arrays: tuple[Floats, ...] = field(compare=False)  # latitude and longitude, and perhaps their bounds


class _Tidied(NamedTuple):
    mesh: Mesh | None
    order: tuple[Indices, ...]
    unplaced: int = 0
    repeated: int = 0
    unsound: int = 0


def read_mesh(
    header: Header, lat: Floats, lon: Floats, bounds: tuple[Floats, Floats] | None
) -> tuple[Mesh, tuple[Indices, ...]]:
    """The mesh, and the indices to take along each of the file's dimensions. The files of a run share one mesh."""
    arrays, digest = (lat, lon, *(bounds or ())), hashlib.sha256(str(lat.shape).encode())
    for values in arrays:
        digest.update(values.tobytes())
    found = _tidied(_AsStored(digest.digest(), arrays))
    if found.mesh is None:
        raise header.error("too few of its cells have a position of their own to form a grid", "Mend the coordinates.")
    if found.unplaced:
        header.mend("cells without a position", f"{found.unplaced:,} are left out")
    if found.repeated:
        header.mend("repeated cells", f"{found.repeated:,} count once")
    if found.unsound:
        header.mend("wrong cell bounds", f"the corners of {found.unsound:,} cells; those between the centres are used")
    return found.mesh, found.order


@lru_cache(maxsize=2)
def _tidied(stored: _AsStored) -> _Tidied:
    lat, lon, *bounds = stored.arrays
    if lat.ndim > 1:
        lat, lon = np.where(_placeholders(lat, lon), np.nan, [lat, lon])
    own, unplaced = originals(vectors(lat, lon)), int(np.isnan(lat).sum())
    order = (np.flatnonzero(own),) if own.ndim == 1 else (np.flatnonzero(own.any(1)), np.flatnonzero(own.any(0)))
    if own.sum() < FEWEST_CELLS or min(map(len, order)) < 2:
        return _Tidied(None, order)
    kept = np.ix_(*order)
    mesh, unsound = Mesh(lat[kept], lon[kept]), 0
    if bounds:
        mesh, unsound = _with_corners(mesh, vectors(bounds[0][kept], bounds[1][kept]), own[kept])
    return _Tidied(mesh, order, unplaced, int((~own).sum()) - unplaced, unsound)


def _placeholders(lat: Floats, lon: Floats) -> Mask:
    _, place, counts = np.unique(np.nan_to_num(lat + 1j * lon), return_inverse=True, return_counts=True)
    return counts[place].reshape(lat.shape) > MOST_TWINS


def _with_corners(bare: Mesh, corners: Floats, own: Mask) -> tuple[Mesh, int]:
    """The mesh with the file's corners where they are sound, and the number of cells where they are not."""
    corners = anticlockwise(np.where(np.isnan(corners), corners[..., :1, :], corners))  # a cell may have fewer
    middle, area = unit(corners.mean(axis=-2)), signed_area(corners)
    radius = length(corners - middle[..., None, :]).max(axis=-1)
    unsound = own & ~((area > 1e-18) & (length(bare.centres - middle) <= radius))
    if np.nansum(area[own & ~unsound]) > MOST_AREA:
        return bare, int(own.sum())
    if unsound.any():
        if corners.shape != bare.corners.shape:
            return bare, int(unsound.sum())
        corners[unsound] = bare.corners[unsound]
    lat, lon = degrees_of(corners)
    return Mesh(bare.lat, bare.lon, lat, bare.lon[..., None] + turned(lon - bare.lon[..., None])), int(unsound.sum())
