"""Units as files spell them, read without UDUNITS and compared with it."""

import sys
from itertools import product

import numpy as np
import pytest

from tests.inputs.files import (
    DAYS,
    MONTHS,
    VALUES,
    assert_reads,
    assert_refused_on_reading,
    clean,
    opened,
    save,
)
from truespread.core.errors import UserError
from truespread.core.variables import variable_named
from truespread.inputs import open_field
from truespread.inputs.units import conversion


@pytest.fixture
def without_udunits(monkeypatch):
    monkeypatch.setitem(sys.modules, "cf_units", None)


def converted(value, units, name, wanted=None):
    """In a February of 29 days."""
    return conversion(units, variable_named(name, wanted), "file")(np.array([value]), MONTHS[1:2])[0]


@pytest.mark.parametrize(
    ("per_day", "spellings"),
    [
        (
            8,
            "mm 3h-1|mm 3 h-1|mm 3hr^-1|mm/3h|mm/3 hr|mm/3-hour|kg m-2 3h-1|kg/m2/3hr|mm (3h)-1|mm.3h-1|mm per 3 hours",
        ),
        (4, "mm (6 h)-1|mm 6h**-1|kg/m2 (6 h)-1|mm/6-hourly|MM/6HR"),
        (48, "mm/30min|mm 0.5h-1"),
        (1, "mm 24h-1|mmday-1|mm_per_day|[mm/day]|mm water/day|kg m⁻² d⁻¹"),
        (0.8, "0.1 mm 3h-1|0.1mm/3hr"),
        (0.2, "mm per pentad|mm/5day|mm 5d-1"),
        (0.1, "mm/10day|mm 10days-1|0.1 mm/day|tenths of mm per day|mm/day/10|1/10 mm/day|10-1 mm d-1"),
        (3 / 29, "mm/dekad"),
        (1 / 29, "mm months-1|kg m-2 month-1|mm/mo"),
        (0.1 / 29, "0.1 mm|mm/10|tenths of a mm"),
    ],
)
def test_a_step_inside_the_units(without_udunits, per_day, spellings):
    for units in spellings.split("|"):
        assert converted(1, units, "pr") == pytest.approx(per_day), units


@pytest.mark.parametrize("units", ["degC/10", "0.1 degrees Celsius", "tenths of degrees C", "0.1°C"])
def test_a_factor_leaves_the_zero_of_a_scale(without_udunits, units):
    assert converted(200, units, "tas") == pytest.approx(20)


@pytest.mark.parametrize(
    "units", ["mm/day*10", "mm/0day", "mm3h-1", "mm/fortnights", "(" * 200, "mm/day @ x", "1e99 1e99"]
)
def test_units_that_leave_their_meaning_open_are_refused(without_udunits, units):
    with pytest.raises(UserError, match="cannot be converted"):
        converted(1, units, "pr")


def test_what_udunits_reads_as_meant_is_read_alike(monkeypatch):
    unit = pytest.importorskip("cf_units").Unit
    monkeypatch.setitem(sys.modules, "cf_units", None)
    lengths = ["mm", "cm", "m", "km", "inch", "inches", "ft", "millimeters", "metre", "1e-3 m", "0.1 mm", "mile"]
    times = ["s", "sec", "seconds", "min", "h", "hr", "hours", "d", "day", "week", "yr", "common_year", "(3 h)"]
    forms = ["{}/{}", "{} {}-1", "{} {}^-1", "{} per {}", "{}.{}-1", "{}*{}**-1"]
    spellings = {
        "m s-1": [*(form.format(*pair) for form in forms for pair in product(lengths, times)), "knots", "kt"],
        "kg m-2 s-1": ["g m-2 d-1", "kg/m^2/s", "kg/(m2 s)", "g/cm2/hr", "kg-m-2-s-1", "mg.m-2.min-1"],
        "K": ["degC", "degrees_K", "degsK", "°F", "℃", "degree_Celsius", "degR", "mK", "K @ 273.15", "fahrenheit"],
        "Pa": ["hPa", "mbar", "millibars", "kPa", "MPa", "bar", "dbar", "atm", "N m-2", "mmHg", "hectopascals"],
        "W m-2": ["W/m2", "MJ m-2 day-1", "J m-2 s-1", "mW/m^2", "kW h m-2 d-1", "watt meter-2"],
        "kg kg-1": ["g/kg", "%", "percent", "1e-3", "ppm", "1"],
        "m3 s-1": ["L/s", "km3 yr-1", "sverdrup"],
    }
    for wanted, founds in spellings.items():
        for found in founds:
            expected = unit(found).convert(7.0, unit(wanted))
            assert converted(7, found, "x", wanted) == pytest.approx(expected, rel=1e-6), found


def test_udunits_is_asked_about_rare_units():
    pytest.importorskip("cf_units")
    assert converted(14, "mm/fortnight", "pr") == pytest.approx(1)


def as_member(name, units, values, wanted, **attributes):
    data = clean(name, units, values)
    data[name].attrs |= attributes
    return open_field([save(data)], variable_named(name, wanted), owner="model M")


@pytest.mark.parametrize(
    ("name", "units", "values", "wanted", "expected"),
    [
        ("tos", "K", VALUES + 273.15, "degC", VALUES),
        ("tos", "deg_C", VALUES, "K", VALUES + 273.15),
        ("psl", "Pa", 100_000 + 100 * VALUES, "mb", 1000 + VALUES),
        ("huss", "g/kg", VALUES, "kg kg-1", VALUES / 1000),
        ("sos", "psu", 30 + VALUES, "0.001", 30 + VALUES),
        ("sos", "1", 30 + VALUES, "psu", 30 + VALUES),
        ("evspsbl", "kg m-2 s-1", VALUES / 86400, "mm/day", VALUES),
        ("mrro", "kg m-2 s-1", VALUES / 86400, "mm/month", VALUES * DAYS[:, None, None]),
        ("dtr", "K", VALUES, "degC", VALUES),
    ],
)
def test_any_variable_comes_in_the_units_of_its_reference(without_udunits, name, units, values, wanted, expected):
    field = as_member(name, units, values, wanted)
    assert_reads(field, values=expected)
    assert field.units == wanted and not any(repair.warning for repair in field.repairs)


def test_a_fraction_may_be_a_want_of_units():
    field = as_member("siconc", "%", VALUES, "1")
    assert_reads(field, "units assumed", VALUES / 100)


def test_temperatures_that_leave_the_scale_are_refused():
    field = as_member("tos", "K", VALUES, "degC")
    with pytest.raises(UserError, match="If these are anomalies"):
        field.read(MONTHS)
    assert_refused_on_reading("If these are anomalies", clean(units="K"))


def test_anomalies_keep_their_zero_and_are_called_so():
    assert_reads(as_member("tas", "K", VALUES, None, long_name="air_temperature_anomaly"), "anomalies")
    rain = clean("pr", "mm/day", VALUES - 5)
    rain["pr"].attrs["long_name"] = "Precipitation anomaly"
    assert_reads(opened(rain, variable="pr"), "anomalies", VALUES - 5)
