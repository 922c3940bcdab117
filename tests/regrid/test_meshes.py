"""Curvilinear, rotated and unstructured grids, and zonal means."""

import shutil
import subprocess

import numpy as np
import pytest
import xarray as xr

from tests.conftest import unavailable
from tests.regrid.cdo import remap_command
from tests.regrid.meshes import sample, scattered, smooth, tilted
from truespread.core.space import Grid, Zones, regular_grid
from truespread.inputs.field import read_regridded
from truespread.prepare.regrid import SpaceMismatch, regridder

METHODS = ("bilinear", "conservative")
SPACES = {"grid": lambda: regular_grid(4), "tilted": tilted, "scattered": scattered}


def moved(values, source, target, method):
    regrid = regridder(source, target, method)
    return regrid.apply(values[np.ix_(*regrid.cells)][None] if regrid.cells else values[None])[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("pair", ["tilted grid", "scattered grid", "grid tilted", "tilted scattered"])
def test_a_smooth_field_arrives_everywhere(pair, method):
    source, target = (SPACES[name]() for name in pair.split())
    found = moved(smooth(*source.positions), source, target, method)
    np.testing.assert_allclose(found, smooth(*target.positions), atol=0.06)


@pytest.mark.parametrize("name", ["tilted", "scattered"])
def test_the_integral_is_conserved(name):
    source, target = SPACES[name](), regular_grid(10)
    values = np.random.default_rng(0).exponential(size=source.shape)
    found = moved(values, source, target, "conservative")
    assert np.average(found, weights=target.area) == pytest.approx(np.average(values, weights=source.area), rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_land_neither_leaks_into_the_sea_nor_is_filled(method):
    source, target = tilted(), regular_grid(4)
    found, lat = moved(np.where(source.lat > 30, np.nan, 7.0), source, target, method), target.positions[0]
    assert np.isnan(found[lat > 38]).all() and not np.isnan(found[lat < 26]).any()
    np.testing.assert_allclose(found[~np.isnan(found)], 7)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", SPACES)
def test_zonal_means_are_formed_of_any_global_field(name, method):
    source, target = SPACES[name](), Zones.around(np.arange(-85.0, 90, 10))
    found = moved(smooth(*source.positions), source, target, method)
    np.testing.assert_allclose(found, np.sin(np.radians(target.lat)) / 2, atol=0.02)


def test_a_region_gives_no_zonal_means_and_zones_give_no_map():
    zones = Zones.around(np.arange(-85.0, 90, 10))
    for source, target in ((Grid.around(np.arange(10.0), np.arange(10.0)), zones), (zones, regular_grid(10))):
        with pytest.raises(SpaceMismatch):
            regridder(source, target, "bilinear")


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "method"),
    [
        *((name, "conservative") for name in ("bipolar", "ICON")),
        *((name, "bilinear") for name in ("bipolar", "EUR-11")),
    ],
)
def test_published_meshes_agree_with_cdo(name, method, data, tmp_path):
    if not shutil.which("cdo"):
        unavailable("cdo is not installed")
    (path, field), target = sample(data, name, tmp_path), regular_grid(2)
    subprocess.run(remap_command(path, target, method, tmp_path / "cdo.nc", "-selname,sample"), check=True)
    theirs = xr.load_dataset(tmp_path / "cdo.nc", decode_times=False)["sample"].values[0]
    ours = next(read_regridded(field, field.months[:1], target, method))[1][0]
    both = ~np.isnan(ours + theirs)
    errors = np.abs(ours - theirs)[both] / np.nanstd(theirs)
    print(
        name,
        method,
        both.sum(),
        (~np.isnan(theirs)).sum(),
        (~np.isnan(ours)).sum(),
        np.quantile(errors, [0.5, 0.99, 1]),
    )
    assert both.sum() > 0.995 * (~np.isnan(theirs)).sum() and np.quantile(errors, 0.99) < 2e-3


@pytest.mark.long
def test_a_mesh_without_corners_keeps_its_mean(data, tmp_path):
    (_, field), target = sample(data, "CAM-SE", tmp_path), regular_grid(5)
    found = next(read_regridded(field, field.months[:1], target, "conservative"))[1][0]
    before = np.average(field.read(field.months[:1])[0], weights=field.space.area)
    assert np.average(found, weights=target.area) == pytest.approx(before, rel=1e-5)
