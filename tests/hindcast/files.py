"""Synthetic hindcast sets as files, and a study run on them in this process."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from tests.running import write_study
from truespread.core.periods import Period
from truespread.planning.check import inspected
from truespread.planning.plan import Plan
from truespread.stages.export import write_range_table
from truespread.stages.hindcasts.calibrate import Task, write_calibrated
from truespread.stages.hindcasts.join import write_joined
from truespread.stages.hindcasts.read import write_hindcasts
from truespread.stages.hindcasts.summarise import write_lead_summary
from truespread.stages.regrid import write_members, write_reference

KELVIN = {"units": "K"}


def world(starts=30, leads=4, members=5, sites=2, first=1970, seed=0, skill=1.0):
    """Yearly observations, and November starts that foresee a part of each year's weather, with a drift."""
    random, years = np.random.default_rng(seed), np.arange(first - 5, first + starts + leads + 1)
    weather = random.normal(size=(len(years), sites))
    target = 6 + np.arange(starts)[:, None] + np.arange(leads)
    drift = 2 + 0.5 * np.arange(leads)[:, None]
    values = 288 + drift + skill * weather[target] + 0.5 * random.normal(size=(starts, leads, sites))
    values = values + 0.5 * random.normal(size=(members, *values.shape))
    coords = {"init": first + np.arange(starts), "lead": ("lead", 1 + np.arange(leads), {"units": "years"})}
    coords |= {"member": np.arange(members), "site": [f"s{at}" for at in range(sites)]}
    forecast = xr.DataArray(values, coords, ("member", "init", "lead", "site"), "tas", KELVIN)
    observed = xr.DataArray(288 + weather, {"time": years, "site": coords["site"]}, ("time", "site"), "tas", KELVIN)
    return forecast, observed


def saved(array, path):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    (array if isinstance(array, xr.Dataset) else array.to_dataset()).assign_attrs(data="synthetic").to_netcdf(path)
    return str(path)


def study(folder, models, observed, **settings):
    """`models` has an array for each name, or an array and the keys of its source."""
    name, entries = observed.name, {}
    for model, given in models.items():
        array, keys = given if isinstance(given, tuple) else (given, {"start_month": 11})
        entries[model] = {"files": {name: saved(array, folder / f"{model}.nc")}, **keys}
    annual = {"season": "annual"} if observed["time"].dtype.kind == "i" else {}
    defaults = {
        "variables": [name],
        "leads": {"years": "all"},
        "learning": [1971, 2000],
        "validation": "cross",
        "references": {"obs": {"files": {name: saved(observed, folder / "obs.nc")}, **annual}},
        "models": entries,
    }
    return write_study(folder / "study.yaml", **defaults | settings)


def run(path, **overrides):
    """The folder of the case, and summary.csv by method and lead. The stages are called as the rules call them."""
    plan = Plan({"study": str(path), "results": str(path.parent / "results"), **overrides})
    if errors := inspected(plan).errors:
        raise errors[0]
    settings, [case] = plan.study, plan.cases
    folder, means, variable = plan.folder / case.folder, plan.means(case), case.variable
    observed, ensemble, scores = (folder / f"{name}.nc" for name in ("observed", "ensemble", "scores"))
    members, runs = (
        {folder / f"{source.name}.model.nc": plan.origins.of(source, variable) for source in sources(variable)}
        for sources in (settings.models_with, settings.uninitialised_with)
    )
    tasks = [
        Task(
            run,
            plan.recipe(variable, *run[2:]),
            *(plan.folder / run.folder / f"{n}.nc" for n in ("calibration", "ranges")),
        )
        for run in plan.runs
    ]
    with np.errstate(all="ignore"):
        reference, areas = (
            plan.origins.of(settings.references[case.reference], variable),
            settings.aggregate.get("area"),
        )
        method = settings.regrid_method(variable)
        write_reference(reference, settings.observed_span, method, None, areas, observed, plan.records(case))
        for output, origin in members.items():
            write_hindcasts(origin, observed, settings.leads, means, settings.period("starts"), output)
        for output, origin in runs.items():
            write_members(origin, observed, output)
        write_joined(list(members), observed, list(runs), settings.leads, means, settings.learning, ensemble)
        validation = Period.of(settings.period("validation").ends)
        write_calibrated(ensemble, tasks, settings.confidence, validation, settings.events(variable), scores)
        for task in tasks if plan.at_sites(case) else ():
            write_range_table(task.ranges, task.ranges.with_suffix(".csv"), ensemble)
        ranges, summary = {task.run: task.ranges for task in tasks}, folder / "summary.csv"
        write_lead_summary([scores], ranges, summary, folder / "findings.json", {}, plan.spreadless)
    table = pd.read_csv(summary, dtype={"lead": str})
    return folder, table[table["weighting"] != "ega"].set_index(["method", "lead"]).sort_index()
