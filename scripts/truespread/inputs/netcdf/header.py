"""An open file, with what every step of reading its header needs."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from truespread.core.arrays import Floats
from truespread.core.errors import UserError
from truespread.core.limits import MAX_LETTERS
from truespread.inputs.field import Repair

Array = Any  # a netCDF4.Variable


@dataclass
class Header:
    path: Path
    group: netCDF4.Dataset  # the file itself, or a group in it
    repairs: list[Repair] = field(default_factory=list)

    @cached_property
    def arrays(self) -> dict[str, Array]:
        return self._in_scope("variables")

    @cached_property
    def dimensions(self) -> dict[str, netCDF4.Dimension]:
        return self._in_scope("dimensions")

    def length(self, dim: str) -> int:
        return len(self.dimensions[dim])

    def mend(self, name: str, detail: str = "", *, warning: bool = False) -> None:
        self.repairs.append(Repair(name, str(self.path), detail, warning))

    def error(self, cause: str, cure: str) -> UserError:
        return UserError(self.path, cause, cure)

    def within_limit(self, count: float, limit: int, what: str) -> None:
        if count > limit:
            raise self.error(f"it has {count:,.0f} {what}, and the limit is {limit:,}", "Cut out the part you need.")

    def bounds_of(self, coordinate: Array) -> Array | None:
        """The variable with the two edges of each cell, named by `bounds` or else by custom."""
        names = [text(coordinate, "bounds"), f"{coordinate.name}_bnds", f"{coordinate.name}_bounds"]
        return next((self.arrays[name] for name in names if name in self.arrays), None)

    def strings(self, array: Array) -> list[str]:
        """Each entry as text, whether stored as strings, characters or numbers."""
        self.within_limit(math.prod(array.shape), MAX_LETTERS, f"letters in {array.name}")
        values = np.asarray(array[...])
        if values.dtype == "S1":
            rows = values.reshape(-1, values.shape[-1]) if values.ndim else [values]
            return [_decoded(row.tobytes().split(b"\0")[0]).strip() for row in rows]
        if values.dtype.kind == "f":
            return [np.format_float_positional(value, trim="-") for value in values.ravel()]
        return [str(value).strip() for value in values.ravel()]

    def _in_scope(self, kind: str) -> dict[str, Any]:
        """A group sees what the groups around it hold."""
        found: dict[str, Any] = {}
        group: Any = self.group
        while group is not None:
            found, group = dict(getattr(group, kind)) | found, group.parent
        return found


def text(holder: Array, attribute: str) -> str:
    """An attribute of a variable or a file, or "" if there is none."""
    return str(holder.getncattr(attribute)).strip(" \t\n\0") if attribute in holder.ncattrs() else ""


def numbers(array: Array, attribute: str) -> Floats:
    """A numeric attribute, even if it was written as text; empty if there is none."""
    try:
        return np.atleast_1d(array.getncattr(attribute)).astype(np.float64)
    except (AttributeError, ValueError):
        return np.empty(0)


def is_numeric(array: Array) -> bool:
    return isinstance(array.datatype, np.dtype) and array.dtype.kind in "iuf"


def dims_of(array: Array) -> tuple[str, ...]:
    """Without the dimension that runs along the letters of a character array."""
    return array.dimensions[:-1] if array.dtype == "S1" else array.dimensions


def coordinate_values(array: Array, index: Any = ...) -> Floats:
    """Unpacked, with NaN for what is missing."""
    stored = np.asarray(array[index])
    values = stored.astype(np.float64)
    default = netCDF4.default_fillvals[stored.dtype.str[1:]]
    values[np.isin(values, [*numbers(array, "_FillValue"), default]) | (np.abs(values) > 1e19)] = np.nan
    return values * numbers(array, "scale_factor").prod() + numbers(array, "add_offset").sum()


def _decoded(letters: bytes) -> str:
    try:
        return letters.decode()
    except UnicodeDecodeError:
        return letters.decode("latin-1")
