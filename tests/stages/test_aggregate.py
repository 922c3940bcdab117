import numpy as np
import pytest
import xarray as xr

from tests.running import rows_of
from truespread.core.errors import UserError
from truespread.core.periods import Period, mid_month
from truespread.core.space import regular_grid
from truespread.prepare.aggregation import TimeMeans
from truespread.prepare.areas import cells_in
from truespread.stages.export import write_range_table

MONTHS = mid_month(Period("2003", "2004").months)


def test_a_winter_belongs_to_its_january_and_each_month_counts_by_its_days():
    winters = TimeMeans("DJF", MONTHS)
    assert winters.time.astype(str).tolist() == ["2004-01-15T00:00:00"]
    assert winters(np.arange(24.0), axis=0) == pytest.approx([(31 * 11 + 31 * 12 + 29 * 13) / 91])


def test_a_year_that_lacks_a_month_is_missing():
    values = np.where(np.arange(24) == 3, np.nan, 1.0)
    np.testing.assert_array_equal(TimeMeans("annual", MONTHS)(values, axis=0), [np.nan, 1])


def test_a_box_may_cross_the_date_line_or_the_prime_meridian():
    grid = regular_grid(30)
    assert grid.lon[cells_in({"lat": [0, 0], "lon": [150, -150]}, grid)[3]].tolist() == [150, 180, 210]
    assert grid.lon[cells_in({"lat": [0, 0], "lon": [-30, 30]}, grid)[3]].tolist() == [0, 30, 330]


def test_members_and_observations_are_averaged_over_the_same_cells(raw, tmp_path):
    cells = xr.load_dataset(raw.ensemble(tmp_path / "cells"))
    means = xr.load_dataset(raw.ensemble(tmp_path / "means", areas="mean")).squeeze("site")
    band = np.sin(np.radians(cells["lat_bnds"])).diff("bnds").squeeze("bnds")
    expected = cells[["forecast", "observed"]].where(cells["observed"].notnull().all("time")).weighted(band)
    for name, values in expected.mean(["lat", "lon"]).items():
        np.testing.assert_allclose(means[name], values)
    assert "leaves out 2 cells" in means.attrs["warnings"]


@pytest.mark.parametrize("method", ["asymmetric", "conformal", "emos", "bma", "climatology"])
@pytest.mark.parametrize(("means", "count"), [("annual", 4), ("seasonal", 16), ("JJA", 4)])
def test_every_method_gives_ranges_for_means(raw, tmp_path, method, means, count):
    raw.calibration(tmp_path, method, "none" if method in ("bma", "climatology") else "avg", means=means, areas="mean")
    ranges = xr.load_dataset(tmp_path / "ranges.nc")
    assert ranges.sizes["time"] == count and (ranges["upper"] > ranges["lower"]).all()


def test_an_area_without_cells_is_refused(raw, tmp_path):
    with pytest.raises(UserError, match="'Alps' holds no cell"):
        raw.ensemble(tmp_path, areas={"Alps": {"lat": [46, 47], "lon": [7, 8]}})


def test_an_area_whose_only_cell_has_gaps_is_refused(raw, tmp_path):
    with pytest.raises(UserError, match="'Gap' holds no cell or site without gaps"):
        raw.ensemble(tmp_path, areas={"Gap": {"lat": [40, 50], "lon": [110, 130]}})


def test_a_mean_that_reaches_beyond_the_learning_period_is_not_learned_from():
    assert TimeMeans("annual", MONTHS).straddling(Period("2003", "2004-07")).tolist() == [False, True]


def test_means_are_labelled_as_such(raw, tmp_path):
    raw.calibration(tmp_path, "rmse", means="annual", areas="mean")
    write_range_table(tmp_path / "ranges.nc", tmp_path / "ranges.csv")
    assert xr.load_dataset(tmp_path / "ranges.nc")["upper"].attrs["long_name"].endswith("annual mean temperature")
    assert rows_of(tmp_path / "ranges.csv")[0]["mean_of"] == "annual"
