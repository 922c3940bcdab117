"""Running the workflow as a user does, and small studies to run it on."""

import csv
import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import xarray as xr
import yaml

from tests.archives.servers.base import Trap
from truespread.core.layout import ROOT
from truespread.core.periods import Period
from truespread.synthetic.cmip import write_model
from truespread.synthetic.reanalysis import write_reanalysis

BIN = Path(sys.executable).parent
DRAFT = "drawing={dpi: 100, formats: [png]}"  # where the figures need not be fit to print
PAPERS_MODELS = [
    *("bcc-csm1-1", "CanESM2", "CNRM-CM5", "IPSL-CM5A-LR"),
    *("MIROC5", "MIROC-ESM", "MRI-CGCM3", "MPI-ESM-LR"),
]


def command(folder, *words, succeeds=True, **options):
    """Its output and its errors, as one text."""
    done = subprocess.run(
        list(map(str, words)), cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options
    )
    assert (done.returncode == 0) == succeeds, done.stdout
    return done.stdout


def snakemake_words(study, *settings, options=(), root=ROOT):
    start = [BIN / "snakemake", "--snakefile", root / "Snakefile", "--cores", "2"]
    return [*start, *options, "--config", f"study={study}", *settings]


def snakemake(folder, study, *settings, options=(), root=ROOT, **others):
    return command(folder, *snakemake_words(study, *settings, options=options, root=root), **others)


def planned(folder, study, *settings, options=(), root=ROOT, **others):
    """How many jobs of each rule a dry run would start. A twin counts with its rule."""
    text = snakemake(folder, study, *settings, options=("--dry-run", *options), root=root, **others)
    lines = (line.split() for line in text.partition("Job stats:")[2].partition("total")[0].splitlines())
    jobs = Counter()
    for rule, count in (line for line in lines if len(line) == 2 and line[1].isdigit() and line[0] != "all"):
        jobs[re.sub(r"_alone$|_from_.*", "", rule)] += int(count)
    return jobs


def planned_without_network(folder, study):
    """The same, of a dry run that fails if it tries to reach another machine."""
    with Trap() as trap:
        jobs = planned(folder, study, env=os.environ | trap.env)
        assert not trap.calls
    return jobs


def truespread(folder, *words, **options):
    return command(folder, BIN / "truespread", *words, **options)


def write_study(path, **settings):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(yaml.safe_dump(settings, sort_keys=False, allow_unicode=True), encoding="utf-8")
    return path


def small_study(folder, models=("A", "B", "C"), reference="obs", last="1988", **settings):
    """A study of synthetic files on coarse global grids, with one weighting, two methods and no figures."""

    def files(paths):
        return {"files": {"tas": [os.path.relpath(path, folder) for path in paths]}}

    observed = write_reanalysis(folder / "raw", "obs", "tas", Period("1981", "1988"), grid=(7, 12))
    forecast = {
        name: write_model(folder / "raw", f"M{index}", "tas", Period("1981", last), grid=(8 + index, 16))
        for index, name in enumerate(models)
    }
    defaults = {
        "variables": ["tas"],
        "learning": [1981, 1984],
        "validation": [1985, 1988],
        "references": {reference: files(observed)},
        "models": {name: files(paths) for name, paths in forecast.items()},
        "weightings": ["avg"],
        "methods": ["rmse", "asymmetric"],
        "figures": [],
        "diagnostics": False,
    }
    return write_study(folder / "small.yaml", **defaults | settings)


def rows_of(path):
    with Path(path).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def assert_same_results(one, other):
    """Every number in two folders of results, to the last bit."""
    names = [{path.relative_to(f) for path in f.rglob("*") if path.suffix in (".nc", ".csv")} for f in (one, other)]
    assert names[0] == names[1] and names[0]
    for name in names[0]:
        if name.suffix == ".csv":
            assert (one / name).read_bytes() == (other / name).read_bytes(), name
        else:
            xr.testing.assert_equal(xr.load_dataset(one / name), xr.load_dataset(other / name))
