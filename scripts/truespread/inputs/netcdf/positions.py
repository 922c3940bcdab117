"""The variables that say where an array's cells lie, and their values in degrees."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from truespread.core.arrays import Floats
from truespread.core.limits import MAX_CELLS
from truespread.core.space import PRINTED
from truespread.inputs.netcdf.file import Array, Header, coordinate_values, is_numeric, text

MOST_CORNERS = 32
_RADIANS = ("rad", "radian", "radians")
_NAMES = {
    "latitude": re.compile(r"(nav_|geo|[tcx])?lat(itude|s|cell)?"),
    "longitude": re.compile(r"(nav_|geo|[tcx])?lon(g|gitude|s|cell)?"),
}
_UNITS = {"latitude": re.compile(r"degrees?[_ ]?n(orth)?"), "longitude": re.compile(r"degrees?[_ ]?e(ast)?")}


@dataclass(frozen=True)
class Positions:
    lat: Array  # or None
    lon: Array
    others: tuple[str, ...]  # the array's dimensions that are left for space
    taken: tuple[str | None, ...]  # those with another role

    @classmethod
    def of(
        cls,
        header: Header,
        array: Array,
        others: tuple[str, ...],
        taken: tuple[str | None, ...] = (),
        lat: Array = None,
        lon: Array = None,
    ) -> Self:
        """The positions. `lat` and `lon` were found by their names; an ocean model has several pairs to choose from."""
        return cls(_chosen(header, array, "latitude", lat), _chosen(header, array, "longitude", lon), others, taken)

    def check(self, header: Header, lat: Floats, lon: Floats) -> None:
        check_degrees(header, self.lat, lat, 90 + PRINTED)
        check_degrees(header, self.lon, lon, 720)

    def values(self, header: Header, dims: Sequence[str]) -> tuple[Floats, Floats]:
        """The latitude and longitude of each cell along `dims`. A cell may lack them."""
        header.within_limit(math.prod(map(header.length, dims)), MAX_CELLS, "cells")
        lat, lon = np.broadcast_arrays(*(_steady(header, position, dims) for position in (self.lat, self.lon)))
        known = ~np.isnan(lat + lon)
        self.check(header, *((lat[known], lon[known]) if known.any() else (lat, lon)))
        return np.where(known, lat.clip(-90, 90), np.nan), np.where(known, lon, np.nan)

    def corners(self, header: Header, dims: Sequence[str]) -> tuple[Floats, Floats] | None:
        """The same of each cell's corners, along a last axis; None if the file has none."""
        found = []
        for position in (self.lat, self.lon):
            bounds = _bounds_of(header, position)
            extra = [] if bounds is None else [dim for dim in bounds.dimensions if dim not in position.dimensions]
            extra = [dim for dim in extra if dim not in self.taken]
            if len(extra) != 1 or not 3 <= header.length(extra[0]) <= MOST_CORNERS:
                return None
            found.append(_along(header, position, bounds, [*dims, *extra], 0))
        lat, lon = found
        return (lat, lon) if lat.shape == lon.shape == (*map(header.length, dims), lat.shape[-1]) else None


def degrees_in(header: Header, position: Array, bounds: Array = None, index: Any = ...) -> Floats:
    """The values of a latitude or longitude, or of its `bounds`, which have its units."""
    values = coordinate_values(position if bounds is None else bounds, index)
    if text(position, "units").lower() not in _RADIANS:
        return values
    if not any(repair.name == "radians" for repair in header.repairs):
        header.mend("radians", "converted to degrees")
    return np.degrees(values)


def check_degrees(header: Header, position: Array, values: Floats, limit: float) -> None:
    units = text(position, "units")
    if units.lower() in ("m", "km") or not (np.abs(values) <= limit).all():
        cause = f"{position.name} has values that are missing or are not degrees ({units or 'no units'})"
        raise header.error(cause, "Mend the coordinate. Is the grid projected, or are the axes swapped?")


def _chosen(header: Header, array: Array, kind: str, found: Array) -> Array:
    """The latitude or longitude that the array names among its `coordinates`, or else the one that was found."""
    candidates = [
        other
        for other in header.arrays.values()
        if other.name != array.name and set(other.dimensions) <= set(array.dimensions) and _is_a(kind, other)
    ]
    named = [other for other in candidates if other.name in text(array, "coordinates").split()]
    if found is None:
        return max(named or candidates, key=lambda other: other.ndim, default=None)
    if found.ndim > 1 and found.name not in (other.name for other in named):
        return next((other for other in named if other.ndim > 1), found)
    return found


def _is_a(kind: str, array: Array) -> bool:
    standard_name = text(array, "standard_name")
    said = _NAMES[kind].fullmatch(array.name.lower()) or _UNITS[kind].fullmatch(text(array, "units").lower())
    return is_numeric(array) and "grid_" not in standard_name and bool(said or standard_name == kind)


def _bounds_of(header: Header, position: Array) -> Array:
    customary = (f"vertices_{position.name}", f"{position.name}_vertices", f"bounds_{position.name}")
    found = [header.bounds_of(position), *map(header.arrays.get, customary)]
    return next((array for array in found if array is not None), None)


def _steady(header: Header, position: Array, dims: Sequence[str]) -> Floats:
    """A position's values along `dims`. Files often repeat them at every time."""
    first = _along(header, position, position, dims, 0)
    repeated = any(header.length(dim) > 1 for dim in position.dimensions if dim not in dims)
    if repeated and not np.allclose(first, _along(header, position, position, dims, -1), 0, PRINTED, equal_nan=True):
        raise header.error(f"the grid moves: {position.name} changes with time or member", "Give a fixed grid.")
    return first


def _along(header: Header, position: Array, array: Array, dims: Sequence[str], elsewhere: int) -> Floats:
    """A position or its bounds with an axis for each of `dims`, at one index of any other dimension."""
    index = tuple(slice(None) if dim in dims else elsewhere % header.length(dim) for dim in array.dimensions)
    kept = [dim for dim in array.dimensions if dim in dims]
    values = degrees_in(header, position, array, index or ...).transpose([kept.index(d) for d in dims if d in kept])
    return values[tuple(slice(None) if dim in kept else None for dim in dims)]
