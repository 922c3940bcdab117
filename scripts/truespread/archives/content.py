"""Whether bytes are data, judged by how they begin."""

import codecs
import re
from pathlib import Path

from truespread.archives.packing import MAX_EXPANSION, unpacked
from truespread.archives.retry import Failure

__all__ = ["HEAD", "MAX_EXPANSION", "data_in", "head_of", "is_netcdf", "netcdf_in", "refuse_page"]

HEAD = 4096

_TEXT_HEAD = 1 << 20  # a table may follow pages of notes
_HDF5 = b"\x89HDF\r\n\x1a\n"
_NUMBER = r"[-+−]?\.?\d[\d.eE+-]*"


def head_of(path: Path, size: int = HEAD) -> bytes:
    with path.open("rb") as stream:
        return stream.read(size)


def is_netcdf(head: bytes) -> bool:
    """HDF5 allows a block of the user's before its signature."""
    classic = head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05"))
    return classic or any(head.startswith(_HDF5, at) for at in (0, 512, 1024, 2048))


def refuse_page(head: bytes) -> None:
    if re.match(rb"(\xef\xbb\xbf)?\s*<", head):
        raise Failure("it sent a web page in place of the file, perhaps to ask for a login")


def netcdf_in(download: Path) -> Path:
    """`download` itself, or the NetCDF file that is packed in it."""
    return data_in(download)


def data_in(download: Path, *, tables: bool = False, limit: int | None = None) -> Path:
    """The same, but with `tables` it may be a text table too. `limit` is on the unpacked bytes."""
    path = unpacked(download, limit)
    head = head_of(path, _TEXT_HEAD if tables else HEAD)
    if is_netcdf(head) or (tables and _is_table(head)):
        return path
    if path != download:
        path.unlink()
    refuse_page(head)
    wanted = "neither NetCDF nor a table" if tables else "not NetCDF"
    raise Failure("it sent GRIB, not NetCDF" if head.startswith(b"GRIB") else f"it is {wanted}: {head[:40]!r}")


def _is_table(head: bytes) -> bool:
    """Text with a date and a number in a row under its first. A server's apology must not settle in the cache."""
    wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = head.decode("utf-16" if wide else "utf-8-sig", errors="replace").strip()
    if re.search(r"[\x00-\x08]", text) or re.match(r"<|\{|\[\s*[\[{]|%PDF", text):
        return False
    rows = (re.split(r"[\s,;|\"']+", line) for line in text.splitlines()[1:])
    numeric = ([cell for cell in row if re.search(r"\d", cell)] for row in rows)
    return any(len(cells) > 1 and any(re.fullmatch(_NUMBER, cell) for cell in cells) for cells in numeric)
