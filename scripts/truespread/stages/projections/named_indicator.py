"""Read the series that a study names as its constraint, whatever areas and seasons the study itself takes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from truespread.core.arrays import Floats, Mask, Times
from truespread.core.errors import UserError
from truespread.core.files import PathLike
from truespread.core.means import can_form, stamps_of
from truespread.core.periods import Period
from truespread.core.space import Sites, Space, regular_grid
from truespread.core.variables import variable_named
from truespread.evaluation.notices import listed
from truespread.prepare.indicator import indicator_of, observed_area, well_observed
from truespread.stages.projections.indicator import series_mean, values_of, write_indicator
from truespread.stages.projections.read import Branches
from truespread.stages.regrid import Target
from truespread.stages.source_files import Origin
from truespread.store.provenance import Provenance, StageSettings
from truespread.store.reader import Reader

GLOBE = 0.9  # the share of the sphere that a grid must cover to stand for a global series


def write_named_indicator(
    ensemble: PathLike,
    origins: Sequence[Origin],
    learning: Period,
    sites: Sequence[str] | None,
    spacing: float | None,
    output: PathLike,
) -> None:
    """`origins` are the observations, which are taken on a grid of that `spacing` or their own, and then the models."""
    with Reader(ensemble) as file:
        members, parents = file.coordinate("model"), file.provenance.models
    reference, *models = (_at_sites(origin, sites) for origin in origins)
    field = reference.open(versions=True)
    sources = [Branches.of(origin, field.units) for origin in models]
    kinds = (each.means for each in (field, *(own for source in sources for own in source.fields.values())))
    settings = StageSettings(variable=reference.variable, reference=reference.name, units=field.units, asked_means=True)
    settings["records"] = next((kind for kind in kinds if not can_form("annual", kind)), "annual")
    settings["regrid"] = variable_named(reference.variable).regrid
    target = Target(regular_grid(spacing) if spacing else field.space, settings)

    records, labels = target.records(learning), field.members or (None,)
    first = values_of(target, reference, field, records, labels[0])
    used = well_observed(observed_area(first, target.space.area))
    records, places = records[used], np.asarray(np.isfinite(first[used]).all(axis=0))
    versions = [series_mean(target, reference, field, records, label, places) for label in labels]
    simulated = {name: means for source in sources for name, means in _simulated(source, target, records, places)}
    lacking = np.full(len(records), np.nan)
    series = [simulated.get(name, simulated.get(parents.get(name, ""), lacking)) for name in members]

    warnings = [doubt for source in sources if _is_bare(target.space) for doubt in _not_one_series(source, sites)]
    if absent := [name for name, means in zip(members, series, strict=True) if np.isnan(means).any()]:
        warnings.append(f"constrained leaves out {listed(absent)}, for want of the constraining {reference.variable}.")
    observed = reference.provenance(field.describe(), target.repairs(field))
    provenance = Provenance.joined([observed, *(source.provenance(target) for source in sources)])
    indicator = indicator_of(members, stamps_of(records), np.array([*series, *versions]))
    write_indicator(indicator, target, sites, provenance.with_warnings(warnings), output)


def _simulated(source: Branches, target: Target, records: Times, places: Mask) -> Iterator[tuple[str, Floats]]:
    """Each member's mean at the observed `places`, or, against a bare series, at all its own."""
    for member in source.every_member:
        field = next(source.fields[name] for name, own in source.members.items() if member in own)
        there, where = target, places
        if _is_bare(target.space):
            there, where = replace(target, space=field.space), np.ones(field.space.shape, dtype=bool)
        yield member.name, series_mean(there, source.origin, field, records, member.label, where)


def _at_sites(origin: Origin, sites: Sequence[str] | None) -> Origin:
    """The source at the `sites`, if it has any to choose from."""
    if not sites:
        return origin
    space = replace(origin, sites=None).open().space
    return replace(origin, sites=list(sites) if isinstance(space, Sites) and len(space.labels) > 1 else None)


def _is_bare(space: Space) -> bool:
    return isinstance(space, Sites) and len(space.labels) == 1 and space.lat is None


def _not_one_series(source: Branches, sites: Sequence[str] | None) -> Iterator[str]:
    """A warning, or an error, if the mean of a model's places may not be what a bare observed series stands for."""
    origin, space = source.origin, next(iter(source.fields.values())).space
    if isinstance(space, Sites) and len(space.labels) > 1 and not sites:
        cure = "Name the site that was observed, as in `constrained: {sites: [world]}`."
        raise UserError(origin.where, f"it has {space}, and the constraining observations are one series", cure)
    if not isinstance(space, Sites) and space.area.sum() < GLOBE:
        yield (
            f"The models' constraining {origin.variable} covers only a part of the globe. If the observed series is "
            "global, give the models' global fields or means."
        )
