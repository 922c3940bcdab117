"""The baseline that uses no model: quantiles of the learning period's observations at that time of year."""

import numpy as np
import xarray as xr
from xarray import DataArray, Dataset

from truespread.core.arrays import Floats
from truespread.core.periods import calendar_month, shows_seasons
from truespread.distributions.empirical import Grouped
from truespread.methods.base import Options, Training

MONTHS = np.arange(1, 13)


def anomaly(observed: DataArray) -> DataArray:
    """Each value less the mean of the others: its own part in the mean would make it look too small."""
    values = observed.transpose("time", ...)
    return values.copy(data=_mean_and_anomalies(values.values.astype(float))[1]).transpose(*observed.dims)


def learn(training: Training, options: Options) -> Dataset:
    """For each calendar month its mean, and the anomalies of that month and its two neighbours.

    Ten years give ten values a month, whose extremes hold only 82% of new ones; the neighbours make it thirty.
    Under two years of data show no season, and every month then gets all the observations.
    """
    observed = training.observed.astype(float).transpose("time", ...)
    time, values = observed["time"].values, observed.values
    if shows_seasons(time):
        means, own = zip(*(_mean_and_anomalies(values[calendar_month(time) == month]) for month in MONTHS), strict=True)
        near = [np.concatenate([own[(index + step) % 12] for step in (-1, 0, 1)]) for index in range(12)]
    else:
        mean, anomalies = _mean_and_anomalies(values)
        means, near = (mean,) * 12, [anomalies] * 12
    sample = np.full((12, max(map(len, near)), *values.shape[1:]), np.nan)
    for row, anomalies in zip(sample, near, strict=True):
        row[: len(anomalies)] = np.sort(anomalies, axis=0)
    places, about = observed.dims[1:], "anomalies of the observations in ascending order"
    return Dataset(
        {
            "mean": (("month", *places), np.stack(means), {"long_name": "mean of the observations"}),
            "anomaly": (("month", "rank", *places), sample, {"long_name": about}),
        },
        {"month": MONTHS, **{name: coord for name, coord in observed.coords.items() if "time" not in coord.dims}},
    )


def apply(calibration: Dataset, forecast: DataArray, weight: DataArray | None, options: Options) -> Grouped:
    """The climatological distribution. The forecast only says where it is wanted: where the other methods give one."""
    forecast, calibration = xr.align(forecast, calibration, join="exact", copy=False)
    months, position = np.unique(forecast["time"].dt.month, return_inverse=True)
    used = calibration.sel(month=months).drop_vars("month").rename(month="group")
    group = DataArray(position, {"time": forecast["time"].values}, "time")
    wanted = forecast.count("model") >= 2
    centre = used["mean"].isel(group=group).where(wanted).transpose(*wanted.dims)
    return Grouped(centre, DataArray(1.0), used["anomaly"], group, bound=options.bound)


def _mean_and_anomalies(values: Floats) -> tuple[Floats, Floats]:
    count = np.isfinite(values).sum(axis=0)
    mean = np.nansum(values, axis=0) / np.where(count > 0, count, np.nan)
    return mean, (values - mean) * count / np.where(count > 1, count - 1, np.nan)
