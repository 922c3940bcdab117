"""Large deflated files are inflated outside the NetCDF library, and must read as they do through it."""

import h5py
import netCDF4
import numpy as np
import pytest

from tests.inputs.files import MONTHS, VALUES, assert_reads, clean, opened, packed, save
from truespread.core.errors import UserError
from truespread.inputs.netcdf.inflating import Inflater

BY_RECORD = {"zlib": True, "chunksizes": (1, 4, 6)}


@pytest.fixture(autouse=True)
def inflated(monkeypatch):
    """Every file counts as large. Holds the reads that went the fast way."""
    reads, read = [], Inflater.__getitem__
    monkeypatch.setattr("truespread.inputs.netcdf.reading.MANY_VALUES", 0)
    monkeypatch.setattr(Inflater, "__getitem__", lambda self, index: reads.append(index) or read(self, index))
    return reads


@pytest.mark.parametrize("shuffle", [True, False])
@pytest.mark.parametrize(
    "data",
    [clean(), clean(values=VALUES.astype("f4")), packed(clean()), clean().transpose("time", "lon", "lat")],
    ids=["float64", "float32", "packed", "transposed"],
)
def test_the_values_are_the_same_without_the_library(data, shuffle, inflated, monkeypatch):
    monkeypatch.setattr(Inflater, "__init__", blind(Inflater.__init__))
    field = opened(save(data, zlib=True, shuffle=shuffle, chunksizes=(1, *data["tas"].shape[1:])))
    assert_reads(field, atol=1e-4)
    [(_, values)] = field.batches(MONTHS[5:9], 4, cells=(np.array([1, 3]), np.array([0, 4])))
    np.testing.assert_allclose(values, VALUES[5:9, 1::2, ::4], atol=1e-4)
    assert inflated


def blind(init):
    """Leaves nothing but NaN to fall back on."""
    return lambda self, array, *rest: init(self, np.full(array.shape, np.nan), *rest)


def test_big_endian_values(inflated):
    with pytest.warns(UserWarning, match="endian"):
        path = save(clean(), endian="big", **BY_RECORD)
    assert_reads(opened(path))
    assert inflated


@pytest.mark.parametrize("storage", [{"fletcher32": True}, {"chunksizes": (2, 4, 6)}, {"zlib": False}], ids=str)
def test_other_storage_is_left_to_the_library(storage, inflated):
    assert_reads(opened(save(clean(), **BY_RECORD | storage)))
    assert not inflated


def test_a_record_that_was_never_written_is_missing():
    path = save(clean().isel(time=slice(23)), unlimited="time", **BY_RECORD)
    with netCDF4.Dataset(path, "a") as file:
        file["time"][23] = 715
    assert_reads(opened(path), values=np.where((MONTHS[-1] == MONTHS)[:, None, None], np.nan, VALUES))


def test_a_damaged_chunk_is_refused():
    path = save(clean(), **BY_RECORD)
    with h5py.File(path) as file:
        chunk = file["tas"].id.get_chunk_info(7)
    with path.open("r+b") as stream:
        stream.seek(chunk.byte_offset + chunk.size // 2)
        stream.write(bytes(8))
    with pytest.raises(UserError, match="damaged"):
        opened(path).read(MONTHS)
