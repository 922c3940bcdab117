"""Ranges for years without observations, from real CMIP6 runs."""

import numpy as np
import pytest
import xarray as xr

from tests.pipeline.conventions import assert_follows_cf
from tests.running import DRAFT, rows_of, snakemake, truespread, write_study

FORECAST = "ar6_regions/tas_CMIP6_ssp245_ar6regions_195001-209912.nc"
EUROPE = ["NEU", "WCE", "MED"]


@pytest.fixture(scope="module")
def results(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("prediction")
    study = write_study(
        folder / "future.yaml",
        variables=["tas"],
        learning=[1979, 2008],
        prediction=[2015, 2099],
        references={
            "W5E5": {"files": {"tas": str(data / "ar6_regions/tas_W5E5_20regions_197901-200812.csv")}, "units": "degC"}
        },
        ensemble={
            "files": {"tas": str(data / FORECAST)},
            "members": xr.load_dataset(data / FORECAST)["model"].values[:12].tolist(),
        },
        aggregate={"time": "annual", "area": {"Europe": EUROPE, "Greenland": ["GIC"]}},
        weightings=["avg"],
        methods=["rmse", "conformal"],
        perfect_model=True,
    )
    snakemake(folder, study, DRAFT)
    return folder / "results/future"


def test_means_are_formed_before_calibrating(results, data):
    monthly = xr.load_dataset(data / "ar6_regions/tas_W5E5_20regions_197901-200812.nc")["tas"].sel(time="1984")
    regions = monthly.sel({monthly.dims[1]: EUROPE}).mean(monthly.dims[1])
    observed = xr.load_dataset(results / "tas/W5E5/ensemble.nc")["observed"].sel(site="Europe", time="1984")
    assert observed.item() == pytest.approx(float(regions.weighted(regions["time"].dt.days_in_month).mean()), abs=1e-4)


def test_the_ranges_warm_and_widen(results):
    ranges = xr.load_dataset(results / "tas/W5E5/avg/conformal/ranges.nc").sel(site="Europe")
    assert ranges["time"].dt.year.values.tolist() == list(range(2009, 2100))
    width = ranges["upper"] - ranges["lower"]
    assert ranges["centre"][-1] > ranges["centre"][0] + 1.5 and width[-1] > width[0] > 0
    assert len(rows_of(results / "tas/W5E5/avg/conformal/ranges.csv")) == 2 * 91


def test_members_as_truth_are_scored_by_lead(results):
    rows = [row for row in rows_of(results / "perfect_model.csv") if row["method"] == "conformal"]
    assert [int(row["lead_years"]) for row in rows] == list(range(1, 92))
    assert {row["truths"] for row in rows} == {"12"}
    assert 0.75 < np.mean([float(row["coverage"]) for row in rows]) < 0.97


def test_nothing_is_scored_against_observations_that_do_not_exist(results):
    assert {row["coverage"] for row in rows_of(results / "summary.csv")} == {""}
    assert "no range was tested against observations" in (results / "report.html").read_text()
    drawn = {path.stem for path in (results / "figures").rglob("*.png")}
    assert drawn == {"answer", "fan", "perfect_model", "uncorrected", "bias"}


@pytest.mark.parametrize("method", ["rmse", "conformal"])
def test_a_stored_calibration_gives_the_same_ranges(results, data, tmp_path, method):
    run = results / "tas/W5E5/avg" / method
    forecast = xr.load_dataset(data / FORECAST).sel(time=slice("1979", None))
    forecast.isel(model=slice(None, None, -1)).to_netcdf(tmp_path / "new.nc")
    truespread(tmp_path, "apply", run / "calibration.nc", "new.nc")
    stored = xr.load_dataset(run / "ranges.nc")
    xr.testing.assert_allclose(xr.load_dataset(tmp_path / "ranges.nc").sel(time=stored["time"]), stored, rtol=1e-9)


def test_the_files_follow_the_cf_conventions(results):
    assert_follows_cf(results.glob("tas/W5E5/**/*.nc"))
