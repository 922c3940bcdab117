"""The baseline that uses no model: quantiles of the learning period's observations at that time of year."""

import numpy as np
import xarray as xr
from xarray import DataArray, Dataset

from truespread.core.periods import shows_seasons
from truespread.core.stacking import stacked
from truespread.distributions.empirical import Grouped, ranked
from truespread.methods.base import Options, Training

MONTHS = np.arange(1, 13)


def anomaly(observed: DataArray) -> DataArray:
    """Each value less the mean of the others: its own part in the mean would make it look too small."""
    count = observed.count("time")
    return (observed - observed.mean("time")) * count / (count - 1).where(count > 1)


def learn(training: Training, options: Options) -> Dataset:
    """Per calendar month: its mean, and the anomalies of that month and its two neighbours.

    Ten years give ten values a month, whose extremes hold only 82% of new ones; the neighbours make it thirty.
    Under two years of data show no season, and every month then gets all the observations.
    """
    observed = training.observed.astype(float)
    time = observed["time"]
    month = DataArray(MONTHS, dims="month", name="month")
    if not shows_seasons(time.values):
        mean = observed.mean("time").expand_dims(month=MONTHS)
        sample = ranked(anomaly(observed), ["time"]).expand_dims(month=MONTHS)
    else:
        by_month = [observed.isel(time=time.dt.month == number) for number in MONTHS]
        anomalies = [anomaly(values) for values in by_month]
        near = [xr.concat([anomalies[(i + step) % 12] for step in (-1, 0, 1)], "time") for i in range(12)]
        mean = stacked([values.mean("time") for values in by_month], month)
        sample = stacked([ranked(values, ["time"]) for values in near], month)
    return Dataset(
        {
            "mean": mean.assign_attrs(long_name="mean of the observations"),
            "anomaly": sample.assign_attrs(long_name="anomalies of the observations in ascending order"),
        }
    )


def apply(calibration: Dataset, forecast: DataArray, weight: DataArray | None, options: Options) -> Grouped:
    """The forecast only says where a range is wanted: where the other methods give one."""
    forecast, calibration = xr.align(forecast, calibration, join="exact", copy=False)
    months, position = np.unique(forecast["time"].dt.month, return_inverse=True)
    used = calibration.sel(month=months).drop_vars("month").rename(month="group")
    group = DataArray(position, {"time": forecast["time"].values}, "time")
    wanted = forecast.count("model") >= 2
    centre = used["mean"].isel(group=group).where(wanted).transpose(*wanted.dims)
    return Grouped(centre, DataArray(1.0), used["anomaly"], group, bound=options.bound)
