"""A study's `aggregate.area`, as the plan needs it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from truespread.core.errors import UserError
from truespread.inputs.regions import chosen_in, open_atlas
from truespread.inputs.regions.features import parts_of
from truespread.prepare.areas import is_collection
from truespread.study.sources import matching, stamp

AR6_REGIONS = 58


def with_paths(areas: Any, folder: Path) -> Any:
    """The areas with absolute paths, and beside each a `stamp` that changes with the file. `folder` is the study's."""
    if not isinstance(areas, Mapping):
        return areas
    if is_collection(areas):
        return _located(areas, folder)
    return {name: _located(area, folder) if is_collection(area) else area for name, area in areas.items()}


def count_of(areas: Any) -> int:
    """The number of areas, from what `with_paths` gives. Of a file or of AR6, the reference may reach fewer."""
    if isinstance(areas, str):
        return AR6_REGIONS if areas == "ar6" else 1
    return len(chosen_in(areas) or open_atlas(areas).names) if is_collection(areas) else len(areas)


def _located(area: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    pattern, paths = matching(area["file"], folder.absolute())
    if len(paths) != 1:
        cause = f"{len(paths)} files match, and an area takes one" if paths else "there is no such file for an area"
        raise UserError(pattern, cause, "Correct the path; it is relative to the study file.")
    return {**area, "file": paths[0], "stamp": ", ".join(stamp(str(part)) for part in parts_of(Path(paths[0])))}
