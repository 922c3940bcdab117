"""The archives of the studies `paper` and `cmip6` on loopback, with synthetic files under the real names.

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
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from tests.archives import holdings
from tests.archives.servers import faults
from tests.archives.servers.base import Dead, Trap
from tests.archives.servers.cds import KEY, Store
from tests.archives.servers.esgf import Index, moved
from tests.archives.servers.files import FileServer
from truespread.layout import SNAKEFILE

RUNS = {"paper": holdings.decadal_runs, "cmip6": holdings.projections}


@contextmanager
def rehearsal(folder, shrink, study="paper"):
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
        Store(partial(holdings.era, served / "cds", shrink)) as store,
        Trap() as trap,
    ):
        bridge.records = list(RUNS[study](served / "esgf", shrink, node))
        solr.records = [moved(one, node, dead) for one in bridge.records]
        solr.page = bridge.page = 2
        psl.files.update(holdings.ncep(served / "psl", shrink) if study == "paper" else {})
        node.spoil(faults.status(503))
        node.spoil(faults.cut(10_000))
        psl.spoil(faults.status(429, retry_after=0))
        endpoints = {
            "esgf": [f"{dead.url}/esg-search/search", solr.endpoint, bridge.endpoint],
            "cds": store.endpoint,
            "url": {"https://downloads.psl.noaa.gov": psl.url, "https://psl.noaa.gov/thredds/fileServer": psl.url},
        }
        config = {"endpoints": endpoints, "downloads": str(served.with_name("downloads")), "backoff": 0.01}
        account = {"CDSAPI_URL": store.endpoint, "CDSAPI_KEY": KEY, "CDSAPI_RC": os.devnull}
        yield {"config": {"study": study, **config}, "env": account | trap.env}
        assert not trap.calls, f"these would have been contacted: {[call.headers['Host'] for call in trap.calls]}"


def snakemake(stage, folder, *settings, options=("--cores", "2")):
    """Run the study in `folder` against a rehearsal's servers."""
    overrides = Path(folder).absolute() / "endpoints.json"
    overrides.write_text(json.dumps(stage["config"]))
    command = [sys.executable, "-m", "snakemake", "--snakefile", SNAKEFILE, "--directory", overrides.parent, *options]
    command += ["--configfile", overrides, "--config", f"study={stage['config']['study']}", *settings]
    return subprocess.run(command, env=os.environ | stage["env"], capture_output=True, text=True, check=False)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--study", choices=RUNS, default="paper")
    parser.add_argument("--shrink", type=int, default=1)
    parser.add_argument("--cores", default="2")
    arguments = parser.parse_args()
    with rehearsal(arguments.folder, arguments.shrink, arguments.study) as stage:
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
