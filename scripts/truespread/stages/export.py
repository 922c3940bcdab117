"""Ranges at sites as a table."""

import numpy as np
from pandas import DataFrame

from truespread.core.files import PathLike
from truespread.store.reader import Reader
from truespread.store.spreadsheet import write_csv


def write_range_table(ranges: PathLike, output: PathLike, ensemble: PathLike | None = None) -> None:
    """A row for each time and site that has a range; with the observation, if `ensemble` is given."""
    with Reader(ranges) as file:
        time, sites = file.coordinate("time"), file.coordinate("site")
        columns = {name: file.values(name) for name in ("centre", "lower", "upper")}
        constants = {"confidence": file.settings["confidence"], "units": file.settings["units"]}
        constants |= {"mean_of": means} if (means := file.settings["time_means"]) else {}
        constants |= {"anomaly_from": baseline} if (baseline := file.settings.get("baseline")) else {}
        constants["data"] = file.provenance.kind_of_data
    if ensemble:
        with Reader(ensemble) as file:
            columns["observed"] = file.values("observed")[np.isin(file.coordinate("time"), time)]
    when, where = np.nonzero(np.isfinite(columns["upper"]))
    dates = np.datetime_as_string(time, "D" if (time == time.astype("datetime64[D]")).all() else "s")
    values = {name: column[when, where] for name, column in columns.items()}
    write_csv(output, DataFrame({"time": dates[when], "site": sites[where], **values, **constants}))
