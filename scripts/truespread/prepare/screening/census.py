"""Sums over every cell: series that are far off in level or variability, gaps, and places that members do not serve."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truespread.core.arrays import Floats, Mask
from truespread.core.space import Sites, Space
from truespread.prepare.screening.doubts import Doubt

FAR = 10  # times the usual bias, beyond which a series is far off however noisy it is
FAR_LEVEL = 6  # times the noise and the usual bias
FAR_RATIO = 5  # in variability
FAR_AMOUNT = 2.7  # in the mean of an amount, such as rain: a step of three hours taken as one
ORDINARY_BIAS = {"degC": 4.0}  # that sound models reach, also where a year differs little from the next
LOCAL_OFFSET = 2.5  # times a place's noise, and the members' scatter there
WIDESPREAD = 0.25  # of a grid's area; a few mountains are far from every model
SERVED = 0.75  # of the members

# Adding flags is their "or". A cell's own figures are missing in every other tile.
_JOINED_BY: dict[str, np.ufunc] = dict.fromkeys(("unserved", "present", "verified", "sums", "serving"), np.add)
_JOINED_BY |= dict.fromkeys(("offset", "scatter", "noise"), np.fmax)


class Screen:
    """Gathers a few sums from each block of uncorrected values."""

    def __init__(
        self,
        members: Sequence[str],
        times: int,
        space: Space,
        months: NDArray[np.int64] | None = None,
        bound: float = -math.inf,
    ) -> None:
        """With the calendar month of each time, the observations' noise is told from their seasons."""
        self.members, self.space, self.bound = members, space, bound
        self.months = np.zeros(times, dtype=np.int64) if months is None else months
        self.unserved = np.zeros(space.shape, dtype=bool)  # observed, but never with two members
        self.present = np.zeros((len(members), times), dtype=bool)
        self.verified = np.zeros(times, dtype=bool)  # some place has an observation and two members
        self.sums = np.zeros((len(members), 5))  # area; and times area: mean f, mean y, variance f, variance y
        self.serving = np.zeros(space.shape, dtype=int)  # members that meet an observation
        self.offset, self.scatter, self.noise = np.full((3, *space.shape), np.nan)  # the biases' mean and deviation

    def add(self, forecast: Floats, observed: Floats, learning: Mask, block: tuple[slice, ...]) -> Mask:
        """Gathers a block's sums, and returns where it has an observation and two members.

        `forecast` is (member, time, …), and `learning` marks the times at which to compare it with `observed`.
        """
        y, area = observed[learning], self.space.area[block]
        biases = np.ma.masked_all((len(forecast), *area.shape))
        for index, member in enumerate(forecast):
            self.present[index] |= np.isfinite(member).reshape(len(member), -1).any(axis=1)
            both = np.isfinite(member[learning] + y)
            if (cells := both.any(axis=0)).any():
                pair, where = (member[learning][:, cells], y[:, cells]), both[:, cells]
                moments = [moment(values, axis=0, where=where) for moment in (np.mean, np.var) for values in pair]
                self.sums[index] += [area[cells].sum(), *(moment @ area[cells] for moment in moments)]
                biases[index, cells] = moments[0] - moments[1]
        self.serving[block] = biases.count(axis=0)
        self.unserved[block] = np.isfinite(y).any(axis=0) & (self.serving[block] < 2)
        self.offset[block], self.scatter[block] = biases.mean(axis=0).filled(np.nan), biases.std(axis=0).filled(np.nan)
        self.noise[block] = _noise(y, self.months[learning])
        usable = np.isfinite(observed) & (np.isfinite(forecast).sum(axis=0, dtype=np.int16) >= 2)
        self.verified |= usable.reshape(len(usable), -1).any(axis=1)
        return usable

    def gathered(self) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in _JOINED_BY}

    def include(self, other: Mapping[str, Floats]) -> None:
        """Takes in what was `gathered` on other cells."""
        for name, join in _JOINED_BY.items():
            join(own := getattr(self, name), other[name].astype(own.dtype), out=own)

    @property
    def absent(self) -> list[str]:
        return [name for name, area in zip(self.members, self.sums[:, 0], strict=True) if not area]

    @property
    def climate(self) -> dict[str, float]:
        """The observations' mean, and their standard deviation in time, averaged over places."""
        area, _, mean, _, variance = self.sums.sum(axis=0)
        return {"mean": float(f"{mean / area:.4g}"), "deviation": float(f"{np.sqrt(variance / area):.4g}")}

    def warnings(self, units: str) -> Iterator[str]:
        return (doubt.text for doubt in self.doubts(units))

    def doubts(self, units: str) -> Iterator[Doubt]:
        far_off = list(self._far_off(units))
        yield from far_off
        yield from self._gaps()
        if not far_off:
            yield from self._offsets(units)

    def _far_off(self, units: str) -> Iterator[Doubt]:
        """A member that is far from the reference; or the reference, if all members are, and in the same way."""
        names = [name for name in self.members if name not in self.absent]
        if not names:
            return
        area, *moments = self.sums[self.sums[:, 0] > 0].T
        mean, observed, variance, observed_variance = moments / area
        known = np.isfinite(self.noise)
        noise = np.sqrt(np.average(self.noise[known] ** 2, weights=self.space.area[known])) if known.any() else np.inf
        level = max(min(FAR_LEVEL * noise, FAR * np.sqrt(observed_variance.max())), ORDINARY_BIAS.get(units, 0))
        with np.errstate(all="ignore"):
            ratio, amount = np.sqrt(variance / observed_variance), (mean - self.bound) / (observed - self.bound)
            measures = [
                (mean - observed, level),
                (np.log(ratio), np.log(FAR_RATIO)),
                (np.log(amount), np.log(FAR_AMOUNT)),
            ]
        if observed_variance.max() == 0:  # a dry desert, or else a constant, which the comparison names
            return
        if any(_all_alike_beyond(*measure) for measure in measures):
            means = f"its mean is {np.median(observed):.3g} {units} against their {np.median(mean):.3g}"
            varies = f"it varies {1 / np.median(ratio):.2g} times as much" if np.median(ratio) else "they do not vary"
            yield Doubt.about(None, f"is far from every member: {means}, and {varies}", "units and variable")
            return
        for index in np.flatnonzero(np.any([_outlying(*measure) for measure in measures], axis=0)):
            means = f"its mean is {mean[index]:.3g} {units} against {observed[index]:.3g} observed"
            fault = f"is far off: {means}, and it varies {ratio[index]:.2g} times as much"
            yield Doubt.about(names[index], fault, "units")

    def _gaps(self) -> Iterator[Doubt]:
        for name, present in zip(self.members, self.present, strict=True):
            if name in self.absent:
                yield Doubt(f"Member {name} has no value where there are observations in the learning period.")
            elif lacking := (self.present.any(axis=0) & ~present).sum():
                yield Doubt(f"Member {name} is missing at {lacking} of {len(present)} times; the others stand in.")
        if self.unserved.any():
            places = self._places(self.unserved)
            yield Doubt(f"There are observations but fewer than two members, and so no ranges, at {places}.")
        count = len(self.members) - len(self.absent)
        if (thin := (self.serving >= 2) & (self.serving <= SERVED * count)).any():
            fewest, most = self.serving[thin].min(), self.serving[thin].max()
            others = (
                f", and at most {most} reach {self._places(thin & (self.serving > fewest))}" if fewest < most else ""
            )
            text = f"Only {fewest} of the {count} members reach {self._places(self.serving == fewest)}{others}"
            yield Doubt(f"{text}; the ranges there rest on them.")

    def _offsets(self, units: str) -> Iterator[Doubt]:
        """Places where the members agree on another climate, as a coarse model does at a mountain station."""
        limit = np.maximum(LOCAL_OFFSET * np.maximum(self.noise, self.scatter), ORDINARY_BIAS.get(units, 0))
        far, area = (abs(self.offset) > limit) & (self.serving >= 2), self.space.area
        if far.any() and (isinstance(self.space, Sites) or area[far].sum() > WIDESPREAD * area[self.serving > 0].sum()):
            largest, places = abs(self.offset[far]).max(), self._places(far)
            yield Doubt(
                f"The members' mean is offset by up to {largest:.1f} {units} from what is observed at {places}. "
                "They may not describe such a place, for instance at its height; a correction removes only the offset."
            )

    def _places(self, chosen: NDArray[np.bool_]) -> object:
        if isinstance(self.space, Sites):
            return Sites(tuple(np.array(self.space.titles)[chosen].tolist()))
        return f"{chosen.sum():,} of {chosen.size:,} cells"


def _noise(observed: Floats, months: NDArray[np.int64]) -> Floats:
    """The standard deviation about each calendar month's mean."""
    squares, freedom = np.zeros((2, *observed.shape[1:]))
    for month in np.unique(months):
        values = observed[months == month]
        count = np.isfinite(values).sum(axis=0)
        squares += np.nansum((values - np.nansum(values, axis=0) / count.clip(1)) ** 2, axis=0)
        freedom += (count - 1).clip(0)
    return np.sqrt(squares / np.where(freedom > 0, freedom, np.nan))


def _all_alike_beyond(distance: Floats, limit: float) -> bool:
    """Whether every member lies beyond the limit on one side, and far nearer to the others than to the reference."""
    if not ((distance > limit).all() or (distance < -limit).all()):
        return False
    middle = np.median(distance)
    return bool(np.isinf(middle) or 3 * np.median(abs(distance - middle)) < abs(middle))


def _outlying(distance: Floats, limit: float) -> NDArray[np.bool_]:
    """Beyond the limit, and several times farther than the nearer members: they may be the minority."""
    size = np.sort(abs(distance))
    usual = np.nan_to_num(size[(len(size) - 1) // 2], posinf=0)
    gaps = np.flatnonzero((size[1:] > limit) & (size[1:] > FAR * np.maximum(size[:-1], limit / FAR_LEVEL)))
    return abs(distance) > max(limit, FAR_LEVEL * min(usual, size[gaps[0]] if len(gaps) else np.inf))
