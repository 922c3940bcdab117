"""Published data sets, from `init` to a report."""

import pandas as pd
import pytest
import yaml

from tests.running import truespread

pytestmark = pytest.mark.long

# No data set needs an edit. These only leave out work that would make the test slow.
EDITS = {
    "ar6_regions": {"figures": ["fig1"]},
    "amazon_cmip6": {"variables": ["pr"], "figures": ["fig1"]},
    "cmip5_georgia": {"methods": ["rmse"], "figures": ["fig1"]},
    "stations/innsbruck_rain.csv": {},
    "stations/innsbruck_tmin.csv": {},
    "stations/uwme_temperature.csv": {},
    "cmip6_zambia_precip": {"methods": ["rmse"], "figures": ["fig1"]},
    "zonal_mean_jja": {"methods": ["rmse"]},
    "cmip6_gmst_members": {"use_references": ["HadCRUT_analysis_summary_series_global_annual"], "methods": ["rmse"]},
}


@pytest.mark.parametrize("name", EDITS)
def test_at_most_three_edited_lines_lead_to_a_report(name, data, tmp_path):
    truespread(tmp_path, "init", data / name)
    study = tmp_path / "study.yaml"
    lines = [line for line in study.read_text().splitlines() if line.partition(":")[0] not in EDITS[name]]
    edits = [f"{key}: {yaml.safe_dump(value, default_flow_style=True).strip()}" for key, value in EDITS[name].items()]
    assert len(edits) <= 3
    study.write_text("\n".join(lines + edits))
    truespread(tmp_path, "run", study, "--cores", "2")
    assert pd.read_csv(tmp_path / "results/study/summary.csv")["coverage"].between(0.75, 0.99).all()
    report = (tmp_path / "results/study/report.html").read_text()
    if name == "cmip6_gmst_members":
        assert "anomaly from" in report and "averaged in time" in report
