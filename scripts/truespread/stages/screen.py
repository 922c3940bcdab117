"""Finish the screening of a case: the sums of all cells, and a closer comparison on a sample of them."""

from collections.abc import Sequence

import numpy as np

from truespread.prepare.screening import Screen
from truespread.prepare.screening.crosscheck import CrossCheck
from truespread.prepare.screening.doubts import Doubt
from truespread.store.reader import Reader
from truespread.store.sampling import area_of, sample_among

VALUES, FEWEST_CELLS = 2_000_000, 60


def screened(screen: Screen, reference: Reader, sources: Sequence[Reader]) -> list[Doubt]:
    """One doubt for a broken series. The files hold the months themselves, so no mean in time can hide a fault."""
    space, time, units = reference.space, reference.coordinate("time"), reference.settings["units"]
    cells = sample_among(space, screen.serving >= 2, max(VALUES // (len(screen.members) * len(time)), FEWEST_CELLS))
    series = [*(source.values("forecast", cells) for source in sources), reference.values("observed", cells)[None]]
    values, area = np.concatenate(series).reshape(len(screen.members) + 1, len(time), -1), area_of(space, cells).ravel()
    doubts = list(screen.doubts(units))
    closer = CrossCheck(screen.members, values, time, area, units, screen.bound).doubts()
    return doubts + [doubt for doubt in closer if not any(doubt.repeats(other) for other in doubts)]
