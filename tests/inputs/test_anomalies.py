import numpy as np
import pytest
import xarray as xr

import truespread as ts
from tests.inputs.files import VALUES, assert_reads, assert_refused, clean, opened
from truespread.inputs.field import Stated

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SWINGS = VALUES - 5


def named(values=SWINGS, long_name="temperature anomaly relative to 1961-1990"):
    data = clean("tas", "K", values)
    data["tas"].attrs["long_name"] = long_name
    return data


@pytest.mark.parametrize(
    ("data", "stated", "baseline"),
    [(named(), None, "1961-1990"), (clean("tas", "K", SWINGS), None, "unknown"), (named(), "1951-1980", "1951-1980")],
    ids=["by name", "by values", "by the study"],
)
def test_anomalies_are_recognised_and_keep_their_zero(data, stated, baseline):
    field = opened(data, stated=Stated(baseline=stated))
    assert field.baseline == baseline
    assert_reads(field, values=SWINGS)


def test_a_mild_climate_is_no_anomaly():
    assert opened(clean(values=SWINGS)).baseline is None


def test_two_baselines_are_not_joined():
    later = named(long_name="anomaly relative to 1981-2010").isel(time=slice(12, None))
    assert_refused("1981-2010, and another file from 1961-1990", named().isel(time=slice(12)), later)


def test_a_grid_in_berkeley_earths_layout_gets_its_climatology():
    data = clean("temperature", "degree C", SWINGS)
    data["temperature"].attrs |= {"long_name": "Air Surface Temperature Anomaly"}
    data["temperature"].attrs |= {"standard_name": "surface_temperature_anomaly"}
    data["climatology"] = ("month_number", "lat", "lon"), 10 + VALUES[:12], {"units": "degree C"}
    data["land_mask"] = ("lat", "lon"), np.ones(VALUES.shape[1:])
    field = opened(data)
    assert field.baseline is None
    assert_reads(field, "climatology added", SWINGS + np.tile(10 + VALUES[:12], (2, 1, 1)))


def test_hadcrut_is_labelled_and_its_two_published_forms_agree(data):
    stem = data / "cmip6_gmst_members/HadCRUT.5.0.1.0.analysis"
    table = ts.open(f"{stem}.summary_series.global.annual.csv", "tas", period=(1950, 2014))
    members = ts.open(f"{stem}.anomalies_gmst.nc", "tas", period=(1950, 2014))
    assert "anomaly" in table.attrs["long_name"] and "anomaly" in members.attrs["long_name"]
    annual = members.mean("model").groupby("time.year").mean()
    np.testing.assert_allclose(annual.values.ravel(), table.values.ravel(), atol=0.05)


def test_crutem_is_read_as_annual_anomalies(data):
    path = data / "format_samples/annual_CRUTEMv3_1961-90.nc"
    found, raw = ts.open(path, "tas"), xr.load_dataset(path, decode_times=False)
    assert (found.attrs["means"], found.sizes["time"], "anomaly_from" in found.attrs) == ("annual", 30, True)
    assert float(found.max()) == pytest.approx(max(float(each.max()) for each in raw.values() if each.ndim > 2))
