"""Changes on a 2.5° grid, of 35 models under three scenarios: the method and its test, beside reading the files."""

import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import xarray as xr
import yaml

from benchmarks.measure import Line
from benchmarks.pipeline import timed

MODELS, FAMILIES = 35, 14
FORCING = {"ssp126": 0.3, "ssp245": 1.0, "ssp585": 2.0}  # the pace from 2021, beside that before
GRID = {"lat": np.linspace(-90, 90, 73), "lon": np.arange(144) * 2.5}
OBSERVED_RATE = 0.02  # a year
READING, METHOD = ("read_reference", "regrid"), ("indicator", "project")


def run() -> Iterator[Line]:
    """The files are already on the grid and not compressed, so that reading is as cheap as it can be."""
    with TemporaryDirectory() as scratch:
        timing = timed(
            _study(folder := Path(scratch)), 2, "results/study/tas/obs/none/constrained/scenarios/ssp585.nc", figures=()
        )
        results = folder / "results/study"
        reading, method, years = (
            _seconds(results, rules) for rules in (READING, METHOD, ("calibrate", "verify", "predict_scenarios"))
        )
        found = pd.read_csv(results / "changes.csv").query("method == 'constrained' and scenario == 'ssp245'")
    if (error := abs(found["centre"].iloc[-1] - OBSERVED_RATE * 85)) > 0.02:
        raise AssertionError(f"the change is {error} off the true one")
    yield Line(
        f"`constrained` changes and their test, 2.5° × {MODELS} models × 3 scenarios",
        "reading their monthly files",
        f"{method:.0f} s against {reading:.0f} s: {method / reading:.2f}×; single years take {years:.0f} s more, "
        f"and the whole run {timing.seconds:.0f} s; largest job {timing.peak_gib:.2f} GiB",
        "under 1×",
        method < reading,
        f"the true global change to {error:.3f} K",
    )


def _study(folder: Path) -> Path:
    random, models = np.random.default_rng(0), {}
    _write(folder / "obs.nc", OBSERVED_RATE, 1.0, range(1981, 2021), random)
    for number, rate in enumerate(np.linspace(0.012, 0.035, MODELS)):
        _write(folder / f"M{number}_historical.nc", rate, 1.0, range(1981, 2015), random)
        for scenario, pace in FORCING.items():
            _write(folder / f"M{number}_{scenario}.nc", rate, pace, range(2015, 2100), random)
        models[f"M{number}"] = {"files": {"tas": [f"M{number}_historical.nc", f"M{number}_{{scenario}}.nc"]}}
    study = {
        "variables": ["tas"],
        "scenarios": list(FORCING),
        "learning": [1981, 2020],
        "change": {"baseline": [1995, 2014], "periods": [[2041, 2060], [2080, 2099]]},
        "references": {"obs": {"files": {"tas": "obs.nc"}}},
        "models": models,
        "families": {str(first): list(models)[first::FAMILIES] for first in range(FAMILIES)},
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    return folder / "study.yaml"


def _write(path: Path, rate: float, pace: float, years: range, random: np.random.Generator) -> None:
    time = xr.date_range(str(years[0]), f"{years[-1]}-12", freq="MS") + np.timedelta64(14, "D")
    since = (time.year.values + time.month.values / 12 - 2021).astype(np.float32)
    values = random.standard_normal((len(time), *map(len, GRID.values())), np.float32)
    values += 288 + (rate * np.where(since > 0, pace * since, since))[:, None, None]
    xr.DataArray(values, {"time": time, **GRID}, name="tas", attrs={"units": "K"}).to_netcdf(path)


def _seconds(results: Path, rules: tuple[str, ...]) -> float:
    """The times that the rules' jobs log, which leave out their start."""
    logs = (path for rule in rules for path in (results / "logs" / rule).rglob("*.log"))
    return sum(float(found) for path in logs for found in re.findall(r"done in (\S+) s", path.read_text()))
