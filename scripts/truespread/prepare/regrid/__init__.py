"""Moving values from one space to another: between grids, from a grid to sites, and between sites by label."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from truespread.core.arrays import Floats
from truespread.core.space import PRINTED, Cells, Grid, Sites, Space, at_cells, turned
from truespread.prepare.regrid.weights import (
    Weights,
    linear_in_latitude,
    linear_in_longitude,
    overlap_in_latitude,
    overlap_in_longitude,
)

METHODS = ("bilinear", "conservative")
NEARBY = 5.0  # degrees: the nearest cell of the coarsest model is within this of a station


@dataclass(frozen=True)
class Regridder:
    """The way to a target, and the cells of the source that it needs. A reader may leave out the others."""

    cells: Cells
    apply: Callable[[Floats], Floats]  # from the values at `cells` to (n, *target.shape)

    def __call__(self, values: Floats) -> Floats:
        """The values on the target, from (n, *source.shape)."""
        return self.apply(at_cells(np.asarray(values, dtype=np.float64), self.cells))


class SpaceMismatch(Exception):
    """Two spaces that values cannot pass between. The caller knows which files they came from."""

    def __init__(self, cause: str, cure: str) -> None:
        super().__init__(cause, cure)
        self.cause, self.cure = cause, cure


@lru_cache(maxsize=8)
def regridder(source: Space, target: Space, method: str) -> Regridder:
    """The function that takes values on `source` to `target`. Sites are points, so a grid is interpolated to them."""
    if method not in METHODS:
        raise ValueError(f"unknown regridding method {method!r}")
    if _same_place(source, target) or _same_grid(source, target):
        return Regridder((), lambda values: values.reshape(len(values), *target.shape))
    if isinstance(source, Sites):
        if isinstance(target, Grid):
            raise SpaceMismatch(
                f"{source} cannot be spread over a grid of {target}", "Give a reference at the same sites."
            )
        sites, matches = _by_label(source, target).compact()
        return Regridder((sites,), partial(matches.along, axis=-1))
    if target.lat is None or target.lon is None:
        cause = f"a grid cannot be interpolated to {target} without their positions"
        raise SpaceMismatch(
            cause, "Give the reference `lat` and `lon`, or average the model over the same regions first."
        )
    on_grid = isinstance(target, Grid)
    if isinstance(target, Grid) and method == "conservative":
        apply, rows, columns = _area_mean, overlap_in_latitude(source, target), overlap_in_longitude(source, target)
    else:
        apply = _separable if on_grid else _at_points
        rows, columns = linear_in_latitude(source, target.lat), linear_in_longitude(source, target.lon)
    if not (rows.reached.any() and columns.reached.any() if on_grid else (rows.reached & columns.reached).any()):
        cause = f"its grid of {source} covers none of the reference's {target}"
        raise SpaceMismatch(cause, "Give files for the reference's region, with a margin of one cell around it.")
    (used_rows, rows), (used_columns, columns) = rows.compact(), columns.compact()
    return Regridder((used_rows, used_columns), partial(apply, rows, columns))


def _same_place(source: Space, target: Space) -> bool:
    """Whether both are single series, which belong together under any names unless their positions say otherwise."""
    if not math.prod(source.shape) == math.prod(target.shape) == 1:
        return False
    if source.lat is None or source.lon is None or target.lat is None or target.lon is None:
        return True
    east = turned(source.lon - target.lon) * np.cos(np.radians(target.lat))
    return not np.hypot(source.lat - target.lat, east)[0] > NEARBY


def _same_grid(source: Space, target: Space) -> bool:
    if not (isinstance(source, Grid) and isinstance(target, Grid) and source.shape == target.shape):
        return False
    return bool(np.abs(np.r_[source.lat - target.lat, turned(source.lon - target.lon)]).max() <= PRINTED)


def _by_label(source: Sites, target: Sites) -> Weights:
    """The weights that match labels as written or, where that is unambiguous, apart from case and spacing."""
    loose: dict[str, int] = {}
    for place, label in enumerate(map(_folded, source.labels)):
        loose[label] = -1 if label in loose else place
    exact = {label: place for place, label in enumerate(source.labels)}
    index = np.array([[exact.get(label, loose.get(_folded(label), -1))] for label in target.labels])
    if (index < 0).all():
        cause = f"its {source} share no label with the reference's {target}"
        raise SpaceMismatch(cause, "Sites are matched by label: name them alike in both.")
    return Weights(index, np.where(index < 0, np.nan, 1.0))


def _folded(label: str) -> str:
    return " ".join(label.casefold().split())


def _separable(rows: Weights, columns: Weights, values: Floats) -> Floats:
    """The weighted sums along both axes. A target is missing if any source that has a weight in it is."""
    return columns.along(rows.along(values, -2), -1)


def _area_mean(rows: Weights, columns: Weights, values: Floats) -> Floats:
    """Σ aᵢ vᵢ / Σ aᵢ over the sources that have a value, aᵢ being the area shared with the target (Jones 1999)."""
    mean = _separable(rows, columns, values)
    holes = np.isnan(mean) & np.outer(rows.reached, columns.reached)
    if holes.any():
        present = ~np.isnan(values)
        total = _separable(rows, columns, np.where(present, values, 0))
        area = _separable(rows, columns, present.astype(np.float64))
        np.divide(total, area, out=mean, where=holes & (area > 0))
    return mean


def _at_points(rows: Weights, columns: Weights, values: Floats) -> Floats:
    total = np.zeros((len(values), len(rows.index)))
    for i, j in np.ndindex(2, 2):
        total += values[:, rows.index[:, i], columns.index[:, j]] * (rows.weight[:, i] * columns.weight[:, j])
    return total
