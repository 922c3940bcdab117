"""Diagnose the raw ensemble and every method, on an even sample of the cells that have data."""

from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from typing import Any

from xarray import DataArray

from truespread.chain import lessons
from truespread.core.console import progress
from truespread.core.files import PathLike, write_json
from truespread.core.periods import Period
from truespread.core.stacking import stacked
from truespread.diagnostics.diagnose import Expected, diagnose
from truespread.diagnostics.tables import tables
from truespread.store.blocks import area_of
from truespread.store.calibration import Calibration
from truespread.store.ensemble import EnsembleFile
from truespread.store.provenance import Provenance
from truespread.store.sampling import sample_of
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
    with EnsembleFile(ensemble) as file, ExitStack() as stack:
        runs = {label: stack.enter_context(Calibration(path)) for label, path in calibrations.items()}
        own = file.provenance.with_settings(validation=validation.ends, events=events)
        provenance = Provenance.joined([*(stored.provenance for stored in runs.values()), own])
        block = sample_of(file, len(file.coordinate("time")), ["validation"], CASES)
        recipe, suspects = next(iter(runs.values())).recipe, own.settings.get("suspects") or []
        data = file.data(block, recipe)
        area = DataArray(area_of(file.space, block), dims=data["observed"].dims[1:])
        past = data.isel(time=recipe.learning.contains(data["time"].values))
        members, expected, results = data["forecast"], None, {}
        if recipe.test:  # its folds end with the last observation
            served = lessons(data, recipe, recipe.test)
            members = stacked([training.forecast.isel(time=times) for training, times in served], "time")
            validation = Period(validation.first, str(members["time"].values[-1].astype("datetime64[D]")))
            folds = ((training, data["time"][times]) for training, times in lessons(data, recipe, recipe.test))
            expected = Expected.by_fold(folds, events, area, suspects)
        judged = partial(diagnose, past=past, weights=area, events=events, suspects=suspects)
        for label, stored in progress(list(runs.items()), output):
            distribution, observed = stored.served(file, block, [validation])
            expected = expected or Expected.of(past["observed"], observed["time"], events)
            results[label] = judged(distribution, observed, expected=expected)
    members = distribution.censor(members.sel(time=observed["time"]))  # correction can take dry members below zero
    raw = judged(members, observed, expected=expected)
    results = {RAW: raw | {"corrected": provenance.settings["bias_correction"] != "none"}, **results}

    write_json(output, results)
    rows = (
        {"table": name, **row, "data": provenance.kind_of_data}
        for name, rows in tables(results).items()
        for row in rows
    )
    write_csv(table, rows)
