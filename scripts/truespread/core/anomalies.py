"""How outputs say that they are anomalies. A baseline is two years, as in "1961-1990", or "unknown"."""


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
