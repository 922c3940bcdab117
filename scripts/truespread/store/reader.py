"""Reading one of truespread's files."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import netCDF4
from numpy.typing import NDArray

from truespread.files import PathLike
from truespread.space import Floats, Space
from truespread.store.blocks import Block
from truespread.store.coordinates import OF_SPACE, read_coordinate, read_space
from truespread.store.provenance import Provenance

if TYPE_CHECKING:
    from xarray import Dataset


class Reader:
    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self.file = netCDF4.Dataset(self.path)
        self.file.set_auto_maskandscale(False)  # missing values are stored as NaN

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.file.close()

    @cached_property
    def space(self) -> Space:
        return read_space(self.file)

    @cached_property
    def provenance(self) -> Provenance:
        return Provenance.of(self.file.__dict__)

    @property
    def settings(self) -> dict[str, Any]:
        return self.provenance.settings

    @property
    def names(self) -> list[str]:
        """The data variables."""
        return [name for name in self.file.variables if name not in (*self.file.dimensions, *OF_SPACE)]

    @property
    def depth(self) -> int:
        """The number of forecast values in a cell."""
        return len(self.file.dimensions["model"]) * len(self.file.dimensions["time"])

    def coordinate(self, name: str) -> NDArray[Any]:
        return read_coordinate(self.file, name)

    def dims(self, name: str) -> tuple[str, ...]:
        return self.file[name].dimensions

    def attributes(self, name: str) -> dict[str, Any]:
        return {
            key: value for key, value in self.file[name].__dict__.items() if key not in ("_FillValue", "coordinates")
        }

    def values(self, name: str, block: Block | None = None) -> Floats:
        """The library reads with a stride value by value, so only the rows are strided there."""
        cuts = [(block or {}).get(dim, slice(None)) for dim in self.dims(name)]
        if not cuts or cuts[-1].step in (None, 1):
            return self.file[name][tuple(cuts) or ...]
        *others, last = cuts
        return self.file[name][(*others, slice(last.start, last.stop))][..., :: last.step].copy()

    def read(self, block: Block | None = None, names: list[str] | None = None) -> "Dataset":
        """A block of some variables, or of all. Besides the space, it may cut any other dimension.

        It has no attributes, as xarray would hand them on to whatever is computed from it.
        """
        from xarray import Dataset  # the jobs that only regrid or draw do without it

        chosen = self.names if names is None else names
        dims = {dim for name in chosen for dim in self.dims(name) if dim in self.file.variables}
        return Dataset(
            {name: (self.dims(name), self.values(name, block)) for name in chosen},
            {dim: self.coordinate(dim)[(block or {}).get(dim, slice(None))] for dim in sorted(dims)},
        )
