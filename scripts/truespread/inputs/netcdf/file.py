"""An open file, refused if it is not whole NetCDF, and what every step of reading its header needs."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO

import netCDF4
import numpy as np

from truespread.core.arrays import Floats
from truespread.core.errors import UserError
from truespread.core.limits import MAX_LETTERS
from truespread.inputs.field import Repair
from truespread.inputs.netcdf.formats import AGAIN, PACKINGS, adapted, unpacked

Array = Any  # a netCDF4.Variable
IMPOSTORS = {
    (b"<", b"{"): ("a web page or a server's message", "The download failed, perhaps at a login. " + AGAIN),
    (b"GRIB",): ("GRIB in a packing", "Unpack it."),
    tuple(PACKINGS): ("compressed twice", "Unpack it."),
    (b"PK\x03\x04",): ("a zip archive", "Unpack it."),
    (b"\x0e\x03\x13\x01",): ("HDF4", "Convert it to NetCDF."),
    (b"version https://git-lfs",): ("a Git LFS pointer", "Fetch the data: git lfs pull"),
}
_CLASSIC_ITEM_BYTES = (0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8)  # by nc_type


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
        """The variables or the dimensions of the group and of those around it."""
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
    """The dimensions, less the one that runs along the letters of a character array."""
    return array.dimensions[:-1] if array.dtype == "S1" else array.dimensions


def coordinate_values(array: Array, index: Any = ...) -> Floats:
    """The values of a coordinate, unpacked, with NaN for what is missing."""
    stored = np.asarray(array[index])
    values = np.array(stored, dtype=np.float64)
    default = netCDF4.default_fillvals[stored.dtype.str[1:]]
    values[np.isin(values, [*numbers(array, "_FillValue"), default]) | (np.abs(values) > 1e19)] = np.nan
    return values * numbers(array, "scale_factor").prod() + numbers(array, "add_offset").sum()


def _decoded(letters: bytes) -> str:
    try:
        return letters.decode()
    except UnicodeDecodeError:
        return letters.decode("latin-1")


@contextmanager
def opened(path: Path) -> Iterator[netCDF4.Dataset]:
    """The file, read-only and giving values as they are stored. The library's errors become a `UserError`."""
    group: Any = adapted(path)
    if group is None:
        _check_whole(path, plain := unpacked(path))
    try:
        if group is not None:
            yield group
            return
        with netCDF4.Dataset(plain.absolute()) as dataset:
            dataset.set_auto_maskandscale(False)
            dataset.set_auto_chartostring(False)
            yield dataset
    except (OSError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise UserError(path, f"the file is damaged, cut short or not NetCDF ({reason})", AGAIN) from error


def _check_whole(path: Path, plain: Path) -> None:
    try:
        with plain.open("rb") as stream:
            start, size = stream.read(64), plain.stat().st_size
            needed = _classic_size(stream, start[3], size) if start[:4] in (b"CDF\1", b"CDF\2", b"CDF\5") else 0
    except OSError as error:
        raise UserError(path, f"cannot be opened ({error.strerror})", "Check the path and its permissions.") from error
    except (EOFError, IndexError) as error:
        raise UserError(path, "the file is damaged or cut short within its header", AGAIN) from error
    if not size:
        raise UserError(path, "the file is empty", AGAIN)
    if size < needed:
        raise UserError(path, f"the file is cut short: it has {size:,} of {needed:,} bytes", AGAIN)
    for marks, (kind, cure) in IMPOSTORS.items():
        if start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(marks):
            raise UserError(path, f"the file is {kind}, not NetCDF", cure)


def _classic_size(stream: BinaryIO, version: int, file_size: int) -> int:
    """Where the data of a NetCDF3 file ends, by its header. The library reads a missing tail as zeros.

    The layout is that of "File Format Specifications" in the NetCDF User's Guide.
    """
    width = 8 if version == 5 else 4

    def number(size: int = width) -> int:
        if len(raw := stream.read(size)) < size:
            raise EOFError
        return int.from_bytes(raw, "big")

    def count(item_bytes: int = 4) -> int:
        if (items := number()) * item_bytes > file_size:
            raise EOFError
        return items

    def skip(item_bytes: int = 1) -> None:
        stream.seek(_padded(count(item_bytes) * item_bytes), 1)

    def named_entries() -> Iterator[None]:
        number(4)
        for _ in range(count()):
            skip()
            yield

    def skip_attributes() -> None:
        for _ in named_entries():
            skip(_CLASSIC_ITEM_BYTES[number(4)])

    stream.seek(4)
    records = number()
    lengths = [number() for _ in named_entries()]
    skip_attributes()
    ends, first_record_ends, record_sizes = [0], [], []
    for _ in named_entries():
        shape = [lengths[number()] for _ in range(count())]
        skip_attributes()
        size = _CLASSIC_ITEM_BYTES[number(4)] * math.prod(length for length in shape if length)
        number()
        begin = number(4 if version == 1 else 8)
        if 0 in shape:
            first_record_ends.append(begin + size)
            record_sizes.append(size)
        else:
            ends.append(begin + size)
    if record_sizes and 0 < records < 256**width - 1:  # the largest number means "unknown"
        stride = sum(map(_padded, record_sizes)) if len(record_sizes) > 1 else record_sizes[0]
        ends.append(max(first_record_ends) + (records - 1) * stride)
    return max(ends)


def _padded(size: int) -> int:
    return -(-size // 4) * 4
