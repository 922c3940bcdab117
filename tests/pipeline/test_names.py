"""Names stay text in paths, commands, figures, tables and the page."""

import hashlib
import re
from html import escape

import pytest
import xarray as xr

from tests.running import command, rows_of, small_study, snakemake_words, truespread

MODELS = ["BCC-CSM1.1", "1981_2010", "$x^$ <img src=x onerror=alert(1)>; `touch ran` 'é\""]
REFERENCE = "=era_2.5 $(touch ran) [a]*"


def digests(folder):
    return {path: (hashlib.sha256(path.read_bytes()).digest(), path.stat().st_mtime_ns) for path in folder.iterdir()}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names") / "my climate (2nd try)"
    settings = {"name": "1981_2010", "title": "<script>x</script>", "figures": ["fig3"], "diagnostics": True}
    small_study(folder, MODELS, REFERENCE, methods=["rmse"], **settings)
    before = digests(folder / "raw")
    assert "(synthetic data)" in truespread(folder, "run", "small.yaml", "--cores", "2", "--results", "it's $HOME")
    assert digests(folder / "raw") == before
    return folder


def test_no_name_is_run_or_changed(folder):
    ensemble = xr.load_dataset(folder / "it's $HOME/1981_2010/tas" / REFERENCE / "ensemble.nc")
    assert ensemble["model"].values.tolist() == MODELS
    assert not list(folder.rglob("ran"))


def test_a_spreadsheet_would_not_run_a_name(folder):
    assert rows_of(folder / "it's $HOME/1981_2010/summary.csv")[0]["reference"] == f"'{REFERENCE}"


def test_the_page_shows_names_as_text_and_needs_no_other_file(folder):
    page = (folder / "it's $HOME/1981_2010/report.html").read_text()
    assert "<script" not in page and "<img src=x" not in page and escape("<img src=x onerror=alert(1)>") in page
    assert {link[:1] for link in re.findall(r'href="([^"]*)', page)} == {"#"}
    assert {source[:15] for source in re.findall(r'src="([^"]*)', page)} == {"data:image/png;"}


def test_files_that_say_that_they_are_synthetic_label_the_results(folder):
    assert "<b>Synthetic data.</b>" in (folder / "it's $HOME/1981_2010/report.html").read_text()


def test_snakemakes_own_report_works_too(folder):
    command(folder, *snakemake_words("small.yaml", "results=it's $HOME", options=["--report", "jobs.html"]))
    page = (folder / "jobs.html").read_text()
    assert "fig3.png" in page and "ranks.png" in page and "follow the diagonal" in page
