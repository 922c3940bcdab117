"""The archives of the studies `paper`, `cmip6` and `dcpp` on loopback, with synthetic files under the real names.

`python -m tests.archives.rehearsal FOLDER --shrink 1` runs the unchanged study against them at the real grid sizes.
Every file has the global attribute `data = "synthetic"`.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from tests.archives import holdings
from tests.archives.servers import faults
from tests.archives.servers.base import Dead, Trap
from tests.archives.servers.cds import KEY, QUEUE_IS_FULL, Store
from tests.archives.servers.esgf import Index, moved
from tests.archives.servers.files import FileServer
from tests.archives.servers.globus import Globus
from tests.archives.servers.stac import Stac
from tests.running import write_study
from truespread.core.layout import SNAKEFILE, STUDIES
from truespread.core.periods import Period
from truespread.study.yamlfile import read_yaml

RUNS = {"paper": holdings.decadal_runs, "cmip6": holdings.projections, "dcpp": holdings.hindcasts}
KEYLESS = {"paper": "ncep,era5_ncar,era5_ncar_0.75", "cmip6": "era5_ncar"}


@contextmanager
def rehearsal(folder, shrink, study="paper", *, key=True, **held):
    """Yield {"config": settings for the workflow, "env": variables for its process}.

    The grids are the real ones divided by `shrink`. An index is dead, STAC has only some models, the replicas that
    Globus lists are dead, and some replies are spoilt. Without a `key`, ERA5 comes from NCAR. On leaving, it fails if
    a process with that `env` has tried to reach another machine. `held` goes to the study's function in `holdings`.
    """
    served = Path(folder).absolute() / "served"
    with ExitStack() as stack:
        dead, trap, node, psl, ncar = map(stack.enter_context, (Dead(), Trap(), *(FileServer() for _ in range(3))))
        store = stack.enter_context(Store(partial(holdings.era, served / "cds", shrink)))
        indexes = [stack.enter_context(one) for one in (Globus(), Index(bridge=True), Stac(), Stac(west=True), Index())]
        globus, bridge, east, west, solr = indexes
        bridge.records = solr.records = list(RUNS[study](served / "esgf", shrink, node, **held))
        globus.records = [moved(one, node, dead) for one in bridge.records]
        east.records, west.records = bridge.records[:4], bridge.records[2:8]
        for index in indexes:
            index.page = max(2, len(bridge.records) // 50)
        psl.files.update(holdings.ncep(served / "psl", shrink) if study != "cmip6" else {})
        if not key:
            ncar.files.update(holdings.era5_at_ncar(served / "ncar", shrink, ["tas"], Period("1981", "2020")))
        node.spoil(faults.status(503))
        node.spoil(faults.cut(10_000))
        psl.spoil(faults.status(429, retry_after=0))
        store.rejections.append(QUEUE_IS_FULL[0])
        hosts = {
            **dict.fromkeys(("https://downloads.psl.noaa.gov", "https://psl.noaa.gov/thredds/fileServer"), psl.url),
            "https://osdf-director.osg-htc.org/ncar/gdex": dead.url,
            **dict.fromkeys(
                ("https://data.gdex.ucar.edu", "https://tds.gdex.ucar.edu/thredds/fileServer/files/g"), ncar.url
            ),
        }
        esgf = [f"{dead.url}/esgf-1-5-bridge", *(index.endpoint for index in indexes)]
        config = {"endpoints": {"esgf": esgf, "cds": store.endpoint, "url": hosts}, "backoff": 0.01}
        config |= {"downloads": str(served.with_name("downloads"))} | (
            {} if key else {"use_references": KEYLESS[study]}
        )
        account = {"CDSAPI_URL": store.endpoint, "CDSAPI_KEY": KEY if key else "", "CDSAPI_RC": os.devnull}
        named = study if key or shrink == 1 else _with_shrunken_grids(study, served, shrink)
        yield {"config": {"study": named, **config}, "env": account | trap.env}
        assert not trap.calls, f"these would have been contacted: {[call.headers['Host'] for call in trap.calls]}"


def _with_shrunken_grids(study, folder, shrink):
    """A copy of the study. NCAR's ERA5 goes to a grid that the study sets, however small the files are."""
    settings = read_yaml(STUDIES / f"{study}.yaml")
    for entry in settings["references"].values():
        if entry.get("ready") == "era5_ncar":
            entry["grid"] = 180 / max(round(180 / float(entry.get("grid", 2.5))) // shrink, 4)
    return str(write_study(folder / f"{study}.yaml", **settings))


def snakemake(stage, folder, *settings, options=("--cores", "2"), snakefile=SNAKEFILE):
    """Run the study in `folder` against a rehearsal's servers."""
    overrides = Path(folder).absolute() / "endpoints.json"
    overrides.write_text(json.dumps(stage["config"]))
    command = [sys.executable, "-m", "snakemake", "--snakefile", snakefile, "--directory", overrides.parent, *options]
    command += ["--configfile", overrides, "--config", f"study={stage['config']['study']}", *settings]
    return subprocess.run(command, env=os.environ | stage["env"], capture_output=True, text=True, check=False)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--study", choices=RUNS, default="paper")
    parser.add_argument("--shrink", type=int, default=1)
    parser.add_argument("--cores", default="2")
    parser.add_argument("--no-key", action="store_true", help="take ERA5 from NCAR, not from the CDS")
    arguments = parser.parse_args()
    with rehearsal(arguments.folder, arguments.shrink, arguments.study, key=not arguments.no_key) as stage:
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
