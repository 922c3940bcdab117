"""`import truespread as ts`, on synthetic files."""

import inspect
import re
import sys

import pytest
import xarray as xr

import truespread as ts
from tests.running import command, small_study
from truespread.core.layout import ROOT

PUBLIC = [name for name in dir(ts) if not name.startswith("_")]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return small_study(tmp_path_factory.mktemp("door"), methods=["rmse"])


@pytest.fixture(scope="module")
def observed(study):
    return ts.open(study.parent / "raw/air*.nc", "tas")


@pytest.fixture(scope="module")
def forecast(study, observed):
    return ts.open({name: study.parent / f"raw/*_M{n}_*.nc" for n, name in enumerate("ABC")}, "tas", like=observed)


def test_importing_the_package_loads_no_library(tmp_path):
    loaded = command(tmp_path, sys.executable, "-c", "import sys, truespread; print(*sys.modules)").split()
    assert not {"numpy", "xarray", "pandas", "netCDF4", "yaml"} & set(loaded)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_in_the_manual_and_documents_its_parameters(name):
    thing = getattr(ts, name)
    assert re.search(rf"^\.\. auto\w+:: {name}\b", (ROOT / "docs/api.md").read_text(), re.MULTILINE)
    if name not in ("Distribution", "UserError", "StoredCalibration"):  # users are given these, and never make one
        assert set(inspect.signature(thing).parameters) == set(
            re.findall(r"^ +\**(\w+): ", thing.__doc__, re.MULTILINE)
        )


def test_files_open_repaired_and_in_the_units_of_the_outputs(observed, forecast):
    assert observed.dims == ("time", "lat", "lon") and observed.attrs["units"] == "degC"
    assert "descending latitude" in observed.attrs["repairs"] and observed.indexes["lat"].is_monotonic_increasing
    assert forecast.sizes == {"model": 3, **observed.sizes} and abs(forecast.mean() - observed.mean()) < 5


def test_models_are_told_apart_by_their_file_names_or_a_dimension(study, observed, forecast, tmp_path):
    named = ts.open(study.parent / "raw/tas_*.nc", "tas", like=observed)
    assert named["model"].values.tolist() == ["M0", "M1", "M2"] and (named.values == forecast.values).all()
    forecast.to_netcdf(tmp_path / "all.nc")
    xr.testing.assert_equal(ts.open(tmp_path / "all.nc", "tas"), forecast)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ts.UserError, match=r"nothing\.nc: there is no such file"):
        ts.open(tmp_path / "nothing.nc", "tas")


@pytest.mark.long
def test_a_run_the_library_and_a_stored_calibration_give_the_same_ranges(study, observed, forecast, monkeypatch):
    monkeypatch.chdir(study.parent)
    results = ts.run(study, cores=2, confidence=0.8)
    stored = results.ranges("rmse").load()
    assert results.summary["confidence"].tolist() == [0.8]
    calibration = ts.load_calibration(results.calibration("rmse").path)
    files = {name: f"raw/*_M{n}_*.nc" for n, name in enumerate("ABC")}
    for ranges in (
        ts.calibrated("rmse", forecast, observed, learning=(1981, 1984)).ranges(0.8),
        calibration.apply(forecast, 0.8),
        calibration.apply(files, 0.8),
    ):
        assert ranges["upper"].attrs["units"] == "degC"
        xr.testing.assert_allclose(ranges["upper"].sel(time=stored["time"]), stored["upper"], atol=1e-3)
    with pytest.raises(ts.UserError, match="Did you mean 'rmse'"):
        ts.run(study, methods=["rmes"])


def test_a_file_that_xarray_holds_open_is_read_and_stays_usable(data):
    """In a Python of its own, as the fault is a crash."""
    script = (
        "import sys, xarray, truespread\n"
        "held = xarray.open_dataset(sys.argv[1])['tas']\n"
        "for _ in range(2): found = truespread.open(sys.argv[1], 'tas', units='K')\n"
        "print(round(float(held.max() - found.max()), 2))"
    )
    path = data / "cmip6_gmst_members/EC-Earth-Consortium_EC-Earth3_historical_gmst.nc"
    assert command(data, sys.executable, "-c", script, path).split()[-1] == "273.15"
