"""Annual and seasonal means. They are formed before calibrating, because ranges cannot be averaged."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from truespread.core.arrays import Floats, Mask, Times
from truespread.core.means import KINDS
from truespread.core.periods import Period, calendar_month, mid_month


@dataclass(frozen=True)
class TimeMeans:
    """Means over the whole years or seasons in consecutive months; with no `kind`, the times as they are."""

    kind: str | None
    source: Times

    @property
    def groups(self) -> NDArray[np.intp]:
        """For each mean, the positions of its months."""
        spans = KINDS[str(self.kind)]
        first = np.flatnonzero(np.isin(calendar_month(self.source), [span[0] for span in spans]))
        return first[first + len(spans[0]) <= len(self.source), None] + np.arange(len(spans[0]))

    @property
    def time(self) -> Times:
        """A mean is stamped in its middle month, so a winter belongs to the year of its January."""
        return mid_month(self.source[self.groups[:, self.groups.shape[1] // 2]]) if self.kind else self.source

    def straddling(self, period: Period) -> Mask:
        """The means that are stamped in a period, but take in months from outside it."""
        if not self.kind:
            return np.zeros(len(self.source), dtype=bool)
        return period.contains(self.time) & ~period.contains(self.source)[self.groups].all(axis=1)

    def __call__(self, values: Floats, axis: int) -> Floats:
        """Each month counts by its days. A mean that lacks a month is missing."""
        if not self.kind:
            return values
        months = self.source.astype("datetime64[M]")
        days = ((months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")).astype(float)[self.groups]
        grouped = np.moveaxis(values, axis, -1)[..., self.groups]
        return np.moveaxis((grouped * days).sum(axis=-1) / days.sum(axis=-1), -1, axis)
