"""A million synthetic rows, each with its own `dd.mm.yyyy HH:MM`, against as many with ISO days that sites share."""

import resource
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measure import Line
from truespread.core.variables import variable_named
from truespread.inputs.tables.ensemble import read_table

ROWS, SITES = 1_000_000, 100
TARGET = 1.5
COLUMNS = {"time": "date", "site": "station", "observed": "obs", "members": ["a", "b"], "units": "degC"}
START = np.datetime64("1900-01-01T00:00")


def run() -> Iterator[Line]:
    with TemporaryDirectory() as folder:
        (plain, plain_mb, total), (stamped, stamped_mb, same) = (_apart(Path(folder), each) for each in (False, True))
    if not np.isclose(total, same, rtol=1e-9):
        raise AssertionError(f"the tables sum to {total} and {same}")
    yield Line(
        f"Reading {ROWS:,} rows, each with its own `dd.mm.yyyy HH:MM`",
        f"ISO days at {SITES} sites",
        f"{stamped:.1f} s against {plain:.1f} s: {stamped / plain:.2f}×;"
        f" {stamped_mb:.0f} MB against {plain_mb:.0f} MB: {stamped_mb / plain_mb:.2f}×",
        f"at most {TARGET}×",
        max(stamped / plain, stamped_mb / plain_mb) <= TARGET,
        "every time as written; the same sum",
    )


def _apart(folder: Path, stamped: bool) -> tuple[float, float, float]:
    """Writing and reading have a process each, so that the peak of memory is the reader's."""
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        pool.submit(_write, folder / "table.csv", stamped).result()
        return pool.submit(_read, folder / "table.csv", stamped).result()


def _times(stamped: bool) -> np.ndarray:
    return START + (60 * np.arange(ROWS) if stamped else 1440 * (np.arange(ROWS) // SITES))


def _write(path: Path, stamped: bool) -> None:
    pattern, sites = ("%d.%m.%Y %H:%M", 1) if stamped else ("%Y-%m-%d", SITES)
    values = np.random.default_rng(0).normal(10, 5, (ROWS, 3)).round(2).tolist()
    with path.open("w") as file:
        file.write("date,station,obs,a,b\n")
        for row, (when, (observed, a, b)) in enumerate(zip(_times(stamped).tolist(), values, strict=True)):
            file.write(f"{when:{pattern}},S{row % sites},{observed},{a},{b}\n")


def _read(path: Path, stamped: bool) -> tuple[float, float, float]:
    """Seconds of the processor, the peak of memory in MB, and the sum of the observations."""
    start = time.process_time()
    table = read_table(path, COLUMNS, variable_named("tas"))
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    np.testing.assert_array_equal(table.time, np.unique(_times(stamped)))
    return seconds, peak, float(table.observed.sum())
