"""Every file of the paper study, from the rehearsal's servers."""

from dataclasses import replace

import netCDF4
import pytest

from tests.archives.rehearsal import MODELS, rehearsal
from tests.archives.samples import manifest
from truespread.archives.credentials import missing_credentials
from truespread.archives.fetch import fetch
from truespread.archives.locate import locate
from truespread.archives.settings import Archives
from truespread.archives.sources import Request
from truespread.study.load import configured, load_study


@pytest.fixture(scope="module")
def stage(tmp_path_factory):
    with rehearsal(tmp_path_factory.mktemp("rehearsal"), shrink=16) as stage:
        yield stage


def requests_of(**settings):
    study = load_study(configured({"study": "paper", **settings}))
    return [
        Request(source.owner, source.name, source.role, source.entry, variable, study.span)
        for source in (*study.models.values(), *study.references.values())
        for variable in study["variables"]
        if source.offers(variable)
    ]


def months_in(record):
    with netCDF4.Dataset(record["path"]) as file:
        return len(file.dimensions.get("time") or file.dimensions["valid_time"])


def test_the_study_has_the_papers_sources():
    requests = requests_of()
    references = ["ncep", "era_interim_2.5", "era_interim_0.75", "era5"]
    assert list(dict.fromkeys(request.name for request in requests)) == [*MODELS, *references]
    assert [request.variable for request in requests if request.name == "IPSL-CM5A-LR"] == ["tas", "pr"]


def test_ncep_alone_needs_no_key(archives):
    assert "--config use_references=ncep" in missing_credentials(requests_of(), archives).cure
    assert missing_credentials(requests_of(use_references="ncep"), archives) is None


def test_all_is_located_fetched_and_then_there_offline(stage, monkeypatch, lookups):
    monkeypatch.setenv("CDSAPI_KEY", stage["env"]["CDSAPI_KEY"])
    archives, requests = Archives.from_config(stage["config"]), requests_of()
    located = [locate(request, archives) for request in requests]
    assert not archives.downloads.exists()

    fetched = [fetch(request, archives) for request in requests]
    for request, found, records in zip(requests, located, fetched, strict=True):
        assert sum(map(months_in, records)) == (78 if request.name == "ncep" else 30) * 12
        sizes = [(record["name"], None if request.kind == "cds" else record["size"]) for record in records]
        assert [(file.name, file.size) for file in found] == sizes

    monkeypatch.delenv("CDSAPI_KEY")
    lookups.clear()
    assert missing_credentials(requests, archives) is None
    for request, records in zip(requests, fetched, strict=True):
        assert fetch(request, archives) == fetch(request, replace(archives, offline=True), manifest(records)) == records
    assert lookups == []
