"""Coordinates as the CF conventions want them."""

import json
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from truespread.core.space import Grid, Mesh, Sites, Space, Zones, turned
from truespread.core.sphere import degrees_of

TIME_UNITS = {
    "units": "seconds since 1970-01-01 00:00:00",
    "calendar": "proleptic_gregorian",
    "units_metadata": "leap_seconds: none",
}
_ATTRIBUTES = {
    "lat": {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"},
    "lon": {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"},
    "time": {"standard_name": "time", "long_name": "time", **TIME_UNITS, "axis": "T"},
    "start": {"standard_name": "forecast_reference_time", "long_name": "first whole month of the run", **TIME_UNITS},
    "lead": {"long_name": "lead time: the years or months of the mean, counted from the first whole one"},
    "model": {"long_name": "member of the ensemble"},
    "site": {"long_name": "region or station"},
    "j": {"long_name": "row of the mesh", "units": "1"},
    "i": {"long_name": "column of the mesh", "units": "1"},
    "cell": {"long_name": "cell of the mesh", "units": "1"},
    "month": {"long_name": "calendar month", "units": "1"},
    "year": {"long_name": "calendar year", "units": "1"},
    "confidence": {"long_name": "confidence level", "units": "1"},
    "level": {"long_name": "confidence level", "units": "1"},
}
OF_SPACE = ("lat", "lon", "lat_bnds", "lon_bnds", "site")
_CORNERS = "vertices"


def write_coordinate(file: netCDF4.Dataset, name: str, values: NDArray[Any], dim: str | None = None) -> None:
    if dim is None:
        file.createDimension(name, len(values))
    if values.dtype.kind in "OUT":
        variable = _labels(file, name, values)
    else:
        variable = file.createVariable(name, "i4" if values.dtype.kind in "iu" else "f8", (dim or name,))
        variable[:] = values.astype("datetime64[s]").astype(np.int64) if values.dtype.kind == "M" else values
    variable.setncatts(_ATTRIBUTES.get(name, {"long_name": name.replace("_", " ")}))


def _labels(file: netCDF4.Dataset, name: str, labels: NDArray[Any]) -> "netCDF4.Variable[Any]":
    """As characters: CF allows no string that is named like its dimension, and xarray still makes these its index."""
    encoded = np.array([label.encode() for label in labels])
    length = file.createDimension(f"{name}_characters", encoded.itemsize)
    variable = file.createVariable(name, "S1", (name, length.name))
    variable[:] = encoded.view("S1").reshape(len(labels), -1)
    variable.setncattr("_Encoding", "utf-8")
    return variable


def read_coordinate(file: netCDF4.Dataset, name: str) -> NDArray[Any]:
    values = file[name][:]
    if name in ("time", "start"):
        return values.astype(np.int64).astype("datetime64[s]")
    return values.astype(object) if values.dtype.kind == "U" else values


def write_space(file: netCDF4.Dataset, space: Space) -> None:
    if isinstance(space, Sites):
        write_coordinate(file, "site", np.array(space.labels))
        if space.names:
            file["site"].site_names = json.dumps(space.names)
        if space.lat is not None and space.lon is not None:
            write_coordinate(file, "lat", space.lat, "site")
            write_coordinate(file, "lon", space.lon, "site")
    elif isinstance(space, Mesh):
        _write_mesh(file, space)
    else:
        file.createDimension("bnds", 2)
        for name, axis in zip(space.dims, "YX", strict=False):
            write_coordinate(file, name, getattr(space, name))
            file[name].setncatts({"axis": axis, "bounds": f"{name}_bnds"})
            file.createVariable(f"{name}_bnds", "f8", (name, "bnds"))[:] = getattr(space, f"{name}_bounds")


def _write_mesh(file: netCDF4.Dataset, mesh: Mesh) -> None:
    for dim, size in zip(mesh.dims, mesh.shape, strict=True):
        write_coordinate(file, dim, np.arange(size))
    lat, lon = mesh.lat_bounds, mesh.lon_bounds
    if lat is None or lon is None:
        lat, lon = degrees_of(mesh.corners)
        lon = mesh.lon[..., None] + turned(lon - mesh.lon[..., None])
    file.createDimension(_CORNERS, lat.shape[-1])
    for name, centres, corners in (("lat", mesh.lat, lat), ("lon", mesh.lon, lon)):
        file.createVariable(name, "f8", mesh.dims)[:] = centres
        file[name].setncatts(_ATTRIBUTES[name] | {"bounds": f"{name}_bnds"})
        file.createVariable(f"{name}_bnds", "f8", (*mesh.dims, _CORNERS))[:] = corners


def read_space(file: netCDF4.Dataset) -> Space:
    if "site" in file.dimensions:
        lat, lon = (file[name][:] if name in file.variables else None for name in ("lat", "lon"))
        names = tuple(json.loads(getattr(file["site"], "site_names", "[]")))
        return Sites(tuple(read_coordinate(file, "site")), lat, lon, names or None)
    if "lon" not in file.variables:
        return Zones(file["lat"][:], file["lat_bnds"][:])
    kind = Mesh if _CORNERS in file.dimensions else Grid
    return kind(*(file[name][:] for name in ("lat", "lon", "lat_bnds", "lon_bnds")))
