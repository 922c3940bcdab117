"""The cells or sites of the areas that a study asks means of."""

from typing import Any

from truespread.core.arrays import Mask
from truespread.core.errors import UserError, UserErrors, suggestion
from truespread.core.space import Sites, Space
from truespread.prepare.areas import cells_in
from truespread.stages.source_files import Origin


def area_cells(origin: Origin, space: Space, areas: Any) -> dict[str, Mask]:
    """The cells or sites of each area of the study's `aggregate.area`. Raises for all areas that do not fit."""
    cells, errors = {}, []
    labels = space.labels if isinstance(space, Sites) else ()
    for name, area in ({"area mean": {}} if areas == "mean" else areas).items():
        cells[name] = cells_in(area, space)
        unknown = [site for site in area if site not in labels] if isinstance(area, list) else []
        for site in unknown:
            cure = suggestion(site, labels) if labels else "On a grid, give a box: {lat: [40, 50], lon: [0, 20]}."
            errors.append(UserError(origin.where, f"it has no site {site!r} for the area {name!r}", cure))
        if not unknown and not cells[name].any():
            cure = f"Choose an area that takes in the centre of one of its {space}."
            cure = "Its sites have no positions: list them by name." if space.lat is None else cure
            errors.append(UserError(origin.where, f"the area {name!r} holds no cell or site", cure))
    if errors:
        raise UserErrors(errors)
    return cells
