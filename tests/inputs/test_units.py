"""Units, and values that contradict them."""

import numpy as np
import pytest
from xarray import Dataset

from tests.inputs.files import (
    DAYS,
    DIMS,
    EDGES,
    MONTHS,
    VALUES,
    assert_reads,
    assert_refused,
    assert_refused_on_reading,
    clean,
    opened,
    repairs,
    timed,
)
from truespread.core.variables import KNOWN
from truespread.inputs.units import conversion

SPELLINGS = [
    ("tas", 293.15, 20, "K|degK|deg_K|Kelvin|degrees_K|degrees Kelvin"),
    ("tas", 20, 20, "degC|deg_C|Celsius|C|°C|degree_Celsius|degrees Celsius|deg. C|℃"),
    ("tas", 68, 20, "degF|Fahrenheit"),
    ("tas", 200, 20, "0.1 degC"),
    ("pr", 1e-4, 8.64, "kg m-2 s-1|Kg/m^2/s|kg m**-2 s**-1|kg/m2/s|kg.m-2.s-1|mm/s|kg/(m2 s)|kg s-1 m-2"),
    ("pr", 1e-7, 8.64, "m/s|m s-1"),
    ("pr", 3, 3, "mm/day|mm d-1|mm day-1|mm per day|kg m-2 day-1|mm/days"),
    ("pr", 1, 24, "mm/hr|mm h-1"),
    ("pr", 1, 8, "mm/3hr|mm/(3 hours)"),
    ("pr", 58, 2, "mm/month|mm month-1|mm/mon|mm|kg m-2"),
    ("pr", 0.002, 2, "m|m/day|m of water equivalent"),
    ("pr", 580, 2, "0.1 mm"),
    ("pr", 29, 25.4, "inches"),
    ("uas", 5, 5, "m s-1|m/s|m s**-1|ms-1|meters/second"),
    ("uas", 36, 10, "km/h"),
    ("uas", 3600, 1852, "knots"),
    ("uas", 500, 5, "cm s-1"),
]


@pytest.mark.parametrize(("variable", "value", "expected", "spellings"), SPELLINGS)
def test_spellings(variable, value, expected, spellings):
    for units in spellings.split("|"):
        converted = conversion(units, KNOWN[variable], "file")(np.array([value]), MONTHS[1:2])
        assert converted == pytest.approx([expected]), units


@pytest.mark.parametrize(("calendar", "february"), [("standard", 29), ("noleap", 28), ("360_day", 30)])
def test_monthly_totals_are_divided_by_the_months_of_their_calendar(calendar, february):
    lengths = np.full(24, 30.0) if calendar == "360_day" else np.r_[31, february, DAYS[2:]]
    data = timed(clean("pr", "mm/month", VALUES * lengths[:, None, None]), EDGES[:-1] + 10, calendar=calendar)
    assert_reads(opened(data, variable="pr"), "units converted")


def january(units, values, per_day):
    """Every record holds the first month of `values`."""
    steps = np.arange(31 * per_day)
    return timed(clean("pr", units, values).isel(time=0 * steps), steps / per_day)


def test_a_bare_depth_is_the_total_of_one_record():
    assert_reads(opened(january("mm", VALUES / 4, 4), variable="pr"), "units assumed", VALUES[:1], MONTHS[:1])


def test_hourly_metres_need_their_meaning_stated():
    data = january("m", VALUES / 24_000, 24)
    assert_refused("since midnight", data, variable="pr")
    assert_reads(opened(data, variable="pr", units="m/hour"), "units from the study", VALUES[:1], MONTHS[:1])


def test_a_running_total_is_refused():
    assert_refused_on_reading("running total", clean("pr", "mm", VALUES.cumsum(axis=0)), variable="pr")


def test_slightly_negative_rain_is_none_and_a_code_is_missing():
    totals, expected = VALUES * DAYS[:, None, None], VALUES.copy()
    totals[0, 0, :4], expected[0, 0, :4] = (-1e-6, -9, -99.9, 9999), (0, np.nan, np.nan, np.nan)
    assert_reads(opened(clean("pr", "mm/month", totals), variable="pr"), "values below the bound", expected)


def test_absent_or_foreign_units_are_refused():
    assert_refused("tas has no units", clean(units=""))
    assert_refused("'W m-2' of tas cannot be converted", clean(units="W m-2"))
    assert_refused("'s m-1' of uas cannot be converted", clean("uas", "s m-1"), variable="uas")
    assert_reads(opened(clean(units=""), units="degC"), "units from the study")


def test_an_unknown_variable_keeps_the_units_of_its_first_file():
    first, second = clean("psl", "hPa").isel(time=slice(12)), clean("psl", "Pa", 100 * VALUES).isel(time=slice(12, 24))
    field = opened(first, second, variable="psl")
    assert_reads(field)
    assert field.units == "hPa"


def large(name, units, values):
    """So large that one record fills a sample."""
    coordinates = {"time": clean()["time"][: len(values)], "lat": np.linspace(-80, 80, 300), "lon": np.arange(360)}
    pattern = np.random.default_rng(0).uniform(0.5, 1.5, (300, 360))
    return Dataset({name: (DIMS, np.multiply.outer(values, pattern).astype("f4"), {"units": units})}, coordinates)


@pytest.mark.parametrize(
    ("variable", "units", "typical"),
    [
        ("tas", "K", 10),
        ("tas", "degC", 285),
        ("pr", "kg m-2 s-1", 3),
        ("pr", "mm/day", 3e-5),
        ("pr", "mm/day", 90),
        ("pr", "m", 90),
    ],
)
def test_values_that_contradict_the_units_are_refused(variable, units, typical):
    small = clean(variable, units, typical * (1 + VALUES / 100))
    for data in (small, large(variable, units, [np.nan, typical, typical])):
        assert_refused_on_reading(f"contradict the units '{units}': a typical one would be", data, variable=variable)


@pytest.mark.parametrize("amounts", [[0, 0, 0], [1e-4, 2, 3], [70, 2, 3]], ids=["desert", "drought", "flood"])
def test_unusual_weather_is_not_taken_for_wrong_units(amounts):
    data = large("pr", "mm/day", amounts)
    field = opened(data, variable="pr")
    assert_reads(field, values=data["pr"].values, months=MONTHS[:3])
    assert not repairs(field)
