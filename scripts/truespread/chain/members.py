"""A member belongs to a model. Models weigh equally, or as a weighting learns, and a model's members share its weight.

`models` gives the model of each member that is not a model by itself.
"""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np
from xarray import DataArray

PARENT = "parent"  # a coordinate along `model` by which a user's array names the model of each member


def model_means(forecast: DataArray, models: Mapping[str, str]) -> DataArray:
    """The mean of each model's members that are present."""
    present = forecast.notnull()
    return _summed(forecast.fillna(0), models) / _summed(present, models).where(lambda count: count > 0)


def shared_out(
    weight: DataArray, forecast: DataArray, models: Mapping[str, str], over: Sequence[Hashable]
) -> DataArray:
    """The members' weights from the models'. Those members share that have a value somewhere along `over`."""
    present = forecast.notnull().any(over)
    each = weight / _summed(present, models).clip(min=1)
    return _of_members(each, forecast, models) * present


def among_present(weight: DataArray | None, forecast: DataArray, models: Mapping[str, str]) -> DataArray | None:
    """The weights, with that of a member that is absent at some time passed to its siblings then."""
    if not models:
        return weight
    if weight is None:
        weight = 1 / _of_members(_summed(forecast["model"].notnull(), models), forecast, models)
    present = forecast.notnull()
    if present.all():
        return weight
    kept = weight.fillna(0) * present
    gain = _summed(weight.fillna(0), models) / _summed(kept, models).where(lambda share: share > 0)
    return (kept * _of_members(gain, forecast, models).fillna(0)).transpose(*forecast.dims)


def _parents(array: DataArray, models: Mapping[str, str]) -> list[str]:
    return [models.get(name, name) for name in array["model"].values.tolist()]


def _summed(array: DataArray, models: Mapping[str, str]) -> DataArray:
    """The sum over each model's members, in the order of their first."""
    parents, array = np.array(_parents(array, models)), array.transpose("model", ...)
    names = list(dict.fromkeys(parents.tolist()))
    sums = np.stack([array.values[parents == name].sum(axis=0) for name in names])
    return DataArray(sums, {**array.isel(model=0, drop=True).coords, "model": names}, array.dims)


def _of_members(array: DataArray, forecast: DataArray, models: Mapping[str, str]) -> DataArray:
    """Each model's value, for each of its members."""
    return array.sel(model=_parents(forecast, models)).assign_coords(model=forecast["model"].values)
