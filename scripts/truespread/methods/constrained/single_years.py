"""Ranges for single records. A member's slow departure from the others is constrained, and its weather is added.

Arrays are (member, time, place), or without the first axis.
"""

from typing import NamedTuple

import numpy as np

from truespread.core.arrays import Floats, Indices, Mask, Times
from truespread.core.periods import calendar_month, shows_seasons, year_of
from truespread.methods.constrained.kinship import Kinship, presence
from truespread.methods.constrained.regression import Expectation, Regression, weighted
from truespread.methods.constrained.trends import Trends

REACH = 5  # the years on each side that a running mean takes in
PRIOR_YEARS = 30  # the models' variability counts as much as so many observed records
WEATHER_FREEDOM = 40  # the degrees of freedom of the weather's variance


class Variability(NamedTuple):
    simulated: Floats  # (calendar month, place): the variance of a member about the others' mean
    ratio: Floats  # (place): that of the observations over it, drawn towards 1


def variability(members: Floats, observed: Floats, time: Times, kinship: Kinship) -> Variability:
    """The internal variability of the learning period, in the models and in the world."""
    mean, weights, size = _pooled(members, kinship)
    month = calendar_month(time) if shows_seasons(time) else np.zeros(len(time), np.intp)
    seen = np.isfinite(observed + mean)
    own, count = _noise((observed - mean)[None], time, month)[0], seen.sum(axis=0)
    squares = np.nan_to_num(_noise(np.where(seen, members - mean, np.nan), time, month)) ** 2
    simulated = weighted(weights, squares.reshape(len(squares), -1)) * (size + 1) / (size - 1).clip(min=1)
    simulated = np.where(seen, simulated.reshape(seen.shape), 0.0)

    freedom, total = (count - len(set(month)) - 1).clip(min=0), simulated.sum(axis=0)
    found = np.divide(np.nansum(own**2, axis=0), total, out=np.ones(total.shape), where=total > 0)
    ratio = found ** (freedom / (freedom + PRIOR_YEARS))
    months = np.array([month == each if each in month else month >= 0 for each in range(1, 13)])
    return Variability(months @ simulated / (months * 1 @ seen).clip(min=1) * count / freedom.clip(min=1), ratio)


def predicted(
    members: Floats, time: Times, early: Mask, trends: Trends, internal: Variability, kinship: Kinship
) -> Expectation:
    """The prediction at each time. Those that are `early` depend on none of the others."""
    found, months = np.full((3, *members.shape[1:]), np.nan), calendar_month(time)
    for month in np.unique(months):
        at = months == month
        own, years = members if at.all() else members[:, at], year_of(time[at])
        near = (abs(years[:, None] - years) <= REACH) & (early[at] | ~early[at, None])
        mean, weights, size = _pooled(own, kinship)
        departures = own - mean
        slow = _running_mean(departures, near)
        departures -= slow
        fast = weighted(weights, np.nan_to_num(np.square(departures, out=departures), copy=False).reshape(len(own), -1))
        fast = _running_mean((fast * (size + 1) / (size - 1).clip(min=1)).reshape(mean.shape) + 0 * mean, near)
        line = Regression.of(slow.reshape(len(own), -1), trends.simulated, kinship)
        centre, scale, freedom = (each.reshape(mean.shape) for each in line.given(trends.observed, trends.error))

        variance, ratio = scale**2 + fast, internal.ratio
        variance = np.maximum(variance + (ratio - 1) * internal.simulated[month - 1], variance * ratio.clip(max=1))
        share = np.divide(scale**2, variance, out=np.zeros(mean.shape), where=variance > 0).clip(max=1)
        freedom = 1 / (share**2 / freedom + (1 - share) ** 2 / WEATHER_FREEDOM)  # Welch and Satterthwaite's
        found[:, at] = mean + centre, np.sqrt(variance), freedom
    return Expectation(*found)


def _pooled(members: Floats, kinship: Kinship) -> tuple[Floats, Floats, Floats]:
    """The members' mean; and, with time and place on one axis, its weights and the independent models behind it."""
    values = members.reshape(len(members), -1)
    present, cases = presence(values)
    weights = kinship.weights(present)
    size = np.where(present.sum(axis=0) > 1, weights.sum(axis=0), np.nan)
    mean = np.where(cases, weighted(weights / size, np.where(np.isfinite(values), values, 0.0)), np.nan)
    return mean.reshape(members.shape[1:]), weights / size, size


def _running_mean(values: Floats, near: Mask) -> Floats:
    """The mean of the values that are `near` (time, time). It is missing where the value itself is."""
    if (present := np.isfinite(values)).all():
        return (near / near.sum(axis=1, keepdims=True)) @ values
    count = near.astype(np.float32) @ present
    return np.divide(
        near * 1.0 @ np.where(present, values, 0.0), count, out=np.full(values.shape, np.nan), where=present
    )


def _noise(series: Floats, time: Times, month: Indices) -> Floats:
    """Each series less its mean in each `month`, and less a line in time."""
    present = np.isfinite(series)
    years = np.where(present, ((time - time[0]) / np.timedelta64(365, "D"))[:, None], 0.0)
    noise = np.where(present, series, 0.0)
    for at in (month == each for each in np.unique(month)):
        for values in (noise, years):
            mean = values[:, at].sum(axis=1, keepdims=True) / present[:, at].sum(axis=1, keepdims=True).clip(min=1)
            values[:, at] -= mean * present[:, at]
    spread = np.square(years).sum(axis=1, keepdims=True)
    noise -= years * (noise * years).sum(axis=1, keepdims=True) / np.where(spread > 0, spread, 1)
    return np.where(present, noise, np.nan)
