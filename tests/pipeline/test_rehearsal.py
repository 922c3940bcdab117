"""The unchanged paper study, against loopback servers with synthetic files on shrunken grids."""

import json
import os
import re
import shlex
import shutil

import pytest
import yaml
from PIL import Image

from tests.archives import rehearsal
from tests.archives.samples import DECADAL
from tests.archives.servers import faults
from tests.archives.servers.base import Trap
from tests.archives.servers.esgf import Index, record
from tests.archives.servers.files import FileServer
from tests.archives.servers.globus import Globus
from tests.running import BIN, command, planned_without_network, small_study, snakemake, write_study
from truespread.core.periods import Period
from truespread.synthetic.cmip import write_model


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rehearsal")
    with rehearsal.rehearsal(folder, shrink=24) as stage:
        run = rehearsal.snakemake(stage, folder, options=("fig1", "results/paper/manifest.json", "--cores", "2"))
    assert run.returncode == 0, run.stderr
    return folder


def test_it_goes_from_the_archives_to_every_ensemble_and_a_figure(folder):
    """`make test-rehearsal` goes on to all 21."""
    with Image.open(folder / "results/paper/figures/fig1.png") as image:
        assert image.info["Title"].endswith("(synthetic data)")
    sources = json.loads((folder / "results/paper/manifest.json").read_text())["sources"]
    assert len(sources) == 5 + 8 + 7 + 8
    assert all(file["address"] and file["size"] and file["sha256"] for each in sources for file in each["files"])


def test_the_full_cache_and_the_manifest_serve_offline(folder):
    """The servers are gone by now."""
    shutil.copy(folder / "results/paper/manifest.json", folder)
    listings = [
        f"again/paper/inputs/{source}/tas.json"
        for source in ("model/MIROC4h", "reference/ncep", "reference/era_interim_2.5")
    ]
    options = [*listings, "--configfile", "endpoints.json"]
    with Trap() as trap:
        snakemake(
            folder,
            "paper",
            "results=again",
            "manifest=manifest.json",
            "offline=true",
            options=options,
            env=os.environ | trap.env,
        )
        assert not trap.calls
    for listing in listings:
        assert (folder / listing).read_text() == (folder / listing.replace("again", "results")).read_text()


def test_a_dry_run_with_the_real_addresses_touches_no_network(tmp_path):
    jobs = planned_without_network(tmp_path, "paper")
    assert (jobs["download"], jobs["correct"], jobs["figure"]) == (28, 5, 6)


def test_only_what_needs_the_data_store_asks_for_a_key(folder):
    shutil.copytree(folder / "downloads/url", folder / "ncep only/url")
    options, settings = ["--configfile", "endpoints.json"], ["results=keyless", "downloads=ncep only"]
    with Trap() as trap:
        env = os.environ | trap.env | {"CDSAPI_RC": os.devnull, "CDSAPI_KEY": ""}
        snakemake(
            folder, "paper", *settings, options=["keyless/paper/inputs/reference/ncep/tas.json", *options], env=env
        )
        text = snakemake(folder, "paper", *settings, options=options, env=env, succeeds=False)
        assert not trap.calls
    assert "use_references=ncep,era5_ncar,era5_ncar_0.75" in text and "Execute" not in text


def test_a_model_that_is_gone_stops_the_run_until_the_command_that_it_prints(tmp_path):
    with FileServer() as node, Globus() as globus, Index(bridge=True) as broken, Trap() as trap:
        broken.spoil(faults.status(404), times=None)
        for name in "AB":
            [path] = write_model(tmp_path / "served", name, "tas", Period("1981", "1988"), grid=(4, 8))
            globus.records += [record(node, path.name, path)]
        globus.records += [record(node, path.name.replace("B", "C").replace("r1i", "r2i"), path)]
        study = yaml.safe_load(small_study(tmp_path, models=[]).read_text())
        write_study(tmp_path / "small.yaml", **study | {"models": {name: {"esgf": DECADAL} for name in "ABC"}})
        write_study(tmp_path / "servers.yaml", endpoints={"esgf": [broken.endpoint, globus.endpoint]})
        env = os.environ | trap.env | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
        options = [*(f"results/small/inputs/model/{name}/tas.json" for name in "AB"), "--configfile", "servers.yaml"]
        text = snakemake(tmp_path, "small.yaml", options=options[2:], env=env, succeeds=False)
        assert "whole period: r2i1p1." in text and "Execute" not in text
        assert (node.calls, len(broken.calls)) == ([], 1)
        [printed] = re.findall(r"^    (snakemake .* skip_models=C)$", text, re.MULTILINE)
        command(tmp_path, *shlex.split(printed), "--", *options[:2], env=env)
        assert (len(node.downloads), len(broken.calls), trap.calls) == (2, 2, [])
