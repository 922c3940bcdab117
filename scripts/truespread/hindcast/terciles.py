"""The limits between the lower, middle and upper third of the observations, learned inside the split."""

import numpy as np
from xarray import DataArray, Dataset

from truespread.chain import Recipe
from truespread.core.arrays import Floats
from truespread.core.periods import calendar_month
from truespread.hindcast.data import Folds, Hindcasts

NAMES = ["lower_tercile", "upper_tercile"]
FEWEST_STARTS = 2


def tested(data: Hindcasts, recipe: Recipe) -> tuple[Dataset, Floats]:
    """The limits of all of `learning`; and those (tercile, lead, start, cell) of the fold that serves each forecast."""
    served, whole = np.full((2, *data.observed.shape), np.nan), {}
    for month, starts in data.schedule.months().items():
        folds, observed = Folds.of(data.schedule.at(starts), recipe), data.observed[:, starts]
        for lead, (taught, serving) in enumerate(zip(folds.taught, folds.serving, strict=True)):
            for fold in np.unique(serving[serving >= 0]):
                at = np.flatnonzero(starts)[serving == fold]
                served[:, lead, at] = _limits(observed[lead, taught[fold]])[:, None]
        whole[month] = [_limits(own[taught[-1]]) for own, taught in zip(observed, folds.taught, strict=True)]
    limits = np.moveaxis(np.array(list(whole.values())), 2, 0)
    dims, shape = ("start_month", "lead", *data.space.dims), (*limits.shape[1:3], *data.space.shape)
    fit = {name: DataArray(values.reshape(shape), dims=dims) for name, values in zip(NAMES, limits, strict=True)}
    return Dataset(fit, {"start_month": list(whole)}), served


def stored(fit: Dataset, data: Hindcasts) -> Floats:
    """The limits (tercile, lead, start, cell) that a stored fit gives."""
    months = DataArray(calendar_month(data.schedule.starts), dims="start")
    limits = fit[NAMES].sel(start_month=months).to_dataarray().transpose("variable", "lead", "start", ...).values
    return limits.reshape(*limits.shape[:3], -1)


def _limits(observed: Floats) -> Floats:
    """At the ranks (n + 1)/3 and 2(n + 1)/3, so that a further value falls into each third equally often."""
    count = np.isfinite(observed).sum(axis=0)
    if not len(observed):
        return np.full((2, len(count)), np.nan)
    ascending = np.sort(observed, axis=0)
    rank = (np.multiply.outer([1, 2], count + 1) / 3 - 1).clip(0, np.maximum(count - 1, 0))
    low, high = (np.take_along_axis(ascending, to(rank).astype(int), 0) for to in (np.floor, np.ceil))
    return np.where(count >= FEWEST_STARTS, low + (high - low) * (rank % 1), np.nan)
