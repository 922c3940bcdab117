"""A method's scores on a block of cells, reduced to what the summary and the figures need.

Each cell counts by its area, however many cases it has. Sums are kept per row (a latitude, or a site), so that
blocks and tiles can be joined without rounding differently.
"""

import numpy as np
from xarray import DataArray, Dataset

from truespread.distributions.base import Distribution
from truespread.scores.intervals import coverage, interval_score, tails
from truespread.space import Floats

LEVELS = np.append(np.arange(20) / 20, [0.99, 1])


def case_scores(distribution: Distribution, observed: DataArray, confidence: float) -> dict[str, Floats]:
    """The scores of the range at `confidence` for each case, on the dimensions of `observed`."""
    y, bound = observed.values, distribution.bound
    lower, upper = _limits(distribution, observed, confidence)
    below, above = tails(lower, upper, y, bound=bound)
    return {
        "coverage": (1 - below) * (1 - above),
        "below": below,
        "above": above,
        "width": upper - lower + 0 * y,
        "interval_score": interval_score(lower, upper, y, confidence=confidence),
    }


def tally(distribution: Distribution, observed: DataArray, area: Floats, confidence: float) -> Dataset:
    """Per cell, each score's mean; per time and row, its weighted sum; per level and row, the sums of `_by_level`."""
    error = observed.values - _like(distribution.censor(distribution.centre), observed)
    scores = case_scores(distribution, observed, confidence)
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
    by_time |= {
        "weight": weight,
        "area": present * area,
        "area_covered": np.where(present, scores["coverage"], 0) * area,
    }

    errors = np.sort(np.where(present, error, np.nan), axis=0)
    by_level: dict[str, list[Floats]] = {"coverage": [], "width": [], "error_range": []}
    for level in LEVELS:
        lower, upper = _limits(distribution, observed, level)
        by_level["coverage"].append(_covered(lower, upper, observed.values, distribution.bound) / cases)
        by_level["width"].append(cell_mean(upper - lower))
        by_level["error_range"].append(
            _quantile(errors, cases, (1 + level) / 2) - _quantile(errors, cases, (1 - level) / 2)
        )

    return Dataset(
        {name: ((row, *columns), cell_mean(values)) for name, values in scores.items()}
        | {"cases": ((row, *columns), cases)}
        | {f"{name}_by_time": (("time", row), by_row(values)) for name, values in by_time.items()}
        | {f"{name}_by_level": (("level", row), by_row(np.where(cases, v, 0) * area)) for name, v in by_level.items()},
        {"time": observed["time"].values, "level": LEVELS},
    )


def _covered(lower: Floats, upper: Floats, observed: Floats, bound: float) -> Floats:
    """The sum of `coverage` along time. Counting is much faster, and needs it only for what lies on a limit."""
    count = ((lower < observed) & (observed < upper)).sum(axis=0, dtype=np.int32).astype(float)
    if (ties := (lower == observed) | (observed == upper)).any():
        np.add.at(count, np.nonzero(ties)[1:], coverage(lower[ties], upper[ties], observed[ties], bound=bound))
    return count


def _limits(distribution: Distribution, observed: DataArray, confidence: float) -> list[Floats]:
    return [_like(limit, observed) for limit in distribution.interval(confidence)]


def _like(array: DataArray, observed: DataArray) -> Floats:
    return array.variable.transpose(*observed.dims).values


def _quantile(ascending: Floats, count: Floats, probability: float) -> Floats:
    """Of the first `count` values along the first axis, with linear interpolation."""
    position = probability * np.maximum(count - 1, 0)
    low, high = (np.take_along_axis(ascending, to(position).astype(int)[None], 0)[0] for to in (np.floor, np.ceil))
    return low + (high - low) * (position % 1)
