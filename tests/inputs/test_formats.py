"""Zarr, GRIB and compressed NetCDF pass the same door as NetCDF."""

import bz2
import gzip
import shutil
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from tests.conftest import unavailable
from tests.inputs.files import MONTHS, VALUES, assert_reads, clean, opened, packed, repairs, save
from truespread.core.errors import UserError
from truespread.inputs.netcdf import formats

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")


def spoiled():
    return clean(units="K", values=VALUES + 273.15).isel(lat=slice(None, None, -1))


@pytest.fixture
def samples(data):
    if not find_spec("cfgrib"):
        unavailable("cfgrib is not installed")
    return data / "format_samples"


@pytest.mark.parametrize(("suffix", "packer"), [(".gz", gzip), (".bz2", bz2)])
def test_compressed_netcdf(suffix, packer):
    (path := Path(f"tas.nc{suffix}")).write_bytes(packer.compress(save(spoiled()).read_bytes()))
    assert_reads(opened(path), "descending latitude")


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("zipped", [False, True])
def test_zarr_is_unpacked_and_repaired(version, zipped):
    xr.decode_cf(packed(spoiled())).to_zarr("tas.zarr", zarr_format=version)
    path = shutil.make_archive("tas.zarr", "zip", ".", "tas.zarr") if zipped else "tas.zarr"
    assert_reads(opened(Path(path)), "descending latitude", atol=1e-3)


def test_a_missing_extra_is_named_with_its_command(monkeypatch):
    clean().to_zarr("tas.zarr")
    monkeypatch.setattr(formats, "find_spec", lambda _: None)
    with pytest.raises(UserError, match=r"pip install .*\[zarr\]"):
        opened(Path("tas.zarr"))


def test_a_published_store_opens_and_its_one_day_is_no_month(data):
    with pytest.raises(UserError, match="only record, of 2021-01-09"):
        opened(data / "format_samples/sic_daily_sample.zarr.zip", variable="siconc")


def test_grib_with_several_starts_needs_leads_and_nothing_is_written_beside_it(samples):
    shutil.copy(samples / "forecast_monthly_ukmo.grib", "ukmo.grib")
    with pytest.raises(UserError, match="add `leads` to the study"):
        opened(Path("ukmo.grib"), ensemble=True)
    assert [path.name for path in Path().iterdir()] == ["ukmo.grib"]


def test_published_grib_has_the_values_and_months_that_eccodes_gives(samples):
    import eccodes

    field = opened(path := samples / "ncep-seasonal-monthly.grib", ensemble=True)
    with path.open("rb") as stream:
        message = eccodes.codes_grib_new_from_file(stream)
    month, number = (str(eccodes.codes_get(message, key)) for key in ("verifyingMonth", "number"))
    values = field.read(np.array([f"{month[:4]}-{month[4:]}"], MONTHS.dtype), number)
    np.testing.assert_allclose(np.sort(values.ravel()), np.sort(eccodes.codes_get_values(message)) - 273.15, atol=1e-3)
    assert len(field.members) > 100 and "units converted" in repairs(field)


def test_hadisst_is_found_as_tos(data):
    field = opened(path := data / "format_samples/HadISST_sst_5x5.nc", variable="tos")
    expected = xr.load_dataset(path)["sst"][:24].sortby(["lat", "lon"])
    np.testing.assert_allclose(field.read(field.months[:24]), expected)
