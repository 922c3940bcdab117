"""Download a source, and list its files."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from truespread.archives.fetch import fetch
from truespread.archives.settings import Archives
from truespread.archives.sources import Request
from truespread.files import PathLike, write_json
from truespread.origin import Origin
from truespread.periods import Period


def write_listing(
    origin: Origin, entry: dict[str, Any], span: Period, config: Mapping[str, Any], output: PathLike
) -> None:
    """The headers are checked at once, so that a gap shows before any other download has to finish."""
    role: Any = "reference" if origin.role == "reference" else "model"
    request = Request(origin.owner, origin.name, role, entry, origin.variable, span)
    files = fetch(request, Archives.from_config(config), origin.pinned)
    replace(origin, files=files).open()
    write_json(output, files)
