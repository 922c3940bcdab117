"""Whole studies on synthetic files, beside release 1.0: their time, and what they leave on disk."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import xarray as xr
import yaml

from benchmarks.measure import Line
from truespread.core.layout import ROOT

RELEASE = "dcae320"
SCORES = ["coverage", "width", "interval_score"]
TOLERANCE = 1e-4  # relative: grids are stored in single precision


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    summary: pd.DataFrame


def run() -> Iterator[Line]:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        roots, study = (released(folder), ROOT), _regions(folder)
        for root in roots:  # compiles the kernels
            cost(partial(_snakemake, root, folder, study, ["results/regions/tas/obs/ega/weights.nc"]), folder)
        work = "the paper's six rows and three figures on 35 models × 20 regions"
        targets = ["results/regions/summary.csv", "fig1", "fig2", "fig3"]
        yield faster(work, *(cost(partial(_snakemake, root, folder, study, targets), folder) for root in roots), 2)
        as_released = roots[0] / "workflow/studies/demo.yaml"
        demo = [cost(partial(_snakemake, root, folder, as_released, []), folder) for root in roots]
        yield faster("the demo of release 1.0", *demo, 1.7)
        yield smaller("the demo of release 1.0", *demo, 150)


def released(folder: Path) -> Path:
    """A copy of the released commit, with its bytecode."""
    (root := folder / "released").mkdir()
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x", "-C", root], input=archive, check=True)
    for each in (root, ROOT):
        subprocess.run([sys.executable, "-m", "compileall", "-q", each / "scripts"], check=True)
    return root


def own_library(root: Path) -> dict[str, str]:
    """Without this, a release's jobs would find the editable install first, and run today's code."""
    return {"PYTHONPATH": str(root / "scripts")}


def cost(work: Callable[[], subprocess.CompletedProcess[str]], folder: Path) -> Cost:
    """What a run costs that writes to `results` in the folder, which is then removed."""
    start = time.perf_counter()
    if (done := work()).returncode:
        raise RuntimeError(done.stderr)
    seconds, results = time.perf_counter() - start, folder / "results"
    size = sum(path.stat().st_size for path in results.rglob("*") if path.is_file())
    summary = next((pd.read_csv(path) for path in results.glob("*/summary.csv")), pd.DataFrame())
    shutil.rmtree(results)
    return Cost(seconds, size / 1e6, summary)


def faster(work: str, before: Cost, now: Cost, target: float) -> Line:
    ratio = before.seconds / now.seconds
    measured = f"{now.seconds:.0f} s against {before.seconds:.0f} s: {ratio:.2f}×"
    return Line(f"{work}, on two cores", "release 1.0", measured, f"{target:g}×", ratio >= target, _agreed(before, now))


def smaller(work: str, before: Cost, now: Cost, target: float) -> Line:
    measured = f"{now.megabytes:,.0f} MB against {before.megabytes:,.0f} MB"
    return Line(f"{work}, on disk", "release 1.0", measured, f"{target:,} MB", now.megabytes <= target, "")


def _agreed(before: Cost, now: Cost) -> str:
    difference = float(abs(now.summary[SCORES] / before.summary[SCORES] - 1).max(axis=None))
    if not difference < TOLERANCE:
        raise AssertionError(f"the summaries differ by {difference:.0e}")
    return f"the summary to {difference:.0e}"


def _snakemake(root: Path, folder: Path, study: object, targets: Sequence[str]) -> subprocess.CompletedProcess[str]:
    words = [sys.executable, "-m", "snakemake", *targets, f"--snakefile={root / 'Snakefile'}", "--cores=2"]
    words += ["--config", f"study={study}"]
    return subprocess.run(words, cwd=folder, env=os.environ | own_library(root), capture_output=True, text=True)


def _regions(folder: Path) -> Path:
    """A study of noise about a seasonal cycle, in the shape of the AR6 regions' files."""
    coords = {"time": xr.date_range("1979", "2008-12", freq="MS"), "region": [f"R{number}" for number in range(20)]}
    values = 10 + 8 * np.cos(np.arange(360) * np.pi / 6)[:, None] + np.random.default_rng(0).normal(size=(36, 360, 20))
    runs = xr.DataArray(values, {"model": [f"M{n}" for n in range(36)], **coords}, name="tas", attrs={"units": "degC"})
    runs[1:].to_netcdf(folder / "models.nc")
    runs.isel(model=0, drop=True).to_netcdf(folder / "obs.nc")
    study = {
        "variables": ["tas"],
        "learning": [1979, 1988],
        "validation": [1989, 2008],
        "references": {"obs": {"files": {"tas": "obs.nc"}}},
        "ensemble": {"files": {"tas": "models.nc"}},
    }
    (folder / "regions.yaml").write_text(yaml.safe_dump(study))
    return folder / "regions.yaml"
