"""Weights along one axis. Between rectilinear grids, the weights of a cell are those of its row times its column."""

from dataclasses import dataclass

import numpy as np

from truespread.core.arrays import Floats, Indices
from truespread.core.space import ROUNDING, Grid, Zones, is_periodic


@dataclass(frozen=True, eq=False)
class Weights:
    """A sparse matrix: target i is Σₖ weight[i, k] · source[index[i, k]], and NaN where the source does not reach.

    A place of weight 0 repeats an index that counts, so that it brings in no missing value of its own.
    """

    index: Indices
    weight: Floats

    @property
    def reached(self) -> np.ndarray:
        return ~np.isnan(self.weight[:, 0])

    def compact(self) -> tuple[Indices, "Weights"]:
        """The sources that count, and the same matrix for those alone."""
        used = np.flatnonzero(np.bincount(self.index[self.reached].ravel()))
        return used, Weights(np.searchsorted(used, self.index).clip(max=len(used) - 1), self.weight)

    def along(self, values: Floats, axis: int) -> Floats:
        """The matrix applied to one axis, counted from the end. Terms are added in a fixed order."""
        weight = self.weight.T.reshape(*self.weight.T.shape, *[1] * (-1 - axis))
        total = values.take(self.index[:, 0], axis, mode="wrap")  # this mode is the fastest
        total *= weight[0]
        for k in range(1, len(weight)):
            term = values.take(self.index[:, k], axis, mode="wrap")
            term *= weight[k]
            total += term
        return total


def linear_in_latitude(source: Grid | Zones, lat: Floats) -> Weights:
    """Linear weights. Targets poleward of a row that touches the pole take that row, as do those within a lone row."""
    south, north = source.lat_bounds[0, 0], source.lat_bounds[-1, 1]
    lone = len(source.lat) == 1
    first = south if lone or south <= -90 + ROUNDING else source.lat[0]
    last = north if lone or north >= 90 - ROUNDING else source.lat[-1]
    return _linear(source.lat, lat, first, last)


def linear_in_longitude(source: Grid, lon: Floats) -> Weights:
    """Linear weights. On a global grid the first column follows the last."""
    centres = np.r_[source.lon, source.lon[0] + 360] if is_periodic(source.lon) else source.lon
    first, last = source.lon_bounds[0] if len(centres) == 1 else centres[[0, -1]]
    weights = _linear(centres, (lon - first + ROUNDING) % 360 + first - ROUNDING, first, last)
    return Weights(weights.index % len(source.lon), weights.weight)


def overlap_in_latitude(source: Grid | Zones, target: Grid | Zones) -> Weights:
    """Weights by shared area. That of a band is proportional to the difference of the sines of its edges."""
    index, low, high = _overlaps(source.lat_bounds, target.lat_bounds)
    return _normalised(index, np.where(high - low > ROUNDING, np.sin(np.radians(high)) - np.sin(np.radians(low)), 0))


def overlap_in_longitude(source: Grid, target: Grid) -> Weights:
    turns = np.floor((target.lon_bounds[:, :1] - source.lon_bounds[0, 0]) / 360)
    twice_round = np.concatenate([source.lon_bounds, source.lon_bounds + 360])
    index, low, high = _overlaps(twice_round, target.lon_bounds - 360 * turns)
    return _normalised(index % len(source.lon), np.where(high - low > ROUNDING, high - low, 0))


def _linear(centres: Floats, points: Floats, first: float, last: float) -> Weights:
    """The weights of the two centres around each point from `first` to `last`. One on a centre takes it alone."""
    left = (np.searchsorted(centres, points + ROUNDING) - 1).clip(0, len(centres) - 1)
    right = np.minimum(left + 1, len(centres) - 1)
    past = points - centres[left]
    share = np.divide(
        past, centres[right] - centres[left], np.zeros(len(points)), where=(right > left) & (past > ROUNDING)
    )
    inside = (points >= first - ROUNDING) & (points <= last + ROUNDING)
    return _normalised(np.column_stack([left, right]), np.column_stack([1 - share, share]) * inside[:, None])


def _overlaps(source: Floats, target: Floats) -> tuple[Indices, Floats, Floats]:
    """For each target interval, the source intervals that may meet it, and the two ends of what they share."""
    start = np.searchsorted(source[:, 1], target[:, 0] + ROUNDING)
    stop = np.searchsorted(source[:, 0], target[:, 1] - ROUNDING)
    places = start[:, None] + np.arange(max((stop - start).max(), 1))
    index = places.clip(max=len(source) - 1)
    low, high = np.maximum(source[index, 0], target[:, :1]), np.minimum(source[index, 1], target[:, 1:])
    return index, low, np.where(places < stop[:, None], high, low)


def _normalised(index: Indices, weight: Floats) -> Weights:
    heaviest = np.take_along_axis(index, weight.argmax(axis=1, keepdims=True), axis=1)
    with np.errstate(invalid="ignore"):
        return Weights(np.where(weight > 0, index, heaviest), weight / weight.sum(axis=1, keepdims=True))
