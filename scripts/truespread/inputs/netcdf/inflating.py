"""Deflated records, as CMIP6 stores them, inflated by ISA-L in a third of the time that the NetCDF library takes."""

from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from truespread.inputs.netcdf.file import Array

_DEFLATE, _SHUFFLE = 1, 2  # HDF5's numbers for these filters


@dataclass(frozen=True)
class Inflater:
    """A stand-in for an array that has one chunk for each record. What it cannot read, the library reads or refuses."""

    array: Array
    dimensions: tuple[str, ...]
    chunks: Any  # the same array as an h5py.Dataset

    def __getitem__(self, index: tuple[Any, ...]) -> np.ndarray:
        from isal import isal_zlib

        records, dtype = range(len(self.array))[index[0]], self.chunks.dtype
        block = np.empty((len(records), *self.array.shape[1:]), dtype)
        damaged: Any = isal_zlib.error
        with suppress(OSError, RuntimeError, ValueError, damaged):  # or a chunk is unwritten
            for record, target in zip(records, block.reshape(len(block), -1, 1).view(np.uint8), strict=True):
                skipped, deflated = self.chunks.id.read_direct_chunk((record, *[0] * (block.ndim - 1)))
                if skipped:  # a filter was left out for this chunk
                    return self.array[index]
                raw = np.frombuffer(isal_zlib.decompress(deflated, bufsize=target.size), np.uint8)
                if self.chunks.shuffle:  # the first bytes of all values, then the second, and so on
                    for at, plane in enumerate(raw.reshape(target.T.shape)):
                        target[:, at] = plane
                else:
                    target[:] = raw.reshape(target.shape)
            return block[:, *index[1:]]
        return self.array[index]


def with_fast_inflating(array: Array, path: Path, name: str, files: ExitStack) -> Array:
    """An `Inflater` for an array that is deflated along its first dimension and has no other filter; else the array."""
    if array.chunking() == [1, *array.shape[1:]] and array.filters()["zlib"]:
        with suppress(ImportError, OSError, KeyError):
            import h5py
            import isal  # noqa: F401

            chunks = files.enter_context(h5py.File(path))[name]
            storage = chunks.id.get_create_plist()
            filters = [storage.get_filter(at)[0] for at in range(storage.get_nfilters())]
            if filters in ([_DEFLATE], [_SHUFFLE, _DEFLATE]):
                return Inflater(array, array.dimensions, chunks)
    return array
