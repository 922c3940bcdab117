"""What all synthetic NetCDF files share: axes, the label "synthetic", and a field written a year at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import cftime
import netCDF4
import numpy as np
from numpy.typing import ArrayLike

from truespread.core.arrays import Floats, Times
from truespread.core.files import atomic
from truespread.synthetic.weather import Years


@contextmanager
def synthetic_file(path: Path, name: str, file_format: Any, **attributes: str) -> Iterator[netCDF4.Dataset]:
    with atomic(path) as partial, netCDF4.Dataset(partial, "w", format=file_format) as file:
        file.set_fill_off()
        title = f"Synthetic data in the shape of {name}: invented by truespread, neither observed nor simulated"
        file.setncatts({"title": title, "data": "synthetic", **attributes})
        yield file


def add_variable(file: netCDF4.Dataset, name: str, dims: tuple[str, ...], values: ArrayLike, **attributes: str) -> None:
    """Dimensions that the file lacks are made to fit."""
    array = np.asarray(values)
    for dim, size in zip(dims, array.shape, strict=True):
        if dim not in file.dimensions:
            file.createDimension(dim, size)
    variable = file.createVariable(name, array.dtype, dims)
    variable.setncatts(attributes)
    variable[...] = array


def fill(field: netCDF4.Variable, months: Times, years: Years, *, scale: float = 1, offset: float = 0) -> None:
    """Write scale × value + offset for consecutive months, holding no more than a year in memory."""
    year, month = _year_and_month(months)
    for one in np.unique(year):
        steps = np.flatnonzero(year == one)
        field[steps[0] : steps[-1] + 1] = scale * years(int(one))[month[steps] - 1] + offset


def month_starts(months: Times, units: str, calendar: str = "standard") -> Floats:
    firsts = [cftime.datetime(y, m, 1, calendar=calendar) for y, m in zip(*_year_and_month(months), strict=True)]
    return np.asarray(cftime.date2num(firsts, units, calendar), dtype=np.float64)


def gaussian_latitudes(count: int) -> Floats:
    """Ascending: the arcsines of the roots of a Legendre polynomial."""
    return np.degrees(np.arcsin(np.polynomial.legendre.leggauss(count)[0]))


def longitudes(count: int) -> Floats:
    return np.arange(count) * 360 / count


def _year_and_month(months: Times) -> tuple[np.ndarray, np.ndarray]:
    years, month = np.divmod(months.astype("datetime64[M]").astype(int), 12)
    return 1970 + years, month + 1
