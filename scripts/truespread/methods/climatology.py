"""The baseline that uses no model: quantiles of the learning period's observations at that time of year."""

import numpy as np
import xarray as xr
from xarray import DataArray, Dataset

from truespread.distributions.empirical import Empirical, ranked
from truespread.methods.base import Options, Training
from truespread.stacking import stacked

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
    observed = training.observed
    time = observed["time"]
    if time.max() - time.min() < np.timedelta64(2 * 365 - 31, "D"):
        mean, sample = observed.mean("time"), ranked(anomaly(observed), ["time"])
    else:
        by_month = [observed.isel(time=time.dt.month == month) for month in MONTHS]
        anomalies = [anomaly(values) for values in by_month]
        near = [xr.concat([anomalies[(i + step) % 12] for step in (-1, 0, 1)], "time") for i in range(12)]
        month = DataArray(MONTHS, dims="month", name="month")
        mean = stacked([values.mean("time") for values in by_month], month)
        sample = stacked([ranked(values, ["time"]) for values in near], month)
    return Dataset(
        {
            "mean": mean.assign_attrs(long_name="mean of the observations"),
            "anomaly": sample.assign_attrs(long_name="anomalies of the observations in ascending order"),
        }
    )


def apply(calibration: Dataset, forecast: DataArray, weight: DataArray | None, options: Options) -> Empirical:
    """The forecast only says where a range is wanted: where the other methods give one."""
    if "month" in calibration.dims:
        calibration = calibration.sel(month=forecast["time"].dt.month).drop_vars("month")
    wanted = forecast.count("model") >= 2
    centre = calibration["mean"].where(wanted).transpose(*wanted.dims)
    return Empirical(centre, DataArray(1.0), calibration["anomaly"], bound=options.bound)
