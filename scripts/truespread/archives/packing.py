"""The one file that a gzip, bzip2 or zip holds, known by its bytes and never by its name."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from truespread.archives.retry import Failure

MAX_EXPANSION = 200  # fields shrink by a factor of 10 or so, and more where the sea is masked
MAX_BYTES = 20_000_000_000
HARMLESS_BYTES = 4_000_000  # however well they pack
MAX_LAYERS = 3

_SIGNATURES = {"zip": rb"PK\x03\x04", "gzip": rb"\x1f\x8b", "bzip2": rb"BZh[1-9]"}
_NETCDF = r"\.nc4?(\.gz|\.bz2)?$"
_ABOUT_THE_DATA = r"(^|/)(read_?me|licen[cs]e|copying|citation|metadata)[^/]*$"


class Oversized(Failure):
    """It unpacks to more than is allowed."""


def unpacked(download: Path, limit: int | None = None) -> Path:
    """`download` itself, or a new file beside it of at most `limit` bytes."""
    if limit is None:
        limit = min(max(MAX_EXPANSION * download.stat().st_size, HARMLESS_BYTES), MAX_BYTES)
    path = download
    for layer in range(MAX_LAYERS):
        if not (kind := _packing(path)):
            break
        target = download.with_suffix(f".unpacked{layer}")
        try:
            _unpack(path, kind, target, limit)
        except BaseException:
            target.unlink(missing_ok=True)
            raise
        finally:
            if path != download:
                path.unlink()
        path = target
    return path


def _packing(path: Path) -> str | None:
    with path.open("rb") as stream:
        head = stream.read(4)
    return next((kind for kind, signature in _SIGNATURES.items() if re.match(signature, head)), None)


def _unpack(path: Path, kind: str, target: Path, limit: int) -> None:
    """The bytes are counted as they come: the size that a header states may be false."""
    try:
        with _opened(path, kind) as packed, target.open("wb") as stream:
            while chunk := packed.read(1 << 20):
                if stream.tell() + len(chunk) > limit:
                    raise Oversized(f"it sent a {kind} that expands to more than the limit of {limit:,} bytes")
                stream.write(chunk)
    except (OSError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError) as error:
        if isinstance(error, OSError) and error.errno:  # the disk's; gzip and bz2 raise theirs without a number
            raise
        raise Failure(f"it sent a {kind} that cannot be read ({error})") from None


@contextmanager
def _opened(path: Path, kind: str) -> Iterator[IO[bytes] | gzip.GzipFile]:
    if kind == "zip":
        with zipfile.ZipFile(path) as archive, archive.open(_member(archive)) as stream:
            yield stream
    else:
        with gzip.open(path) if kind == "gzip" else bz2.open(path) as single:
            yield single


def _member(archive: zipfile.ZipFile) -> str:
    """The names inside the zip select a member, and are never used as paths. macOS adds hidden files."""
    names = [name for name in archive.namelist() if not re.search(r"/$|(^|/)\.[^/]*$", name)]
    netcdf = [name for name in names if re.search(_NETCDF, name, re.IGNORECASE)]
    others = [name for name in names if not re.search(_ABOUT_THE_DATA, name, re.IGNORECASE)]
    chosen = netcdf or [name for name in others if name.lower().endswith((".csv", ".tsv"))] or others
    if len(chosen) != 1:
        what = f"{len(chosen)} {'NetCDF' if netcdf else 'data'} files"
        raise Failure(f"it sent a zip with {what} where one variable needs one ({', '.join(names[:10])})")
    return chosen[0]
