"""Finish the screening of a case: the sums of all cells, and a closer comparison on a sample of them."""

from collections.abc import Sequence

import numpy as np

from truespread.core.periods import calendar_month
from truespread.prepare.screening import Screen
from truespread.prepare.screening.crosscheck import CrossCheck
from truespread.prepare.screening.doubts import Doubt
from truespread.store.blocks import area_of
from truespread.store.reader import Reader
from truespread.store.sampling import sample_among

VALUES, FEWEST_CELLS = 2_000_000, 60


def screened(
    screen: Screen, reference: Reader, sources: Sequence[Reader], *, as_anomalies: bool = False
) -> list[Doubt]:
    """One doubt for a broken series. The files hold the months themselves, so no mean in time can hide a fault.

    Where some series are anomalies and others not, all are compared `as_anomalies`.
    """
    space, time, units = reference.space, reference.coordinate("time"), reference.settings["units"]
    cells = sample_among(space, screen.serving >= 2, max(VALUES // (len(screen.members) * len(time)), FEWEST_CELLS))
    series = [*(source.values("forecast", cells) for source in sources), reference.values("observed", cells)[None]]
    values, area = np.concatenate(series).reshape(len(screen.members) + 1, len(time), -1), area_of(space, cells).ravel()
    if as_anomalies:
        for number in np.unique(month := calendar_month(time)):
            own = values[:, month == number]
            values[:, month == number] -= np.nansum(own, 1, keepdims=True) / np.isfinite(own).sum(1, keepdims=True)
    doubts = list(screen.doubts(units))
    closer = CrossCheck(screen.members, values, time, area, units, -np.inf if as_anomalies else screen.bound).doubts()
    return doubts + [doubt for doubt in closer if not any(doubt.repeats(other) for other in doubts)]
