"""The variables that truespread knows by name. Any other works too, in the units that it comes in."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Variable:
    name: str
    long_name: str
    units: str | None = None  # of every output; None keeps the reference's
    standard_name: str | None = None
    aliases: tuple[str, ...] = ()  # its names in reanalyses and observation sets
    bound: float = -math.inf  # the least value that is physically possible
    regrid: str = "bilinear"


_RAIN_RATE = "lwe_precipitation_rate"
KNOWN = {
    variable.name: variable
    for variable in (
        Variable("tas", "temperature", "degC", "air_temperature", ("air", "t2m", "2t", "tmp", "temp", "tmean", "tg")),
        Variable("tasmin", "minimum temperature", "degC", "air_temperature", ("tmin", "tmn", "tn", "mn2t")),
        Variable("tasmax", "maximum temperature", "degC", "air_temperature", ("tmax", "tmx", "tx", "mx2t")),
        Variable("ts", "surface temperature", "degC", "surface_temperature", ("skt",)),
        Variable("uas", "zonal wind", "m s-1", "eastward_wind", ("uwnd", "u10", "10u")),
        Variable("vas", "meridional wind", "m s-1", "northward_wind", ("vwnd", "v10", "10v")),
        Variable(
            "pr",
            "precipitation",
            "mm day-1",
            _RAIN_RATE,
            ("prate", "tp", "precip", "precipitation", "pre", "rr", "mtpr", "avg_tprate"),
            bound=0.0,
            regrid="conservative",
        ),
    )
}


def variable_named(name: str) -> Variable:
    return KNOWN.get(name, Variable(name, name))
