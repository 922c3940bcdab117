"""Real files, regridded by truespread and by cdo."""

import shutil
import subprocess

import netCDF4
import numpy as np
import pytest
import xarray as xr

from tests.conftest import unavailable
from tests.regrid.cdo import OPERATORS, remap_command
from truespread.core.space import Grid, regular_grid
from truespread.core.variables import KNOWN
from truespread.inputs import open_field
from truespread.inputs.field import read_regridded

pytestmark = pytest.mark.long

SOURCES = {
    "CanESM2": ("tas_Amon_CanESM2_rcp85_r1i1p1_200701-200712.nc", "tas"),
    "wind": ("uas_rectilinear_grid_2D.nc", "uas"),
    "NCEP": ("T2m.nc", "tas"),
    "land only": ("air.mon.mean.nc", "tas"),
    "Africa": ("pr_Amon_MPI-ESM1-2-LR_historical_r1i1p1f1_gn_19850116-20141216.nc", "pr"),
}
TARGETS = {
    "global": regular_grid(5),
    "fine, across 0": Grid.around(np.arange(15.1, 45, 0.7), np.arange(-30.1, 10, 0.7)),
}


@pytest.fixture(scope="module", params=SOURCES.values(), ids=SOURCES)
def source(request, data, tmp_path_factory):
    """The path of a file's first three months, its variable, and the field. A fine grid is cut to a band."""
    name, variable = request.param
    path = tmp_path_factory.mktemp("source") / "source.nc"
    with xr.open_dataset(data / "reader_samples" / name, decode_cf=False) as file:
        band = {"lat": slice(100, 180)} if file.sizes["lat"] == 360 else {}
        file.isel(time=slice(3), **band).to_netcdf(path)
    return path, variable, open_field([path], KNOWN[variable], owner=name)


@pytest.mark.parametrize("method", OPERATORS)
@pytest.mark.parametrize("target", TARGETS.values(), ids=TARGETS)
def test_values_and_gaps_are_those_of_cdo(source, tmp_path, target, method):
    if not shutil.which("cdo"):
        unavailable("cdo is not installed")
    (path, variable, field), output = source, tmp_path / "cdo.nc"
    ours = np.concatenate([values for _, values in read_regridded(field, field.months, target, method)])
    subprocess.run(remap_command(path, target, method, output, f"-selname,{field.name_in_file}"), check=True)
    with netCDF4.Dataset(output) as file:
        theirs = file[field.name_in_file][:].astype(float).filled(np.nan)
    theirs = {"tas": theirs - 273.15, "pr": theirs * 86400, "uas": theirs}[variable]
    rows = np.ones(len(target.lat), dtype=bool)
    if method == "bilinear":  # beyond the last row cdo averages the nearest cells
        rows = (field.space.lat[0] <= target.lat) & (target.lat <= field.space.lat[-1])
    assert np.isfinite(ours).mean() > 0.05
    np.testing.assert_allclose(ours[:, rows], theirs[:, rows], rtol=0, atol=1e-4)
