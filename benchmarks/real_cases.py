"""`python -m benchmarks.real_cases PAGE`: every method on every real case, written between the page's markers."""

import os
import re
import subprocess
import sys
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import xarray as xr
import yaml

from benchmarks.real_hindcasts import hindcast_table
from benchmarks.real_projections import family_test, observed_years, warming
from truespread.api.calibrating import calibrated
from truespread.chain import Recipe
from truespread.core.files import read_json, write_text
from truespread.core.layout import ROOT, SNAKEFILE
from truespread.core.periods import Period
from truespread.evaluation.recommendation import run_of
from truespread.methods import METHODS
from truespread.scores.block_sums import case_scores
from truespread.study.runs import Case, Run
from truespread.weights import WEIGHTINGS

DATA = (ROOT / os.environ.get("TRUESPREAD_TEST_DATA", "../shared/data")).resolve()
EIGHT = ["bcc-csm1-1", "CanESM2", "CNRM-CM5", "IPSL-CM5A-LR", "MIROC5", "MIROC-ESM", "MRI-CGCM3", "MPI-ESM-LR"]
BERKELEY = "cmip6_gmst_members/Berkeley_Land_and_Ocean_complete.txt"
RUNS = list(dict.fromkeys(Case("", "").run(weighting, method) for method in METHODS for weighting in WEIGHTINGS))

Table = dict[str, dict[str, str]]  # by column, then by the run's label


def regions(project: str, **choice: Any) -> dict[str, Any]:
    return {
        "variables": ["tas"],
        "learning": [1979, 1988],
        "validation": [1989, 2008],
        "references": {"W5E5": {"files": {"tas": f"{DATA}/ar6_regions/tas_W5E5_20regions_197901-200812.nc"}}},
        "ensemble": {"files": {"tas": f"{DATA}/ar6_regions/tas_{project}_ar6regions_195001-201612.nc"}, **choice},
    }


def amazon(variable: str, units: str) -> dict[str, Any]:
    return {
        "variables": [variable],
        "learning": [1980, 1989],
        "validation": [1990, 2014],
        "references": {"Xavier": {"files": {variable: f"{DATA}/amazon_cmip6/xavier_aggregated.csv"}, "units": units}},
        "ensemble": {"files": {variable: f"{DATA}/amazon_cmip6/cmip6_models_198001-201412.nc"}},
        "skip_models": ["ciesm"],
    }


def innsbruck(name: str, variable: str, observed: str, units: str) -> dict[str, Any]:
    columns = {"time": "date", "observed": observed, "members": f"{observed}fc.*", "units": units}
    return {
        "variables": [variable],
        "table": {"file": f"{DATA}/stations/innsbruck_{name}.csv", **columns},
        "learning": [2000, "2004-11-30"],
        "validation": [2005, 2016],
    }


def washington() -> dict[str, Any]:
    members = ["CMCG", "ETA", "GASP", "GFS", "JMA", "NGPS", "TCWB", "UKMO"]
    columns = {"time": "date", "site": "station", "observed": "observation", "members": members, "units": "K"}
    return {
        "variables": ["tas"],
        "table": {"file": f"{DATA}/stations/uwme_temperature.csv", **columns},
        "validation": ["2004-01-29", "2004-02-28"],
        "bias_correction": "none",
        "pool": True,
        "window": 25,
        "lag": "2 days",
    }


def crossed(variable: str, years: list[int], observed: str, models: str, /, **stated: Any) -> dict[str, Any]:
    return {
        "variables": [variable],
        "learning": years,
        "validation": "cross",
        "references": {"obs": {"files": {variable: f"{DATA}/{observed}"}, **stated}},
        "ensemble": {"files": {variable: f"{DATA}/{models}"}, **stated},
    }


def zambia(variable: str, name: str) -> dict[str, Any]:
    files = (f"cmip6_zambia_precip/{source}_ondjfm_1985-2014.nc" for source in ("chirps", "cmip6_29models"))
    return crossed(variable, [1985, 2014], *files, variable=name) | {"bound": 0}


def wind() -> dict[str, Any]:
    return crossed("ua", [1979, 2022], "zonal_mean_jja/era5_*.nc", "zonal_mean_jja/ua300_*.nc")


def global_mean() -> dict[str, Any]:
    folder = DATA / "cmip6_gmst_members"
    runs = {path.name.split("_")[1]: str(path) for path in sorted(folder.glob("*_historical_gmst.nc"))}
    return {
        "variables": ["tas"],
        "learning": [1965, 2014],
        "validation": "cross",
        "references": {"HadCRUT5": {"files": {"tas": f"{folder}/HadCRUT*.annual.csv"}}},
        "models": {name: {"files": {"tas": path}, "units": "K"} for name, path in runs.items()},
    }


CLIMATE = {
    "8 CMIP5, W5E5": regions("CMIP5", members=EIGHT),
    "35 CMIP6, W5E5": regions("CMIP6"),
    "Amazon pr": amazon("pr", "mm/month"),
    "Amazon tas": amazon("tas", "degC"),
}
CROSSED = {
    "Zambia, rain": zambia("pr", "prmean"),
    "Zambia, dry spells": zambia("cdd", "cdd"),
    "Wind at 300 hPa": wind(),
    "Global temperature": global_mean(),
}
STATIONS = {
    "Washington": washington(),
    "Innsbruck minimum": innsbruck("tmin", "tasmin", "temp", "degC"),
    "Innsbruck rain": innsbruck("rain", "pr", "rain", "mm/day"),
}
STATIONS |= {f"{name}, uncorrected": STATIONS[name] | {"bias_correction": "none"} for name in list(STATIONS)[1:]}


def against_observations(study: Mapping[str, Any]) -> dict[str, str]:
    """Through the whole pipeline."""
    methods = [name for name, method in METHODS.items() if not (method.indicated and "table" in study)]
    with TemporaryDirectory() as folder:
        Path(folder, "case.yaml").write_text(yaml.safe_dump({**study, "methods": methods, "figures": []}))
        words = ["results/case/summary.csv", f"--snakefile={SNAKEFILE}", "--cores=all", "--config", "study=case.yaml"]
        subprocess.run(
            [sys.executable, "-m", "snakemake", *words, "--quiet=all"],
            cwd=folder,
            check=True,
            stdout=subprocess.DEVNULL,
        )
        rows = read_json(Path(folder, "results/case/findings.json"))["summary"]
    cell = {run_of(row).label: f"{row['coverage']:.3f}, {row['interval_score']:.3f}, {row['crps']:.3f}" for row in rows}
    return {run.label: cell[run.label] for run in RUNS if run.method in methods}


def against_members() -> Table:
    """Every third CMIP6 model in turn as the truth."""
    members = xr.load_dataset(DATA / "ar6_regions/tas_CMIP6_ssp245_ar6regions_195001-209912.nc")["tas"]
    members = members.sel(time=slice("1981", None)).reset_coords(drop=True).astype(float)
    starts = range(2000, 2100, 20)
    table: Table = {f"{start}–{start + 19}": {} for start in starts}
    for run in RUNS:
        scores = np.mean([_by_window(members, truth, run, len(starts)) for truth in members["model"].values[::3]], 0)
        for column, (coverage, score) in zip(table.values(), scores.T, strict=True):
            column[run.label] = f"{coverage:.3f}, {score:.3f}"
    return table


def _by_window(members: xr.DataArray, truth: str, run: Run, windows: int) -> Any:
    observed, last = members.sel(model=truth, drop=True), slice(-240 * windows, None)
    with warnings.catch_warnings(action="ignore"):
        recipe = Recipe(Period("1981", "1990"), run.weighting)
        distribution = calibrated(run.method, members.drop_sel(model=truth), observed, recipe)
    scores = case_scores(distribution.isel(time=last), observed.isel(time=last), 0.9)
    return [scores[name].reshape(windows, -1).mean(axis=1) for name in ("coverage", "interval_score")]


def against_global_means() -> Table:
    """Annual global temperature, in the library. The correction takes the members to the level of the anomalies."""
    members = xr.load_dataset(DATA / "ar6_scenarios/tas_CMIP6_ssp245_ar6regions_1950-2099.nc")["tas"]
    members = members.sel(region="world", time=slice("1961", "2022")).reset_coords(drop=True)
    year, anomaly = np.loadtxt(DATA / BERKELEY, comments="%", usecols=(0, 2), encoding="latin-1").T
    annual = [anomaly[year == each].mean() for each in range(1961, 2023)]
    observed = members[0].drop_vars("model").copy(data=annual)
    column, later = {}, slice(40, None)
    for run in RUNS:
        with warnings.catch_warnings(action="ignore"):
            distribution = calibrated(run.method, members, observed, Recipe(Period("1961", "2000"), run.weighting))
        scores = case_scores(distribution.isel(time=later), observed[later], 0.9)
        column[run.label] = f"{scores['coverage'].mean():.3f}, {scores['interval_score'].mean():.3f}"
    return {"34 CMIP6, Berkeley Earth": column}


def markdown(table: Table, *, bold: bool) -> Iterator[str]:
    """`bold` marks the lowest interval score of each column."""
    best = {
        name: bold and min(own.values(), key=lambda cell: float(cell.split(", ")[1])) for name, own in table.items()
    }
    yield f"| | {' | '.join(table)} |\n{'|---' * (len(table) + 1)}|\n"
    for label in next(iter(table.values())):
        cells = (
            f"**{cell}**" if (cell := column.get(label, "")) == best[name] else cell for name, column in table.items()
        )
        yield f"| {label} | {' | '.join(cells)} |\n"


def main(page: Path) -> None:
    tables = {
        "climate": {name: against_observations(study) for name, study in CLIMATE.items()},
        "cross": {name: against_observations(study) for name, study in CROSSED.items()},
        "stations": {name: against_observations(study) for name, study in STATIONS.items()},
        "members": against_members(),
        "global": against_global_means(),
        "hindcasts": hindcast_table(DATA),
    }
    plain = {"families": family_test(DATA), "warming": warming(DATA), "years": observed_years(DATA)}
    text = page.read_text(encoding="utf-8")
    for name, table in (tables | plain).items():
        marked = f"<!-- {name} -->\n{''.join(markdown(table, bold=name in tables))}<!-- end -->"
        text = re.sub(f"<!-- {name} -->.*?<!-- end -->", marked, text, count=1, flags=re.DOTALL)
    write_text(page, text)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
