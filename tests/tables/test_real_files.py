"""Every value of the real tables, against pandas."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.tables.samples import refused, repairs
from truespread.core.variables import variable_named
from truespread.inputs import open_field
from truespread.inputs.tables.ensemble import read_table

MEMBERS = ["CMCG", "ETA", "GASP", "GFS", "JMA", "NGPS", "TCWB", "UKMO"]
UWME = {"time": "date", "site": "station", "observed": "observation", "members": MEMBERS, "units": "K"}


def opened(path, variable, units=None):
    return open_field([path], variable_named(variable), owner="reference obs", units=units)


def test_uwme_stations_that_come_and_go(data):
    path = data / "stations/uwme_temperature.csv"
    table, frame = read_table(path, UWME, variable_named("tas")), pd.read_csv(path, dtype={"date": str})
    time = np.searchsorted(table.time, pd.to_datetime(frame["date"], format="%Y%m%d%H").to_numpy("datetime64[s]"))
    site = pd.Index(table.space.labels).get_indexer(frame["station"].str.strip())

    assert table.forecast.shape == (8, 52, 969)
    assert np.isfinite(table.observed).sum() == 36_826
    assert_allclose(table.observed[time, site], frame["observation"] - 273.15, atol=1e-12)
    assert_allclose(table.forecast[:, time, site].T, frame[MEMBERS] - 273.15, atol=1e-12)
    assert np.isfinite(table.observed[table.time == np.datetime64("2004-01-31")]).sum() == 712
    assert (table.space.lat[site[0]], table.space.lon[site[0]]) == (48.55, -117.88)
    assert repairs(table) == {"moving sites": False}
    assert table.describe()["period"] == "2004-01-01 to 2004-02-28 (52 times)"


@pytest.mark.parametrize(
    ("file", "column", "variable", "units", "rows"),
    [("innsbruck_tmin", "temp", "tasmin", "degC", 2749), ("innsbruck_rain", "rain", "pr", "mm", 4971)],
)
def test_innsbruck(data, file, column, variable, units, rows):
    path = data / f"stations/{file}.csv"
    settings = {"time": "date", "observed": column, "members": f"{column}fc.*", "units": units}
    table, frame = read_table(path, settings, variable_named(variable)), pd.read_csv(path, parse_dates=["date"])

    assert table.forecast.shape == (11, rows, 1)
    assert table.members == tuple(frame.columns[2:])
    assert_array_equal(table.time, frame["date"].to_numpy("datetime64[s]"))
    assert_allclose(table.observed[:, 0], frame[column], rtol=1e-14)
    assert_allclose(table.forecast[..., 0].T, frame.iloc[:, 2:], rtol=1e-14)


def test_uwme_as_a_german_spreadsheet_saves_it(data, tmp_path):
    frame = pd.read_csv(data / "stations/uwme_temperature.csv", dtype={"date": str}, nrows=2000)
    frame.to_csv(tmp_path / "plain.csv", index=False)
    frame["date"] = pd.to_datetime(frame["date"], format="%Y%m%d%H").dt.strftime("%d.%m.%Y %H:%M")
    body = frame.to_csv(sep=";", decimal=",", index=False, lineterminator="\r\n")
    (tmp_path / "german.csv").write_bytes(f"Vorhersagen für 2004;;\r\n\r\n{body}Quelle: UW 2004;;\r\n".encode("cp1252"))
    plain, german = (read_table(tmp_path / f"{name}.csv", UWME, variable_named("tas")) for name in ("plain", "german"))

    assert_array_equal(german.time, plain.time)
    assert_array_equal(german.forecast, plain.forecast)
    assert_array_equal(german.space.lon, plain.space.lon)


def test_w5e5_has_a_column_for_each_region(data):
    path = data / "ar6_regions/tas_W5E5_20regions_197901-200812.csv"
    field, frame = opened(path, "tas", "degC"), pd.read_csv(path, index_col="date")
    assert field.space.labels == tuple(frame.columns)
    assert_array_equal(field.read(frame.index.to_numpy("datetime64[M]")), frame)
    with refused("tas has no units", "`units:` beside `files:`"):
        opened(path, "tas")


def test_xavier_has_a_column_for_each_variable(data):
    path = data / "amazon_cmip6/xavier_aggregated.csv"
    frame = pd.read_csv(path)
    dates = pd.to_datetime(frame["yearmonth"], format="%Y %b")
    months = dates.to_numpy("datetime64[M]")

    assert_allclose(opened(path, "pr", "mm/month").read(months)[:, 0], frame["pr"] / dates.dt.days_in_month)
    assert_allclose(opened(path, "tas", "degC").read(months)[:, 0], frame["tas"])
    evaporation = opened(path, "eto", "mm")
    assert evaporation.units == "mm"
    assert_allclose(evaporation.read(months)[:, 0], frame["eto"])


def test_georgia_has_a_row_for_each_station_and_month(data):
    path = data / "cmip5_georgia/obs_stations_tas_monthly.csv"
    field, frame = opened(path, "tas"), pd.read_csv(path, dtype={"station": str})
    wide = frame.pivot(index="date", columns="station", values="tas_degC")[list(field.space.labels)]
    places = frame.groupby("station")[["lat", "lon"]].first().loc[wide.columns]

    assert wide.shape[1] == 7
    assert_array_equal(field.read(wide.index.to_numpy("datetime64[M]")), wide)
    assert_array_equal(np.c_[field.space.lat, field.space.lon], places)
