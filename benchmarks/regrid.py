"""Regridding a synthetic model from 320×640 cells to 2.5°, file to file and with start-up, against cdo."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np

import truespread
from benchmarks.measure import Line, best_of
from tests.regrid.cdo import OPERATORS, remap_command
from truespread.core.periods import Period
from truespread.core.space import Grid, regular_grid
from truespread.stages.regrid import write_reference
from truespread.stages.source_files import Origin

ROWS, COLUMNS, MONTHS = 320, 640, 360
FILES = 6  # of five years each, as the archives split a model of this size
SPAN = Period("1981", "2010")
STORAGE = {"uncompressed": 0, "deflated": 1}  # as CMIP5 and CMIP6 mostly are
TOLERANCE = 1e-4  # K: cdo writes float32
JOB = """
import sys
from truespread.stages.source_files import Origin
from truespread.stages.regrid import write_members
reference, output, *paths = sys.argv[1:]
write_members(Origin("model", "synthetic", "tas", [{"path": path} for path in paths]), reference, output)
"""


def run() -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as folder:
        for storage, level in STORAGE.items():
            for count, methods in ((FILES, ["bilinear"]), (1, list(OPERATORS))):
                files = [Path(folder) / f"model{number}.nc" for number in range(count)]
                for path, months in zip(files, np.split(np.arange(MONTHS), count), strict=True):
                    _write_model(path, months, level)
                for method in methods:
                    yield _compare(files, storage, method)


def _compare(files: list[Path], storage: str, method: str) -> Line:
    model, joining = files[0], ["-mergetime", *files[:-1]] * (len(files) > 1)
    reference, ours, theirs = (model.with_name(f"{name}.nc") for name in ("reference", "ours", "theirs"))
    origin = Origin("reference", "synthetic", "tas", [{"path": str(path)} for path in files])
    write_reference(origin, SPAN, method, 2.5, None, reference)
    environment = os.environ | {
        "PYTHONPATH": str(Path(truespread.__file__).parents[1]),
        "PYTHONDONTWRITEBYTECODE": "",  # an installed package has its bytecode
        "PYTHONPYCACHEPREFIX": str(model.with_name("bytecode")),
    }
    seconds, baseline = (
        best_of(partial(subprocess.run, command, check=True, env=environment), 5)[0]
        for command in (
            [sys.executable, "-c", JOB, reference, ours, *files],
            remap_command(files[-1], regular_grid(2.5), method, theirs, *joining),
        )
    )
    with netCDF4.Dataset(ours) as one, netCDF4.Dataset(theirs) as other:
        differences = np.abs(one["forecast"][0].filled(np.nan) + 273.15 - other["tas"][:].filled(np.nan))
    # Beyond the last row of the source, cdo's bilinear method averages the four nearest cells and ours does not.
    poles = method == "bilinear"
    difference = (differences[:, 1:-1] if poles else differences).max()
    if not difference < TOLERANCE:
        raise AssertionError(f"{method} regridding differs from cdo by {difference:.1e} K")
    return Line(
        f"{method} regridding, {ROWS}×{COLUMNS}×{MONTHS} {storage} in {len(files)} file{'s' * bool(joining)} to 2.5°, "
        "with start-up and checksums",
        f"cdo {OPERATORS[method]}" + " -mergetime" * bool(joining),
        f"{seconds:.2f} s against {baseline:.2f} s: {baseline / seconds:.2f}×",
        "no slower",
        seconds <= baseline,
        f"to {difference:.0e} K" + f"; on the poles to {differences.max():.1f} K" * poles,
    )


def _write_model(path: Path, months: np.ndarray, level: int) -> None:
    """Write a file as CMIP gives it: a Gaussian grid with bounds, and float32 kelvins in one chunk a month."""
    lat = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(ROWS)[0]))
    grid = Grid.around(lat, np.arange(COLUMNS) * 360 / COLUMNS)
    noise = np.random.default_rng(months[0])
    with netCDF4.Dataset(path, "w", format="NETCDF4_CLASSIC") as file:
        for dim, size in {"time": None, "lat": ROWS, "lon": COLUMNS, "bnds": 2}.items():
            file.createDimension(dim, size)
        for name, units in {"lat": "degrees_north", "lon": "degrees_east"}.items():
            file.createVariable(name, "f8", (name,))[:] = getattr(grid, name)
            file.createVariable(f"{name}_bnds", "f8", (name, "bnds"))[:] = getattr(grid, f"{name}_bounds")
            file[name].setncatts({"units": units, "bounds": f"{name}_bnds"})
        file.createVariable("time", "f8", ("time",))[:] = 15 + 30 * months
        file["time"].setncatts({"units": f"days since {SPAN.first}-01-01", "calendar": "360_day"})
        tas = file.createVariable(
            "tas", "f4", ("time", "lat", "lon"), "zlib", complevel=level, fill_value=1e20, chunksizes=(1, ROWS, COLUMNS)
        )
        tas.units = "K"
        for record in range(len(months)):
            tas[record] = 250 + 50 * np.cos(np.radians(lat))[:, None] + noise.standard_normal(grid.shape)
