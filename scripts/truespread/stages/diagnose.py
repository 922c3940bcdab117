"""Diagnose the raw ensemble and every method, on an even sample of the cells that have data."""

from collections.abc import Mapping
from typing import Any

from xarray import DataArray

from truespread.core.console import progress
from truespread.core.files import PathLike, write_json
from truespread.core.periods import Period
from truespread.diagnostics.diagnose import diagnose
from truespread.diagnostics.tables import tables
from truespread.stages.verify import during
from truespread.store.calibration import Calibration
from truespread.store.provenance import Provenance
from truespread.store.reader import Reader
from truespread.store.sampling import area_of, sample_of
from truespread.store.spreadsheet import write_csv

CASES = 300_000
RAW = "raw ensemble"


def write_diagnostics(
    ensemble: PathLike,
    calibrations: Mapping[str, PathLike],
    validation: Period,
    events: Mapping[str, dict[str, Any]],
    output: PathLike,
    table: PathLike,
) -> None:
    with Reader(ensemble) as file:
        block = sample_of(file, len(file.coordinate("time")), ["validation"], CASES)
        data = file.read(block, ["forecast", "observed"])
        area = DataArray(area_of(file.space, block), dims=data["observed"].dims[1:])
        provenance = file.provenance.with_settings(validation=validation.ends, events=events)
    past = data.isel(time=Period.of(provenance.settings["learning"]).contains(data["time"].values))

    results, time = {}, data["time"]
    for label, path in progress(list(calibrations.items()), output):
        with Calibration(path) as stored:
            distribution = during([validation], stored.distribution(data["forecast"], block))
            provenance = Provenance.joined([stored.provenance, provenance])
        time = distribution.centre["time"]
        results[label] = diagnose(distribution, data["observed"].sel(time=time), past=past, weights=area, events=events)
    scored = data.sel(time=time)
    scored["forecast"] = distribution.censor(scored["forecast"])  # correction can take dry members below zero
    suspects = provenance.settings.get("suspects") or []
    raw = diagnose(scored["forecast"], scored["observed"], past=past, weights=area, events=events, suspects=suspects)
    results = {RAW: raw | {"corrected": provenance.settings["bias_correction"] != "none"}, **results}

    write_json(output, results)
    rows = (
        {"table": name, **row, "data": provenance.kind_of_data}
        for name, rows in tables(results).items()
        for row in rows
    )
    write_csv(table, rows)
