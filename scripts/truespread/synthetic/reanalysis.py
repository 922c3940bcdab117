"""Synthetic reanalyses, laid out as the monthly means of NOAA PSL (NCEP/NCAR), the CDS (ERA) and NCAR (ERA5) are."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from truespread.core.arrays import Floats, Times
from truespread.core.errors import UserError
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
from truespread.synthetic.weather import Years, reanalysis_years

# For each variable: the archive's name, long name and units, and the scale and offset that lead there from CMIP's.
_NCEP = {
    "tas": ("air", "Monthly Mean Air Temperature at sigma level 0.995", "degC", 1, -273.15),
    "uas": ("uwnd", "Monthly Mean Zonal Wind at sigma level 0.995", "m/s", 1, 0),
    "pr": ("prate", "Monthly Mean of Precipitation Rate", "Kg/m^2/s", 1, 0),
}
_NCEP_GAUSSIAN = _NCEP | {
    "tas": ("air", "Monthly Mean of Air Temperature at 2 m", "degK", 1, 0),
    "uas": ("uwnd", "Monthly Mean of Zonal Wind at 10 m", "m/s", 1, 0),
}
_ERA = {
    "tas": ("t2m", "2 metre temperature", "K", 1, 0),
    "uas": ("u10", "10 metre U wind component", "m s**-1", 1, 0),
    "pr": ("tp", "Total precipitation", "m", 86.4, 0),  # per day, which the attribute does not say
}
_NCAR = {
    "tas": ("VAR_2T", "2 metre temperature", "K", 1, 0),
    "uas": ("VAR_10U", "10 metre U wind component", "m s**-1", 1, 0),
    "pr": ("MTPR", "Mean total precipitation rate", "kg m**-2 s**-1", 1, 0),
}


def write_reanalysis(
    folder: PathLike,
    name: str,
    variable: str,
    period: Period,
    *,
    grid: Sequence[int],
    gaussian: bool = False,
    style: str = "ncep",
) -> list[Path]:
    """On a global grid of (latitudes, longitudes), north to south; a regular grid includes the poles.

    There is one file, or in NCAR's style one for each year.
    """
    rows, columns = grid
    lat = gaussian_latitudes(rows)[::-1] if gaussian else np.linspace(90, -90, rows)
    lon = longitudes(columns)
    years = reanalysis_years(name, variable, lat, lon)
    if style == "ncep":
        spelling = (_NCEP_GAUSSIAN if gaussian else _NCEP)[variable]
        return [_write_ncep(Path(folder), name, spelling, period.months, lat, lon, years)]
    if style == "era":
        return [_write_era(Path(folder), name, _ERA[variable], period.months, lat, lon, years)]
    if style == "ncar":
        each_year = np.split(period.months, np.flatnonzero(period.months[1:].astype(int) % 12 == 0) + 1)
        return [_write_ncar(Path(folder), name, _NCAR[variable], months, lat, lon, years) for months in each_year]
    raise UserError(f"reference {name}", f"there is no synthetic style {style!r}", "Choose ncep or era.")


def _write_ncep(
    folder: Path, name: str, spelling: tuple, months: Times, lat: Floats, lon: Floats, years: Years
) -> Path:
    short_name, long_name, units, scale, offset = spelling
    path, hours = folder / f"{short_name}.mon.mean.nc", "hours since 1800-01-01 00:00:0.0"
    with synthetic_file(path, f"the reanalysis {name}", "NETCDF4_CLASSIC", Conventions="COARDS") as file:
        add_variable(file, "lat", ("lat",), lat.astype("f4"), units="degrees_north", standard_name="latitude")
        add_variable(file, "lon", ("lon",), lon.astype("f4"), units="degrees_east", standard_name="longitude")
        add_variable(file, "time", ("time",), month_starts(months, hours), units=hours, standard_name="time")
        field = file.createVariable(short_name, "f4", ("time", "lat", "lon"))
        field.setncatts({"long_name": long_name, "units": units, "missing_value": np.float32(-9.96921e36)})
        fill(field, months, years, scale=scale, offset=offset)
    return path


def _write_era(folder: Path, name: str, spelling: tuple, months: Times, lat: Floats, lon: Floats, years: Years) -> Path:
    short_name, long_name, units, scale, offset = spelling
    accumulated = short_name == "tp"
    stamps = months.astype("datetime64[s]") + np.timedelta64(6 if accumulated else 0, "h")
    clock = {"units": "seconds since 1970-01-01", "calendar": "proleptic_gregorian", "standard_name": "time"}
    path = folder / f"{short_name}_monthly_means.nc"
    with synthetic_file(path, f"the reanalysis {name}", "NETCDF4", Conventions="CF-1.7") as file:
        add_variable(file, "number", (), 0, units="1", standard_name="realization")
        add_variable(file, "valid_time", ("valid_time",), stamps.astype("i8"), **clock)
        add_variable(file, "latitude", ("latitude",), lat, units="degrees_north", standard_name="latitude")
        add_variable(file, "longitude", ("longitude",), lon, units="degrees_east", standard_name="longitude")
        add_variable(file, "expver", ("valid_time",), np.full(len(months), "0001"))
        field = file.createVariable(short_name, "f4", ("valid_time", "latitude", "longitude"), fill_value=np.nan)
        field.setncatts({"long_name": long_name, "units": units, "standard_name": "unknown"})
        field.setncatts({"GRIB_stepType": "avgad" if accumulated else "avgua", "coordinates": "number expver"})
        fill(field, months, years, scale=scale, offset=offset)
    return path


def _write_ncar(
    folder: Path, name: str, spelling: tuple, months: Times, lat: Floats, lon: Floats, years: Years
) -> Path:
    short_name, long_name, units, scale, offset = spelling
    dates, hours = [f"{str(month).replace('-', '')}0100" for month in months], "hours since 1900-01-01 00:00:00"
    path, missing = folder / f"{short_name}.{dates[0]}_{dates[-1]}.nc", np.float32(9.999e20)
    with synthetic_file(path, f"the reanalysis {name}", "NETCDF4", Conventions="CF-1.6") as file:
        add_variable(
            file, "time", ("time",), month_starts(months, hours).astype("i4"), units=hours, calendar="gregorian"
        )
        add_variable(file, "latitude", ("latitude",), lat, units="degrees_north", long_name="latitude")
        add_variable(file, "longitude", ("longitude",), lon, units="degrees_east", long_name="longitude")
        add_variable(file, "utc_date", ("time",), np.array(dates, "i4"), units="Gregorian_year month day hour")
        field = file.createVariable(short_name, "f4", ("time", "latitude", "longitude"), fill_value=missing)
        field.setncatts({"long_name": long_name, "units": units, "missing_value": missing})
        fill(field, months, years, scale=scale, offset=offset)
    return path
