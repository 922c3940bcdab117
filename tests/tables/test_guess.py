"""What `init` is told about a table."""

import pytest

from tests.tables.conftest import saved
from truespread.core.variables import variable_named
from truespread.inputs.tables.ensemble import read_table
from truespread.inputs.tables.guess import guessed
from truespread.inputs.tables.series import open_series

UWME = ["CMCG", "ETA", "GASP", "GFS", "JMA", "NGPS", "TCWB", "UKMO"]
HADCRUT = "cmip6_gmst_members/HadCRUT.5.0.1.0.analysis.summary_series.global.annual.csv"


def settings(guess):
    return {key: getattr(guess, key).likely for key in ("time", "site", "observed", "members", "units")}


@pytest.mark.parametrize(
    ("name", "variable", "expected", "extent"),
    [
        ("uwme_temperature", "tas", ["date", "station", "observation", UWME, "K"], ("2004-01-01", "2004-02-28", 969)),
        ("innsbruck_tmin", "tasmin", ["date", [], "temp", "tempfc.*", "degC"], ("2000-01-02", "2016-01-01", 1)),
        ("innsbruck_rain", "pr", ["date", [], "rain", "rainfc.*", "mm"], ("2000-01-04", "2013-09-17", 1)),
    ],
)
def test_real_forecasts(data, name, variable, expected, extent):
    guess = guessed(data / f"stations/{name}.csv")
    assert (guess.kind, guess.variable.likely, list(settings(guess).values())) == ("forecasts", variable, expected)
    assert (guess.first, guess.last, guess.sites) == extent


@pytest.mark.parametrize(
    ("name", "units", "extent"),
    [
        (
            "amazon_cmip6/xavier_aggregated.csv",
            {"pr": "mm/month", "eto": None, "tasmin": "degC", "tasmax": "degC", "tas": "degC"},
            ("1980-01", "2015-12", 1),
        ),
        ("cmip5_georgia/obs_stations_tas_monthly.csv", {"tas": "degC"}, ("1950-01", "2000-12", 7)),
        ("ar6_regions/tas_W5E5_20regions_197901-200812.csv", {"tas": "degC"}, ("1979-01", "2008-12", 20)),
        (HADCRUT, {"tas": "deg C"}, ("1850", "2022", 1)),
        ("cmip6_gmst_members/Berkeley_Land_and_Ocean_complete.txt", {"tas": "degC"}, ("1850-01", "2023-03", 1)),
    ],
)
def test_real_series_open_as_guessed(data, name, units, extent):
    guess = guessed(data / name)
    assert (guess.kind, {each.name.likely: each.units.likely for each in guess.variables}) == ("series", units)
    assert (guess.first, guess.last, guess.sites) == extent
    each = guess.variables[0]
    given = {"name_in_file": each.column, "units": None if each.units_in_file else each.units.likely}
    found = open_series([data / name], variable_named(each.name.likely), owner="obs", **given)
    assert (found.means, found.baseline) == (each.means, each.baseline)


def test_leads_and_valid_times(tmp_path):
    rows = (
        f"2004-01-0{day - lead},2004-01-0{day},{lead},{site},280,281,282,283,282\n"
        for day in (4, 5)
        for lead in (1, 2)
        for site in "AB"
    )
    path = saved(tmp_path / "t.csv", "init,valid,lead,city,obs,ctrl,m1,m2,ens_mean\n" + "".join(rows))
    guess = guessed(path)
    assert list(settings(guess).values()) == ["valid", ["city", "lead"], "obs", ["ctrl", "m1", "m2"], "K"]
    assert guess.time.others == ("init",)
    assert read_table(path, settings(guess), variable_named(guess.variable.likely)).observed.shape == (2, guess.sites)


def test_what_cannot_be_told_is_none(tmp_path):
    guess = guessed(saved(tmp_path / "t.csv", "date,u,w,ens1,ens2\n01/02/2004,1.5,2.5,3.5,4.5\n"))
    assert (guess.observed.likely, guess.observed.others) == (None, ("u", "w"))
    assert (guess.variable.likely, guess.units.likely, guess.first) == (None, None, None)


@pytest.mark.parametrize(
    ("text", "names", "sites"),
    [
        ("date,site1,site2,site3\n1980-01,1.5,2.5,3.5\n", [None], 3),
        ("date,element,value\n1980-01,TMAX,9.5\n1980-01,PRCP,80.5\n", ["tasmax", "pr"], 1),
        ("station,date,flow,level\nA,1980-01,1.5,2.5\nB,1980-01,1.5,2.5\n", ["flow", "level"], 2),
        ("time,tas\n1980-JJA,11.5\n1981-JJA,12.5\n", ["tas"], 1),
    ],
)
def test_other_series(tmp_path, text, names, sites):
    guess = guessed(saved(tmp_path / "t.csv", text))
    assert (guess.kind, [each.name.likely for each in guess.variables], guess.sites) == ("series", names, sites)
