"""Form the series that a case is constrained by: its own mean over all places, or another that the study names."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from xarray import Dataset

from truespread.core.arrays import Floats, Mask, Times
from truespread.core.errors import UserError
from truespread.core.files import PathLike
from truespread.core.means import can_form, stamps_of
from truespread.core.periods import Period
from truespread.core.space import Sites, Space, regular_grid
from truespread.core.variables import variable_named
from truespread.evaluation.notices import listed
from truespread.inputs.field import Field
from truespread.inputs.views import at_sites
from truespread.prepare.indicator import (
    OBSERVED,
    indicator_of,
    mean_over_places,
    observed_area,
    well_observed,
    yearly_means,
)
from truespread.stages.projections.read import Branches
from truespread.stages.regrid import Target
from truespread.stages.source_files import Origin
from truespread.store.indicator import case_means
from truespread.store.provenance import Provenance, StageSettings
from truespread.store.reader import Reader
from truespread.store.writer import writing

GLOBE = 0.9  # the share of the sphere that a grid must cover to stand for a global series


def write_own_indicator(
    ensemble: PathLike, reference: Origin | None, learning: Period, sites: Sequence[str] | None, output: PathLike
) -> None:
    """`reference` is read again only if it is an ensemble, for how its versions differ."""
    with Reader(ensemble) as file:
        time, series, places = case_means(file, learning, sites)
        indicator, settings = indicator_of(file.coordinate("model"), time, series), file.settings
    if reference and (field := reference.open(versions=True)).members and places.any():
        target = Target.of(ensemble)
        target = replace(target, settings=settings | {"records": settings["time_means"]})
        records = target.records(learning)
        records = records[np.isin(stamps_of(records), time)]
        versions = np.array(
            [_mean(_values(target, reference, field, records, label), places, target.space) for label in field.members]
        )
        if len(years := (yearly := yearly_means(versions, stamps_of(records)))[0]):
            observed = indicator[OBSERVED].sel(year=years).values + yearly[1] - yearly[1].mean(axis=0)
            indicator = (
                indicator.sel(year=years).drop_vars(OBSERVED).assign({OBSERVED: (("version", "year"), observed)})
            )
    _write(
        indicator,
        Provenance(_about(settings, settings["time_means"], sites or _labels(Target.of(ensemble).space))),
        output,
    )


def write_named_indicator(
    ensemble: PathLike,
    reference: Origin,
    models: Sequence[Origin],
    learning: Period,
    sites: Sequence[str] | None,
    spacing: float | None,
    output: PathLike,
) -> None:
    """Reads the learning period of another variable or reference, whatever areas and seasons the study takes.

    The models are taken at the reference's places. Where that is a bare series, each gives the mean of its own.
    """
    with Reader(ensemble) as file:
        members, parents = file.coordinate("model"), file.provenance.models
    field = replace(reference, sites=None if sites else reference.sites).open(versions=True)
    bare = isinstance(field.space, Sites) and len(field.space.labels) == 1 and field.space.lat is None
    field = at_sites(field, sites) if sites and not bare else field
    sources = [Branches.of(_first_scenario(origin, sites), field.units) for origin in models]
    kinds = [each.means for each in (field, *(source.fields[""] for source in sources))]
    kind = next((own for own in kinds if not can_form("annual", own)), "annual")
    settings = StageSettings(variable=reference.variable, reference=reference.name, units=field.units, records=kind)
    settings |= {"regrid": variable_named(reference.variable).regrid, "asked_means": True}
    target = Target(regular_grid(spacing) if spacing else field.space, settings)

    records, labels = target.records(learning), field.members or (None,)
    first = _values(target, reference, field, records, labels[0])
    used = well_observed(observed_area(first, target.space.area))
    records, places = records[used], np.asarray(np.isfinite(first[used]).all(axis=0))
    versions = [_mean(_values(target, reference, field, records, label), places, target.space) for label in labels]
    simulated, warnings = {}, list[str]()
    for source in sources:
        own, everywhere = source.fields[""], places
        if bare:
            warnings += _not_one_series(source.origin, own.space, sites)
            everywhere = np.ones(own.space.shape, dtype=bool)
        there = replace(target, space=own.space) if bare else target
        for member in source.every_member:
            simulated[member.name] = _mean(
                _values(there, source.origin, own, records, member.label), everywhere, there.space
            )

    lacking = np.full(len(records), np.nan)
    series = [simulated.get(name, simulated.get(parents.get(name, ""), lacking)) for name in members]
    if absent := [name for name, values in zip(members, series, strict=True) if np.isnan(values).any()]:
        warnings.append(f"constrained leaves out {listed(absent)}, for want of the constraining {reference.variable}.")
    parts = [reference.provenance(field.describe(), target.repairs(field))]
    for origin, source in zip(models, sources, strict=True):
        parts.append(origin.provenance(source.fields[""].describe(), target.repairs(source.fields[""])))
    provenance = Provenance.joined([Provenance(_about(settings, kind, sites or _labels(target.space))), *parts])
    _write(
        indicator_of(members, stamps_of(records), np.array([*series, *versions])),
        provenance.with_warnings(warnings),
        output,
    )


def _first_scenario(origin: Origin, sites: Sequence[str] | None) -> Origin:
    """A model under the first scenario that it has, at the `sites` if its files have sites."""
    origin = next(iter(origin.branches().values()))
    if not sites:
        return origin
    space = replace(origin, sites=None).open().space
    return replace(origin, sites=list(sites) if len(_labels(space)) > 1 else None)


def _not_one_series(origin: Origin, space: Space, sites: Sequence[str] | None) -> Iterator[str]:
    """A warning, or an error, if the mean of a model's places may not be what a bare observed series stands for."""
    if isinstance(space, Sites) and len(space.labels) > 1 and not sites:
        cure = "Name the site that was observed, as in `constrained: {sites: [world]}`."
        raise UserError(origin.where, f"it has {space}, and the constraining observations are one series", cure)
    if not isinstance(space, Sites) and space.area.sum() < GLOBE:
        yield (
            f"The models' constraining {origin.variable} covers only a part of the globe. If the observed series is "
            "global, give the models' global fields or means."
        )


def _values(target: Target, origin: Origin, field: Field, records: Times, label: str | None) -> Floats:
    batches = [values for _, values in target.read(origin, field, records, label)]
    return np.concatenate(batches) if batches else np.empty((0, *target.space.shape))


def _mean(values: Floats, places: Mask, space: Space) -> Floats:
    return mean_over_places(values[None], values, space.area * places)[0]


def _labels(space: Space) -> Sequence[str]:
    return space.labels if isinstance(space, Sites) else ()


def _about(settings: StageSettings, means: str | None, sites: Sequence[str]) -> StageSettings:
    kept = StageSettings(variable=settings["variable"], reference=settings["reference"], units=settings["units"])
    return kept | {"time_means": means if means != "seasonal" else None, "sites": list(sites)}


def _write(indicator: Dataset, provenance: Provenance, output: PathLike) -> None:
    with writing(output, "The constraining series", Sites(("mean",)), provenance) as out:
        out.write(indicator, {})
