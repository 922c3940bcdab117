"""Download a source, and list its files."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from truespread.archives.fetch import fetch
from truespread.archives.settings import Archives, Health
from truespread.archives.sources import Request
from truespread.core.files import PathLike, write_json
from truespread.core.periods import Period
from truespread.stages.source_files import Origin


def write_listing(
    origin: Origin,
    entry: dict[str, Any],
    span: Period,
    config: Mapping[str, Any],
    output: PathLike,
    notes: Path | None = None,
) -> None:
    """The headers are checked at once, so that a gap shows before any other download has to finish.

    `notes` is the folder in which the jobs of a run tell each other of servers that do not answer.
    """
    role: Any = "reference" if origin.role == "reference" else "model"
    request = Request(origin.owner, origin.name, role, entry, origin.variable, span)
    files = fetch(request, replace(Archives.from_config(config), health=Health(notes)), origin.pinned)
    replace(origin, files=files).open()
    write_json(output, files)
