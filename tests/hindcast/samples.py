"""Synthetic hindcast sets, whose truth is known."""

import numpy as np
from xarray import DataArray

from truespread.core.leads import Lead
from truespread.hindcast.data import Hindcasts, Schedule


def hindcasts(members, observed, first="1960-11", unit="years", leads=None, parents=None, **known):
    """From members (member, lead, start, cell) and observations (lead, start, cell), with a start each year."""
    starts = np.datetime64(first) + np.arange(observed.shape[1]) * np.timedelta64(12, "M")
    leads = [Lead.of(label, unit) for label in leads or range(1, len(observed) + 1)]
    verified = (np.isfinite(observed) & np.isfinite(members).any(axis=0)).any(axis=-1)
    names, space = [f"r{index}" for index in range(len(members))], DataArray(np.zeros(observed.shape[-1]), dims="site")
    schedule = Schedule.of(starts, leads, None, verified)
    return Hindcasts(schedule, members, names, parents or ["M"] * len(names), {"observed": observed, **known}, space)


def synthetic(
    starts=55, leads=range(1, 11), cells=200, members=8, skill=0.8, trend=0.04, memory=0.5, rain=False, seed=0
):
    """A red truth on a trend. The members see it less with each lead, overdo the trend, drift and spread little."""
    random, years = np.random.default_rng(seed), np.arange(starts + 11)
    noise = random.normal(size=(len(years), cells))
    for year in years[1:]:
        noise[year] = memory * noise[year - 1] + np.sqrt(1 - memory**2) * noise[year]
    truth, lead = noise + trend * years[:, None], np.arange(10)[:, None, None]
    target = 1 + np.arange(10)[:, None] + np.arange(starts)
    seen = skill * 0.8**lead
    shared = seen * noise[target] + np.sqrt(1 - seen**2) * random.normal(size=(10, starts, cells))
    runs = (
        0.7 * shared
        + 1.5 * trend * target[..., None]
        + 0.2 * lead
        + 0.4 * random.normal(size=(members, 10, starts, cells))
    )
    if rain:
        truth, runs = np.maximum(1.5 + 0.6 * truth, 0) ** 2, np.maximum(2 + 0.6 * runs, 0) ** 2
    spans = [slice(each.first - 1, each.last) for each in (Lead.of(label, "years") for label in leads)]
    forecast = np.stack([runs[:, span].mean(axis=1) for span in spans], axis=1)
    observed = np.stack([truth[target[span]].mean(axis=0) for span in spans])
    return hindcasts(forecast, observed, leads=leads, persistence=truth[np.maximum(target[:1] - 2, 0)] + 0 * observed)
