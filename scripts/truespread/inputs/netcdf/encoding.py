"""From the numbers stored in a file to values: packing undone, and everything that means "missing" made NaN."""

from dataclasses import dataclass, replace
from typing import Self

import netCDF4
import numpy as np

from truespread.core.arrays import Floats
from truespread.inputs.netcdf.file import Array, numbers, text

HUGE = 9e18  # 1e20, 1e33 and 9.97e36 stand for "missing", declared or not
CUSTOMARY_FILLS = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0, -999999.0)
_EVERYTHING = (-np.inf, np.inf)


@dataclass(frozen=True)
class Encoding:
    scale: float
    offset: float
    resolution: float  # the step between the values that packed integers can hold
    unsigned: bool
    fills: tuple[float, ...]  # as stored
    valid: tuple[float, float]  # as stored
    signed: bool = False  # although stored as unsigned, as OPeNDAP delivers bytes

    @classmethod
    def of(cls, array: Array) -> Self:
        scale, offset = float(numbers(array, "scale_factor").prod()), float(numbers(array, "add_offset").sum())
        meant = {("i", "true"): "u", ("u", "false"): "i"}.get((array.dtype.kind, text(array, "_Unsigned").lower()))
        fills = np.r_[_as_meant(array, "_FillValue", meant), _as_meant(array, "missing_value", meant)]
        # With the other sign, the library's default fill lies in the middle of the values.
        if "_FillValue" not in array.ncattrs() and array.dtype.kind != "f" and array.dtype.itemsize > 1 and not meant:
            fills = np.r_[fills, netCDF4.default_fillvals[array.dtype.str[1:]]]
        if array.dtype.kind == "f":
            with np.errstate(over="ignore"):
                fills = np.r_[fills, fills.astype(np.float32)]  # the attribute and the data may differ in precision
        low, high = _valid_range(array, scale, offset, meant)
        resolution = abs(scale) if array.dtype.kind != "f" and scale != 1 else 0.0
        declared = tuple(np.unique(fills[~np.isnan(fills)]))
        return cls(scale, offset, resolution, meant == "u", declared, (low, high), meant == "i")

    def without_stale_range(self, stored: np.ndarray) -> Self:
        """The encoding less a valid range that shuts out many different values: tools that convert units leave one."""
        if self.valid == _EVERYTHING:
            return self
        unranged = replace(self, valid=_EVERYTHING)
        every, kept = unranged.decoded(stored)[0], self.decoded(stored)[0]
        lost = every[np.isnan(kept) & ~np.isnan(every)]
        present = np.count_nonzero(~np.isnan(every))
        return unranged if len(lost) > present / 20 and len(np.unique(lost)) > 3 else self

    def decoded(self, stored: np.ndarray) -> tuple[Floats, list[float]]:
        """The values, and the codes for "missing" found among them that the file does not declare."""
        if self.unsigned or self.signed:
            stored = stored.view(f"{stored.dtype.str[0]}{'u' if self.unsigned else 'i'}{stored.dtype.itemsize}")
        values = stored.astype(np.float64, order="C")
        low, high = extremes(stored)
        for fill in self.fills:
            if low <= fill <= high:
                values[values == fill] = np.nan
                low, high = extremes(values)
        if low < self.valid[0] or high > self.valid[1]:
            values[(values < self.valid[0]) | (values > self.valid[1])] = np.nan
        undeclared = []
        if low < -998 or high > HUGE:
            codes = np.abs(values) > (HUGE if stored.dtype.kind == "f" or self.scale == 1 else np.inf)
            if (self.scale, self.offset) == (1, 0):
                codes |= np.isin(values, [*CUSTOMARY_FILLS, *np.array(CUSTOMARY_FILLS, np.float32)])
            undeclared = np.unique(values[codes])[:3].tolist()
            values[codes] = np.nan
        if (self.scale, self.offset) != (1, 0):
            values *= self.scale
            values += self.offset
        return values, undeclared


def extremes(values: np.ndarray) -> tuple[float, float]:
    """The least and the greatest value that is not NaN. Most blocks need no other look."""
    return float(np.fmin.reduce(values, axis=None)), float(np.fmax.reduce(values, axis=None))


def _as_meant(array: Array, attribute: str, kind: str | None) -> Floats:
    """Stored numbers, with the sign that `_Unsigned` gives them. Files write them with either."""
    stated = numbers(array, attribute)
    if kind is None or not len(stated) or not np.isfinite(stated).all():
        return stated
    exact = np.atleast_1d(array.getncattr(attribute))
    span = 256**array.dtype.itemsize
    least = -span // 2 if kind == "i" else 0
    whole = [int(number) for number in (exact if exact.dtype.kind in "iu" else stated)]
    return np.array([(n - least) % span + least if -span // 2 <= n < span else n for n in whole], dtype=np.float64)


def _valid_range(array: Array, scale: float, offset: float, kind: str | None) -> Floats:
    """The valid range in stored units, as CF gives it. Older NCEP files give it unpacked, which shows in its type."""
    valid = np.array(_EVERYTHING)
    for attribute, ends in (("valid_min", [0]), ("valid_max", [1]), ("valid_range", [0, 1])):
        if len(stated := numbers(array, attribute)) == len(ends):
            unpacked = array.dtype.kind != "f" and np.asarray(array.getncattr(attribute)).dtype.kind == "f"
            valid[ends] = np.round((stated - offset) / (scale or 1)) if unpacked else _as_meant(array, attribute, kind)
    if kind and valid[0] > valid[1]:  # the whole range of the stored type, such as 0 to 255
        return np.array(_EVERYTHING)
    return np.sort(valid)
