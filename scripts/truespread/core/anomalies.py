"""How inputs and outputs say that they are anomalies. A baseline is two years, as in "1961-1990", or "unknown"."""

import re

_YEARS = r"(\d{4}) ?(?:[-–]|to) ?(?:[a-z]{3,9} )?(\d{4}|\d\d)\b"
_BASELINES = (
    rf"(?:base|reference period|relative to|with respect to|w\.?r\.?t|means? for|climatology)\D{{0,25}}{_YEARS}",
    rf"{_YEARS}\)? (?:mean|average|base|climatology|normal|reference)",
)


def baseline_in(name: str, notes: str) -> str | None:
    """The years in the name of some anomalies, or those that the notes call their baseline."""
    notes = " ".join(notes.lower().split())
    for match in filter(None, (re.search(_YEARS, name), *(re.search(pattern, notes) for pattern in _BASELINES))):
        first, last = match[1], match[1][: 4 - len(match[2])] + match[2]
        if first <= last:
            return f"{first}-{last}"
    return None


def anomaly_words(baseline: str | None) -> str:
    """What follows a quantity's name, such as " anomaly from 1961-1990"; nothing without a baseline."""
    if not baseline:
        return ""
    return " anomaly from " + ("an unknown baseline" if baseline == "unknown" else baseline)


def as_anomaly(attributes: dict[str, str], baseline: str | None) -> dict[str, str]:
    """The CF attributes of a quantity's anomalies. CF has a standard name for those of the air's temperature alone."""
    if not baseline:
        return attributes
    found = {"long_name": attributes["long_name"] + anomaly_words(baseline), "units": attributes["units"]}
    if attributes.get("standard_name") == "air_temperature":
        found["standard_name"] = "air_temperature_anomaly"
    if "units_metadata" in attributes:
        found["units_metadata"] = "temperature: difference"
    return found | {"anomaly_from": baseline}
