"""What the lines above the header say of a series: its variable, units, season, baseline and climatology."""

import re

import numpy as np

from truespread.core.arrays import Floats
from truespread.core.means import kind_of
from truespread.inputs.measures import measure
from truespread.inputs.tables.names import month_number
from truespread.inputs.tables.sheet import Sheet

_MONTH = "(?:January|February|March|April|May|June|July|August|September|October|November|December)"
_SEASON = re.compile(rf"(?<!\d )\b({_MONTH})(?: ?(?:[-–]|to) ?({_MONTH}))?\b(?!,? ?\d|(?: ?[-–]| to) ?{_MONTH})")
_UNITS = (
    re.compile(r"^units? *[:,=] *([^,;\n]+)", re.IGNORECASE | re.MULTILINE),
    re.compile(r"\bin\s+((?:0\.0?1 )?(?:degrees\s)?(?:celsius|fahrenheit|kelvin)|°[CF])\b", re.IGNORECASE),
)
_VARIABLES = {  # the first that is mentioned wins
    "tasmax": r"\btmax\b|(maximum|daily high) temperature",
    "tasmin": r"\btmin\b|(minimum|daily low) temperature",
    "pr": r"precipitation|rainfall",
    "tos": r"\bsst\b|sea.surface temperature",
    "tas": r"\btavg\b|temperature",
}
_DECIMAL = r"-?\d+\.\d+"
_MONTHLY_MEANS = re.compile(rf"monthly absolute temperature.*\n\s*Jan\s.*Dec\s*\n((?:\s*{_DECIMAL}){{12}})")
_ANNUAL_MEAN = re.compile(rf"Estimated .*(?:absolute|global mean) temperature \(C\)\D*?({_DECIMAL}) \+/-")


def noted_units(sheet: Sheet) -> str | None:
    """The units in a line such as "Units: Degrees Celsius", or in a phrase such as "are in Celsius"."""
    found = (" ".join(match[1].split()) for pattern in _UNITS if (match := pattern.search(sheet.notes)))
    return next((units for units in found if measure(units)), None)


def noted_variable(sheet: Sheet) -> str | None:
    """The variable that the notes mention first."""
    found = {name: match for name, words in _VARIABLES.items() if (match := re.search(words, sheet.notes.lower()))}
    code = re.search(r"\bT(MAX|MIN)\b", sheet.notes) if "TAVG" not in sheet.notes else None
    return f"tas{code[1].lower()}" if code else min(found, key=lambda name: found[name].start(), default=None)


def noted_season(sheet: Sheet) -> str | None:
    """The kind of means in a title such as "Global Temperature Anomalies, June-August"."""
    if not (match := _SEASON.search(sheet.notes.strip().partition("\n")[0])):
        return None
    first, last = (month_number(name) or 1 for name in (match[1], match[2] or match[1]))
    return kind_of(first, (last - first) % 12 + 1)


def noted_climatology(sheet: Sheet, means: str | None) -> Floats | None:
    """The temperature of each calendar month that Berkeley Earth's anomalies depart from, in °C."""
    match = {None: _MONTHLY_MEANS, "annual": _ANNUAL_MEAN}.get(means)
    found = match and match.search(sheet.notes)
    return np.resize(np.array(re.findall(_DECIMAL, found[1]), float), 12) if found else None
