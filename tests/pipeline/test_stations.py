"""The University of Washington ensemble, as a table, with a sliding window."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.pipeline.conventions import assert_follows_cf
from tests.running import DRAFT, rows_of, snakemake, truespread, write_study

MEMBERS = ["CMCG", "ETA", "GASP", "GFS", "JMA", "NGPS", "TCWB", "UKMO"]


@pytest.fixture(scope="module")
def results(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stations")
    columns = {"time": "date", "site": "station", "observed": "observation", "members": MEMBERS}
    study = write_study(
        folder / "uwme.yaml",
        variables=["tas"],
        table={"file": str(data / "stations/uwme_temperature.csv"), **columns, "units": "K"},
        methods=["gaussian", "asymmetric", "bma", "emos"],
        weightings=["avg"],
        bias_correction="none",
        pool=True,
        window=25,
        lag="2 days",
        validation=["2004-01-31", "2004-01-31"],
        figures=["fig3"],
    )
    snakemake(folder, study, DRAFT)
    return folder / "results/uwme"


def test_bma_gives_the_fit_and_score_of_ensemblebma(results):
    [row] = [row for row in rows_of(results / "summary.csv") if row["method"] == "bma"]
    assert (row["reference"], row["weighting"], row["cases"]) == ("table", "none", "712")
    assert float(row["crps"]) == pytest.approx(1.38, abs=0.005)
    fit = xr.load_dataset(results / "tas/table/none/bma/calibration.nc").squeeze("time")
    assert fit["weight"].sel(model=["ETA", "GASP", "JMA", "UKMO"]).values == pytest.approx(
        [0.176, 0.160, 0.241, 0.421], abs=0.02
    )
    assert fit["sigma"].values == pytest.approx(2.997, abs=0.002)


def test_the_diagnostics_find_the_raw_ensemble_too_narrow(results):
    rows = {
        row["table"]: row for row in rows_of(results / "tas/table/diagnostics.csv") if row["forecast"] == "raw ensemble"
    }
    assert float(rows["crps"]["crps"]) == pytest.approx(1.5907, abs=1e-4)
    assert rows["ranks"]["shape"] in ("U", "skewed")


def test_the_weights_are_drawn_in_time(results):
    weights = pd.read_csv(results / "figures/tas/table/weights.csv")
    assert weights["member"].tolist() == MEMBERS and weights["weight"].sum() == pytest.approx(1)


def test_the_calibration_serves_a_table_without_observations(results, data, tmp_path):
    table = pd.read_csv(data / "stations/uwme_temperature.csv", dtype=str, keep_default_na=False)
    table[table["date"].str.startswith(("20040131", "2004-01-31"))].drop(columns="observation").to_csv(
        tmp_path / "new.csv", index=False
    )
    run = results / "tas/table/none/bma"
    truespread(tmp_path, "apply", run / "calibration.nc", "new.csv")
    applied, stored = (
        pd.read_csv(path, dtype={"site": str}).set_index("site")
        for path in (tmp_path / "ranges.csv", run / "ranges.csv")
    )
    assert len(applied) == 712
    assert np.allclose(applied["upper"], stored["upper"][applied.index], rtol=1e-12)


def test_the_files_follow_the_cf_conventions(results):
    assert_follows_cf(results.glob("tas/table/**/*.nc"))
