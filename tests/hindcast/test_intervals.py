"""The 95% intervals of summary.csv hold, although starts overlap and errors persist. All data is synthetic."""

import numpy as np
import pytest

from tests.hindcast.samples import synthetic
from truespread.core.periods import Period
from truespread.core.space import Sites
from truespread.evaluation.by_lead import LeadScores
from truespread.stages.hindcasts.calibrate import Task, write_calibrated
from truespread.store.hindcast_writer import put_cases, write_pairs
from truespread.store.hindcasts import PAIR
from truespread.store.provenance import Provenance
from truespread.store.writer import writing
from truespread.study.runs import Run

WHOLE = Period("1900", "2100")
RECIPE = {"learning": WHOLE.ends, "weighting": "none", "window": None, "pool": False, "bound": None}
RECIPE |= {"corrected": True, "settings": {}, "validation": "cross"}
SETTINGS = {"variable": "x", "reference": "truth", "units": "1", "lead_unit": "years", "time_means": None}
NAMES = ("coverage", "crps", "crps_skill", "correlation")


def rows(data, cells, folder):
    """Those of `recalibrated` at these cells."""
    provenance = Provenance(
        SETTINGS | {"start_months": {"M": [11]}}, [{"synthetic": True, "members": [[n, "M", n] for n in data.names]}]
    )
    with writing(folder / "in.nc", "", Sites(tuple(map(str, cells))), provenance) as out:
        out.coordinate("model", np.array(data.names))
        write_pairs(out, data.schedule.starts, data.schedule.leads)
        out.put("verified", PAIR, data.schedule.verified.T * 1.0, {}, {})
        put_cases(out, "forecast", data.members[..., cells], {}, {}, "model")
        for name, values in data.known.items():
            put_cases(out, name, values[..., cells], {}, {})
    task = Task(Run("x", "truth", "none", "recalibrated"), RECIPE, folder / "a.nc", folder / "b.nc")
    with np.errstate(all="ignore"):
        write_calibrated(folder / "in.nc", [task], 0.9, WHOLE, {}, folder / "scores.nc")
        with LeadScores(folder / "scores.nc") as scores:
            return [row for row in scores.rows() if row["method"] == "recalibrated"]


def held(records, folder):
    """By score, how often the interval of one record holds the mean of many, for the leads 1, 3, 2-5 and all."""
    data = synthetic(leads=[1, 3, "2-5"], cells=1000, seed=3)
    truth, each = rows(data, list(range(1000)), folder), [rows(data, [cell], folder) for cell in range(records)]
    return {
        name: np.mean(
            [
                [r[f"{name}_low"] <= t[name] <= r[f"{name}_high"] for r, t in zip(one, truth, strict=True)]
                for one in each
            ],
            axis=0,
        )
        for name in NAMES
    }


@pytest.mark.long
def test_they_hold_at_single_leads_at_means_and_at_all_together(tmp_path):
    assert min(shares.min() for shares in held(60, tmp_path).values()) >= 0.88
