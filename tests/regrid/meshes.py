"""Synthetic meshes and a smooth field, and the real sample files with a monthly time axis."""

import numpy as np
import xarray as xr

from truespread.core.space import Mesh
from truespread.core.sphere import degrees_of, vectors
from truespread.core.variables import variable_named
from truespread.inputs import open_field

SAMPLES = {
    "bipolar": ("tos_ocean_bipolar_grid.nc", "tos"),
    "EUR-11": ("tas_rotated_grid_EUR11.nc", "tas"),
    "ICON": ("triangular_grid_ICON.nc", "S"),
    "CAM-SE": ("camse_unstructured_grid.nc", "T850"),
}


def smooth(lat, lon):
    """Between −2 and 2, with a slope across both poles and the date line."""
    x, y, z = np.moveaxis(vectors(lat, lon), -1, 0)
    return x + y * z + z / 2


def tilted(rows=45, columns=90, lat=(-90, 90), lon=(0, 360)):
    """A latitude-longitude grid whose pole is moved by 40°."""
    north = np.linspace(*lat, 2 * rows + 1)[1::2]
    east = np.linspace(*lon, 2 * columns + 1)[1::2]
    cos, sin = np.cos(np.radians(40)), np.sin(np.radians(40))
    points = vectors(*np.meshgrid(north, east, indexing="ij"))
    return Mesh(*degrees_of(points @ np.array([[cos, 0, sin], [0, 1, 0], [-sin, 0, cos]])))


def scattered(count=4000):
    """Cells of about equal area, along Fibonacci's spiral."""
    steps = np.arange(count) + 0.5
    return Mesh(np.degrees(np.arcsin(2 * steps / count - 1)), steps * 180 * (3 - np.sqrt(5)) % 360)


def monthly(count):
    days = (np.datetime64("1980-01") + np.arange(count)).astype("datetime64[D]") - np.datetime64("1980-01-01")
    return "time", days.astype(float) + 14, {"units": "days since 1980-01-01"}


def sample(data, name, folder):
    """A copy of a sample file whose variable is `sample`, at two months and one level; and its field."""
    file, variable = SAMPLES[name]
    with xr.open_dataset(data / "format_samples" / file, decode_cf=False) as found:
        found = found.isel({dim: 0 for dim in ("time", "depth", "height") if dim in found.dims}, drop=True).load()
    values = found[variable].expand_dims(time=2)
    values.attrs = {
        key: values.attrs[key] for key in ("coordinates", "grid_mapping", "_FillValue") if key in values.attrs
    }
    values.attrs |= {"units": "1"} | ({"coordinates": "lon lat"} if name == "CAM-SE" else {})
    if name == "ICON":
        values = values.where(found["wet_c"] > 0, -9e33).assign_attrs(values.attrs, _FillValue=np.float32(-9e33))
    copy = found.drop_vars([variable, "time_bnds", "wet_c"], errors="ignore").assign(sample=values)
    copy.assign_coords(time=monthly(2)).to_netcdf(path := folder / f"{name}.nc")
    return path, open_field([path], variable_named("sample"), owner=name)
