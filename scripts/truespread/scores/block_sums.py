"""A method's scores on a block of cells, reduced to what the summary and the figures need.

Each cell counts by its area, however many cases it has. Sums are kept per row (a latitude, or a site), so that
blocks and tiles can be joined without rounding differently.
"""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from xarray import DataArray, Dataset

from truespread.core.arrays import Floats, Indices
from truespread.distributions.base import Distribution
from truespread.scores.intervals import coverage, interval_score, tails
from truespread.scores.noise import blocks_of, position_in

LEVELS = np.append(np.arange(20) / 20, [0.99, 1])


def case_scores(distribution: Distribution, observed: DataArray, confidence: float) -> dict[str, Floats]:
    """The scores of the range at `confidence` for each case, on the dimensions of `observed`."""
    lower, upper = _limits(distribution, observed, confidence)
    return _range_scores(lower, upper, observed.values, distribution.bound, confidence)


def _range_scores(lower: Floats, upper: Floats, y: Floats, bound: float, confidence: float) -> dict[str, Floats]:
    below, above = tails(lower, upper, y, bound=bound)
    return {
        "coverage": (1 - below) * (1 - above),
        "below": below,
        "above": above,
        "width": upper - lower + 0 * y,
        "interval_score": interval_score(lower, upper, y, confidence=confidence),
    }


def tally(distribution: Distribution, observed: DataArray, area: Floats, confidence: float) -> Dataset:
    """Per cell, each score's mean; per time and row, its weighted sum; per level and row, the sums of `_by_level`.

    The sums named `area_…` count each case by its cell's area, so a cell with few cases has little say in them.
    """
    y, bound = observed.values, distribution.bound
    lower, upper = _limits(distribution, observed, confidence)
    error = y - _like(distribution.censor(distribution.centre), observed)
    scores = _range_scores(lower, upper, y, bound, confidence)
    scores |= {"squared_error": error**2, "crps": _like(distribution.crps(observed), observed)}
    present = np.isfinite(scores["interval_score"])
    cases = present.sum(axis=0)
    _, row, *columns = observed.dims

    def by_row(values: Floats) -> Floats:
        return values.sum(axis=-1) if columns else values

    def cell_mean(values: Floats) -> Floats:
        return (values if present.all() else np.where(present, values, 0)).sum(axis=0) / cases

    weight = np.where(present, area / cases, 0)
    by_time = {name: np.where(present, values, 0) * weight for name, values in scores.items()}
    by_time |= {"weight": weight, "area": present * area}
    by_time = {name: by_row(values) for name, values in by_time.items()}
    for name, values in _evidence(scores, lower, upper, y, bound):
        by_time[f"area_{name}"] = by_row(np.where(present, values, 0) * area)

    errors = np.sort(np.where(present, error, np.nan), axis=0)
    by_level: dict[str, list[Floats]] = {"coverage": [], "width": [], "error_range": []}
    block, by_block = blocks_of(observed["time"].values)[0], []
    on_bound = _like(distribution.cdf(xr.full_like(observed, bound, float)), observed) if bound > -np.inf else None
    for level in LEVELS:
        lower, upper = _limits(distribution, observed, level)
        covered = _covered(lower, upper, y, bound, block)
        by_level["coverage"].append(covered.sum(axis=0) / cases)
        if on_bound is not None:
            surplus = np.maximum(on_bound, (1 + level) / 2) - level  # of a range that is cut off at the bound
            covered -= _block_sums(np.where(present & (lower == bound), surplus, 0), block)
        by_block.append(by_row(np.where(cases, covered / cases, 0) * area))
        by_level["width"].append(cell_mean(upper - lower))
        by_level["error_range"].append(
            _quantile(errors, cases, (1 + level) / 2) - _quantile(errors, cases, (1 - level) / 2)
        )

    return Dataset(
        {name: ((row, *columns), cell_mean(values)) for name, values in scores.items()}
        | {"cases": ((row, *columns), cases)}
        | {f"{name}_by_time": (("time", row), values) for name, values in by_time.items()}
        | {"fair_coverage_by_block": (("level", "block", row), np.array(by_block))}
        | {f"{name}_by_level": (("level", row), by_row(np.where(cases, v, 0) * area)) for name, v in by_level.items()},
        {"time": observed["time"].values, "level": LEVELS},
    )


def _evidence(
    scores: dict[str, Floats], lower: Floats, upper: Floats, observed: Floats, bound: float
) -> Iterator[tuple[str, Floats]]:
    """What a verdict rests on: the misses, what tells how the cases depend on each other, and the cut-off limits."""
    yield from (("covered", scores["coverage"]), ("below", scores["below"]), ("above", scores["above"]))
    position = position_in(lower, upper, observed)
    yield from (("position", position), ("distance", abs(position)), ("squared_position", position**2))
    if bound > -np.inf:
        yield from (("lower_at_bound", lower == bound), ("upper_at_bound", upper == bound))


def _covered(lower: Floats, upper: Floats, observed: Floats, bound: float, block: Indices) -> Floats:
    """The sum of `coverage` in each block of times. Counting is much faster, and leaves only what lies on a limit."""
    count = _block_sums((lower < observed) & (observed < upper), block)
    if (ties := (lower == observed) | (observed == upper)).any():
        time, *place = np.nonzero(ties)
        np.add.at(count, (block[time], *place), coverage(lower[ties], upper[ties], observed[ties], bound=bound))
    return count


def _block_sums(values: np.ndarray, block: Indices) -> Floats:
    """Time by time, so that a cell's sums do not depend on which cells are beside it."""
    sums = np.zeros((block[-1] + 1, *values.shape[1:]), np.int32 if values.dtype == bool else float)
    starts = np.flatnonzero(np.diff(block, prepend=-1))
    for total, part in zip(sums, np.split(values, starts[1:]), strict=True):
        total += part.sum(axis=0, dtype=np.int32) if values.dtype == bool else part.cumsum(axis=0)[-1]
    return sums.astype(float, copy=False)


def _limits(distribution: Distribution, observed: DataArray, confidence: float) -> list[Floats]:
    return [_like(limit, observed) for limit in distribution.interval(confidence)]


def _like(array: DataArray, observed: DataArray) -> Floats:
    return array.variable.transpose(*observed.dims).values


def _quantile(ascending: Floats, count: Floats, probability: float) -> Floats:
    """Of the first `count` values along the first axis, with linear interpolation."""
    position = probability * np.maximum(count - 1, 0)
    low, high = (np.take_along_axis(ascending, to(position).astype(int)[None], 0)[0] for to in (np.floor, np.ceil))
    return low + (high - low) * (position % 1)
