"""The cases that a score is taken over: pairing forecasts with observations, and weighted sums over the pairs."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray import DataArray

from truespread.distributions.base import Distribution
from truespread.errors import UserError

Forecast = DataArray | Distribution
Dims = str | Iterable[Hashable] | None


@dataclass(frozen=True)
class Cases:
    observed: DataArray  # in float64, with the dimensions in the forecast's order
    dims: list[Hashable]  # those to reduce
    weights: DataArray

    @classmethod
    def of(cls, forecast: Forecast, observed: DataArray, dim: Dims, weights: DataArray | None) -> Self:
        """Refuses arguments that do not describe the same times and places."""
        layout = forecast.centre if isinstance(forecast, Distribution) else _one_member(forecast)
        weights = DataArray(1.0) if weights is None else weights.astype(float).fillna(0.0)
        dims = list(layout.dims if dim is None else [dim] if isinstance(dim, str) else dim)
        if set(observed.dims) != set(layout.dims):
            cause = f"has the dimensions {observed.dims}, the forecast {layout.dims}"
            raise UserError("observed", cause, "Give one observation for each forecast.")
        for name, named in (("dim", dims), ("weights", weights.dims)):
            if unknown := [d for d in named if d not in layout.dims]:
                raise UserError(name, f"the observations have no dimension {unknown[0]!r}", f"Use {layout.dims}.")
        if (weights < 0).any():
            raise UserError("weights", "some are negative", "Give weights of zero or more, such as cell areas.")
        try:
            xr.align(layout, observed, weights, join="exact", copy=False)
        except ValueError as error:
            cause = f"forecast, observations and weights differ in their labels ({error})"
            raise UserError("observed", cause, "Select the same times and places, in the same order.") from error
        return cls(observed.astype(float, copy=False).transpose(*layout.dims), dims, weights)

    def weight(self, value: DataArray) -> DataArray:
        """Of each case; zero where `value` is missing."""
        return value.notnull() * self.weights

    def count(self, value: DataArray) -> DataArray:
        return (self.weight(value) > 0).sum(self.dims)

    def mean(self, value: DataArray) -> DataArray:
        weight = self.weight(value)
        total = weight.sum(self.dims, skipna=False)
        return (value.where(weight > 0, 0.0) * weight).sum(self.dims, skipna=False) / total.where(total > 0)

    def flat(self, value: DataArray, *leading: str) -> NDArray[Any]:
        """(*leading, case), as the compiled loops take it."""
        sizes = {dim: value.sizes[dim] for dim in leading}
        array = value.variable.set_dims({**sizes, **self.observed.sizes}).values
        return np.require(array, requirements="CW").reshape(*sizes.values(), self.observed.size)

    def labelled(self, flat: NDArray[Any]) -> DataArray:
        return DataArray(flat.reshape(self.observed.shape), self.observed.coords, self.observed.dims)

    @property
    def groups(self) -> DataArray:
        """The results, numbered: on the dimensions that are not reduced."""
        kept = {dim: size for dim, size in self.observed.sizes.items() if dim not in self.dims}
        coords = {name: coord for name, coord in self.observed.coords.items() if set(coord.dims) <= set(kept)}
        shape = tuple(kept.values())
        return DataArray(np.arange(np.prod(shape, dtype=int)).reshape(shape), coords, tuple(kept))

    def by_bin(self, table: NDArray[Any]) -> DataArray:
        """A (group, bin) table with the groups' dimensions and labels."""
        groups = self.groups
        return DataArray(table.reshape(*groups.shape, table.shape[-1]), groups.coords, (*groups.dims, "bin"))

    def bin_means(self, index: DataArray, bins: int, **values: DataArray) -> xr.Dataset:
        """Per bin: the `count` of cases, their `share` of the weight, and the mean of each of `values`."""
        weight, groups = self.flat(self.weight(index)), self.groups
        used = weight > 0
        slot = (self.flat(groups) * bins + self.flat(index))[used].astype(np.intp)

        def sums(terms: NDArray[Any] | None) -> DataArray:
            return self.by_bin(np.bincount(slot, terms, groups.size * bins).reshape(-1, bins))

        total = sums(weight[used])
        means = {name: sums((weight * self.flat(v))[used]) / total.where(total > 0) for name, v in values.items()}
        return xr.Dataset({"count": sums(None), "share": total / total.sum("bin").where(lambda t: t > 0), **means})


def _one_member(ensemble: DataArray) -> DataArray:
    if not ensemble.sizes.get("model"):
        cause = f"has no members along a dimension `model`; its sizes are {dict(ensemble.sizes)}"
        raise UserError("forecast", cause, "Rename the members' dimension, as in `forecast.rename(member='model')`.")
    return ensemble.isel(model=0, drop=True)
