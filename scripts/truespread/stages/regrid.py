"""Read a reference or a model, and put it on the grid, sites or areas that the reference is analysed on."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from truespread.core.arrays import Floats, Times
from truespread.core.console import progress
from truespread.core.errors import UserError
from truespread.core.files import PathLike
from truespread.core.periods import Period, mid_month
from truespread.core.space import Space, regular_grid
from truespread.core.variables import described
from truespread.inputs.field import Field, read_regridded
from truespread.prepare.areas import AreaMeans
from truespread.prepare.regrid import SpaceMismatch, regridder
from truespread.stages.areas import area_cells
from truespread.stages.source_files import Origin
from truespread.store.provenance import Provenance, StageSettings
from truespread.store.reader import Reader
from truespread.store.writer import writing


def write_reference(
    origin: Origin, span: Period, method: str, spacing: float | None, areas: Any, output: PathLike
) -> None:
    """Writes the observations: on a regular grid of that `spacing` or their own, or over the study's `areas`."""
    field = origin.open()
    origin.start_checksums()
    space = regular_grid(spacing) if spacing else field.space
    means, warnings = _area_means(origin, field, space, method, areas) if areas else (None, [])
    settings = StageSettings(variable=origin.variable, reference=origin.name, units=field.units, span=span.ends)
    settings |= {"regrid": method, "areas": means.plain() if means else None}
    provenance = Provenance(settings).with_warnings(warnings)
    with writing(output, origin.name, means.space if means else space, provenance, by_time=True) as out:
        out.coordinate("time", mid_month(span.months))
        for months, values in _on_target(origin, field, span.months, space, method, means):
            out.put(
                "observed", ("time", *out.space.dims), values, described(origin.variable, field.units), {"time": months}
            )
        out.provenance = Provenance.joined([provenance, origin.provenance(field.describe(), field.repairs)])


def write_members(
    origin: Origin | Sequence[Origin], reference: PathLike, output: PathLike, months: Times | None = None
) -> None:
    """Writes the members of one source or several. `reference` is any file that was made from the reference.

    By default the months are its own.
    """
    with Reader(reference) as target:
        space, settings = target.space, target.settings
    means = AreaMeans.of(settings["areas"]) if settings["areas"] else None
    native, attributes = means.source if means else space, described(settings["variable"], settings["units"])
    months = Period.of(settings["span"]).months if months is None else months
    sources = [(each, each.open(settings["units"])) for each in ([origin] if isinstance(origin, Origin) else origin)]
    members = [(each, field, name) for each, field in sources for name in each.chosen(field.members)]
    with writing(output, ", ".join(each.name for each, _ in sources), space, Provenance(), by_time=True) as out:
        out.coordinate("model", np.array([name for *_, name in members]))
        out.coordinate("time", mid_month(months))
        for index, (each, field, name) in enumerate(progress(members, output)):
            each.start_checksums()
            member = name if field.members else None
            for batch, values in _on_target(each, field, months, native, settings["regrid"], means, member):
                place = {"model": slice(index, index + 1), "time": batch}
                out.put("forecast", ("model", "time", *space.dims), values[None], attributes, place)
        out.provenance = Provenance.joined(each.provenance(field.describe(), field.repairs) for each, field in sources)


def require_fit(origin: Origin, source: Space, target: Space, method: str) -> None:
    try:
        regridder(source, target, method)
    except SpaceMismatch as error:
        raise UserError(origin.where, error.cause, error.cure) from None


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
