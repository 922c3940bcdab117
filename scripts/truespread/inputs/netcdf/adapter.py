"""An xarray dataset, undecoded, with the part of netCDF4's interface that the readers use."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import xarray as xr


class _WithAttributes:
    def __init__(self, attributes: dict[Any, Any]) -> None:
        self._attributes = {str(name): value for name, value in attributes.items() if value is not None}

    def ncattrs(self) -> list[str]:
        return list(self._attributes)

    def getncattr(self, name: str) -> Any:
        if name not in self._attributes:
            raise AttributeError(name)
        return self._attributes[name]


class AdaptedArray(_WithAttributes):
    """Values are read when they are indexed, and are not kept."""

    def __init__(self, name: str, variable: "xr.Variable") -> None:
        super().__init__(variable.attrs)
        self.name, self._variable, self.dimensions = name, variable, tuple(map(str, variable.dims))
        self.shape, self.ndim, self.size = variable.shape, variable.ndim, math.prod(variable.shape)
        self.dtype = self.datatype = variable.dtype

    def __getitem__(self, index: Any) -> np.ndarray:
        return np.array(self._variable[index])

    def chunking(self) -> str:
        """Its own library looks after its chunks."""
        return "contiguous"


class AdaptedGroup(_WithAttributes):
    def __init__(self, dataset: "xr.Dataset", path: str = "/", parent: "AdaptedGroup | None" = None) -> None:
        super().__init__(dataset.attrs)
        self.path, self.parent, self.groups = path, parent, dict[str, AdaptedGroup]()
        self.variables = {str(name): AdaptedArray(str(name), each) for name, each in dataset.variables.items()}
        self.dimensions = {str(dim): range(size) for dim, size in dataset.sizes.items()}

    def __getitem__(self, name: str) -> AdaptedArray:
        group, _, rest = name.partition("/")
        return self.groups[group][rest] if rest else self.variables[name]
