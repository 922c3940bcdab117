"""The files of a `url:` source."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from urllib.parse import unquote

from truespread.archives.settings import Archives
from truespread.archives.sources import Request
from truespread.archives.wanted import Copy, Pin, Wanted, fingerprint, unpinned


def wanted(request: Request, archives: Archives, pins: Sequence[Pin] | None) -> list[Wanted]:
    files = [_file(piece, archives) for piece in _listed(request.entry["url"][request.variable])]
    if pins is None:
        return files
    if [pin.name for pin in pins] != [file.name for file in files]:
        raise unpinned(request, f"each of {', '.join(file.name for file in files)}, in this order")
    return [replace(file, pinned=pin.sha256) for file, pin in zip(files, pins, strict=True)]


def _file(piece: str | dict[str, Any], archives: Archives) -> Wanted:
    """Cached under its first address as the study has it, whichever server delivers it."""
    addresses = _listed(piece if isinstance(piece, str) else piece["address"])
    digest = None if isinstance(piece, str) else piece.get("sha256", "").lower() or None
    copies = [Copy(archives.repointed(address), digest=digest) for address in addresses]
    return Wanted(
        archives.downloads / "url" / fingerprint([addresses[0], digest]) / _name(addresses[0]), lambda: copies
    )


def _name(address: str) -> str:
    """The last part of the path, made plain. What a server would call the file is never asked."""
    last = unquote(re.split(r"[?#]", address)[0].rpartition("/")[2])
    stem = re.sub(r"\.(nc4?|zip)$", "", re.sub(r"[^A-Za-z0-9_.+-]", "_", last))[-150:].lstrip(".+-")
    return f"{stem or 'data'}.nc"


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
