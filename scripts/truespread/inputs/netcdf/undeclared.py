"""What the values of a file show and its header does not say: codes for "no value", masks, and running totals."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from truespread.core.arrays import Floats, Indices
from truespread.core.errors import UserError
from truespread.inputs.netcdf.records import Records
from truespread.inputs.units import is_temperature

_NINES = (9, 9.9, 9.99, 99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 9999999)
_ROUND = (888, 8888, 9998, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e15, 327.67, 327.68, 3276.7, 3276.8, 32767, 32768)
CUSTOMARY = np.array([0, -1, -100, -273.15, 65535, *(sign * n for n in (*_NINES, *_ROUND) for sign in (1, -1))])
FREEZING_SEA = -1.8  # °C
ENOUGH = 20  # distinct values, to tell what is ordinary
FEW_RECORDS = 3  # in which a cell has the same value, for that to be no chance
_CAN_VANISH = re.compile(
    r"^(pr(?!es|msl|w)|sn|si|mrro|ev|cl|rs|lai|[gn]pp|(tp|sf|sd|ci|ro|e|rr)\b)|precip|rain|snow|(?<![a-z])ice|runoff|evap"
    r"|transpir|discharge|melt|fraction|days|count|number|spell|shortwave|solar|cloud|leaf|fire|burn|product",
    re.IGNORECASE,
)
MOST_RECORDS = 1_600  # over two months of hours
NOISE = 1e-4  # of the largest value in a record: GRIB packs each on its own


@dataclass(frozen=True)
class Quantity:
    """What is known of a file's variable. All values here are unpacked, and in the file's own units."""

    temperature: bool
    can_vanish: bool  # none of it is a real value, at some places always: rain, snow, sea ice
    never_negative: bool
    resolution: float

    @classmethod
    def of(cls, names: Iterable[str], units: str, bound: float, resolution: float) -> Self:
        temperature = is_temperature(units)
        can_vanish = bound == 0 or (not temperature and any(_CAN_VANISH.search(name) for name in names))
        return cls(temperature, can_vanish, bound == 0, resolution)

    def near(self, values: Floats, code: float) -> np.ndarray:
        """Which values are as near to a code as packing or float32 leaves it."""
        return np.abs(values - code) <= 0.51 * self.resolution + 1e-7 * abs(code)

    def is_customary(self, value: float) -> bool:
        return bool(self.near(CUSTOMARY, value).any()) and not (self.can_vanish and self.near(np.zeros(1), value)[0])

    def outliers(self, sample: Floats) -> list[float]:
        """The few values that lie much further from all the others than these lie apart, and that are repeated."""
        distinct, counts = np.unique(sample[np.isfinite(sample)], return_counts=True)
        if len(distinct) < ENOUGH + 6:
            return []
        low, high = distinct[3], distinct[-4]
        above = np.inf if self._has_tail(low, high) else high + 2 * (high - low)
        far = (distinct < low - 2 * (high - low)) | (distinct > above)
        if self.temperature:
            far &= (np.abs(distinct - FREEZING_SEA) > 0.5) & (np.abs(distinct - 273.15 - FREEZING_SEA) > 0.5)
        return [float(value) for value in distinct[far & (counts >= FEW_RECORDS)] if value != 0]

    def _has_tail(self, low: float, high: float) -> bool:
        """Whether values may now and then reach far beyond a sample, as amounts do that start near zero, like rain."""
        return self.can_vanish or (not self.temperature and abs(low) < high / 5)

    def is_code(self, value: float, sample: Floats) -> bool:
        """Whether a customary number lies too far from a file's other values to be one of them."""
        if (self.never_negative and value <= -1) or (self.temperature and not -99 < value < 9998):
            return True
        distinct, outliers = np.unique(sample[np.isfinite(sample)]), self.outliers(sample)
        ordinary = distinct[~self.near(distinct, value)]
        for end in (0, 0, 0, -1, -1, -1):  # other codes
            if len(ordinary) and (self.is_customary(ordinary[end]) or ordinary[end] in outliers):
                ordinary = np.delete(ordinary, end)
        if len(ordinary) < (ENOUGH if value > -888 else 2):
            return False
        low, high = ordinary[0], ordinary[-1]
        apart = max(low - value, value - high) / (high - low)
        repeated = self.near(sample, value).sum() >= FEW_RECORDS
        if value > high and self._has_tail(low, high):
            return bool(value >= 999 and apart > (1 if repeated else 10))
        if repeated and value < 0 <= low and not self.temperature:
            return bool(low - value > 5 * np.median(np.diff(ordinary)))
        return bool(apart > (2 if abs(value) < 99 else 0.1 if repeated and value < 0 else 1))

    def zeros(self, sample: Floats) -> list[float]:
        """The numbers that a model may have put where it has no value, and that no cell would keep by nature.

        Sea water at its freezing point does stay at one value, but that is none of these.
        """
        values = sample[np.isfinite(sample)]
        if self.can_vanish or not len(values) or np.ptp(values) <= self.resolution:
            return []
        if self.temperature:
            return [zero for zero in (0.0, 273.15, 273.16, 273.0) if not zero or values.max() > 100]
        others = values[~self.near(values, 0.0)]
        if not len(others):
            return []
        fades_out = others.min() > -0.05 * others.max() and np.quantile(others, 0.02) < 0.05 * np.median(others)
        return [] if fades_out else [0.0]


def constant_cells(records: Iterable[Floats], zeros: list[float], quantity: Quantity) -> dict[float, np.ndarray]:
    """For each of the `zeros`, the cells that never hold another value. Mostly the first two records settle it."""
    hits: dict[float, np.ndarray] = dict.fromkeys(zeros, np.zeros((), dtype=np.int8))
    read = 0
    for read, values in enumerate(records, start=1):
        for zero, count in list(hits.items()):
            near = quantity.near(values, zero)
            hits[zero] = np.where((count < 0) | ~(near | np.isnan(values)), np.int8(-1), count + near)
            if not (hits[zero] > 0).any() and (read > 1 or not (hits[zero] == 0).any()):
                del hits[zero]
        if not hits:
            break
    masks = {zero: count >= min(FEW_RECORDS, read) for zero, count in hits.items()}
    # In a forecast of a month or two, only a good part of the map is no chance.
    return {zero: cells for zero, cells in masks.items() if cells.sum() > (read < FEW_RECORDS) * (3 + cells.size / 20)}


def check_not_accumulated(
    records: Records, step: float | None, read: Callable[[Records], Floats], resolution: float, where: object
) -> None:
    """Raise if precipitation is summed from some earlier time on, so that it falls only where the sum starts anew.

    `read` gives a sample of each record's cells. Ordinary rain soon falls at every phase, and the reading stops.
    """
    records = records[records.firsts][:MOST_RECORDS]
    follows = records.follows()
    phases = dict(_phases(records, step))
    rises, falls = np.zeros((2, len(follows)))
    start, size, sums = 0, 4, dict.fromkeys(phases, follows)
    while start < len(follows) - 1 and sums:
        values = read(records[start : start + size + 1])
        values = values.reshape(len(values), -1)
        noise = 1.01 * resolution + NOISE * np.fmax.reduce(np.abs(values[:-1]), axis=1, keepdims=True)
        changes, later = np.diff(values, axis=0), slice(start + 1, start + len(values))
        rises[later], falls[later] = ((sign * changes > noise).sum(axis=1) * follows[later] for sign in (1, -1))
        sums = {name: _within_sums(phases[name], falls) for name in sums}
        sums = {name: within for name, within in sums.items() if falls[within].sum() <= rises[within].sum() / 200}
        start, size = start + size, min(2 * size, 16)
    for name, within in sums.items():
        if np.count_nonzero(rises[within]) >= 10 and rises[within].sum() >= 20:
            resets = np.unique(records.place[~within] * (step or 0) * 24 % 24) if step and step < 1 else np.empty(0)
            cure = _cure(name, resets, step)
            raise UserError(where, f"precipitation only grows{name}, so it is a running total", cure)


def _phases(records: Records, step: float | None) -> Iterator[tuple[str, Indices]]:
    """For each period after which a sum may start anew, the longest first, where in it each record lies."""
    place = records.place
    yield "", np.full(len(place), -1)
    yield " within each year", records.months.astype(np.intp) % 12 * (place.max() + 1) + place
    if step is not None:
        yield " within each month", place
        for hours in (24, 12, 6, 3):
            if (count := round(hours / 24 / step, 2)) > 1 and count.is_integer():
                yield f" within each {hours} hours", place % int(count)


def _within_sums(phase: Indices, falls: Floats) -> np.ndarray:
    """Which records are not at the phase with the most falls, where a sum would start anew."""
    return phase != (0 if phase[0] < 0 else np.bincount(phase, falls).argmax())


def _cure(name: str, resets: Floats, step: float | None) -> str:
    """The cure for a running total. `resets` are the hours of the first records of a sum."""
    if name.endswith("hours") and step:
        ends = ",".join(f"{hour:g}" for hour in np.unique(np.round(resets - 24 * step) % 24))
        return (
            f"Keep the last record of each sum: cdo shifttime,-1hour -selhour,{ends} IN.nc OUT.nc. "
            f'Then state their time under `units:`, as in "m/{name.split()[-2]}hr".'
        )
    if name.endswith("month"):
        return "Keep the last record of each month, and state `units: mm/month` or the like."
    anew = ", and the record itself where the sum starts anew" if name else ": cdo deltat IN.nc OUT.nc"
    return f"Give the amount in each step{anew}"
