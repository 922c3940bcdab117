"""Whether the files of a field hold anomalies, by their names, their attributes and their values."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from truespread.core.arrays import Floats
from truespread.core.errors import UserError
from truespread.core.variables import Variable
from truespread.inputs.field import Repair
from truespread.inputs.measures import measure
from truespread.inputs.netcdf.file import opened
from truespread.inputs.netcdf.part import Part
from truespread.inputs.netcdf.reading import scattered

_TINY, _SMALL, _HUGE = 1, 5, 50  # kelvin: a mean that shows anomalies by itself; a usual anomaly; none at all
_TELLING_YEARS = 10
_RECORDS, _CELLS = 24, 10_000  # that are looked at


def baseline_of(parts: Sequence[Part], variable: Variable, stated: str | None, *, own_units: bool) -> str | None:
    """The `Field.baseline`. Unless the units are the files' `own_units`, values far from zero overrule a name."""
    first = parts[0]
    if stated:
        return None if stated == "none" else stated
    said = [(part.baseline or "unknown") if part.statistic(None).of_anomalies else None for part in parts]
    if any(said) and not own_units and _usual_size(_kelvins(first, 1)) > _HUGE:
        return None
    if len(years := sorted(set(filter(None, said)) - {"unknown"})) > 1:
        cause = f"it holds anomalies from {years[1]}, and another file from {years[0]}"
        raise UserError(parts[said.index(years[1])].path, cause, "Give files with one baseline.")
    if any(said) and not all(said) and _usual_size(_kelvins(plain := parts[said.index(None)], 1)) > _SMALL:
        raise UserError(plain.path, "it holds no anomalies, and another file does", "Give files with one baseline.")
    if not any(said) and not _shows_anomalies(first, variable):
        return None
    return min(filter(None, said), default=first.baseline or "unknown")  # years sort before the word


def anomaly_note(part: Part, baseline: str, where: str) -> Repair:
    named = part.statistic(None).of_anomalies
    if named and baseline != "unknown":
        return Repair("anomalies", where, f"the values are anomalies from {baseline}")
    detail = f"the values are taken as anomalies, as {'their names say' if named else 'they lie around zero'}"
    cure = "state their years with `baseline:`, or `baseline: none` if they are no anomalies"
    return Repair("anomalies", where, f"{detail}; {cure}", warning=True)


def _shows_anomalies(part: Part, variable: Variable) -> bool:
    """Whether temperatures can hardly be anything else: kelvin of both signs, or air that is always near 0 °C."""
    scale = measure(part.units)
    is_air = variable.standard_name == "air_temperature"
    years = len(np.unique(part.timeline.months.astype("datetime64[Y]")))
    if not (scale and scale.is_of(K=1)) or (scale.zero and not (is_air and years >= _TELLING_YEARS)):
        return False
    if variable.statistic is None or _usual_size(_kelvins(part, 1)) > 2 * _SMALL:
        return False
    values = _kelvins(part, _RECORDS)
    if not (values < 0).any() or not (values > 0).any() or not _usual_size(values) < _SMALL:
        return False
    with warnings.catch_warnings(action="ignore"):  # of cells without values
        return not scale.zero or _usual_size(np.nanmean(values, axis=0)) < _TINY


def _kelvins(part: Part, records: int) -> Floats:
    """Some records at some cells, in degrees of the size of a kelvin. Nothing, if they are no temperatures."""
    if not ((scale := measure(part.units)) and scale.is_of(K=1)):
        return np.empty(0)
    shape = part.placement.space.shape
    step = math.ceil((math.prod(shape) / _CELLS) ** (1 / len(shape)))
    cells, member = tuple(np.arange(0, length, step) for length in shape), next(iter(part.members), None)
    with opened(part.path) as dataset:
        chosen = scattered(len(part.timeline.months), records) if records > 1 else [0]
        stored = [part.stored(dataset[part.name], slice(at, at + 1), member, cells)[0] for at in chosen]
    return part.encoding.decoded(np.concatenate(stored))[0] * float(scale.scale)


def _usual_size(values: Floats) -> float:
    """The size that nine in ten values stay below; NaN if there are none."""
    finite = values[np.isfinite(values)]
    return float(np.quantile(np.abs(finite), 0.9)) if finite.size else np.nan
