"""The hindcast sets of docs/results.md."""

from pathlib import Path
from tempfile import TemporaryDirectory

from tests.hindcast.files import run
from tests.hindcast.published import published

COLUMNS = {
    "CESM-DP-LE": ("CESM-DP-LE", "cross"),
    "CESM-DP-LE, `past`": ("CESM-DP-LE", "past"),
    "MPI-ESM": ("MPI-ESM", "cross"),
    "NMME": ("NMME", "cross"),
    "NMME, `past`": ("NMME", "past"),
    "Tanzania": ("Tanzania", "cross"),
}
ROWS = ("gaussian", "rmse", "recalibrated", "climatology", "trend", "persistence")


def hindcast_table(data: Path) -> dict[str, dict[str, str]]:
    """By column and method, the coverage and the interval score of all leads together."""
    table = {}
    for column, (name, validation) in COLUMNS.items():
        with TemporaryDirectory() as folder:
            rows = run(published(name, data, Path(folder)), validation=validation)[1].xs("all", level="lead")
        table[column] = {row: f"{rows['coverage'][row]:.3f}, {rows['interval_score'][row]:.3f}" for row in ROWS}
    return table
