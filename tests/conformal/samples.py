"""Synthetic ensembles, and the chain run on them in memory."""

import numpy as np
from xarray import Dataset

from truespread.chain import Recipe, learn_calibration, learn_weights, predict
from truespread.core.periods import Period, mid_month
from truespread.prepare.correction import climatology_offset, corrected
from truespread.scores.intervals import coverage, interval_score

LEARNING = Period("1981", "1990")
RECIPE = Recipe(LEARNING)


def months(years, step=1):
    return mid_month(np.datetime64("1981-01") + np.arange(0, 12 * years, step))


def cases(runs, time):
    """The first of `runs` (run, time, site) is the truth."""
    variables = {"forecast": (("model", "time", "site"), runs[1:]), "observed": (("time", "site"), runs[0])}
    return Dataset(
        variables, {"time": time, "model": [f"m{i}" for i in range(1, len(runs))], "site": range(runs.shape[2])}
    )


def elapsed(time):
    """Years since 1981, by (time, 1)."""
    return ((time - np.datetime64("1981-01-01")) / np.timedelta64(1, "D") / 365.25)[:, None]


def climate(time=None, members=8, sites=12, parting=0.0, skill=0.0, seed=0):
    """Exchangeable runs with biases, a seasonal cycle of mean and noise, and warming at rates `parting` apart.

    They have the share `skill` of their noise's variance in common.
    """
    time = months(30) if time is None else time
    random, year = np.random.default_rng(seed), elapsed(time)
    bias, rate = random.normal(size=(2, members + 1, 1, sites))
    common, *own = random.normal(size=(members + 2, len(time), sites))
    noise = np.sqrt(skill) * common + np.sqrt(1 - skill) * np.array(own)
    winter = np.cos(2 * np.pi * year)
    return cases(280 + 2 * bias - 8 * winter + (0.03 + parting * rate) * year + (1 + winter / 2) * noise, time)


def rain(time=None, sites=12, seed=0):
    """From a wet first site to a last one where it hardly ever rains."""
    time = months(30) if time is None else time
    random, size = np.random.default_rng(seed), (9, len(time), sites)
    chance = np.geomspace(2, 0.01, sites) * (1 + 0.9 * np.cos(2 * np.pi * elapsed(time)))
    return cases(random.gamma(2.0, size=size) * (random.random(size) < chance), time)


def prepared(data, recipe=RECIPE):
    """With the forecast corrected if the recipe says so, and the weights."""
    if recipe.corrected:
        known = data["observed"].sel(time=recipe.learning.contains(data["time"].values))
        data = data.assign(forecast=corrected(data["forecast"], climatology_offset(data["forecast"], known)))
    return data, None if recipe.weighting == "avg" else learn_weights(data, recipe)["weight"]


def ranges(data, recipe=RECIPE, method="conformal"):
    return calibrated(*prepared(data, recipe), recipe, method)


def calibrated(data, weight, recipe=RECIPE, method="conformal"):
    return predict(method, learn_calibration(method, data, weight, recipe), data["forecast"], weight, recipe)


def scored(distribution, data, first="1991", last="2099", confidence=0.9):
    """The mean coverage and interval score in a period."""
    distribution = distribution.isel(time=distribution.centre.indexes["time"].slice_indexer(first, last))
    lower, upper = (limit.values for limit in distribution.interval(confidence))
    observed = data["observed"].sel(time=distribution.centre["time"]).transpose(*distribution.centre.dims).values
    inside = coverage(lower, upper, observed, bound=distribution.bound)
    return np.nanmean(inside), np.nanmean(interval_score(lower, upper, observed, confidence=confidence))
