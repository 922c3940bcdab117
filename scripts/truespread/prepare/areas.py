"""Means over areas. They are formed before calibrating, because ranges cannot be averaged."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from truespread.core.arrays import Floats, Mask
from truespread.core.space import Grid, Sites, Space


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
