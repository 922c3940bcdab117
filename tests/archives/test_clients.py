"""The stand-ins are not of our client's making: esgpull and Globus's own client find in them the files that we do."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec

import pytest

from tests.archives import clients
from tests.archives.runs import FUTURE, PAST, SCENARIO, records
from tests.archives.samples import model
from tests.archives.servers.esgf import Index
from tests.archives.servers.globus import Globus
from tests.archives.servers.stac import Stac
from tests.conftest import unavailable
from truespread.archives.cmip_names import CmipRun
from truespread.archives.esgf_index import search

RUN6 = {"source_id": ["MIROC6"], "experiment_id": ["historical", "ssp245"], "variant_label": ["r1i1p1f1"]}
CMIP6 = {"project": ["CMIP6"], "table_id": ["Amon"], "variable_id": ["tas"], **RUN6}
RUN5 = {"model": ["CanCM4"], "experiment": ["decadal1980"], "ensemble": ["r1i1p1"]}
CMIP5 = {"project": ["CMIP5"], "cmor_table": ["Amon"], "variable": ["tas"], **RUN5}
OTHERS = [("tas_", "pr_"), ("MIROC6", "CanESM5"), ("r1i1p1f1", "r2i1p1f1"), ("ssp245", "ssp585"), ("Amon", "day")]


def test_other_clients_find_the_same_files(start, node, archives, tmp_path):
    if lacking := [name for name in ("esgpull", "globus_sdk") if not find_spec(name)]:
        unavailable(f"{' and '.join(lacking)} must be installed")
    wanted = [PAST.replace("195001-201412", "185001-194912"), PAST, FUTURE]
    held = records(node, wanted + [FUTURE.replace(*change) for change in OTHERS]) + records(node)
    held += records(node, [PAST], "v20100101", latest=False, retracted=True)
    older = [("solr", Index()), ("solr", Index(bridge=True)), ("globus", Globus())]
    searches, ours = [], []
    for kind, index in [*older, ("stac", Stac()), ("stac", Stac(west=True))]:
        start(index).records, index.page = held, 1 if kind == "stac" else 2
        for request, facets in [(SCENARIO, CMIP6), (model(), CMIP5)][: 1 if kind == "stac" else 2]:
            searches.append((kind, index.endpoint, facets))
            files = search(CmipRun.of(request), replace(archives, indexes=(index.endpoint,)), lambda files: True).files
            ours.append(
                sorted([one.name, one.version, one.copy.address, one.copy.size, one.copy.digest] for one in files)
            )

    env = {"HOME": str(tmp_path), "PYTHONPATH": os.environ.get("PYTHONPATH", "")}  # no proxy, and no user's settings
    done = subprocess.run(
        [sys.executable, clients.__file__, json.dumps(searches)], env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert [sorted(files) for files in json.loads(done.stdout)] == ours
    assert [len(files) for files in ours] == [3] * 8


@pytest.mark.parametrize("event", ["socket.connect", "socket.getaddrinfo"])
def test_the_guard_ends_the_process_for_any_other_host(event, monkeypatch):
    """The event is only announced: no socket is opened."""
    monkeypatch.setattr(os, "_exit", (exits := []).append)
    for host in ("127.0.0.1", "elsewhere.invalid"):
        clients.guard(event, (None, (host, 443)) if event == "socket.connect" else (host, 443))
    assert exits == [clients.REFUSED]
