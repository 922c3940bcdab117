"""The whole workflow on synthetic files, from raw data to figures 1 to 3: its overhead, and how it scales."""

import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from benchmarks.measure import Line
from truespread.core.layout import SNAKEFILE
from truespread.core.periods import Period
from truespread.synthetic.cmip import write_model
from truespread.synthetic.reanalysis import write_reanalysis

REAL_GRIDS = [(64, 128), (64, 128), (128, 256), (108, 128), (96, 96), (128, 256), (320, 640), (160, 320)]
SMALL_GRID = (32, 64)
MEMORY_GIB = 2


@dataclass(frozen=True)
class Timing:
    seconds: float
    computing: float  # the sum of the times that the jobs log, which leaves out their start
    peak_gib: float  # of the largest process
    summary: str


def run() -> Iterator[Line]:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        yield from _real_grids(folder)
        yield from _scaling(folder)


def _real_grids(folder: Path) -> Iterator[Line]:
    models = _models(folder / "real", REAL_GRIDS, 30)
    coarse, fine = (
        _study(folder / name, models, grid, 30) for name, grid in (("coarse", (73, 144)), ("fine", (241, 480)))
    )
    timed(coarse, 2)  # compiles the kernels, and lets the disk cache fill
    parallel, serial = timed(coarse, 2), timed(coarse, 1, "--skip-script-cleanup")
    warm = float(_output([sys.executable, "-m", "benchmarks.replay", coarse.parent]))
    if not parallel.summary == serial.summary == (coarse.parent / "results/study/summary.csv").read_text():
        raise AssertionError("the runs differ")
    added = serial.seconds / warm - 1
    yield Line(
        "one variable at 2.5°, from the eight real grids to figures 1–3",
        "the same jobs in one Python, all imported",
        f"{serial.seconds:.0f} s on one core against {warm:.0f} s: {added:+.0%}",
        "under +50%",
        added < 0.5,
        "the same summary, to the byte",
    )
    yield Line(
        "the same on two cores",
        "",
        f"{parallel.seconds:.0f} s",
        "about a minute",
        parallel.seconds < 75,
        "the same summary",
    )
    large = timed(fine, 2)
    ratio = large.seconds / parallel.seconds
    yield Line(
        "one variable at 0.75°",
        "the 2.5° run, with 11× fewer cells",
        f"{large.seconds:.0f} s against {parallel.seconds:.0f} s: {ratio:.1f}×; largest job {large.peak_gib:.2f} GiB",
        f"under 12×; {MEMORY_GIB} GiB",
        ratio < 12 and large.peak_gib < MEMORY_GIB,
        "",
    )


def _scaling(folder: Path) -> Iterator[Line]:
    """By the jobs' own time, since a fixed cost of starting would flatter the ratio."""
    base, *larger = (
        timed(
            _study(folder / name, _models(folder / name, [SMALL_GRID] * members, years), (37, 72), years), 2, figures=()
        )
        for name, members, years in (("base", 8, 30), ("members", 80, 30), ("years", 8, 300))
    )
    for work, timing, limit in zip(("80 members", "300 years"), larger, (10, 14), strict=True):
        ratio = timing.computing / base.computing
        yield Line(
            f"{work} at 5°, to summary.csv",
            "8 members, 30 years",
            f"{timing.computing:.0f} s against {base.computing:.1f} s in the jobs: {ratio:.1f}×; "
            f"largest job {timing.peak_gib:.2f} GiB",
            f"{'linear' if limit == 10 else 'n log n'}: {limit}×; {MEMORY_GIB} GiB",
            ratio <= limit and timing.peak_gib < MEMORY_GIB,
            "",
        )


def _models(folder: Path, grids: Sequence[tuple[int, int]], years: int) -> dict[str, list[Path]]:
    period = Period("1981", str(1980 + years))
    return {
        f"M{n}": write_model(folder / "raw", f"M{n}", "tas", period, grid=grid, gaussian=True)
        for n, grid in enumerate(grids)
    }


def _study(folder: Path, models: dict[str, list[Path]], grid: tuple[int, int], years: int) -> Path:
    observed = write_reanalysis(folder / "raw", "obs", "tas", Period("1981", str(1980 + years)), grid=grid)
    study = {
        "variables": ["tas"],
        "learning": [1981, 1980 + years // 3],
        "validation": [1981 + years // 3, 1980 + years],
        "references": {"obs": {"files": {"tas": list(map(str, observed))}}},
        "models": {name: {"files": {"tas": list(map(str, paths))}} for name, paths in models.items()},
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    return folder / "study.yaml"


def timed(study: Path, cores: int, *options: str, figures: Sequence[str] = ("fig1", "fig2", "fig3")) -> Timing:
    results = study.parent / "results/study"
    shutil.rmtree(results, ignore_errors=True)
    words = [sys.executable, "-m", "snakemake", "results/study/summary.csv", *figures, *options]
    words += [f"--snakefile={SNAKEFILE}", f"--cores={cores}", "--config", "study=study.yaml"]
    with (study.parent / "run.log").open("w") as log:
        start = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen(words, cwd=study.parent, stdout=log, stderr=log).pid, 0)
        seconds = time.perf_counter() - start
    if status:
        raise RuntimeError((study.parent / "run.log").read_text())
    logged = (found for path in results.rglob("*.log") for found in re.findall(r"done in (\S+) s", path.read_text()))
    peak = usage.ru_maxrss / 2 ** (30 if sys.platform == "darwin" else 20)
    return Timing(seconds, sum(map(float, logged)), peak, (results / "summary.csv").read_text())


def _output(words: Sequence[str | Path]) -> str:
    single = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    return subprocess.run(words, env=os.environ | single, capture_output=True, text=True, check=True).stdout
