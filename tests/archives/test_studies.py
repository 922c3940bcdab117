"""Every file of the bundled studies, from the rehearsal's servers."""

from dataclasses import replace
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from tests.archives.holdings import CMIP5
from tests.archives.rehearsal import KEYLESS, rehearsal
from tests.archives.samples import manifest
from truespread.archives.cds import missing_credentials
from truespread.archives.fetch import fetch, locate
from truespread.archives.settings import Archives
from truespread.archives.sources import Request
from truespread.core.periods import Period
from truespread.core.variables import variable_named
from truespread.inputs import open_field
from truespread.planning.plan import Plan
from truespread.study.load import configured, load_study
from truespread.synthetic.planet import climate_of

pytestmark = pytest.mark.long


def requests_of(name="paper", **settings):
    study = load_study(configured({"study": name, **settings}))
    periods = {source.owner: study.required(source) for source in (*study.models.values(), *study.references.values())}
    return [
        Request(source.owner, source.name, source.role, source.entry, variable, spanning(periods[source.owner]))
        for source in (*study.models.values(), *study.references.values())
        for variable in study["variables"]
        if source.offers(variable)
    ]


def spanning(periods):
    return Period(periods[0].first, periods[-1].last)


def test_the_study_has_the_papers_sources():
    requests = requests_of()
    references = ["ncep", "era_interim_2.5", "era_interim_0.75"]
    assert list(dict.fromkeys(request.name for request in requests)) == [*CMIP5, *references]
    assert [request.variable for request in requests if request.name == "IPSL-CM5A-LR"] == ["tas", "pr"]
    assert {str(request.period) for request in requests} == {"1981 to 2010"}


def test_era5_can_take_the_place_of_era_interim():
    requests = requests_of(use_references="ncep,era5")
    assert [request.name for request in requests if request.role == "reference"] == ["ncep"] * 3 + ["era5"] * 3


@pytest.mark.parametrize("study", KEYLESS)
def test_every_figure_can_be_had_without_a_key(study, archives):
    plan, keyless = Plan({"study": study}), Plan({"study": study, "use_references": KEYLESS[study]})
    cure = missing_credentials(plan.requests, archives, plan.keyless_references).cure
    assert cure.endswith(f"without a key: --config use_references={KEYLESS[study]}")
    assert missing_credentials(keyless.requests, archives) is None
    assert list(keyless.figures) == list(plan.figures)
    assert [keyless.extent(case) for case in keyless.cases] == [plan.extent(case) for case in plan.cases]


def test_ncep_alone_needs_no_key(archives):
    assert "--config use_references=ncep" in missing_credentials(requests_of(), archives).cure
    assert missing_credentials(requests_of(use_references="ncep"), archives) is None


@pytest.fixture
def no_weather(monkeypatch):
    """Each synthetic file holds the mean seasons. Inventing centuries of weather would take most of a test's time."""

    def seasons(name, variable, lat, lon):
        year = np.broadcast_to(climate_of(variable, lat, lon).mean, (12, len(lat), len(lon)))
        return lambda number: year

    monkeypatch.setattr("truespread.synthetic.cmip.model_years", seasons)
    monkeypatch.setattr("truespread.synthetic.reanalysis.reanalysis_years", seasons)


@pytest.mark.usefixtures("no_weather")
@pytest.mark.parametrize(
    ("study", "settings"),
    [
        ("paper", {"use_references": "ncep,era_interim_2.5,era_interim_0.75,era5"}),
        ("cmip6", {"use_references": "era5_ncar"}),
    ],
)
def test_all_is_located_fetched_read_and_then_there_offline(study, settings, tmp_path, monkeypatch, lookups):
    requests = requests_of(study, **settings)
    with rehearsal(tmp_path, shrink=24, study=study, key=study == "paper") as stage:
        monkeypatch.setenv("CDSAPI_KEY", stage["env"]["CDSAPI_KEY"])
        archives = Archives.from_config(stage["config"])
        located = [locate(request, archives) for request in requests]
        assert not archives.downloads.exists()
        fetched = [fetch(request, archives) for request in requests]

    monkeypatch.delenv("CDSAPI_KEY")
    lookups.clear()
    assert missing_credentials(requests, archives) is None
    for request, found, records in zip(requests, located, fetched, strict=True):
        sizes = [(record["name"], None if request.kind == "cds" else record["size"]) for record in records]
        assert [(file.name, file.size) for file in found] == sizes
        assert fetch(request, archives) == fetch(request, replace(archives, offline=True), manifest(records)) == records
        paths = [Path(record["path"]) for record in records]
        open_field(paths, variable_named(request.variable), owner=request.owner).require([request.period])
        with netCDF4.Dataset(paths[0]) as file:
            assert file.data == "synthetic"
    assert lookups == []
