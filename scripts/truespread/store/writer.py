"""Writing one of truespread's files."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from truespread import __version__
from truespread.core.arrays import Floats
from truespread.core.files import PathLike, atomic
from truespread.core.space import Space
from truespread.store.blocks import Block
from truespread.store.coordinates import write_coordinate, write_space
from truespread.store.provenance import Provenance

if TYPE_CHECKING:
    from xarray import Dataset

SYNTHETIC = " (synthetic data)"
CHUNK_VALUES = 500_000
MIN_CHUNK_VALUES = 2_000


class Writer:
    """Dimensions and variables are defined when they first appear. All data is float64, and NaN where missing."""

    def __init__(self, file: netCDF4.Dataset, space: Space, provenance: Provenance, by_time: bool) -> None:
        self.file, self.space, self.by_time = file, space, by_time
        self.provenance = provenance  # written last, so that a stage can add to it

    def coordinate(self, name: str, values: NDArray[Any]) -> None:
        if name not in self.file.variables:
            write_coordinate(self.file, name, values)

    def put(self, name: str, dims: Sequence[str], values: Floats, attributes: Mapping[str, Any], block: Block) -> None:
        """A variable along latitude alone holds sums over longitude, so the parts of a row add up."""
        if name not in self.file.variables:
            self._define(name, dict(zip(dims, values.shape, strict=True)), attributes)
        where = tuple(block.get(dim, slice(None)) for dim in dims) or ...
        if "lat" in dims and "lon" not in dims and block.get("lon", slice(0, None)).start:
            values = values + self.file[name][where]
        self.file[name][where] = values

    def write(self, dataset: "Dataset", block: Block) -> None:
        for dim in dataset.indexes:
            self.coordinate(str(dim), dataset[dim].values)
        for name, array in dataset.items():
            ordered = array.transpose(..., "time", *self.space.dims, missing_dims="ignore")
            self.put(
                str(name), list(map(str, ordered.dims)), ordered.values.astype(float, copy=False), array.attrs, block
            )

    def _define(self, name: str, sizes: dict[str, int], attributes: Mapping[str, Any]) -> None:
        for dim, size in sizes.items():
            if dim not in self.file.dimensions:
                self.file.createDimension(dim, size)
        chunks = None if self.by_time else self._chunks({dim: len(self.file.dimensions[dim]) for dim in sizes})
        variable = self.file.createVariable(name, "f8", tuple(sizes), fill_value=np.nan, chunksizes=chunks)
        variable.set_auto_maskandscale(False)
        variable.setncatts({"long_name": name.replace("_", " "), **attributes})
        positions = ["lat", "lon"] if "site" in sizes and "lat" in self.file.variables else []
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


@contextmanager
def writing(
    path: PathLike, title: str, space: Space, provenance: Provenance, *, by_time: bool = False
) -> Iterator[Writer]:
    """A file that is filled block by block or, with `by_time`, whole and a few months at a time."""
    with atomic(path) as partial, netCDF4.Dataset(partial, "w") as file:
        if by_time:
            file.set_fill_off()
        write_space(file, space)
        writer = Writer(file, space, provenance, by_time)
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
