"""A study chooses what is drawn, and how. The data are synthetic."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from PIL import Image

from tests.browser import assert_leads_with_the_answer
from tests.running import planned, rows_of, small_study, snakemake, write_study

NAMES = {"1": "თბილისი", "2": "Αθήνα", "3": "<b>$x^2$ & Co", "4": "Łódź", "5": "São Paulo"}


def assert_whole(png):
    """What is cut off leaves ink on the edge."""
    with Image.open(png) as image:
        grey = np.asarray(image.convert("L"))
    assert min(grey[:, [0, -1]].min(), grey[[0, -1]].min()) > 200, png.name


def stations(folder, names, **settings):
    """Models that are 1, 2, 3 and 4 °C too warm."""
    time, noise = pd.date_range("1981", "2000-12", freq="MS"), np.random.default_rng(3).normal
    rows = pd.MultiIndex.from_product([names, time], names=["station", "date"]).to_frame(index=False)
    cycle = 10 - 8 * np.cos(np.pi * (rows["date"].dt.month - 1) / 6)
    for bias, source in enumerate(["obs", *"ABCD"]):
        table = rows.assign(**{"Station Name": rows["station"].map(names)}, tas=cycle + bias + noise(size=len(rows)))
        table.to_csv(folder / f"{source}.csv", index=False)
    sources = {name: {"files": {"tas": f"{name}.csv"}, "units": "degC"} for name in ["obs", *"ABCD"]}
    periods = {"learning": [1981, 1990], "validation": [1991, 2000], "references": {"obs": sources.pop("obs")}}
    return write_study(folder / "s.yaml", variables=["tas"], models=sources, **periods, **settings)


@pytest.fixture(scope="module")
def narrow(tmp_path_factory):
    folder = tmp_path_factory.mktemp("narrow")
    drawing = {"sites": ["Αθήνα", "1", "3"], "months": [4], "width": 85, "dpi": 127, "formats": ["svg"]}
    methods = ["gaussian", "rmse", "asymmetric", "conformal"]
    snakemake(folder, study := stations(folder, NAMES, drawing=drawing, methods=methods))
    return folder, study, folder / "results/s/figures"


def test_the_chosen_stations_are_drawn_by_name_in_the_chosen_month(narrow):
    fan = pd.read_csv(narrow[2] / "tas/obs/fan.csv", parse_dates=["time"])
    assert all(name in panel for name, panel in zip(map(NAMES.get, "213"), fan["panel"].unique(), strict=True))
    assert set(fan["time"].dt.month) == {4}
    assert "Αθήνα" in assert_leads_with_the_answer(narrow[2].parent / "report.html")
    assert {row["site"] for row in rows_of(narrow[2].parent / "tas/obs/avg/rmse/ranges.csv")} == set(NAMES)


def test_figures_have_the_chosen_size_and_formats_and_nothing_is_cut_off(narrow):
    with Image.open(narrow[2] / "tas/obs/answer.png") as image:
        assert image.width == pytest.approx(85 / 25.4 * 127, abs=1)
    pictures = list(narrow[2].rglob("*.png"))
    assert len(pictures) > 12 and not list(narrow[2].rglob("*.pdf"))
    for png in pictures:
        assert_whole(png)
        assert "<svg" in png.with_suffix(".svg").read_text()


def test_the_papers_figures_keep_their_layout_beside_another_method(narrow):
    panels = list(dict.fromkeys(row["panel"] for row in rows_of(narrow[2] / "fig3.csv")))
    assert len(panels) == 6 and not any("onformal" in panel for panel in panels)


def test_the_uncorrected_models_show_their_true_bias(narrow):
    biases = pd.read_csv(narrow[2] / "tas/obs/uncorrected.csv").dropna(subset="model").set_index("model")["bias"]
    assert biases.to_dict() == pytest.approx({"A": 1, "B": 2, "C": 3, "D": 4}, abs=0.15)


def test_another_size_only_draws_again(narrow):
    jobs = planned(*narrow[:2], "drawing={sites: [Αθήνα, '1', '3'], months: [4], width: 120}")
    assert {"figure", "case_figures"} <= set(jobs) <= {"figure", "case_figures", "manifest", "report"}


def test_a_grid_gets_maps_of_its_limits_and_fans_at_its_points(tmp_path):
    points = {"Cairo": {"lat": 30.1, "lon": 31.2}, "Lima": {"lat": -12, "lon": -77}}
    study = small_study(tmp_path, figures=["fig3"], methods=["rmse"], points=points, drawing={"width": 120, "dpi": 100})
    snakemake(tmp_path, study)
    case = tmp_path / "results/small/figures/tas/obs"
    ranges = xr.load_dataset(tmp_path / "results/small/tas/obs/avg/rmse/ranges.nc").sel(time="1988-07-15")
    fan = pd.read_csv(case / "fan.csv").query("time.str.startswith('1988-07')")
    for name, cell in {"Cairo": {"lat": 30, "lon": 30}, "Lima": {"lat": 0, "lon": 270}}.items():
        centre = fan.loc[fan["panel"].str.contains(name), "centre"].dropna()
        assert centre.iloc[0] == pytest.approx(float(ranges["centre"].sel(cell)), abs=1e-3)
    maps = pd.read_csv(case / "range.csv")
    widths = maps["(f) upper limit, July 1988"] - maps["(d) lower limit, July 1988"]
    np.testing.assert_allclose(widths, (ranges["upper"] - ranges["lower"]).values.ravel(), atol=1e-3)
    for png in case.glob("*.png"):
        assert_whole(png)
