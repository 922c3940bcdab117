"""The distribution of a sample, shifted and stretched for each forecast."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray import DataArray

from truespread.distributions.base import Distribution
from truespread.space import Floats

Counts = NDArray[np.intp]


def ranked(values: DataArray, dims: list[str]) -> DataArray:
    """The values along `dims`, in ascending order along a new dimension `rank`, the missing ones last."""

    def sort(array: Floats) -> Floats:
        return np.sort(array.reshape(*array.shape[: -len(dims)], -1))

    return xr.apply_ufunc(sort, values, input_core_dims=[dims], output_core_dims=[["rank"]]).transpose("rank", ...)


@dataclass(frozen=True)
class Empirical(Distribution):
    """Equal mass on each of centre + scale · z(i). `sample` holds z as `ranked` gives it, on any of centre's dims."""

    scale: DataArray
    sample: DataArray

    def uncensored_quantile(self, probability: float) -> DataArray:
        """Above the median z(k) with k = ceil(n p); below it the mirror image, z(n + 1 − k) with k = ceil(n (1 − p))."""
        tail = max(probability, 1 - probability)
        k = np.ceil(self._size * tail - 1e-9).astype(np.intp)  # 120 × 0.95 must give 114, whichever way it rounds
        z = _pick(self._z, k - 1 if probability >= 0.5 else self._size - k)
        return self._labelled(self._centre + self._scale * z)

    def uncensored_cdf(self, value: DataArray, *, strict: bool) -> DataArray:
        x = self._plain(value)
        return self._labelled(self._count(x, strict) / self._divisor + 0 * (x + self._centre + self._scale))

    def crps(self, observed: DataArray) -> DataArray:
        """2/n² Σ (x(i) − y)(n · 1[x(i) > y] − i + ½), from running sums of z, so that each case costs log n."""
        n, scale, raw = self._size, self._scale, self._plain(observed)
        y = np.maximum(raw, self.bound)
        offset = self._centre - y
        z = np.nan_to_num(self._z)
        position = np.arange(0.5, len(z)).reshape(-1, *[1] * (z.ndim - 1))
        sums, moments = (np.cumulative_sum(terms, axis=0, include_initial=True) for terms in (z, z * position))

        reached = self._count(y, strict=False)
        above = (n - reached) * offset + scale * (sums[-1] - _pick(sums, reached))
        ordered = offset * n**2 / 2 + scale * moments[-1]
        if np.isfinite(self.bound):
            censored = self._count(np.array(self.bound), strict=False)
            ordered += (self.bound - self._centre) * censored**2 / 2 - scale * _pick(moments, censored)
        return self._labelled(2 * (n * above - ordered) / self._divisor**2 + (y - raw))

    def _count(self, value: Floats, strict: bool) -> Counts:
        """How many of the sample's points lie at or below `value`: a bisection of all cases at once."""
        compare = np.less if strict else np.less_equal
        count = np.zeros(self.centre.shape, dtype=np.intp)
        for bit in reversed(range(len(self._z).bit_length())):
            trial = np.minimum(count + (1 << bit), self._size)
            count = np.where(compare(self._centre + self._scale * _pick(self._z, trial - 1), value), trial, count)
        return count

    def _plain(self, array: DataArray, *leading: str) -> Floats:
        """The values of `array`, with an axis for each dimension of the centre."""
        xr.align(array, self.centre, join="exact", copy=False)
        return array.variable.set_dims((*leading, *self.centre.dims)).values

    def _labelled(self, values: NDArray[Any]) -> DataArray:
        return self.centre.copy(deep=False, data=values)

    @cached_property
    def _centre(self) -> Floats:
        return self.centre.values

    @cached_property
    def _scale(self) -> Floats:
        return self._plain(self.scale)

    @cached_property
    def _z(self) -> Floats:
        return np.ascontiguousarray(self._plain(self.sample, "rank"))

    @cached_property
    def _size(self) -> Counts:
        return np.isfinite(self._z).sum(axis=0)

    @cached_property
    def _divisor(self) -> Floats:
        return np.where(self._size > 0, self._size, np.nan)


def _pick(table: Floats, index: Counts) -> Floats:
    """table[index] along the first axis. An empty sample gives the index −1, and so a missing value."""
    columns = np.arange(table[0].size).reshape(table.shape[1:])
    return table.ravel()[index * columns.size + columns]
