"""What `diagnose` gives for synthetic studies, the awkward ones included."""

from functools import cache

import numpy as np
import xarray as xr

from tests.scores.samples import dataset, synthetic
from truespread.diagnostics.diagnose import diagnose
from truespread.distributions.empirical import Empirical, ranked
from truespread.distributions.moments import centre_and_spread
from truespread.distributions.normal import Normal

EVENTS = {"warm": {"tercile": "upper"}, "never": {"above": 99}}


def diagnosed(forecast, observed, learning, events=EVENTS, methods=True, bound=-np.inf):
    data = dataset(forecast, observed)
    past, now = data.isel(time=slice(learning)), data.isel(time=slice(learning, None))
    centre, spread = centre_and_spread(now["forecast"])
    forecasts = {"raw ensemble": now["forecast"]}
    if methods:
        sample = ranked(past["observed"], ["time"])
        forecasts["gaussian"] = Normal(centre, spread, bound=bound)
        forecasts["climatology"] = Empirical(0 * centre, xr.DataArray(1.0), sample, bound=bound)
    options = {"past": past, "weights": xr.ones_like(observed.isel(time=0, drop=True)), "events": events}
    return {label: diagnose(each, now["observed"], **options) for label, each in forecasts.items()}


@cache
def study(name):
    forecast, observed = synthetic(time=96, lat=3, lon=4)
    match name:
        case "grid with empty cells":
            return diagnosed(forecast.where(forecast.lon > 0), observed.where(observed.lat > 0), 60)
        case "one site":
            return diagnosed(*synthetic(time=96, site=1), 60)
        case "one date":
            return diagnosed(*synthetic(time=26, site=712, step="D"), 25)
        case "ten years":
            return diagnosed(*synthetic(time=20, site=1, step="YS"), 10)
        case "desert":
            return diagnosed(0 * forecast, 0 * observed, 60, bound=0.0)
        case "no observations":
            return diagnosed(forecast, np.nan * observed, 60)


CASES = {
    "grid with empty cells": 36 * 6,
    "one site": 36,
    "one date": 712,
    "ten years": 10,
    "desert": 36 * 12,
    "no observations": 0,
}
