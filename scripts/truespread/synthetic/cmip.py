"""Synthetic model output, laid out as CMIP5's monthly atmospheric files are."""

from collections.abc import Sequence
from pathlib import Path

import netCDF4
import numpy as np

from truespread.core.arrays import Floats, Times
from truespread.core.files import PathLike
from truespread.core.periods import Period
from truespread.synthetic.rawfile import (
    add_variable,
    fill,
    gaussian_latitudes,
    longitudes,
    month_starts,
    synthetic_file,
)
from truespread.synthetic.weather import model_years

_ATTRIBUTES = {
    "tas": {"standard_name": "air_temperature", "long_name": "Near-Surface Air Temperature", "units": "K"},
    "uas": {"standard_name": "eastward_wind", "long_name": "Eastward Near-Surface Wind", "units": "m s-1"},
    "pr": {"standard_name": "precipitation_flux", "long_name": "Precipitation", "units": "kg m-2 s-1"},
}
_HEIGHTS = {"tas": 2.0, "uas": 10.0}
_MISSING = np.float32(1e20)
_TIME_UNITS = "days since 1850-01-01"


def write_model(
    folder: PathLike,
    name: str,
    variable: str,
    period: Period,
    *,
    grid: Sequence[int],
    gaussian: bool = False,
    calendar: str = "standard",
    years_per_file: int = 10,
    experiment: str = "decadal1980",
) -> list[Path]:
    """The files of one model and variable on a global grid of (latitudes, longitudes), in order of time."""
    rows, columns = grid
    lat = gaussian_latitudes(rows) if gaussian else (np.arange(rows) + 0.5) * 180 / rows - 90
    lon = longitudes(columns)
    years = model_years(name, variable, lat, lon)
    about = {"Conventions": "CF-1.4", "model_id": name, "experiment_id": experiment, "frequency": "mon"}
    paths = []
    for months in np.split(period.months, range(12 * years_per_file, len(period.months), 12 * years_per_file)):
        first, last = (str(month).replace("-", "") for month in months[[0, -1]])
        path = Path(folder) / f"{variable}_Amon_{name}_{experiment}_r1i1p1_{first}-{last}.nc"
        with synthetic_file(path, f"the model {name}", "NETCDF4_CLASSIC", **about) as file:
            _add_axes(file, months, calendar, lat, lon)
            fill(_add_field(file, variable), months, years)
        paths.append(path)
    return paths


def _add_axes(file: netCDF4.Dataset, months: Times, calendar: str, lat: Floats, lon: Floats) -> None:
    def add_axis(name: str, centres: Floats, edges: Floats, **attributes: str) -> None:
        add_variable(file, name, (name,), centres, bounds=f"{name}_bnds", **attributes)
        add_variable(file, f"{name}_bnds", (name, "bnds"), np.column_stack([edges[:-1], edges[1:]]))

    days = month_starts(np.arange(months[0], months[-1] + 2), _TIME_UNITS, calendar)
    parallels = np.concatenate([[-90], _midpoints(lat), [90]])
    meridians = np.append(lon, 360) - 180 / len(lon)
    add_axis("time", _midpoints(days), days, units=_TIME_UNITS, calendar=calendar, axis="T", standard_name="time")
    add_axis("lat", lat, parallels, units="degrees_north", axis="Y", standard_name="latitude")
    add_axis("lon", lon, meridians, units="degrees_east", axis="X", standard_name="longitude")


def _add_field(file: netCDF4.Dataset, variable: str) -> netCDF4.Variable:
    field = file.createVariable(variable, "f4", ("time", "lat", "lon"), fill_value=_MISSING)
    field.setncatts({**_ATTRIBUTES[variable], "cell_methods": "time: mean", "missing_value": _MISSING})
    if variable in _HEIGHTS:
        add_variable(file, "height", (), _HEIGHTS[variable], units="m", axis="Z", positive="up", standard_name="height")
        field.coordinates = "height"
    return field


def _midpoints(values: Floats) -> Floats:
    return (values[:-1] + values[1:]) / 2
