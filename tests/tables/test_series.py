"""A table as a model or a reference."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.tables.samples import NAN, refused, repairs
from truespread.core.errors import UserError
from truespread.core.periods import Period

MONTHS = np.arange("1980-01", "1980-04", dtype="datetime64[M]")
YEAR = "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Annual\n"


@pytest.mark.parametrize(
    "text",
    [
        "date,tas\n1980-01,1.5\n1980-02,2.5\n",
        "time,t2m,pr\n1980-01-31,1.5,9\n1980-02-29,2.5,9\n",
        "year month temp\n1980 1 1.5\n1980 2 2.5\n",
        "Messwerte\nDatum;Temperatur\n01.01.1980;1,5\n01.02.1980;2,5\n",
        ",anything\n198001,1.5\n198002,2.5\n",
        "Unnamed: 0,month,temperature_C,flag\n0,Jan 1980,1.5,0\n1,Feb 1980,2.5,0\n",
        YEAR + "1980,1.5,2.5,-999,,,,,,,,,,2\n",
    ],
)
def test_one_site(series, text):
    found = series(text)
    assert found.space.labels == ("site",)
    assert_array_equal(found.read(MONTHS)[:, 0], [1.5, 2.5, NAN])


@pytest.mark.parametrize(
    "texts",
    [
        ["date,007,NA\n1980-01,1,2\n1980-02,,4\n"],
        ["date,007 (degC),NA (degC),Remarks\n1980-01,1,2,checked\n1980-02,-99.9,4,\n"],
        ["station,date,value\n007,1980-01,1\nNA,1980-02,4\nNA,1980-01,2\nNA,1980-01,2\n"],
        ["date,007,NA\n1980-01,1,2\n", "date;NA;007\n1980-01;2;1\n1980-02;4;NA\n"],
        ["site,date,tas\n007,1980-01,1\n", "site,date,tas\nNA,1980-01,2\nNA,1980-02,4\n"],
        [f"station,{YEAR}007,1980,1{',' * 12}\nNA,1980,2,4{',' * 11}\n"],
    ],
)
def test_several_sites(series, texts):
    found = series(*texts)
    assert found.space.labels == ("007", "NA")
    assert_array_equal(found.read(MONTHS[:2]), [[1, 2], [NAN, 4]])


def test_brackets_that_differ_belong_to_the_names(series):
    found = series("date,Frankfurt (Main),Frankfurt (Oder)\n1980-01,1,2\n")
    assert found.space.labels == ("Frankfurt (Main)", "Frankfurt (Oder)")


def test_positions_name_the_sites_where_nothing_else_does(series):
    found = series("lat,lon,date,tas\n47.5,8.5,1980-01,1\n46,-6,1980-01,2\n")
    assert (found.space.labels, found.space.lon.tolist()) == (("47.5, 8.5", "46, -6"), [8.5, -6])


@pytest.mark.parametrize(
    ("header", "options"),
    [("tas (K)", {}), ("tas_K", {}), ("tas\n,K", {}), ("tas_K", {"name_in_file": "tas_K"}), ("T2M [K]", {})],
)
def test_units_in_the_header(series, header, options):
    assert_allclose(series(f"date,{header}\n1980-01,274.15\n", units=None, **options).read(MONTHS[:1]), [[1]])


def test_a_named_column(series):
    assert series("date,tas,adjusted\n1980-01,1,2\n", name_in_file="adjusted").read(MONTHS[:1]) == [[2]]


def test_days_become_means_of_the_months_that_have_most_of_them(series):
    days = np.arange("1980-01-01", "1980-03-11", dtype="datetime64[D]")
    rows = (f"{day},{day.item().day}\n" for day in days if day != np.datetime64("1980-02-01"))
    found = series("date,pr\n" + "".join(rows), variable="pr", units="mm/day")
    assert_allclose(found.read(MONTHS)[:, 0], [16, 15.5, NAN])
    assert repairs(found) == {"monthly means": False, "incomplete months": True}


def test_a_gap_within_a_file_is_missing_and_one_between_files_is_refused(series):
    first, second, period = "date,tas\n1979-12,0\n1980-01,1\n", "1980-03,3\n", [Period("1980-01", "1980-03")]
    found = series(first + second)
    found.require(period)
    assert_array_equal(found.read(MONTHS)[:, 0], [1, NAN, 3])
    assert repairs(found) == {"months without rows": True}
    with refused("no data for 1980-02"):
        series(first, "date,tas\n" + second).require(period)


@pytest.mark.parametrize(
    ("texts", "parts"),
    [
        (["date,tas\n1980-01,1\n", "date,tas\n1980-01,2\n"], ["2.csv, line 2", "differs", "1.csv, line 2"]),
        (["date,pr\n1980-01,1\n"], ["none is plainly tas"]),
        (["site,date,a,b\nA,1980-01,1,2\n"], ["no column is named for tas", "`variable:`"]),
        (["date,A,B\n1980-01,(1.5),2\n"], ["'(1.5)' is not a number"]),
        (["date,A,A\n1980-01,1,2\n"], ["several columns are named 'A'"]),
        (["date,tas\n1980-01,1\n1980-03,2\n"], ["60 days apart"]),
        (["date,tas\n1980-01,NA\n"], ["no values of tas"]),
        (["1980-01,A,1\n1980-02,A,2\n"], ["no row of column names"]),
    ],
)
def test_refusals(series, texts, parts):
    with refused(*parts):
        series(*texts)


@pytest.mark.parametrize(
    "content", ["date,tas\n01/02/1980,1\n", "date,tas\n1980-01,M\n", "date,Zürich,Bern\n1980-01,1,2\n".encode("cp1252")]
)
def test_a_cure_offers_no_setting_that_a_series_lacks(series, content):
    with pytest.raises(UserError) as caught:
        series(content)
    assert "`" not in caught.value.cure
