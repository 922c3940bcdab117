"""Means over areas. They are formed before calibrating, because ranges cannot be averaged."""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from truespread.core.arrays import Floats, Mask
from truespread.core.coastlines import land_mask
from truespread.core.space import Grid, Mesh, Sites, Space, Zones


def is_collection(areas: Any) -> bool:
    """Whether a study's `aggregate.area` leaves it to a file, or to the AR6 regions, to name the areas."""
    return areas == "ar6" or (isinstance(areas, Mapping) and isinstance(areas.get("file"), str))


def cells_in(area: Mapping[str, Any] | list[str], space: Space) -> Mask:
    """The cells whose centres lie in a box, which may cross the date line; or the sites of a list."""
    if isinstance(area, list):
        return np.isin(space.labels, area) if isinstance(space, Sites) else np.zeros(space.shape, dtype=bool)
    south, north = sorted(area.get("lat", (-90, 90)))
    if isinstance(space, Zones):
        return (space.lat >= south) & (space.lat <= north) & ("lon" not in area)
    if space.lat is None or space.lon is None:
        return np.full(space.shape, not area)
    lat, lon = space.positions
    west, east = area.get("lon", (0, 360))
    extent = 360 if east - west >= 360 else (east - west) % 360
    return (lat >= south) & (lat <= north) & ((lon - west) % 360 <= extent)


def cells_on(surface: str, space: Space) -> Mask:
    """The cells whose centres lie on "land", or on "sea", which includes the largest lakes."""
    land, (lat, lon) = land_mask(), map(np.nan_to_num, space.positions)
    rows, columns = land.shape
    row, column = ((lat + 90) / 180 * rows).astype(int), ((lon + 180) % 360 / 360 * columns).astype(int)
    return land[row.clip(0, rows - 1), column % columns] == (surface == "land")


@dataclass(frozen=True)
class AreaMeans:
    """Area-weighted means over fixed sets of cells. A mean that lacks one of its cells is missing."""

    source: Space
    cells: dict[str, Mask]

    @property
    def space(self) -> Sites:
        return Sites(tuple(self.cells))

    def __call__(self, values: Floats) -> Floats:
        area = self.source.area
        return np.stack([np.average(values[:, mask], axis=1, weights=area[mask]) for mask in self.cells.values()], 1)

    def plain(self) -> dict[str, Any]:
        """As JSON can hold it: each mask as the positions at which it changes."""
        spelled = _packed if isinstance(self.source, Mesh) else lambda value: np.asarray(value).tolist()
        source = {key: spelled(value) for key, value in asdict(self.source).items() if value is not None}
        changes = {
            name: np.flatnonzero(np.diff(mask.ravel(), prepend=False)).tolist() for name, mask in self.cells.items()
        }
        return {"source": source, "cells": changes}

    @classmethod
    def of(cls, plain: Mapping[str, Any]) -> Self:
        source = _space_from(plain["source"])
        position = np.arange(np.prod(source.shape)).reshape(source.shape)
        return cls(
            source, {name: np.searchsorted(at, position, "right") % 2 == 1 for name, at in plain["cells"].items()}
        )


def _space_from(plain: Mapping[str, Any]) -> Space:
    if isinstance(plain.get("lat"), Mapping):
        return Mesh(**{key: _unpacked(value) for key, value in plain.items()})
    arrays = {key: np.array(value) for key, value in plain.items() if key not in ("labels", "names")}
    if labels := plain.get("labels"):
        return Sites(tuple(labels), arrays.get("lat"), arrays.get("lon"))
    return Grid(**arrays) if "lon" in arrays else Zones(**arrays)


def _packed(degrees: Floats) -> dict[str, Any]:
    """The positions of a mesh as deflated float32, since as digits they would fill tens of megabytes."""
    planes = np.ascontiguousarray(degrees, "<f4").view(np.uint8).reshape(-1, 4).T
    return {"shape": list(degrees.shape), "float32": b64encode(zlib.compress(planes.tobytes())).decode()}


def _unpacked(packed: Mapping[str, Any]) -> Floats:
    planes = np.frombuffer(zlib.decompress(b64decode(packed["float32"])), np.uint8).reshape(4, -1)
    return planes.T.copy().view("<f4").reshape(packed["shape"]).astype(np.float64)
