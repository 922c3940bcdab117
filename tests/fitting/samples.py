"""Synthetic ensembles."""

import numpy as np
from xarray import DataArray, zeros_like

from truespread.distributions.empirical import Empirical, ranked


def ensemble(members=5, times=60, sites=6, seed=0):
    """Temperatures with seasons, an error that the members share, and members of unequal skill."""
    rng = np.random.default_rng(seed)
    season = rng.uniform(1, 12, sites) * np.sin(np.arange(times) * np.pi / 6)[:, None]
    signal = rng.uniform(-20, 28, sites) + season + rng.normal(size=(times, sites))
    noise = rng.uniform(0.5, 2, (members, 1, sites)) * rng.normal(size=(members, times, sites))
    return labelled(signal + noise, signal + rng.normal(size=(times, sites)))


def rain(members=5, times=60, sites=6, seed=0):
    """Dry at about a third of the times."""
    rng = np.random.default_rng(seed)
    signal = rng.normal(1, 2, (times, sites))
    values = np.maximum(signal + rng.normal(size=(members + 1, times, sites)), 0)
    return labelled(values[1:], values[0])


def with_gaps(array, share, seed=0):
    return array.where(np.random.default_rng(seed).random(array.shape) > share)


def as_sample(forecast):
    """The raw ensemble as a distribution."""
    return Empirical(zeros_like(forecast[0]), DataArray(1.0), ranked(forecast, ["model"]))


def labelled(forecast, observed):
    members, times, sites = forecast.shape
    coords = {"time": (np.datetime64("1981-01") + np.arange(times)).astype("datetime64[s]"), "site": np.arange(sites)}
    names = [f"m{i}" for i in range(members)]
    return DataArray(forecast, {"model": names, **coords}), DataArray(observed, coords)
