"""Annual, seasonal and area means. They are formed before calibrating, because ranges cannot be averaged."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from truespread.core.arrays import Floats, Mask, Times
from truespread.core.periods import Period, calendar_month, mid_month
from truespread.core.space import Grid, Sites, Space

SEASONS = {"DJF": (12, 1, 2), "MAM": (3, 4, 5), "JJA": (6, 7, 8), "SON": (9, 10, 11)}
_SPANS: dict[str, list[tuple[int, ...]]] = {
    "annual": [tuple(range(1, 13))],
    "seasonal": list(SEASONS.values()),
    **{name: [months] for name, months in SEASONS.items()},
}


def months_in(means: str | None) -> int:
    """The length of a record, for a kind of means or for none."""
    return len(_SPANS[means][0]) if means else 1


@dataclass(frozen=True)
class TimeMeans:
    """Means over the whole years or seasons in consecutive months; with no `kind`, the times as they are."""

    kind: str | None
    source: Times

    @property
    def groups(self) -> NDArray[np.intp]:
        """For each mean, the positions of its months."""
        spans = _SPANS[str(self.kind)]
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


def cells_in(area: Mapping[str, Any] | list[str], space: Space) -> Mask:
    """The cells whose centres lie in a box, which may cross the date line; or the sites of a list."""
    if isinstance(area, list):
        return np.isin(space.labels, area) if isinstance(space, Sites) else np.zeros(space.shape, dtype=bool)
    if space.lat is None or space.lon is None:
        return np.full(space.shape, not area)
    lat = space.lat[:, None] if isinstance(space, Grid) else space.lat
    south, north = sorted(area.get("lat", (-90, 90)))
    west, east = area.get("lon", (0, 360))
    extent = 360 if east - west >= 360 else (east - west) % 360
    return (lat >= south) & (lat <= north) & ((space.lon - west) % 360 <= extent)


@dataclass(frozen=True)
class AreaMeans:
    """Area-weighted means over fixed sets of cells. A mean that lacks one of its cells is missing."""

    source: Space
    cells: dict[str, Mask]

    @property
    def space(self) -> Sites:
        return Sites(tuple(self.cells))

    def __call__(self, values: Floats) -> Floats:
        area = self.source.area
        return np.stack([np.average(values[:, mask], axis=1, weights=area[mask]) for mask in self.cells.values()], 1)

    def plain(self) -> dict[str, Any]:
        """As JSON can hold it: each mask as the positions at which it changes."""
        source = {key: np.asarray(value).tolist() for key, value in asdict(self.source).items() if value is not None}
        changes = {
            name: np.flatnonzero(np.diff(mask.ravel(), prepend=False)).tolist() for name, mask in self.cells.items()
        }
        return {"source": source, "cells": changes}

    @classmethod
    def of(cls, plain: Mapping[str, Any]) -> Self:
        arrays = {key: np.array(value) for key, value in plain["source"].items() if key != "labels"}
        source = Sites(tuple(labels), **arrays) if (labels := plain["source"].get("labels")) else Grid(**arrays)
        position = np.arange(np.prod(source.shape)).reshape(source.shape)
        return cls(
            source, {name: np.searchsorted(at, position, "right") % 2 == 1 for name, at in plain["cells"].items()}
        )
