"""Writing one of truespread's files."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from tempfile import TemporaryFile
from typing import TYPE_CHECKING, Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from truespread import __version__
from truespread.core.arrays import Floats
from truespread.core.files import PathLike, atomic
from truespread.core.space import Grid, Mesh, Space, is_unstructured
from truespread.store.bands import BAND
from truespread.store.blocks import STRETCH, Block
from truespread.store.coordinates import write_coordinate, write_space
from truespread.store.deflate import Chunks, chunk_shape, rounded
from truespread.store.provenance import Provenance, Record
from truespread.store.reader import Reader

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

SYNTHETIC = " (synthetic data)"
CHUNK_VALUES = 500_000
MIN_CHUNK_VALUES = 2_000
SINGLE = 23  # the bits of a float32 after its first


class Writer:
    """Defines dimensions and variables as they first appear. A missing value is NaN.

    A field, which is more than one map, is stored in single precision to so many `bits`, and compressed unless it is
    written `by_time`. All else is float64, and so is a field without `bits`.
    """

    def __init__(
        self,
        file: netCDF4.Dataset,
        space: Space,
        provenance: Provenance,
        by_time: bool,
        bits: int | None = None,
        chunks: Chunks | None = None,
    ) -> None:
        self.file, self.space, self.by_time, self.bits, self.chunks = file, space, by_time, bits, chunks
        self.provenance = provenance  # written last, so that a stage can add to it

    def coordinate(self, name: str, values: NDArray[Any]) -> None:
        if name not in self.file.variables:
            write_coordinate(self.file, name, values)

    def put(self, name: str, dims: Sequence[str], values: Floats, attributes: Mapping[str, Any], block: Block) -> None:
        """Writes a block. A variable along rows or bands alone holds sums over their cells, so its parts add up."""
        begun = name in self.file.variables
        if not begun:
            field = self.bits and self._is_field(dims) and values.size
            cells = [min(STRETCH, *self.space.shape)] if is_unstructured(self.space) else []
            chunk = chunk_shape(values.shape, cells) if field and not self.by_time else None
            self._define(name, dict(zip(dims, values.shape, strict=True)), attributes, "f4" if field else "f8", chunk)
        variable, where = self.file[name], tuple(block.get(dim, slice(None)) for dim in dims)
        if self._continues_row(dims, block) or (begun and BAND in dims):
            values = values + variable[where]
        stored = rounded(values, self.bits) if self.bits and variable.dtype == np.float32 else values
        if self.chunks and _fills_chunks(variable, where):
            self.chunks.add(name, stored, [cut.start or 0 for cut in where], variable.chunking())  # type: ignore[arg-type]
        else:
            variable[where or ...] = stored

    def _is_field(self, dims: Sequence[str]) -> bool:
        places = self.space.dims
        return isinstance(self.space, Grid | Mesh) and len(dims) > len(places) and tuple(dims[-len(places) :]) == places

    def _continues_row(self, dims: Sequence[str], block: Block) -> bool:
        row, *columns = self.space.dims
        return row in dims and any(dim not in dims and block.get(dim, slice(0, None)).start for dim in columns)

    def borrow(self, other: Reader, name: str) -> bool:
        """Takes over what another file holds of a variable, without unpacking it. False if it is not compressed."""
        variable = other.file[name]
        if not (self.chunks and variable.filters()["zlib"]):
            return False
        if name not in self.file.variables:
            sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
            self._define(name, sizes, other.attributes(name), "f4", variable.chunking())
        self.chunks.borrowed.append((name, other.path))
        return True

    def write(self, dataset: "Dataset", block: Block) -> None:
        for dim in dataset.indexes:
            self.coordinate(str(dim), dataset[dim].values)
        for name, array in dataset.items():
            ordered = array.transpose(..., "time", *self.space.dims, missing_dims="ignore")
            self.put(
                str(name), list(map(str, ordered.dims)), ordered.values.astype(float, copy=False), array.attrs, block
            )

    def _define(self, name: str, sizes: dict[str, int], attributes: Mapping[str, Any], kind: str, packed: Any) -> None:
        """`packed` is the shape of a chunk, for a variable that is compressed."""
        for dim, size in sizes.items():
            if dim not in self.file.dimensions:
                self.file.createDimension(dim, size)
        chunks = None if self.by_time else self._chunks({dim: len(self.file.dimensions[dim]) for dim in sizes})
        storage: Record = {"compression": "zlib", "complevel": 1} if packed else {}
        variable = self.file.createVariable(
            name, kind, tuple(sizes), fill_value=np.nan, chunksizes=packed or chunks, **storage
        )
        variable.set_auto_maskandscale(False)
        variable.setncatts({"long_name": name.replace("_", " "), **attributes})
        placed = "lat" in self.file.variables and "lat" not in self.space.dims and set(self.space.dims) <= set(sizes)
        positions = ["lat", "lon"] if placed else []
        if auxiliary := [dim for dim in ("model", "site") if dim in sizes] + positions:
            variable.coordinates = " ".join(auxiliary)

    def _chunks(self, sizes: dict[str, int]) -> list[int] | None:
        """One member's whole series along a stretch of one row, so that a block is made of whole chunks."""
        if self.space.dims[0] not in sizes or 0 in sizes.values():
            return None
        chunk = {dim: 1 if dim in ("model", *self.space.dims) else size for dim, size in sizes.items()}
        for dim in (dim for dim in reversed(self.space.dims) if dim in sizes):
            wanted = CHUNK_VALUES if dim == self.space.dims[-1] else MIN_CHUNK_VALUES
            chunk[dim] = int(np.clip(wanted // np.prod(list(chunk.values())), 1, sizes[dim]))
        return list(chunk.values())


def as_stored(field: "DataArray", space: Space) -> "DataArray":
    """The values that a file would give back, so that what follows is the same with a file and without."""
    return field.astype(np.float32).astype(float) if isinstance(space, Grid | Mesh) else field


def _fills_chunks(variable: "netCDF4.Variable[Any]", where: Sequence[slice]) -> bool:
    """Whether a block of a compressed variable is made of whole chunks."""
    if not variable.filters()["zlib"]:
        return False
    cuts = zip(map(slice.indices, where, variable.shape), map(int, variable.chunking()), variable.shape, strict=True)
    return all(step == 1 and not a % n and (b == size or not b % n) for (a, b, step), n, size in cuts)


@contextmanager
def writing(
    path: PathLike,
    title: str,
    space: Space,
    provenance: Provenance,
    *,
    by_time: bool = False,
    bits: int | None = SINGLE,
) -> Iterator[Writer]:
    """A file that is filled block by block or, with `by_time`, whole and a few months at a time."""
    with atomic(path) as partial, TemporaryFile(dir=partial.parent) as spool:
        with netCDF4.Dataset(partial, "w") as file:
            if by_time:
                file.set_fill_off()
            write_space(file, space)
            writer = Writer(file, space, provenance, by_time, bits, chunks := Chunks(spool))
            yield writer
            file.setncatts(
                {
                    "Conventions": "CF-1.11",
                    "title": title.removesuffix(SYNTHETIC) + SYNTHETIC * writer.provenance.synthetic,
                    "source": f"truespread {__version__}",
                    "history": f"written by truespread {__version__}",
                    **writer.provenance.attributes,
                }
            )
        chunks.put_into(partial)
