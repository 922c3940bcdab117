"""A case's members under every scenario, as annual or seasonal means without their correction."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from truespread.core.arrays import Floats, Mask
from truespread.core.means import SEASONS
from truespread.core.periods import Period, calendar_month
from truespread.prepare.aggregation import TimeMeans
from truespread.store.blocks import Block, blocks
from truespread.store.reader import Reader


class Scenarios:
    """The `first` of the files is the case's ensemble.nc, and the others have its members and times."""

    def __init__(self, files: Mapping[str, Reader]) -> None:
        self.files, self.first = files, next(iter(files.values()))
        means = self.first.settings["time_means"]
        self._average = TimeMeans(None if means else "annual", self.first.coordinate("time"))
        self.time = self._average.time
        self.seasons = list(SEASONS) if means == "seasonal" else [means or "annual"]

    @property
    def blocks(self) -> list[Block]:
        return blocks(self.first.space, max(self.first.depth, len(self.files) * len(self._members) * len(self.time)))

    def times_in(self, period: Period | None = None) -> list[Mask]:
        """For each season, its times in the period, or all."""
        inside = period.contains(self.time) if period else np.ones(len(self.time), dtype=bool)
        if len(self.seasons) == 1:
            return [inside]
        return [inside & np.isin(calendar_month(self.time), months) for months in SEASONS.values()]

    def read(self, block: Block) -> tuple[Floats, Floats]:
        """The members (scenario, member, time, place), and the observations (time, place)."""
        offset = np.zeros(1)
        if "offset" in self.first.names:
            offset = self.first.values("offset", block)[:, calendar_month(self._average.source) - 1]
        observed = self._average(self.first.values("observed", block), axis=0).reshape(len(self.time), -1)
        members = np.empty((len(self.files), len(self._members), *observed.shape))
        for own, (name, file) in zip(members, self.files.items(), strict=True):
            own[:] = self._average(file.values("forecast", block) - offset, axis=1).reshape(own.shape)
            if name:  # the first scenario's file also has the past of those that lack it
                own[~np.isin(self._members, self.first.provenance.members_under(name))] = np.nan
        return members, observed

    @cached_property
    def _members(self) -> list[str]:
        return list(self.first.coordinate("model"))
