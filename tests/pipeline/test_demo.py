"""The README's first command, which needs neither network nor arguments."""

import os

import pytest
from PIL import Image

import truespread as ts
from tests.archives.servers.base import Trap
from tests.browser import assert_leads_with_the_answer
from tests.running import BIN, command, rows_of
from truespread.core.layout import ROOT, SNAKEFILE
from truespread.evaluation.claims import VERDICTS

FIGURES = [f"fig{number}" for number in (1, 2, 3)] + [f"figS{number}" for number in range(1, 19)]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """CI has just run `make run` in the checkout, so there nothing is left to do."""
    folder = ROOT if os.environ.get("CI") else tmp_path_factory.mktemp("demo")
    with Trap() as trap:
        command(folder, BIN / "snakemake", "--snakefile", SNAKEFILE, "--cores", "2", env=os.environ | trap.env)
        assert not trap.calls
    return folder / "results/demo"


@pytest.mark.parametrize("name", FIGURES)
def test_each_of_the_papers_figures_is_drawn_and_labelled_synthetic(results, name):
    with Image.open(results / f"figures/{name}.png") as image:
        assert image.info["Title"].endswith("(synthetic data)") and image.width > 1500
    assert (results / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")
    assert rows_of(results / f"figures/{name}.csv")[0]["data"] == "synthetic"


def test_calibration_mends_the_overconfidence_of_the_members(results):
    rows = rows_of(results / "summary.csv")
    assert len(rows) == 5 * 8
    assert all(float(row["coverage"]) < 0.8 for row in rows if row["method"] == "gaussian")
    assert all(abs(float(row["coverage"]) - 0.9) < 0.03 for row in rows if row["method"] == "asymmetric")


def test_the_figures_plot_the_numbers_of_the_summary(results):
    [row] = [
        row for row in rows_of(results / "summary.csv") if list(row.values())[:4] == ["uas", "ncep-like", "ega", "rmse"]
    ]
    points = [
        point for point in rows_of(results / "figures/figS8.csv") if point["panel"] == "RMSE-corrected, EGA weights"
    ]
    assert float(points[18]["confidence"]) == 0.9 and float(points[18]["coverage"]) == pytest.approx(
        float(row["coverage"])
    )
    points = [
        point for point in rows_of(results / "figures/figS18.csv") if point["panel"] == "RMSE-corrected, EGA weights"
    ]
    assert float(points[18]["predicted"]) == pytest.approx(float(row["width"]))


def test_the_report_opens_with_the_recommended_methods_prediction(results):
    sentence = assert_leads_with_the_answer(results / "report.html")
    assert all(words in sentence for words in ("Paris", "2020", "°C", "90%"))
    assert ts.Results(results).ranges("conformal", "avg", variable="pr")["time"].dt.year.max() == 2020


def test_the_report_tests_all_eight_claims(results):
    page = (results / "report.html").read_text()
    assert sum(page.count(f"<b>{words}</b>") for words in VERDICTS.values()) == 8
    assert "<b>holds</b>" in page
    assert all(f'alt="Figure {name[3:]}"' in page for name in FIGURES)
