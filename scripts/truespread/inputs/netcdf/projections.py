"""The positions of a rotated or projected grid whose file gives only its axes and its `grid_mapping`."""

import json
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from truespread.core.arrays import Floats
from truespread.core.limits import MAX_CELLS
from truespread.inputs.netcdf.file import Array, Header, coordinate_values, text

_METRES = {"m": 1.0, "km": 1000.0} | {
    f"{prefix}{word}": size
    for prefix, size in (("", 1.0), ("kilo", 1000.0))
    for word in ("metre", "metres", "meter", "meters")
}
_EASTWARD = ("grid_longitude", "projection_x_coordinate", "x", "xc", "rlon", "lon", "longitude")
_NORTHWARD = ("grid_latitude", "projection_y_coordinate", "y", "yc", "rlat", "lat", "latitude")
_CURE = "Mend it as the CF conventions have it, or add the latitude and longitude of each cell."


def mapping_of(header: Header, array: Array) -> Array | None:
    """The variable that describes an array's projection. The attribute's long form is "crs: x y"."""
    return header.arrays.get(text(array, "grid_mapping").partition(":")[0])


def is_rotated(mapping: Array) -> bool:
    return text(mapping, "grid_mapping_name").startswith("rotated")


def unprojected(header: Header, array: Array, dims: Sequence[str]) -> tuple[Floats, Floats]:
    """The latitude and longitude of each cell along two dimensions; NaN for a cell that is not on the Earth."""
    from pyproj.exceptions import ProjError

    mapping: Array = mapping_of(header, array)
    x, y = (_axis(header, mapping, dims, *way) for way in (("X", _EASTWARD), ("Y", _NORTHWARD)))
    header.within_limit(x.size * y.size, MAX_CELLS, "cells")
    metres = _METRES.get(text(x, "units").lower())
    try:
        transformer = _to_degrees(_described(mapping, metres or 1.0))
    except (ProjError, KeyError, ValueError, TypeError) as error:
        what = "rotated pole" if is_rotated(mapping) else "projection"
        raise header.error(f"the {what} in {mapping.name} is not fully described ({error})", _CURE) from None
    scale = 1.0
    if transformer.source_crs.is_projected:
        if metres is None:
            raise header.error(f"{x.name} is not in m or km ({text(x, 'units') or 'no units'})", _CURE)
        scale = metres / transformer.source_crs.axis_info[0].unit_conversion_factor
    elif is_rotated(mapping) and (text(y, "standard_name") or text(y, "units")) in ("latitude", "degrees_north"):
        cause = f"{array.name} has a rotated pole, but {y.name} says that it is the true latitude"
        raise header.error(cause, "Remove `grid_mapping` if it is. If not, make its standard name grid_latitude.")
    order: Literal["xy", "ij"] = "xy" if y.name == dims[0] else "ij"
    lon, lat = transformer.transform(*np.meshgrid(*(coordinate_values(a) * scale for a in (x, y)), indexing=order))
    header.mend("positions from the projection", text(mapping, "grid_mapping_name") or mapping.name)
    on_earth = np.isfinite(lat) & np.isfinite(lon)
    return np.where(on_earth, lat, np.nan), np.where(on_earth, lon, np.nan)


def _axis(header: Header, mapping: Array, dims: Sequence[str], letter: str, names: Sequence[str]) -> Array:
    for axis in (header.arrays[dim] for dim in dims if dim in header.arrays and header.arrays[dim].ndim == 1):
        if text(axis, "axis") == letter or text(axis, "standard_name") in names or axis.name.lower() in names:
            return axis
    what = "a rotated pole" if is_rotated(mapping) else "a projection"
    raise header.error(f"the grid has {what}, but none of {', '.join(dims)} is its {letter} axis", _CURE)


def _described(mapping: Array, metres: float) -> str:
    """The mapping's attributes as JSON. CF gives the false origin in the units of the axes, and pyproj wants metres."""
    attributes = {name: np.asarray(mapping.getncattr(name)).tolist() for name in mapping.ncattrs() if name[0] != "_"}
    attributes |= {name: float(attributes[name]) * metres for name in attributes if name.startswith("false_")}
    return json.dumps(attributes, default=str)


@lru_cache(maxsize=4)
def _to_degrees(attributes: str) -> Any:
    from pyproj import CRS, Transformer

    return Transformer.from_crs(CRS.from_cf(json.loads(attributes)), "EPSG:4326", always_xy=True)
