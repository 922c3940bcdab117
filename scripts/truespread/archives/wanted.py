"""A file that a request needs, in the same terms whichever archive has it."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from truespread.archives.sources import Request
from truespread.core.errors import UserError

PLAIN_NAME = r"[A-Za-z0-9_][A-Za-z0-9_.+-]{0,199}"  # can neither leave a folder nor hide in it


@dataclass(frozen=True)
class Copy:
    """One place to download a file from, and what is promised about the bytes there."""

    address: str
    size: int | None = None
    algorithm: str = "sha256"
    digest: str | None = None


@dataclass(frozen=True)
class Pin:
    """A file as an earlier manifest recorded it."""

    name: str
    address: str
    version: str
    sha256: str

    @classmethod
    def of(cls, record: Any, request: Request) -> Self:
        fields = record if isinstance(record, Mapping) else {}
        name, address, version, sha256 = (
            str(fields.get(key) or "") for key in ("name", "address", "version", "sha256")
        )
        if not re.fullmatch(PLAIN_NAME, name) or not re.fullmatch(r"[0-9a-f]{64}", sha256):
            cause = f"the manifest's record {repr(record)[:200]} lacks a plain file name or a SHA-256"
            raise UserError(request, cause, "Give a manifest.json as a run wrote it.")
        return cls(name, address, version, sha256)


@dataclass(frozen=True)
class Wanted:
    path: Path  # in the cache
    copies: Callable[[], Sequence[Copy]]  # may ask the archive, so it is called only for a file that is not held
    version: str = ""  # where the archive has none, the date of the file on the server stands in
    origin: str = ""  # recorded as the address, where those of the copies expire
    mirrored: Path | None = None
    pinned: str | None = None  # the SHA-256 that it must have
    names: tuple[str, ...] = ()  # that it may get, where only its content tells whether it is NetCDF or a table
    further: Callable[[bool], Sequence[Copy]] = lambda last: ()  # looked for when those have failed; see first_success
    settled: Callable[[], None] = lambda: None  # called once the copies are of no more use

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def forms(self) -> list[Self]:
        """The file under each name that it may have."""
        return [replace(self, path=self.path.with_name(name)) for name in self.names] or [self]


def unpinned(request: Request, lacking: str) -> UserError:
    cure = "Give the manifest of a run with the same sources and periods, or run without `manifest`."
    return UserError(request, f"the manifest has no file for {lacking}", cure)


def fingerprint(content: Any) -> str:
    """A folder's name for anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]
