"""How far a mean may lie from the truth by luck, when neighbouring places and times are not independent cases.

Two measures are used. `Jackknife` leaves out each block of times in turn, with all its places, and so assumes nothing
about places. But misses are rare, and the blocks of a record that happens to have few look more alike than they are.
`Dependence` therefore counts the independent cases from the errors themselves, which every case has.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, ndtri, owens_t, stdtr, stdtrit

from truespread.core.arrays import Floats, Indices, Times

LEVEL = 0.95
BLOCKS = 10  # up to 100 times; from there on the root of their number
DRIFT_TIMES = 20
ROUNDING = 1e-12  # a variance below this is none


def blocks_of(time: Times) -> tuple[Indices, str]:
    """Each time's block, and what blocks are made of: whole years if there are enough, and else consecutive times."""
    wanted = max(BLOCKS, math.isqrt(len(time)))
    years, year = np.unique(time.astype("datetime64[Y]"), return_inverse=True)
    if len(years) >= BLOCKS:
        return year * (len(years) // max(len(years) // wanted, 1)) // len(years), "years"
    return np.arange(len(time)) * min(wanted, len(time)) // max(len(time), 1), "times"


def by_block(block: Indices, values: Floats) -> Floats:
    """Sums along the first axis."""
    return np.add.reduceat(values, np.flatnonzero(np.diff(block, prepend=-1)), axis=0)


def left_out_means(total: Floats, weight: Floats) -> Floats:
    """From sums by block, along the last axis: Σ total / Σ weight of all blocks, and then without each in turn."""
    totals, weights = (
        sums.sum(axis=-1, keepdims=True) - np.concatenate([np.zeros_like(sums[..., :1]), sums], axis=-1)
        for sums in (total, weight)
    )
    return totals / np.where(weights > 0, weights, np.nan)


@dataclass(frozen=True)
class Estimate:
    value: float
    error: float  # its standard error; NaN if unknown
    freedom: float

    @classmethod
    def of(cls, left_out: Floats, inflation: float = 1.0) -> Self:
        """From any smooth function of `left_out_means`. `inflation` multiplies the variance."""
        value, others = float(left_out[0]), left_out[1:]
        if len(others) < 2:
            return cls(value, math.nan, 0)
        return cls(value, math.sqrt(inflation * (len(others) - 1) * others.var()), len(others) - 1)

    def widened(self, error: float) -> "Estimate":
        """By a further, independent error."""
        return Estimate(self.value, math.hypot(self.error, error), self.freedom)

    def interval(self, level: float = LEVEL) -> tuple[float, float]:
        half = float(stdtrit(self.freedom, (1 + level) / 2)) * self.error
        return self.value - half, self.value + half

    @property
    def p(self) -> float:
        """Two-sided, of Student's test that the truth is zero; 1 if the error is unknown."""
        if not abs(self.value) > 0 or math.isnan(self.error):
            return 1.0
        return 2 * float(stdtr(self.freedom, -abs(self.value) / self.error)) if self.error else 0.0


def difference_by_blocks(one: ArrayLike, other: ArrayLike, weight: ArrayLike, inflation: float) -> Estimate:
    """Of two means over the same cases, from their sums by block."""
    return Estimate.of(left_out_means(np.subtract(one, other), np.asarray(weight)), inflation)


@dataclass(frozen=True)
class Jackknife:
    """Over blocks of the times that have cases. The same blocks serve every method, so differences are paired."""

    time: Times
    weight: Floats  # at each time
    persistence: float = 0.0

    @cached_property
    def _blocks(self) -> tuple[Indices, str]:
        return blocks_of(self.time[self.weight > 0])

    @property
    def count(self) -> int:
        return int(self._blocks[0].max(initial=-1)) + 1

    @property
    def unit(self) -> str | None:
        return self._blocks[1] if self.count > 1 else None

    @cached_property
    def inflation(self) -> float:
        return inflation(self.persistence, len(self._blocks[0]), self.count)

    def sums(self, values: Floats) -> Floats:
        """By block."""
        return np.bincount(self._blocks[0], values[self.weight > 0]).astype(float)

    def means(self, total: Floats, weight: Floats | None = None) -> Floats:
        return left_out_means(self.sums(total), self.sums(self.weight if weight is None else weight))

    def estimate(self, left_out: Floats) -> Estimate:
        return Estimate.of(left_out, self.inflation)


def inflation(persistence: float, times: int, blocks: int) -> float:
    """The variance of a mean of an AR(1) series, over what the scatter of its blocks suggests."""
    if blocks < 2:
        return 1.0
    whole, part = (_variance_of_mean(persistence, length) for length in (times, times / blocks))
    return max(whole * (blocks - 1) / (part - whole), 1.0)


def _variance_of_mean(r: float, length: float) -> float:
    return ((1 + r) / (1 - r) - 2 * r * (1 - r**length) / (length * (1 - r) ** 2)) / length


def position_in(lower: Floats, upper: Floats, observed: Floats) -> Floats:
    """An observation's distance from the middle of its range, on a scale from −1 to 1 that tames the outliers."""
    error = observed - (lower + upper) / 2
    reach = np.sqrt(error**2 + (upper - lower) ** 2 / 4)
    with np.errstate(invalid="ignore"):
        return np.where(reach > 0, error / reach, 0.0)


@dataclass(frozen=True)
class Dependence:
    """What the errors say of it. Where a short record leaves doubt, both numbers lean to more dependence."""

    persistence: float  # the correlation from one time to the next
    places: float  # how many independent ones all the places are worth

    @classmethod
    def of(cls, weight: Floats, position: Floats, distance: Floats, square: Floats) -> Self:
        """From (time, row) sums of each case's weight, and of that times its `position_in` u, |u| and u²."""
        times, rows = weight.sum(axis=1), weight.sum(axis=0)
        used = times > 0
        if (count := int(used.sum())) < 2:
            return cls(0.0, 1.0)
        series, places = [], []
        for sums in (position, distance):  # places that err in opposite directions still miss together
            usual = sums.sum(axis=0) / np.where(rows > 0, rows, 1)
            series.append((sums - weight * usual).sum(axis=1)[used] / times[used])
            alone, together = square.sum() - (rows * usual**2).sum(), (times[used] * series[-1] ** 2).sum()
            places.append(alone / together if together > ROUNDING * times.sum() else 1.0)
        r = _persistence(series[0])
        doubt = _student_factor(max(count * (1 - r**2) / (1 + r**2) - 1, 1))
        return cls(r, 1 + max(min(places) - 1, 0) * doubt)

    def cases(self, weight: Floats, independent: float, share: float | None = None) -> float:
        """How many independent cases are worth as much as these, which have a `weight` at each time.

        `independent` is their worth if nothing were correlated. With a `share` the count is for how often something
        so rare happens, which persists less than the errors do: by as much as if they were normal.
        """
        times = int(np.count_nonzero(weight))
        lag = np.arange(1, min(times, 2 + int(7 / (1 - self.persistence))))
        correlation = self.persistence**lag
        if share is not None:
            apart = 2 * owens_t(ndtri(share), np.sqrt((1 - correlation) / (1 + correlation)))
            correlation = 1 - apart / (share * (1 - share))
        at_once = min(independent, self.places * weight.sum() ** 2 / (weight**2).sum())
        return max(float(at_once / (1 + 2 * ((1 - lag / times) * correlation).sum())), 1.0)


def _persistence(anomaly: Floats) -> float:
    """The lag-1 correlation, less its bias of about −(2 + 4r)/n and plus 1½ standard errors.

    A steady drift is a fault of the forecast, not luck. It is taken out of a record that is long enough to show one,
    but takes some of the persistence with it, so then the margin is two standard errors.
    """
    count, margin = len(anomaly), 1.5
    if count >= DRIFT_TIMES:
        time, margin = np.arange(count) - (count - 1) / 2, 2.0
        anomaly = anomaly - time * (time * anomaly).sum() / (time**2).sum()
    variance = float((anomaly**2).mean())
    r = min(max(float((anomaly[1:] * anomaly[:-1]).mean()) / variance, -1), 1) if variance > ROUNDING else 0.0
    return min(max(r + (2 + 4 * r) / count + margin * math.sqrt((1 - r**2) / count), 0.0), 1 - 1 / count)


def _student_factor(freedom: float) -> float:
    """By how much a count of cases must shrink, for a normal interval to be as wide as Student's."""
    return float(ndtri((1 + LEVEL) / 2) / stdtrit(freedom, (1 + LEVEL) / 2)) ** 2


def effective_cases(share: Estimate, most: float) -> float:
    """As many independent cases as would make a share this noisy (Korn & Graubard 1998), but not over `most`."""
    if not share.error**2 > ROUNDING**2:
        return most
    count = share.value * (1 - share.value) / share.error**2 * _student_factor(share.freedom)
    return min(max(count, 1.0), most)


def binomial_interval(share: float, cases: float, level: float = LEVEL) -> tuple[float, float]:
    """Clopper and Pearson's, for any number of cases. It always has a width."""
    hits, tail = min(max(share, 0.0), 1.0) * cases, (1 - level) / 2
    low = betaincinv(hits, cases - hits + 1, tail) if hits > 0 else 0.0
    high = betaincinv(hits + 1, cases - hits, 1 - tail) if hits < cases else 1.0
    return float(low), float(high)
