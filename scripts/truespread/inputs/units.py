"""From the units of a file to those of the outputs, and whether the values bear the units out."""

import re
from dataclasses import dataclass, replace

import numpy as np

from truespread.errors import UserError
from truespread.inputs.calendars import days_in
from truespread.periods import Times
from truespread.space import Floats
from truespread.variables import Variable

RAIN = "mm day-1"
CURE = "State the true units with `units:` beside `files:` in the study."

# Spellings are looked up as `_plain` gives them. Temperatures have (scale, offset); the others have a scale.
_DEGREES = {
    **dict.fromkeys(["k", "kelvin", "kelvins"], (1.0, -273.15)),
    **dict.fromkeys(["c", "celsius", "celcius", "centigrade"], (1.0, 0.0)),
    **dict.fromkeys(["f", "fahrenheit"], (5 / 9, -160 / 9)),
}
_SPEEDS = {
    **dict.fromkeys(["m/s", "m/sec", "meter/second", "meters/second", "metre/second", "metres/second", "mps"], 1.0),
    **dict.fromkeys(["km/h", "km/hr", "kph"], 1 / 3.6),
    **dict.fromkeys(["knot", "knots", "kt", "kts", "kn"], 1852 / 3600),
}
_MILLIMETRES = {
    **dict.fromkeys(["mm", "kg/m2", "l/m2", "millimeter", "millimeters", "millimetre", "millimetres"], 1.0),
    **dict.fromkeys(["m", "mofwaterequivalent"], 1000.0),
    **dict.fromkeys(["in", "inch", "inches"], 25.4),
    "cm": 10.0,
}
_PER_DAY = {
    **dict.fromkeys(["s", "sec", "second"], 86400.0),
    **dict.fromkeys(["h", "hr", "hour"], 24.0),
    **dict.fromkeys(["d", "dy", "day"], 1.0),
}
_MONTH = ("month", "mon", "mo", "mth")


@dataclass(frozen=True)
class Conversion:
    """values × scale + offset, divided by the length of each month if they are monthly totals."""

    units: str  # of the result
    scale: float = 1.0
    offset: float = 0.0
    per_month: bool = False
    calendar: str = "standard"
    assumed: str = ""  # what the units were taken to mean, where they leave it open

    def __call__(self, values: Floats, months: Times) -> Floats:
        """`months` runs along the first axis of `values`."""
        values = np.asarray(values, dtype=np.float64)
        converted = (values if self.scale == 1 else values * self.scale) + self.offset
        if self.per_month:
            converted /= days_in(months, self.calendar).reshape(-1, *[1] * (converted.ndim - 1))
        return converted


def conversion(
    found: str | None, variable: Variable, where: object, *, calendar: str = "standard", step: float | None = None
) -> Conversion:
    """From the units `found` to the variable's. `step` is the days between records; None means monthly data.

    A variable without units of its own keeps those found, or "1" if there are none.
    """
    found = (found or "").strip()
    if variable.units in (None, found or "1"):
        return Conversion(found or "1")
    if not found:
        raise UserError(where, f"{variable.name} has no units", CURE)
    if tenths := re.fullmatch(r"(0\.0*1) *(\D.*)", found):  # UDUNITS would take "0.1 degC" for tenths of a kelvin
        whole = conversion(tenths[2], variable, where, calendar=calendar, step=step)
        return replace(whole, scale=whole.scale * float(tenths[1]))
    plain = _plain(found)
    if variable.units == "degC" and (degrees := _DEGREES.get(re.sub(r"^(degrees?|deg|°|º)", "", plain))):
        return Conversion(variable.units, *degrees)
    if variable.units == "m s-1" and plain in _SPEEDS:
        return Conversion(variable.units, _SPEEDS[plain])
    if variable.units == RAIN and plain in _MILLIMETRES:
        return _from_amount(found, where, calendar, step)
    amount, _, interval = plain.rpartition("/")
    if variable.units == RAIN and amount in _MILLIMETRES:
        if (span := re.fullmatch(r"([1-9]\d*)?([a-z]+?)s?", interval)) and span[2] in _PER_DAY:
            return Conversion(RAIN, _MILLIMETRES[amount] * _PER_DAY[span[2]] / int(span[1] or 1))
        if interval in _MONTH:
            return Conversion(RAIN, _MILLIMETRES[amount], per_month=True, calendar=calendar)
    return _by_udunits(found, variable, where)


def check_plausible(values: Floats, variable: Variable, found: str | None, where: object) -> None:
    """Raise if `values`, already converted and with time first, cannot have been in the units `found`.

    The typical value is the median of the distinct ones, so that a code for "missing" counts once however much of
    the map it fills. Rain may be very small, since deserts are: only a flux that is labelled as a depth is refused.
    """
    finite = values[np.isfinite(values)]
    if not finite.size:
        return
    distinct = np.unique(finite)
    typical = float(distinct[len(distinct) // 2])
    low, high = variable.possible
    plausible = low <= typical <= (60 if variable.units == "degC" and np.isfinite(high) else high)
    if plausible and variable.units == RAIN and finite.size >= (100 if len(values) >= 24 else 10_000):
        rain = finite[(finite >= low) & (finite <= high)]
        typical = float(rain.mean())
        is_flux = _PER_DAY.get(_plain(found or "").rpartition("/")[2]) == 86400
        plausible = typical < 50 and (is_flux or typical < 1e-6 or typical > 1e-3 or rain.max() > 0.01)
    if not plausible:
        cause = f"the values of {variable.name} contradict the units {found!r}"
        raise UserError(where, f"{cause}: a typical one would be {typical:.4g} {variable.units}", CURE)


def check_not_running_total(values: Floats, variable: Variable, where: object) -> None:
    """Raise if precipitation, with time first, only ever grows: regional models sum it from the start of the run."""
    changes = np.diff(values.reshape(len(values), -1), axis=0)
    if len(changes) > 1 and (changes > 0).any(axis=1).all() and (changes > 0).sum() > 20 and not (changes < 0).any():
        cause = f"{variable.name} never decreases, so it is a running total"
        raise UserError(where, cause, "Give the amount in each step: cdo deltat IN.nc OUT.nc")


def _plain(units: str) -> str:
    """One spelling for many: "Kg/m^2/s", "kg m**-2 s**-1" and "kg.m⁻².s⁻¹" all give "kg/m2/s"."""
    text = re.sub(r"\*\*|[\^{}()\[\]]", "", units.lower().translate(str.maketrans("⁻−¹²_", "--12 ")))
    text = re.sub(r"(?<=kg)(?=m-)|(?<=^mm)(?=[a-z]+-1)|(?<=^m)(?=s-1)", " ", text.replace(" per ", "/"))
    text = re.sub(r"([a-z]+)-(\d)", lambda power: f"/{power[1]}{power[2].replace('1', '')}", text)
    return re.sub(r"[\s*·]|\.(?!\d)", "", text).replace("℃", "c")


def _from_amount(found: str, where: object, calendar: str, step: float | None) -> Conversion:
    """A depth with no time in it is the total over one record, but for the metres of ECMWF."""
    scale = _MILLIMETRES[_plain(found)]
    if scale == 1000 and step is None:
        return Conversion(RAIN, scale, assumed=f"{found!r} read as metres per day, as in ERA5 monthly means")
    if scale == 1000:
        cause = f"precipitation in {found!r} may be summed over an hour, over a day or since midnight"
        raise UserError(where, cause, f'{CURE} For hourly ERA5 they are "m/hour".')
    if step is None:
        return Conversion(RAIN, scale, per_month=True, calendar=calendar, assumed=f"{found!r} read as monthly totals")
    return Conversion(RAIN, scale / step, assumed=f"{found!r} read as totals over {24 * step:g} hours")


def _by_udunits(found: str, variable: Variable, where: object) -> Conversion:
    from cf_units import Unit, suppress_errors

    assert variable.units is not None
    # A kilogram of water on a square metre is a millimetre.
    for spelling in (RAIN, "kg m-2 day-1") if variable.units == RAIN else (variable.units,):
        try:
            with suppress_errors():
                zero, one, two = Unit(found).convert(np.array([0.0, 1.0, 2.0]), Unit(spelling))
        except ValueError:
            continue
        if np.isfinite(zero) and np.isclose(two - one, one - zero):  # UDUNITS also inverts, as s m-1 to m s-1
            return Conversion(variable.units, float(one - zero), float(zero))
    raise UserError(where, f"the units {found!r} of {variable.name} cannot be converted to {variable.units}", CURE)
