"""The diagnostics call things what they are."""

import numpy as np
import pytest
import xarray as xr

from tests.scores.samples import dataset, synthetic
from tests.scores.studies import study
from truespread.diagnostics import headlines
from truespread.diagnostics.diagnose import diagnose
from truespread.diagnostics.tables import tables
from truespread.plots.diagnostics import DIAGNOSTIC_FIGURES


@pytest.mark.parametrize("suspects", [[], ["m3"]])
def test_a_suspect_member_is_never_the_best(suspects):
    forecast, observed = synthetic(time=24, site=3)
    forecast[3] = observed + 0.1
    result = diagnose(
        forecast, observed, past=dataset(forecast, observed), weights=xr.DataArray(1.0), events={}, suspects=suspects
    )
    rows = tables({"raw ensemble": result})["members"]
    [best] = [row for row in rows if "best member in the learning period; the best member in hind" in row["verdict"]]
    assert (best["forecast"] == "m3") == (not suspects)
    assert rows[-1]["verdict"].startswith("Flagged as suspect") == bool(suspects)
    drawn = DIAGNOSTIC_FIGURES["members"]({"raw ensemble": result}, "K").numbers
    assert drawn["forecast"][drawn["suspect"].eq(True)].tolist() == suspects


def test_a_corrected_ensemble_is_not_called_raw():
    results = dict(study("one site"))
    results["raw ensemble"] = results["raw ensemble"] | {"corrected": True}
    rows = [row for table in tables(results).values() for row in table]
    lines = [getattr(headlines, name)(results) for name in DIAGNOSTIC_FIGURES]
    assert "raw" not in " ".join([*lines, *(row["label"] + row["verdict"] for row in rows)])
    assert (rows[0]["forecast"], rows[0]["label"]) == ("raw ensemble", "bias-corrected ensemble")


def test_a_difference_within_noise_is_said_to_be_so():
    found = tables(study("ten years"))
    for name in ("crps", "event_reliability", "members"):
        assert np.any(["within sampling noise" in row["verdict"] for row in found[name]]), name
    assert "too few to tell" in headlines.ranks(study("ten years"))
