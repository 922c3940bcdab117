"""Whether a series holds anomalies, by its names, its notes and its values."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from truespread.core.anomalies import baseline_in
from truespread.core.arrays import Floats
from truespread.core.errors import UserError
from truespread.core.periods import calendar_month
from truespread.core.variables import Variable
from truespread.inputs.measures import measure
from truespread.inputs.tables.indexing import factorised
from truespread.inputs.tables.layouts import Layout
from truespread.inputs.tables.names import key
from truespread.inputs.tables.sheet import Sheet

_NAMED = re.compile(r"anom(al[iy]|alies|(?![a-z]))|departure|abweichung", re.IGNORECASE)
_NOTED = re.compile(r"anomal[iy]|departures?\b|deviations? from|base period|abweichung", re.IGNORECASE)
_TINY, _SMALL, _HUGE = 1, 5, 50  # kelvin: a mean that shows anomalies by itself; that bears out a note; that is none
_TELLING_YEARS = 10


class SeriesFile(NamedTuple):
    """The numbers of one file as it has them, (row, column), and their units."""

    sheet: Sheet
    layout: Layout
    numbers: Floats
    units: str | None
    absolute: bool = False  # its climatology has been added

    @property
    def values(self) -> Floats:
        return self.numbers[np.isfinite(self.numbers)]

    @property
    def kelvin(self) -> float | None:
        """The size of a degree, if the values are temperatures."""
        found = measure(self.units or "")
        return float(found.scale) if found and found.is_of(K=1) else None


def is_gistemp(sheet: Sheet) -> bool:
    """Whether the header is that of GISTEMP's tables, which say neither their units nor that they hold anomalies."""
    return {"j_d", "d_n", "djf"} <= set(map(key, sheet.header))


def baseline_of(files: Sequence[SeriesFile], variable: Variable, stated: str | None) -> str | None:
    """The `Field.baseline` of the files of one series."""
    sheet, files = files[0].sheet, [file for file in files if file.values.size]
    if stated == "none" or not files:
        return None
    if stated:
        if any(file.kelvin and not _may_be_anomalies(file) for file in files):
            detail = "the study's `baseline` makes the values anomalies, but they lie far from zero"
            sheet.note("large anomalies", detail, warning=True)
        return stated
    said = list(map(_said_baseline, files))
    if not any(said) and not all(_show_anomalies(file, variable) for file in files):
        return None
    _check_alike(files, said)
    baseline = min(filter(None, said), default="unknown")  # years sort before the word
    if baseline == "unknown":
        detail = f"the values are taken as anomalies, as {'the text says' if any(said) else 'they lie around zero'}"
        cure = "state their years with `baseline:`, or `baseline: none` if they are no anomalies"
        sheet.note("anomalies", f"{detail}; {cure}", warning=True)
    else:
        sheet.note("anomalies", f"the values are anomalies from {baseline}")
    return baseline


def _check_alike(files: Sequence[SeriesFile], said: list[str | None]) -> None:
    cure = "Give files with one baseline."
    if len(years := sorted(set(filter(None, said)) - {"unknown"})) > 1:
        cause = f"it holds anomalies from {years[1]}, and another file from {years[0]}"
        raise UserError(files[said.index(years[1])].sheet.path, cause, cure)
    for file, baseline in zip(files, said, strict=True):
        if any(said) and not baseline and (file.absolute or not _may_be_anomalies(file)):
            raise UserError(file.sheet.path, "it holds no anomalies, and another file of the series does", cure)


def _said_baseline(file: SeriesFile) -> str | None:
    """The baseline by the file's own words. Notes that mention anomalies may be about another column."""
    sheet, name = file.sheet, file.sheet.header[file.layout.columns[0]]
    if file.absolute:
        return None
    if all(_NAMED.search(sheet.header[column]) for column in file.layout.columns):
        said = abs(float(np.median(file.values))) * (file.kelvin or 0) < _HUGE
    else:
        noted = _NOTED.search(sheet.notes) or is_gistemp(sheet) or (file.kelvin and _NAMED.search(sheet.path.name))
        said = bool(noted) and not any(map(_NAMED.search, sheet.header)) and _may_be_anomalies(file)
    return (baseline_in(name, sheet.notes) or "unknown") if said else None


def _may_be_anomalies(file: SeriesFile) -> bool:
    return _usual_mean(file) * file.kelvin < _SMALL if file.kelvin else bool(file.values.min() < 0)


def _show_anomalies(file: SeriesFile, variable: Variable) -> bool:
    """Whether the values can hardly be anything else: negative rain or kelvin, or air that is always near 0 °C."""
    values, scale = file.values, measure(file.units or "")
    if file.absolute or not values.min() < 0 < values.max():
        return False
    if variable.bound == 0:
        negative = values[values < variable.possible[0]]
        return len(negative) > len(values) / 5 and len(np.unique(negative)) > 5
    if not (file.kelvin and scale):
        return False
    if not scale.zero:
        return _may_be_anomalies(file)
    long = len(np.unique(file.layout.time.astype("datetime64[Y]"))) >= _TELLING_YEARS
    steady = len(np.unique(calendar_month(file.layout.time))) > 3 or values.std() * file.kelvin < _TINY / 2
    return variable.standard_name == "air_temperature" and long and steady and _usual_mean(file) * file.kelvin < _TINY


def _usual_mean(file: SeriesFile) -> float:
    """The size that nine in ten means stay below, of the means of each site in each calendar month."""
    numbers = file.numbers.ravel()
    group = (factorised(file.layout.labels)[1] * 12 + calendar_month(file.layout.time))[np.isfinite(numbers)]
    counts, sums = np.bincount(group), np.bincount(group, file.values)
    return float(np.quantile(np.abs(sums[counts > 0] / counts[counts > 0]), 0.9))
