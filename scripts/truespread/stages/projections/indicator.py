"""Form the series that a case is constrained by unless the study names another: its own mean over all places."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from xarray import Dataset

from truespread.core.arrays import Floats, Mask, Times
from truespread.core.files import PathLike
from truespread.core.means import stamps_of
from truespread.core.periods import Period
from truespread.core.space import Sites
from truespread.inputs.field import Field
from truespread.prepare.indicator import OBSERVED, indicator_of, mean_over_places, yearly_means
from truespread.stages.regrid import Target
from truespread.stages.source_files import Origin
from truespread.store.indicator import case_means
from truespread.store.provenance import Provenance, StageSettings
from truespread.store.reader import Reader
from truespread.store.writer import writing


def write_own_indicator(
    ensemble: PathLike, reference: Origin | None, learning: Period, sites: Sequence[str] | None, output: PathLike
) -> None:
    """`reference` is read again only if it is an ensemble, for how its versions differ."""
    with Reader(ensemble) as file:
        time, series, places = case_means(file, learning, sites)
        indicator = indicator_of(file.coordinate("model"), time, series)
        target = Target(file.space, file.settings | {"records": file.settings["time_means"]})
    if reference and (field := reference.open(versions=True)).members and np.isfinite(indicator[OBSERVED]).any():
        records = target.records(learning)
        records = records[np.isin(stamps_of(records), time)]
        means = np.array([series_mean(target, reference, field, records, label, places) for label in field.members])
        _, versions = yearly_means(means, time)
        observed = indicator[OBSERVED].values + versions - versions.mean(axis=0)
        indicator = indicator.drop_vars(OBSERVED).assign({OBSERVED: (("version", "year"), observed)})
    write_indicator(indicator, target, sites, Provenance(), output)


def series_mean(
    target: Target, origin: Origin, field: Field, records: Times, member: str | None, places: Mask
) -> Floats:
    """A member's mean over these of the target's `places`, in each record."""
    values = values_of(target, origin, field, records, member)
    return mean_over_places(values[None], values, target.space.area * places)[0]


def values_of(target: Target, origin: Origin, field: Field, records: Times, member: str | None) -> Floats:
    nothing = np.empty((0, *target.space.shape))
    return np.concatenate([nothing, *(values for _, values in target.read(origin, field, records, member))])


def write_indicator(
    indicator: Dataset, target: Target, sites: Sequence[str] | None, provenance: Provenance, output: PathLike
) -> None:
    """Its settings say what it is the mean of."""
    settings, means = target.settings, target.settings["records"]
    about = StageSettings(variable=settings["variable"], reference=settings["reference"], units=settings["units"])
    about["time_means"] = None if means == "seasonal" else means
    about["sites"] = list(sites or (target.space.labels if isinstance(target.space, Sites) else ()))
    with writing(output, "The constraining series", Sites(("mean",)), replace(provenance, settings=about)) as out:
        out.write(indicator, {})
