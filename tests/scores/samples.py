"""Small ensembles for the tests of scores: literal, synthetic, and the real station data."""

from functools import cache

import numpy as np
import pandas as pd
from xarray import DataArray, Dataset

STATIONS = {
    "uwme_temperature": ("observation", "^(CMCG|ETA|GASP|GFS|JMA|NGPS|TCWB|UKMO)$"),
    "innsbruck_tmin": ("temp", "tempfc"),
    "innsbruck_rain": ("rain", "rainfc"),
}


def literal(members, observed):
    """From one row of members for each observation."""
    return DataArray(np.array(members, float).T, dims=("model", "time")), series(observed)


def series(values):
    return DataArray(np.array(values, float), dims="time")


def synthetic(members=8, *, width=1.0, bias=0.0, missing=0.0, seed=0, step="MS", **sizes):
    """Members and observation around one signal, with a spread that varies. Calibrated with the defaults."""
    sizes = sizes or {"time": 200, "site": 100}
    rng, shape = np.random.default_rng(seed), tuple(sizes.values())
    signal, scale = rng.normal(size=shape), rng.uniform(0.5, 1.5, shape)
    values = signal + scale * (bias + width * rng.normal(size=(members, *shape)))
    values[rng.random(values.shape) < missing] = np.nan
    time = {"time": pd.date_range("1961-01-01", periods=sizes["time"], freq=step)}
    forecast = DataArray(values, time | {"model": [f"m{i}" for i in range(members)]}, ("model", *sizes))
    return forecast, DataArray(signal + scale * rng.normal(size=shape), time, tuple(sizes))


def dataset(forecast, observed):
    return Dataset({"forecast": forecast, "observed": observed})


@cache
def stations(data, name):
    """Each row of the file is one case along `time`."""
    table, (observed, members) = pd.read_csv(data / "stations" / f"{name}.csv"), STATIONS[name]
    arrays = literal(table.filter(regex=members), table[observed])
    return tuple(array.assign_coords(date=("time", table["date"].to_numpy())) for array in arrays)
