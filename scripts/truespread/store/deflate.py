"""Fast compression of fields, in the standard form that every NetCDF library reads: shuffled and deflated.

NetCDF's own zlib would take longer than the calibration. So chunks are deflated by ISA-L, which is five times as
fast, kept in a temporary file, and put into place by HDF5 once NetCDF has closed the file.
"""

import itertools
import math
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

CHUNK_VALUES = 32_000


def chunk_shape(shape: Sequence[int], cells: Sequence[int] = ()) -> list[int]:
    """The chunk for values (…, *space): so many `cells` or one row, and as much of the other axes as fills it."""
    chunk = list(cells or [1, shape[-1]])
    for size in reversed(shape[: -len(chunk)]):
        pieces = math.ceil(size / max(CHUNK_VALUES // math.prod(chunk), 1))
        chunk.insert(0, math.ceil(size / pieces))
    return chunk


def rounded(values: NDArray[Any], bits: int) -> NDArray[np.float32]:
    """The values in single precision, to the nearest with so many bits after the first. The zeros compress well."""
    single, dropped = values.astype(np.float32), 23 - bits
    if dropped:
        whole = single.view(np.uint32)
        np.add(whole, np.uint32(1 << dropped - 1), out=whole, where=np.isfinite(single))
        whole &= np.uint32(2**32 - (1 << dropped))
    return single


class Chunks:
    """The deflated chunks of one file, until they can be put into it."""

    def __init__(self, spool: IO[bytes]) -> None:
        self.spool = spool
        self.spooled: list[tuple[str, tuple[int, ...], int]] = []  # each one's variable, corner and length
        self.borrowed: list[tuple[str, Path]] = []  # variables whose chunks lie ready in another file

    def add(self, name: str, values: NDArray[np.float32], corner: Sequence[int], shape: Sequence[int]) -> None:
        """Takes the values whose first lies at `corner`, which is a corner of a chunk of that `shape`."""
        from isal import isal_zlib

        for start in itertools.product(*map(range, [0] * values.ndim, values.shape, shape)):
            part = values[tuple(slice(first, first + size) for first, size in zip(start, shape, strict=True))]
            chunk = np.zeros(shape, "<f4")
            chunk[tuple(map(slice, part.shape))] = part
            stream, before = isal_zlib.compressobj(1), self.spool.tell()
            for plane in chunk.view(np.uint8).reshape(-1, 4).T:  # each byte of a number has its own statistics
                self.spool.write(stream.compress(plane.tobytes()) + stream.flush(zlib.Z_FULL_FLUSH))
            self.spool.write(stream.flush())
            self.spooled.append((name, tuple(np.add(corner, start).tolist()), self.spool.tell() - before))

    def put_into(self, path: Path) -> None:
        if not self.spooled and not self.borrowed:
            return
        import h5py

        self.spool.seek(0)
        with h5py.File(path, "r+", locking=False) as file:
            variables = {name: file[name].id for name in {name for name, *_ in self.spooled}}
            for name, corner, length in self.spooled:
                variables[name].write_direct_chunk(corner, self.spool.read(length))
            for name, other in self.borrowed:
                with h5py.File(other, locking=False) as source:
                    own, theirs = file[name].id, source[name].id
                    found: list[Any] = []
                    theirs.chunk_iter(found.append)
                    for corner in (each.chunk_offset for each in found):
                        skipped_filters, data = theirs.read_direct_chunk(corner)
                        own.write_direct_chunk(corner, data, skipped_filters)
