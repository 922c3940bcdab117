"""Joining results whose unlabelled dimensions, such as `rank`, differ in length."""

from collections.abc import Collection, Hashable, Sequence
from typing import TypeVar

import numpy as np
import xarray as xr
from xarray import DataArray, Dataset

T = TypeVar("T", DataArray, Dataset)


def stacked(parts: Sequence[T], along: DataArray | str) -> T:
    """The parts along a dimension, the shorter ones filled up with missing values."""
    longest = {dim: max(part.sizes[dim] for part in parts) for dim in parts[0].dims if dim not in parts[0].indexes}
    padded = [_padded(part, {str(dim): size - part.sizes[dim] for dim, size in longest.items()}) for part in parts]
    return xr.concat(padded, along, join="exact", coords="minimal", compat="override")


def trimmed(part: Dataset, keep: Collection[Hashable] = ()) -> Dataset:
    """One of the parts again, without what filled it up. The dimensions of space, in `keep`, stay whole."""
    for dim in (dim for dim in part.dims if dim not in part.indexes and dim not in keep):
        held = [values.notnull().any(set(values.dims) - {dim}) for values in part.values() if dim in values.dims]
        if len(used := np.flatnonzero(np.any(held, axis=0))):
            part = part.isel({dim: slice(used[-1] + 1)})
    return part


def _padded(part: T, lacking: dict[str, int]) -> T:
    return part.pad({dim: (0, count) for dim, count in lacking.items()}) if any(lacking.values()) else part
