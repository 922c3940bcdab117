"""From a wheel and from a git address, in a new environment outside the checkout."""

import sys

import pytest

from tests.manual import follow
from tests.running import command, rows_of
from truespread import __version__
from truespread.core.layout import ROOT

PIP = ("-m", "pip", "--quiet", "--disable-pip-version-check")


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    command(folder, sys.executable, *PIP, "wheel", "--no-deps", ROOT)
    command(folder, sys.executable, "-m", "venv", "new")
    command(
        folder,
        folder / "new/bin/python",
        *PIP,
        "install",
        "--constraint",
        ROOT / "constraints.txt",
        *folder.glob("*.whl"),
    )
    return folder / "new/bin"


def test_the_worked_example_runs_from_the_wheel(programs, tmp_path):
    assert "No problem found in europe.yaml" in follow("docs/own-data.md", tmp_path, programs)
    last = rows_of(tmp_path / "likely.csv")[-1]
    stored = rows_of(tmp_path / "results/europe/tas/obs/avg/conformal/ranges.csv")[-1]
    assert (last["time"], last["site"]) == ("2040-07-15", "Europe")
    assert float(stored["lower"]) < float(last["lower"]) < float(last["upper"]) < float(stored["upper"])
    assert "Does the 90% range hold?" in (tmp_path / "results/europe/report.html").read_text()


def test_the_readmes_two_commands_answer_for_published_files(programs, data, tmp_path):
    (tmp_path / "my_files").mkdir()
    for path in (data / "cmip6_gmst_members").iterdir():
        if path.name.endswith(("_ssp245_gmst.nc", "_historical_gmst.nc", ".csv")):
            (tmp_path / "my_files" / path.name).symlink_to(path)
    printed = " ".join(follow("README.md", tmp_path, programs).split())
    assert "to 2081–2100" in printed and "°C" in printed and printed.endswith("Report: results/study/report.html")
    scores = [row for row in rows_of(tmp_path / "results/study/change_scores.csv") if row["method"] == "constrained"]
    assert [float(row["coverage"]) for row in scores] == pytest.approx([0.9, 0.9], abs=0.05)


def test_the_demo_draws_maps_from_a_git_address(programs, tmp_path):
    """Of the last commit. One figure stands for all, which `make run` draws."""
    command(tmp_path, programs / "python", *PIP, "install", "--no-deps", "--force-reinstall", f"git+{ROOT.as_uri()}")
    assert command(tmp_path, programs / "truespread", "--version") == f"truespread {__version__}\n"
    settings = ["variables=tas", "use_references=ncep-like", "weightings=avg", "methods=rmse"]
    command(tmp_path, programs / "truespread", "run", "demo", "fig2", "--config", *settings)
    assert len(rows_of(tmp_path / "results/demo/figures/fig2.csv")) == 25 * 48
