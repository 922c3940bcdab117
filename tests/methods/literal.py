"""Tiny datasets, written out."""

import numpy as np
from xarray import DataArray

from truespread.core.periods import mid_month
from truespread.methods import method_named
from truespread.methods.base import Options, Training


def monthly(values, every=1, start="1981-01"):
    """From (time) or (time, site)."""
    values = np.array(values, dtype=float)
    time = mid_month(np.datetime64(start) + every * np.arange(len(values)))
    return DataArray(values, {"time": time}, ("time", "site")[: values.ndim])


def members(*series, **stamps):
    values = [monthly(member, **stamps) for member in series]
    names = [f"m{i}" for i in range(len(values))]
    return DataArray(np.stack(values), {"model": names, **values[0].coords}, ("model", *values[0].dims))


def pair(centre, spread, **stamps):
    """Two members with this centre and spread."""
    return members(np.subtract(centre, spread), np.add(centre, spread), **stamps)


def calibrated(name, forecast, observed, weight=None, **options):
    """What the method learns from `observed`, and its distribution at every time of `forecast`."""
    method = method_named(name)
    calibration = method.learn(Training(forecast, observed, weight), Options(**options))
    return calibration, method.apply(calibration, forecast, weight, Options(**options))
