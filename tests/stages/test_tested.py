"""`cross` and `past` through the stages, on synthetic noise."""

import numpy as np
import pytest
import xarray as xr

import truespread as ts
from tests.stages.cases import Case, grid, months, sites
from truespread.core.files import read_json
from truespread.core.periods import Period
from truespread.scores.members import CHOSEN
from truespread.stages.diagnose import write_diagnostics
from truespread.store import blocks


def noise(space, years, later=1):
    runs = np.random.default_rng(0).normal(size=(6, 12 * (years + later), *space.shape))
    learning = Period("1961", str(1960 + years))
    return Case(runs, months(years + later), space, learning, learning)


@pytest.mark.filterwarnings("ignore:the observed trend")
@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("gaussian", {"validation": "cross", "weighting": "ega", "pool": True}),
        ("rmse", {"validation": "cross", "weighting": "ega", "corrected": False}),
        ("asymmetric", {"validation": "past", "weighting": "ega", "pool": True}),
        ("conformal", {"validation": "past", "weighting": "ega", "pool": True}),
        ("conformal", {"validation": "cross"}),
        ("constrained", {"validation": "cross", "weighting": "none"}),
        ("constrained", {"validation": "past", "weighting": "none", "corrected": False}),
        ("emos", {"validation": "past"}),
        ("bma", {"validation": "past", "weighting": "none", "pool": True}),
        ("climatology", {"validation": "past", "weighting": "none"}),
    ],
)
def test_tiles_and_blocks_give_the_ranges_of_the_library(tmp_path, monkeypatch, method, options):
    case = noise(sites(2), 8 if options["validation"] == "cross" else 17)
    case.runs[0, ::7, 1] = np.nan
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 1)
    ranges = case.ranges(tmp_path, method, tiles=2, **options)

    runs = xr.DataArray(case.runs, {"time": case.time}, ("model", "time", "site"))
    recipe = ts.Recipe(case.learning, horizon=case.learning, **options)
    expected = ts.calibrated(method, runs[1:].assign_coords(model=list("abcde")), runs[0], recipe).ranges(0.9)
    close = {"rtol": 0, "atol": 1e-5 if method == "bma" else 1e-7}  # EM ends at steps of 1e-6
    np.testing.assert_allclose(ranges.to_array(), expected.to_array()[:, :-12], **close)
    stored = ts.load_calibration(tmp_path / "calibration.nc")
    members = runs[1:].assign_coords(model=stored.members, site=list(case.space.labels))
    np.testing.assert_allclose(stored.apply(members).to_array()[:, -12:], expected.to_array()[:, -12:], **close)


def test_a_grid_of_seasons_is_tested_by_the_months_that_each_covers(tmp_path):
    case = noise(grid(2, 3), 10)
    before = case.ranges(tmp_path / "before", "asymmetric", "ega", means="seasonal", validation="cross")
    case.runs[0, 12 * 2 : 12 * 7] += 50  # 1963 to 1967, whose last month lies in the winter of 1968
    after = case.ranges(tmp_path / "after", "asymmetric", "ega", means="seasonal", validation="cross")
    xr.testing.assert_allclose(
        after.sel(time=slice("1965-04", "1965")), before.sel(time=slice("1965-04", "1965")), atol=1e-4
    )
    assert abs(after - before)["upper"].sel(time="1964-04").max() > 1  # it learns from 1967


def test_the_diagnostics_learn_their_thresholds_and_best_member_inside_the_folds(tmp_path):
    case = noise(sites(2), 12, later=0)
    case.runs[0] = np.repeat(np.arange(12.0), 12)[:, None]  # each year is warmer than the last
    case.runs[1, :72], case.runs[2, 72:] = case.runs[0, :72], case.runs[0, 72:]
    case.ranges(tmp_path, "rmse", validation="cross", corrected=False)
    events, output = {"warm": {"tercile": "upper"}}, tmp_path / "diagnostics.json"
    calibrations = {"rmse": tmp_path / "calibration.nc"}
    write_diagnostics(tmp_path / "ensemble.nc", calibrations, case.learning, events, output, tmp_path / "table.csv")
    found = read_json(output)

    def is_warm(year):
        return year > np.quantile([other for other in range(12) if abs(other - year) > 2], 2 / 3, method="weibull")

    assert found["rmse"]["events"]["warm"]["brier"]["frequency"] == pytest.approx(
        np.mean(list(map(is_warm, range(12))))
    )
    members = found["raw ensemble"]["members"]
    assert members["name"][-1] == CHOSEN and members["best_in_learning"] == [False] * 5 + [True]
    assert members["rmse"][-1] > min(members["rmse"][:-1])
