"""From a request to its files. A new kind of archive is a module with a `wanted` function, and a line here."""

from collections.abc import Sequence
from typing import Any

from truespread.archives import cds, esgf, url
from truespread.archives.settings import Archives
from truespread.archives.sources import Request
from truespread.archives.wanted import Pin, Wanted

ARCHIVES = {"esgf": esgf.wanted, "url": url.wanted, "cds": cds.wanted}


def files_of(request: Request, archives: Archives, pinned: Sequence[Any] | None = None) -> list[Wanted]:
    pins = None if pinned is None else [Pin.of(record, request) for record in pinned]
    return ARCHIVES[request.kind](request, archives, pins)
