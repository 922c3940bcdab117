"""The archives of the paper study on loopback, with synthetic files under the real names.

`python -m tests.archives.rehearsal FOLDER --shrink 1` runs the unchanged study against them at the real grid sizes.
Where the archives' own calendars and time chunks are not known, these are plausible ones (docs/archives.md).
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from tests.archives.servers import faults
from tests.archives.servers.base import Dead, Trap
from tests.archives.servers.cds import KEY, Store, zipped
from tests.archives.servers.esgf import Index, moved, record
from tests.archives.servers.files import FileServer
from truespread.layout import SNAKEFILE
from truespread.periods import Period
from truespread.synthetic.cmip import write_model
from truespread.synthetic.reanalysis import write_reanalysis

DECADAL = Period("1981", "2010")
MODELS = {  # name in the index: name in files, institute, grid, whether Gaussian, calendar, years in a file
    "BCC-CSM1.1": ("bcc-csm1-1", "BCC", (64, 128), True, "365_day", 30),
    "CanCM4": ("CanCM4", "CCCma", (64, 128), True, "365_day", 30),
    "CNRM-CM5": ("CNRM-CM5", "CNRM-CERFACS", (128, 256), True, "gregorian", 10),
    "FGOALS-s2": ("FGOALS-s2", "LASG-IAP", (108, 128), True, "noleap", 30),
    "IPSL-CM5A-LR": ("IPSL-CM5A-LR", "IPSL", (96, 96), False, "noleap", 10),
    "MIROC5": ("MIROC5", "MIROC", (128, 256), True, "gregorian", 30),
    "MIROC4h": ("MIROC4h", "MIROC", (320, 640), True, "gregorian", 10),
    "MRI-CGCM3": ("MRI-CGCM3", "MRI", (160, 320), True, "standard", 10),
}
NCEP = {"tas": "surface/air.sig995", "uas": "surface/uwnd.sig995", "pr": "surface_gauss/prate.sfc"}
INTERIM = {("167.128", "moda", "an"): "tas", ("165.128", "moda", "an"): "uas", ("228.128", "mdfa", "fc"): "pr"}
ERA5 = {"2m_temperature": "tas", "10m_u_component_of_wind": "uas", "total_precipitation": "pr"}


@contextmanager
def rehearsal(folder, shrink):
    """Yield {"config": settings for the workflow, "env": variables for its process}.

    The grids are the real ones divided by `shrink`. The first index and each first replica are dead, and some replies
    are spoilt. On leaving, it fails if a process with that `env` has tried to reach another machine.
    """
    served = Path(folder).absolute() / "served"
    with (
        Dead() as dead,
        Index() as solr,
        Index(bridge=True) as bridge,
        FileServer() as node,
        FileServer() as psl,
        Store(partial(_era, served / "cds", shrink)) as store,
        Trap() as trap,
    ):
        bridge.records = list(_models(served / "esgf", shrink, node))
        solr.records = [moved(one, node, dead) for one in bridge.records]
        solr.page = bridge.page = 2
        _ncep(served / "psl", shrink, psl)
        node.spoil(faults.status(503))
        node.spoil(faults.cut(10_000))
        psl.spoil(faults.status(429, retry_after=0))
        endpoints = {
            "esgf": [f"{dead.url}/esg-search/search", solr.endpoint, bridge.endpoint],
            "cds": store.endpoint,
            "url": {"https://downloads.psl.noaa.gov": psl.url, "https://psl.noaa.gov/thredds/fileServer": psl.url},
        }
        config = {"endpoints": endpoints, "downloads": str(served.with_name("downloads")), "backoff": 0.01}
        yield {"config": config, "env": {"CDSAPI_KEY": KEY, **trap.env}}
        assert not trap.calls, f"these would have been contacted: {[call.headers['Host'] for call in trap.calls]}"


def snakemake(stage, folder, *settings, options=("--cores", "2")):
    """Run the paper study in `folder` against a rehearsal's servers."""
    overrides = Path(folder).absolute() / "endpoints.json"
    overrides.write_text(json.dumps(stage["config"]))
    command = [sys.executable, "-m", "snakemake", "--snakefile", SNAKEFILE, "--directory", overrides.parent, *options]
    command += ["--configfile", overrides, "--config", "study=paper", *settings]
    return subprocess.run(command, env=os.environ | stage["env"], capture_output=True, text=True, check=False)


def _models(folder, shrink, node):
    for facet, (name, institute, grid, gaussian, calendar, years) in MODELS.items():
        layout = {"grid": _shrunk(grid, shrink), "gaussian": gaussian, "calendar": calendar, "years_per_file": years}
        for variable in ("tas", "pr") if institute == "IPSL" else ("tas", "uas", "pr"):
            for path in write_model(folder, name, variable, DECADAL, **layout):
                yield record(node, path.name, path, institute=institute, model=[facet])


def _ncep(folder, shrink, psl):
    for variable, stem in NCEP.items():
        gaussian = "gauss" in stem
        grid = _shrunk((94, 192), shrink) if gaussian else _regular(2.5, shrink)
        [path] = write_reanalysis(folder, "ncep", variable, Period("1948", "2025"), grid=grid, gaussian=gaussian)
        psl.put(f"/Datasets/ncep.reanalysis/Monthlies/{stem}.mon.mean.nc", path)


def _era(folder, shrink, dataset, keys):
    """What the keys ask for. ERA5 comes as a zip, as it may even when it is asked for unarchived."""
    if dataset == "reanalysis-era-interim":
        variable, spacing = INTERIM[keys["param"], keys["stream"], keys["type"]], keys["grid"].split("/")[0]
        period = Period.of(f"{date[:4]}-{date[4:6]}" for date in (keys["date"][:8], keys["date"][-8:]))
    else:
        variable, spacing = ERA5[keys["variable"][0]], keys["grid"][0]
        period = Period.of(f"{keys['year'][end]}-{keys['month'][end]}" for end in (0, -1))
    grid = _regular(float(spacing), shrink)
    [path] = write_reanalysis(
        folder / f"{dataset} {spacing} {period}", dataset, variable, period, grid=grid, style="era"
    )
    return path if dataset == "reanalysis-era-interim" else zipped({"data_stream-moda.nc": path})


def _shrunk(grid, shrink):
    return [max(size // shrink, 4) for size in grid]


def _regular(spacing, shrink):
    rows, columns = _shrunk((round(180 / spacing), round(360 / spacing)), shrink)
    return rows + 1, columns


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--shrink", type=int, default=1)
    parser.add_argument("--cores", default="2")
    arguments = parser.parse_args()
    with rehearsal(arguments.folder, arguments.shrink) as stage:
        start = time.monotonic()
        run = snakemake(stage, arguments.folder, options=("--cores", arguments.cores))
        seconds = time.monotonic() - start
    if run.returncode:
        sys.exit(run.stderr)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"{seconds:.0f} s; the largest process took {peak / 1e9:.2f} GB")
    for name in ("downloads", "results"):
        print(f"{name}: {sum(path.stat().st_size for path in (arguments.folder / name).rglob('*')) / 1e9:.2f} GB")


if __name__ == "__main__":
    main()
