"""The cases that a score is taken over: pairing forecasts with observations, and weighted sums over the pairs."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray import DataArray

from truespread.core.arrays import Floats
from truespread.core.errors import UserError
from truespread.distributions.base import Distribution

Forecast = DataArray | Distribution
Dims = str | Iterable[Hashable] | None


@dataclass(frozen=True)
class Pairs:
    observed: DataArray  # in float64, with the dimensions in the forecast's order
    dims: list[Hashable]  # those to reduce
    weights: DataArray  # one for each case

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
        if ((weights < 0) | (weights == np.inf)).any():
            raise UserError(
                "weights", "some are negative or infinite", "Give weights of zero or more, such as cell areas."
            )
        try:
            xr.align(layout, observed, weights, join="exact", copy=False)
        except ValueError as error:
            cause = f"forecast, observations and weights differ in their labels ({error})"
            raise UserError("observed", cause, "Select the same times and places, in the same order.") from error
        observed = observed.astype(float, copy=False).transpose(*layout.dims)
        return cls(observed, dims, DataArray(weights.variable.set_dims(observed.sizes), observed.coords))

    def weight(self, value: DataArray) -> DataArray:
        """Of each case; zero where `value` is missing."""
        return value.notnull() * self.weights

    def count(self, value: DataArray) -> DataArray:
        return (value.notnull() & (self.weights > 0)).sum(self.dims)

    def mean(self, value: DataArray) -> DataArray:
        """Weighted, over the cases that have a value; missing if none has."""
        axes = tuple(range(-len(self.dims), 0))

        def weighted(values: Floats, weights: Floats) -> Floats:
            used = ~np.isnan(values) & (weights > 0)
            with np.errstate(invalid="ignore"):
                total = np.sum(values * weights, axes, where=used)
                return total / np.sum(np.broadcast_to(weights, used.shape), axes, where=used)

        return xr.apply_ufunc(weighted, value, self.weights, input_core_dims=[self.dims] * 2, keep_attrs=False)

    def flat(self, value: DataArray, *leading: str) -> NDArray[Any]:
        """(*leading, case), as the compiled loops take it."""
        sizes = {dim: value.sizes[dim] for dim in leading}
        array = value.variable.set_dims({**sizes, **self.observed.sizes}).values
        return np.require(array, requirements=["C", "W"]).reshape(*sizes.values(), self.observed.size)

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
        weight, groups, place = self.flat(self.weights), self.groups, self.flat(index)
        unused = groups.size * bins  # one more slot, for the cases that do not count
        slot = np.where((weight > 0) & ~np.isnan(place), self.flat(groups) * bins + place, unused).astype(np.intp)

        def sums(terms: Floats | None) -> NDArray[Any]:
            return np.bincount(slot, terms, unused + 1)[:-1].reshape(-1, bins)

        total = sums(weight)
        with np.errstate(invalid="ignore"):
            tables = {"count": sums(None), "share": total / total.sum(axis=1, keepdims=True)}
            tables |= {name: sums(weight * self.flat(value)) / total for name, value in values.items()}
        shape, dims = (*groups.shape, bins), (*groups.dims, "bin")
        return xr.Dataset({name: (dims, table.reshape(shape)) for name, table in tables.items()}, groups.coords)


def checked_bins(bins: int) -> int:
    if not isinstance(bins, int | np.integer) or bins < 1:
        raise UserError("bins", f"{bins!r} is not a number of classes", "Give a whole number of 1 or more, such as 10.")
    return int(bins)


def _one_member(ensemble: DataArray) -> DataArray:
    if not ensemble.sizes.get("model"):
        cause = f"has no members along a dimension `model`; its sizes are {dict(ensemble.sizes)}"
        raise UserError("forecast", cause, "Rename the members' dimension, as in `forecast.rename(member='model')`.")
    return ensemble.isel(model=0, drop=True)
