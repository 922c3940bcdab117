"""One small, clean, synthetic file, which each test spoils in its own way. Nothing is encoded on the way out."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest
from xarray import Dataset

from truespread.core.errors import UserError
from truespread.core.variables import variable_named
from truespread.inputs import open_field

DIMS = ("time", "lat", "lon")
MONTHS = np.arange("1980-01", "1982-01", dtype="datetime64[M]")
EDGES = (np.arange("1980-01", "1982-02", dtype="datetime64[M]") - np.datetime64("1980-01-01")).astype(float)
DAYS = np.diff(EDGES)
LAT, LON = np.arange(-67.5, 90, 45), np.arange(0.0, 360, 60)
VALUES = np.random.default_rng(0).uniform(1, 9, (24, 4, 6))  # °C, mm a day or m/s


def clean(name="tas", units="degC", values=VALUES):
    return Dataset(
        {name: (DIMS, values.copy(), {"units": units})},
        {
            "time": ("time", EDGES[:-1] + 14, {"units": "days since 1980-01-01", "calendar": "standard"}),
            "lat": ("lat", LAT, {"units": "degrees_north"}),
            "lon": ("lon", LON, {"units": "degrees_east"}),
        },
    )


def timed(data, values, units="days since 1980-01-01", bounds=None, **attributes):
    data = data.assign_coords(time=("time", values, {"units": units, **attributes}))
    if bounds is not None:
        data["time_bnds"] = ("time", "bnds"), np.column_stack(bounds)
    return data


def saying(data, methods="", history="", **attributes):
    [name] = data.data_vars
    data[name].attrs |= {"cell_methods": methods, **attributes}
    return data.assign_attrs(history=history)


def series(name, units, values, per_day, start=0):
    data = clean(name, units).isel(
        time=np.zeros(len(values), int), lat=slice(values.shape[1]), lon=slice(values.shape[2])
    )
    data[name].values = values
    return timed(data, (start + np.arange(len(values))) / per_day)


def showers(count, shape=(4, 6)):
    """Mostly dry, and about 0.1 mm in a step."""
    random = np.random.default_rng(0)
    return random.exponential(0.5, (count, *shape)) * (random.random((count, *shape)) < 0.2)


def packed(data, name="tas"):
    low, high = float(data[name].min()), float(data[name].max())
    scale, offset = (high - low) / 65000, (low + high) / 2
    stored = ((data[name] - offset) / scale).round().fillna(-32767).astype("i2")
    packing = {"scale_factor": scale, "add_offset": offset, "_FillValue": np.int16(-32767)}
    return data.assign({name: stored.assign_attrs(data[name].attrs | packing)})


def save(data, name="model.nc", file_format="NETCDF4", **storage):
    with netCDF4.Dataset(name, "w", format=file_format) as file:
        put(file, data, **storage)
    return Path(name)


def put(group, data, unlimited=None, **storage):
    group.setncatts(data.attrs)
    for dim, size in data.sizes.items():
        group.createDimension(dim, None if dim == unlimited else size)
    for name, array in data.variables.items():
        attributes, is_text = dict(array.attrs), array.dtype.kind in "OU"
        options = {"fill_value": attributes.pop("_FillValue", None), **(storage if array.ndim > 2 else {})}
        variable = group.createVariable(name, str if is_text else array.dtype, array.dims, **options)
        variable.set_auto_maskandscale(False)
        variable.setncatts(attributes)
        variable[...] = array.values.astype(object) if is_text else array.values


def opened(*files, variable="tas", **options):
    """Each file is a path, or a dataset to be saved first."""
    paths = [file if isinstance(file, Path) else save(file, f"part{n}.nc") for n, file in enumerate(files)]
    return open_field(paths, variable_named(variable), owner="model M", **options)


def repairs(field):
    return {repair.name: repair for repair in field.repairs}


def warned(field):
    return {repair.name for repair in field.repairs if repair.warning}


def assert_reads(field, repair=None, values=VALUES, months=MONTHS, atol=1e-9, member=None):
    np.testing.assert_array_equal(field.months, months)
    np.testing.assert_allclose(field.read(months, member), values, rtol=0, atol=atol)
    assert repair is None or repair in repairs(field)


def assert_refused(pattern, *files, **options):
    """From the headers alone."""
    with pytest.raises(UserError, match=pattern) as caught:
        opened(*files, **options)
    assert ".nc" in caught.value.where
    assert caught.value.cure


def assert_refused_on_reading(pattern, *files, **options):
    field = opened(*files, **options)
    with pytest.raises(UserError, match=pattern):
        field.read(field.months)
