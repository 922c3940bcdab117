"""The grid or the sites of a file, in truespread's order, and where each cell lies in the file."""

from dataclasses import dataclass, replace

import numpy as np

from truespread.core.arrays import Floats, Indices
from truespread.core.limits import MAX_AXIS, MAX_CELLS, MAX_SITES
from truespread.core.space import PRINTED, ROUNDING, Grid, Sites, Space, is_periodic, turned
from truespread.inputs.netcdf.file import Array, Header, coordinate_values, text
from truespread.inputs.netcdf.variable_axes import Axes, labels_along

REMAP = "Put it on a latitude-longitude grid first: cdo remapcon,r360x180 IN.nc OUT.nc"
LONE_SITE = "series"
_MESH_DIMS = ("ncells", "ncol", "cell", "cells", "node", "nodes", "nod2", "values", "rgrid")


@dataclass(frozen=True)
class Placement:
    """For each axis of the space, the file's dimension (None for a scalar) and the indices to take along it."""

    space: Space
    dims: tuple[str | None, ...]
    order: tuple[Indices, ...]

    def on(self, space: Space) -> "Placement | None":
        """The same cells in the order of `space`; None if they are not the same cells."""
        own = self.space
        if type(own) is not type(space) or own.shape != space.shape:
            return None
        if isinstance(own, Sites) and isinstance(space, Sites):
            if set(own.labels) != set(space.labels):
                return None
            places = dict(zip(own.labels, self.order[0], strict=True))
            return Placement(space, self.dims, (np.array([places[label] for label in space.labels]),))
        assert isinstance(own, Grid) and isinstance(space, Grid)
        shift = -int(np.abs(turned(own.lon - space.lon[0])).argmin())
        if np.abs(np.r_[own.lat - space.lat, turned(np.roll(own.lon, shift) - space.lon)]).max() > PRINTED:
            return None
        return Placement(space, self.dims, (self.order[0], np.roll(self.order[1], shift)))


def find_placement(header: Header, array: Array, axes: Axes) -> Placement:
    lat, lon = axes.lat, axes.lon
    if lat is not None and lon is not None and (lat.dimensions != lon.dimensions or lat.ndim > 1):
        return _grid(header, array, axes)
    if len(axes.others) > 1:
        cause = f"{array.name} lies on {' × '.join(axes.others)}, which are not latitude and longitude"
        raise header.error(cause, f"Select along any extra dimension. Is the grid rotated or projected? {REMAP}")
    if (lat is None) != (lon is None) and any(one is not None and one.dimensions == (one.name,) for one in (lat, lon)):
        raise header.error(f"{array.name} has only one of latitude and longitude", "Give a grid, or named sites.")
    return _sites(header, array, axes)


def _sites(header: Header, array: Array, axes: Axes) -> Placement:
    taken = (*axes.time.dimensions, axes.member, axes.version)
    lone = [dim for dim in array.dimensions if dim not in taken and dim.lower().startswith(("site", "stat", "region"))]
    dim = next(iter([*axes.others, *lone]), None)
    count = header.length(dim) if dim else 1
    header.within_limit(count, MAX_SITES, "sites")
    labels = labels_along(header, dim) if dim else (LONE_SITE,)
    if dim and dim.lower() in _MESH_DIMS and labels is None:
        raise header.error(f"{array.name} lies on an unstructured grid of {count:,} cells", REMAP)
    sites = Sites(labels or tuple(map(str, range(count))))
    if axes.lat is not None and axes.lon is not None and axes.lat.size == axes.lon.size == count:
        lat, lon = (coordinate_values(position).ravel() for position in (axes.lat, axes.lon))
        _check_degrees(header, axes, lat[~np.isnan(lat)], lon[~np.isnan(lon)])
        sites = replace(sites, lat=lat, lon=lon)
    if labels is None:
        detail = f"the sites along {dim} have no labels, and are matched by their order"
        header.mend("unlabelled sites", detail, warning=count > 1)
    return Placement(sites, (dim,), (np.arange(count),))


def _grid(header: Header, array: Array, axes: Axes) -> Placement:
    for position in (axes.lat, axes.lon):
        assert position is not None
        header.within_limit(max(position.shape, default=1), MAX_AXIS, f"points along {position.name}")
        header.within_limit(position.size, MAX_CELLS, "cells")
    (lat_dim, lat), (lon_dim, lon) = _line(header, axes.lat), _line(header, axes.lon)
    header.within_limit(len(lat) * len(lon), MAX_CELLS, "cells")
    if lat_dim is not None and lat_dim == lon_dim:
        raise header.error("latitude and longitude run along the same dimension of a grid", REMAP)
    if extra := [dim for dim in axes.others if dim not in (lat_dim, lon_dim)]:
        cause = f"{array.name} has a dimension {extra[0]!r} of length {header.length(extra[0])} beside its grid"
        raise header.error(cause, f"Select one entry: ncks -d {extra[0]},0 IN.nc OUT.nc")
    mapping = header.arrays.get(text(array, "grid_mapping"))
    if mapping is not None and text(mapping, "grid_mapping_name").startswith("rotated"):
        raise header.error("the grid has a rotated pole", REMAP)
    _check_degrees(header, axes, lat, lon)
    rows = _ascending(header, lat, "latitude")
    if (np.diff(lat) < 0).any():
        header.mend("descending latitude")
    columns, east = _ascending_longitude(header, lon)
    guess = Grid.around(lat[rows].clip(-90, 90), east)
    lat_bounds = _bounds(header, axes.lat, lat, rows, guess.lat, guess.lat_bounds).clip(-90, 90)
    for end, pole in ((0, -90), (-1, 90)) if is_periodic(east) else ():  # Gaussian rows leave a hole on each pole
        if ROUNDING < abs(pole - lat_bounds[end, end]) < np.ptp(lat_bounds[end]) - PRINTED:
            lat_bounds[end, end] = pole
            header.mend("polar cells extended", f"to {pole}°")
    lon_bounds = _bounds(header, axes.lon, lon, columns, east, guess.lon_bounds)
    return Placement(Grid(guess.lat, east, lat_bounds, lon_bounds), (lat_dim, lon_dim), (rows, columns))


def _line(header: Header, position: Array) -> tuple[str | None, Floats]:
    """The dimension that a coordinate runs along, and its values; it may be repeated along others."""
    values = coordinate_values(position)
    if values.ndim <= 1:
        return next(iter(position.dimensions), None), values.ravel()
    varying = [axis for axis in range(values.ndim) if not np.ptp(values, axis=axis).max() <= ROUNDING]
    if len(varying) > 1:
        raise header.error(f"the grid is curvilinear or rotated: {position.name} has two dimensions", REMAP)
    header.mend("two-dimensional coordinates", f"{position.name} of a rectilinear grid")
    if not varying:
        return None, values.ravel()[:1]
    return position.dimensions[varying[0]], np.moveaxis(values, varying[0], -1).reshape(-1, values.shape[varying[0]])[0]


def _check_degrees(header: Header, axes: Axes, lat: Floats, lon: Floats) -> None:
    for position, values, limit in ((axes.lat, lat, 90 + PRINTED), (axes.lon, lon, 720)):
        assert position is not None
        units = text(position, "units")
        if units.lower() in ("m", "km", "rad", "radian", "radians") or not (np.abs(values) <= limit).all():
            cause = f"{position.name} has values that are missing or are not degrees ({units or 'no units'})"
            raise header.error(cause, f"Mend the coordinate. Is the grid projected, or are the axes swapped? {REMAP}")


def _ascending(header: Header, degrees: Floats, what: str) -> Indices:
    order = np.argsort(degrees)
    if (np.diff(degrees[order]) <= ROUNDING).any():
        raise header.error(f"a {what} occurs twice", "Mend the coordinate.")
    return order


def _ascending_longitude(header: Header, lon: Floats) -> tuple[Indices, Floats]:
    """The columns from west to east, and their longitudes. A region stays in one piece wherever the file cuts it."""
    order = _ascending(header, lon, "longitude")
    if (repeated := lon[order] > lon.min() + 360 - PRINTED).any():
        header.mend("repeated longitude", f"{lon[order][repeated][0]:g} dropped")
        order = order[~repeated]
    east = lon[order]
    gaps = np.diff(east, append=east[0] + 360)
    cut = (int(gaps.argmax()) + 1) % len(east)
    joined = np.r_[east[cut:] - 360, east[:cut]]
    if cut and not is_periodic(joined):
        order, east = np.roll(order, -cut), joined + (360 if joined[0] < -180 else 0)
    if (np.diff(order) < 0).any():
        header.mend("longitude order", f"now from {east[0]:g} to {east[-1]:g}")
    return order, east


def _bounds(header: Header, position: Array, stored: Floats, order: Indices, centres: Floats, guess: Floats) -> Floats:
    """The file's cell edges if they are sound: each pair around its centre, and no two cells overlapping."""
    array = header.bounds_of(position)
    if array is None:
        return guess
    if array.shape[-2:] == (len(stored), 2):  # joining files in time often repeats the bounds for every step
        reach = coordinate_values(array, (0,) * (array.ndim - 2) + (...,))[order] - stored[order, None]
        bounds = centres[:, None] + np.sort(np.where(np.abs(reach) > 180, turned(reach), reach))
        low, high = bounds.T
        around = (low <= centres + PRINTED) & (centres - PRINTED <= high) & (high - low > ROUNDING)
        if around.all() and (high <= np.r_[low[1:], low[0] + 360] + PRINTED).all():
            return bounds
    header.mend("wrong cell bounds", f"{array.name} replaced by the midpoints between centres")
    return guess
