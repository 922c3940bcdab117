"""The cells or sites of the areas that a study asks means of."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from truespread.core.arrays import Mask
from truespread.core.errors import UserError, UserErrors, abridged, suggestion
from truespread.core.space import Grid, Mesh, Sites, Space, Zones
from truespread.inputs.regions import chosen_in, open_atlas
from truespread.inputs.regions.atlas import Atlas
from truespread.prepare.areas import cells_in, cells_on, is_collection
from truespread.stages.source_files import Origin

NAMES_SHOWN = 10


def area_cells(origin: Origin, space: Space, areas: Any) -> dict[str, Mask]:
    """The cells or sites of each area of the study's `aggregate.area`. Raises for all areas that do not fit."""
    if is_collection(areas):
        return _collected(origin, space, {} if areas == "ar6" else areas)
    cells, errors = {}, []
    for name, area in ({"area mean": {}} if areas == "mean" else areas).items():
        try:
            cells[name] = (_listed if isinstance(area, list) else _described)(origin, space, name, area)
        except UserError as error:
            errors.append(error)
    if errors:
        raise UserErrors(errors)
    return cells


def _listed(origin: Origin, space: Space, name: str, sites: Any) -> Mask:
    labels, errors = space.labels if isinstance(space, Sites) else (), []
    for site in (site for site in sites if site not in labels):
        cure = suggestion(site, labels) if labels else "On a grid, give a box: {lat: [40, 50], lon: [0, 20]}."
        errors.append(UserError(origin.where, f"it has no site {site!r} for the area {name!r}", cure))
    if errors or not sites:
        raise UserErrors(errors or [_empty(origin, space, name)])
    return cells_in(sites, space)


def _described(origin: Origin, space: Space, name: str, area: Any) -> Mask:
    """The cells that meet all that is said of an area: its box, its regions and its surface."""
    if set(area) - {"lat"}:
        _require_positions(origin, space, f"the area {name!r}")
    cells = _limits(space, area)
    if "file" in area or "ar6" in area:
        atlas, chosen = open_atlas(area), chosen_in(area)
        held = atlas.holding(chosen, *space.positions) if chosen else [atlas.covering(*space.positions)]
        cells &= np.any(list(held), axis=0)
    if not cells.any():
        raise _empty(origin, space, name, area.get("surface"))
    return cells


def _collected(origin: Origin, space: Space, entry: Mapping[str, Any]) -> dict[str, Mask]:
    """An area for each region that the space reaches, or for each that is asked for."""
    _require_positions(origin, space, "a region")
    atlas, chosen, limits = open_atlas(entry), chosen_in(entry), _limits(space, entry)
    names = chosen or atlas.names
    cells, small = {}, []
    for name, inside in zip(names, atlas.holding(names, *space.positions), strict=True):
        if (inside & limits).any():
            cells[atlas.label(name)] = inside & limits
        elif chosen:
            raise _empty(origin, space, name, entry.get("surface"))
        elif entry and not inside.any() and _reaches(space, atlas, name):
            small.append(name)
    if small:
        listed = abridged(small, NAMES_SHOWN)
        cause = f"some regions of {entry['file']} are too small to hold the centre of one of its {space}: {listed}"
        raise UserError(origin.where, cause, "List the others under `feature` or `value`, or set a finer `grid`.")
    if not cells:
        raise UserError(origin.where, f"none of its {space} lies in any region", "Check the regions' coordinates.")
    return cells


def _limits(space: Space, area: Mapping[str, Any]) -> Mask:
    """The cells within an area's box and on its surface. A repeated cell of a mesh is in none."""
    cells = cells_in({key: area[key] for key in ("lat", "lon") if key in area}, space) & (space.area > 0)
    return cells & cells_on(area["surface"], space) if "surface" in area else cells


def _reaches(space: Space, atlas: Atlas, name: str) -> bool:
    lat, lon = np.array(atlas.point_in(name))[:, None]
    return isinstance(space, Grid | Mesh) and bool(space.cells_at(lon, lat)[0] >= 0)


def _require_positions(origin: Origin, space: Space, what: str) -> None:
    if isinstance(space, Zones):
        cause = f"its {space} have no longitudes, which {what} needs"
        raise UserError(origin.where, cause, "Give latitudes alone: {lat: [30, 60]}.")
    if space.lat is None:
        raise UserError(
            origin.where, f"{what} holds no cell or site", "Its sites have no positions: list them by name."
        )


def _empty(origin: Origin, space: Space, name: str, surface: str | None = None) -> UserError:
    cure = f"Choose an area that takes in the centre of one of its {space}."
    cure += " For a small one, set a finer `grid`." * isinstance(space, Grid | Mesh)
    cure = "Its sites have no positions: list them by name." if space.lat is None else cure
    return UserError(origin.where, f"the area {name!r} holds no cell or site{f' of {surface}' * bool(surface)}", cure)
