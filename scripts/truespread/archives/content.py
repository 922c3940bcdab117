"""Whether bytes are data, judged by how they begin."""

import re
import shutil
import zipfile
import zlib
from pathlib import Path

from truespread.archives.retry import Failure

HEAD = 4096
MAX_EXPANSION = 200  # NetCDF fields shrink by less than a factor of 10 in a zip

_ZIP = b"PK\x03\x04"
_HDF5 = b"\x89HDF\r\n\x1a\n"


def head_of(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(HEAD)


def is_netcdf(head: bytes) -> bool:
    """HDF5 allows a block of the user's before its signature."""
    classic = head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05"))
    return classic or any(head.startswith(_HDF5, at) for at in (0, 512, 1024, 2048))


def refuse_page(head: bytes) -> None:
    if re.match(rb"(\xef\xbb\xbf)?\s*<", head):
        raise Failure("it sent a web page in place of the file, perhaps to ask for a login")


def netcdf_in(download: Path) -> Path:
    """`download` itself, or the NetCDF file that it holds if it is a zip."""
    path = _unpacked(download) if head_of(download).startswith(_ZIP) else download
    if not is_netcdf(head := head_of(path)):
        raise Failure("it sent GRIB, not NetCDF" if head.startswith(b"GRIB") else f"it is not NetCDF: {head[:40]!r}")
    return path


def _unpacked(download: Path) -> Path:
    """The names inside the zip select a member, and are never used as paths."""
    target = download.with_suffix(".unpacked")
    try:
        with zipfile.ZipFile(download) as archive:
            members = [member for member in archive.infolist() if member.filename.endswith((".nc", ".nc4"))]
            if len(members) != 1:
                names = ", ".join(archive.namelist()[:10])
                raise Failure(f"it sent a zip with {len(members)} NetCDF files where one variable needs one ({names})")
            if members[0].file_size > MAX_EXPANSION * download.stat().st_size:
                raise Failure(f"it sent a zip that expands more than {MAX_EXPANSION} times")
            with archive.open(members[0]) as packed, target.open("wb") as stream:
                shutil.copyfileobj(packed, stream)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise Failure(f"it sent a zip that cannot be read ({error})") from None
    return target
