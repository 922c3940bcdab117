"""Regions from files: outlines in GeoJSON or a shapefile, a mask in NetCDF, or the IPCC's reference regions."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from truespread.core.errors import UserError
from truespread.inputs.regions.atlas import Atlas

OUTLINES = (".geojson", ".json", ".shp", ".zip")


def open_atlas(area: Mapping[str, Any]) -> Atlas:
    """The regions that an area of a study is chosen from: those of its `file`, or else those of AR6."""
    from truespread.inputs.regions.masks import read_mask
    from truespread.inputs.regions.outlines import ar6_regions, read_outlines

    if "file" not in area:
        return ar6_regions()
    path = Path(area["file"])
    if not path.is_file():
        raise UserError(
            path, "there is no such file for an area", "Correct the path; it is relative to the study file."
        )
    if path.suffix.lower() not in OUTLINES:
        return read_mask(path, area.get("variable"))
    if keys := [key for key in ("variable", "value") if key in area]:
        raise UserError(path, f"it holds outlines, and `{keys[0]}` is for a mask", "Choose among them with `feature`.")
    return read_outlines(path)


def chosen_in(area: Mapping[str, Any]) -> list[str]:
    """The regions that an area asks for by name or number. With none, it takes all."""
    given = (area[key] for key in ("ar6", "feature", "value") if key in area)
    return [str(name) for names in given for name in (names if isinstance(names, list) else [names])]
