"""Read a reference or a model, and put it on the grid, sites or areas that the reference is analysed on."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from truespread.core.arrays import Floats, Times
from truespread.core.console import progress
from truespread.core.errors import UserError, UserErrors, suggestion
from truespread.core.files import PathLike
from truespread.core.periods import Period, mid_month
from truespread.core.space import Sites, Space, regular_grid
from truespread.core.variables import described
from truespread.inputs.field import Field
from truespread.inputs.regridded import read_regridded
from truespread.prepare.aggregation import AreaMeans, Mask, cells_in
from truespread.prepare.regrid import SpaceMismatch, regridder
from truespread.stages.source_files import Origin
from truespread.store.provenance import Provenance
from truespread.store.reader import Reader
from truespread.store.writer import writing


def write_reference(
    origin: Origin, span: Period, method: str, spacing: float | None, areas: Any, output: PathLike
) -> None:
    """`spacing` names a regular grid in place of the files' own; `areas` is the study's `aggregate.area`."""
    field = origin.open()
    origin.start_checksums()
    space = regular_grid(spacing) if spacing else field.space
    means, warnings = _area_means(origin, field, space, method, areas) if areas else (None, [])
    settings = {"variable": origin.variable, "reference": origin.name, "units": field.units, "span": span.ends}
    provenance = Provenance(settings | {"regrid": method, "areas": means and means.plain()}).with_warnings(warnings)
    with writing(output, origin.name, means.space if means else space, provenance, by_time=True) as out:
        out.coordinate("time", mid_month(span.months))
        for months, values in _on_target(origin, field, span.months, space, method, means):
            out.put(
                "observed", ("time", *out.space.dims), values, described(origin.variable, field.units), {"time": months}
            )
        out.provenance = Provenance.joined([provenance, origin.provenance(field.describe(), field.repairs)])


def write_members(origin: Origin, reference: PathLike, output: PathLike, months: Times | None = None) -> None:
    """`reference` is any file that was made from the reference. By default the months are its own."""
    with Reader(reference) as target:
        space, settings = target.space, target.settings
    means = AreaMeans.of(settings["areas"]) if settings["areas"] else None
    native = means.source if means else space
    months = Period.of(settings["span"]).months if months is None else months
    field = origin.open(settings["units"])
    origin.start_checksums()
    members, attributes = origin.chosen(field.members), described(origin.variable, settings["units"])
    with writing(output, origin.name, space, Provenance(), by_time=True) as out:
        out.coordinate("model", np.array(members))
        out.coordinate("time", mid_month(months))
        for index, name in enumerate(progress(members, output)):
            member = name if field.members else None
            for batch, values in _on_target(origin, field, months, native, settings["regrid"], means, member):
                place = {"model": slice(index, index + 1), "time": batch}
                out.put("forecast", ("model", "time", *space.dims), values[None], attributes, place)
        out.provenance = origin.provenance(field.describe(), field.repairs)


def require_same_units(origin: Origin, found: str, wanted: str) -> None:
    """For a field that was opened without the units of its reference."""
    if found != wanted:
        cause = f"{origin.variable} is in {found!r}, but the reference's is in {wanted!r}"
        raise UserError(origin.where, cause, "Convert the files or, if only the spelling differs, set `units`.")


def require_fit(origin: Origin, source: Space, target: Space, method: str) -> None:
    try:
        regridder(source, target, method)
    except SpaceMismatch as error:
        raise UserError(origin.where, error.cause, error.cure) from None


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


def _on_target(
    origin: Origin,
    field: Field,
    months: Times,
    space: Space,
    method: str,
    means: AreaMeans | None,
    member: str | None = None,
) -> Iterator[tuple[slice, Floats]]:
    require_fit(origin, field.space, space, method)
    for batch, values in read_regridded(field, months, space, method, member):
        yield batch, means(values) if means else values


def _area_means(origin: Origin, field: Field, space: Space, method: str, areas: Any) -> tuple[AreaMeans, list[str]]:
    """An area is made of the cells at which the reference has no gaps, so that its mean is always of the same cells."""
    chosen = area_cells(origin, space, areas)
    months = np.unique(np.concatenate([Period.of(ends).months for ends in origin.required]))
    complete, seen = np.ones(space.shape, dtype=bool), np.zeros(space.shape, dtype=bool)
    for _, values in _on_target(origin, field, months, space, method, None):
        present = np.isfinite(values)
        complete &= present[present.reshape(len(present), -1).any(axis=1)].all(axis=0)
        seen |= present.any(axis=0)
    cells, warnings = {}, []
    for name, inside in chosen.items():
        cells[name] = inside & complete
        if not cells[name].any():
            cause = f"the area {name!r} holds no cell or site without gaps"
            raise UserError(origin.where, cause, f"Choose an area within its {space}.")
        if gaps := (inside & seen & ~complete).sum():
            warnings.append(f"The area {name!r} leaves out {gaps} cells or sites at which {origin.owner} has gaps.")
    return AreaMeans(space, cells), warnings
