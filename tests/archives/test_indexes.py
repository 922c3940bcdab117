"""The four kinds of index, and what a dead one costs."""

from dataclasses import replace

import pytest
import requests

from tests.archives.runs import FUTURE, PAST, SCENARIO, TWO, expected, records
from tests.archives.samples import DECADAL, contents, manifest, model
from tests.archives.servers import faults
from tests.archives.servers.base import Mute, Reply
from tests.archives.servers.esgf import Index, moved
from tests.archives.servers.files import FileServer
from tests.archives.servers.globus import Globus
from tests.archives.servers.stac import Stac
from truespread.archives.esgf import Gone, Unanswered
from truespread.archives.esgf_protocols import kind_of
from truespread.archives.fetch import fetch, locate
from truespread.archives.settings import ESGF_INDEXES, Archives, Health, Sitting
from truespread.core.errors import UserError

WHOLE = {"solr": Index, "bridge": lambda: Index(bridge=True), "globus": Globus}
KINDS = WHOLE | {"east": Stac, "west": lambda: Stac(west=True)}
BOTH = [PAST, FUTURE]


@pytest.fixture
def serving(start):
    def serving(kind, held=()):
        index = start(KINDS[kind]())
        index.records = list(held)
        return index

    return serving


def asking(archives, *indexes):
    return replace(archives, indexes=tuple(getattr(index, "endpoint", index) for index in indexes))


def test_the_defaults_are_of_every_kind_and_a_setting_replaces_them_all():
    assert list(map(kind_of, ESGF_INDEXES)) == ["Globus", "bridge", "STAC", "STAC", *["Solr"] * 5]
    assert Archives.from_config({"endpoints": {"esgf": ["http://127.0.0.1/mine"]}}).indexes == (
        "http://127.0.0.1/mine",
    )


def test_the_bridge_keeps_only_the_last_of_a_repeated_parameter(serving, node):
    bridge = serving("bridge", records(node, BOTH))
    reply = requests.get(bridge.endpoint, {"type": "File", "experiment_id": ["historical", "ssp245"]}).json()
    assert [one["title"] for one in reply["response"]["docs"]] == [FUTURE]


@pytest.mark.parametrize("kind", KINDS)
def test_both_experiments_from_each_kind_in_pages(kind, serving, node, archives):
    others = [FUTURE.replace("r1i1p1f1", "r2i1p1f1"), FUTURE.replace("ssp245", "ssp585")]
    stale = records(node, BOTH, "v20100101", latest=False) + records(node, BOTH, "v20990101", retracted=True)
    index = serving(kind, stale + records(node, others + BOTH))
    index.page = 1
    assert contents(fetch(SCENARIO, asking(archives, index))) == expected(BOTH)


@pytest.mark.parametrize("kind", KINDS)
def test_a_manifest_gets_a_superseded_version_from_each_kind(kind, start, serving, node, archives, tmp_path):
    index = serving(kind, records(node, BOTH))
    pinned = manifest(fetch(SCENARIO, asking(replace(archives, downloads=tmp_path / "earlier"), index)))
    node.files.clear()
    index.records = records(start(FileServer()), BOTH, latest=False) + records(node, BOTH, "v20200101")
    assert contents(fetch(SCENARIO, asking(archives, index), pinned)) == expected(BOTH)


@pytest.mark.parametrize("kind", WHOLE)
@pytest.mark.parametrize(
    ("name", "facet"),
    [("FIO-ESM", "FIO-ESM"), ("FIO-ESM", "fio-esm"), ("inmcm4", "INM-CM4"), ("CESM1-CAM5-1-FV2", "CESM1(CAM5.1,FV2)")],
)
def test_a_model_under_any_spelling_of_its_facet(kind, name, facet, serving, node, archives):
    names = [one.replace("CanCM4", name) for one in TWO]
    index = serving(kind, records(node) + records(node, names, model=[facet]))
    assert contents(fetch(model(name=name, **DECADAL), asking(archives, index))) == expected(names)


@pytest.mark.parametrize(("kind", "change"), [("globus", ("/search", "")), ("east", ("", "/search"))])
def test_an_address_with_or_without_its_last_part(kind, change, serving, node, archives):
    address = serving(kind, records(node, BOTH)).endpoint.removesuffix(change[0]) + change[1]
    assert contents(fetch(SCENARIO, asking(archives, address))) == expected(BOTH)


def test_stac_gives_a_start_year_by_the_names_alone(serving, node, archives):
    names = [f"tas_Amon_MIROC6_dcppA-hindcast_s{year}-r1i1p1f1_gn_{year}11-{year + 10}12.nc" for year in (1979, 1980)]
    request = model((1981, 1985), "MIROC6", project="CMIP6", experiment_id="dcppA-hindcast", member_id="s1980-r1i1p1f1")
    assert contents(fetch(request, asking(archives, serving("east", records(node, names))))) == expected(names[1:])


@pytest.mark.parametrize("start_of_hash", ["", "1220", "12201220"])
def test_stac_replicas_are_held_to_the_checksum_of_their_asset(start_of_hash, start, serving, node, dead, archives):
    def edit(item):
        for asset in item["assets"].values():
            asset["file:checksum"] = start_of_hash + asset["file:checksum"][4:]
        return item

    spoilt = start(FileServer())
    spoilt.spoil(faults.wrong_byte, times=None)
    held = [moved(one, node, dead) for one in records(node, BOTH)] + records(spoilt, BOTH) + records(node, BOTH)
    (stac := serving("east", held)).edit = edit
    assert contents(fetch(SCENARIO, asking(archives, stac))) == expected(BOTH)
    assert len(spoilt.downloads) == 2


def test_stac_is_paged_at_the_address_that_was_set(serving, node, dead, archives):
    stac = serving("west", records(node, BOTH))
    stac.page, stac.alias = 1, dead.url
    assert contents(fetch(SCENARIO, asking(archives, stac))) == expected(BOTH)


@pytest.mark.parametrize("kind", ["globus", "east"])
@pytest.mark.parametrize("content", [[], {"total": 1, "gmeta": [7], "features": None}, {"features": [], "links": [7]}])
def test_an_answer_of_another_form_is_no_answer(kind, content, serving, archives):
    (index := serving(kind)).spoil(lambda reply: Reply.json(content), times=None)
    with pytest.raises(Unanswered, match="not a search result"):
        fetch(SCENARIO, asking(archives, index))


def test_stac_pages_that_never_end(serving, archives):
    page = {"features": [{}], "links": [{"rel": "next", "href": "/search", "body": {"token": "same"}}]}
    (stac := serving("east")).spoil(lambda reply: Reply.json(page), times=None)
    with pytest.raises(Unanswered):
        fetch(SCENARIO, asking(archives, stac))
    assert len(stac.calls) < 5


@pytest.mark.parametrize(("request_", "cause"), [(SCENARIO, "only STAC answered"), (model(), "STAC holds no CMIP5")])
def test_stac_alone_cannot_show_that_a_model_is_gone(request_, cause, serving, dead, archives):
    with pytest.raises(Unanswered, match=cause):
        fetch(request_, asking(archives, serving("east"), f"{dead.url}/esgf-1-5-bridge"))


def test_solr_is_asked_only_for_what_the_others_lack(serving, node, archives):
    solr, globus = serving("solr", records(node, BOTH)), serving("globus", records(node) + records(node, [PAST]))
    archives = asking(archives, solr, globus)
    assert (contents(fetch(model(), archives)), solr.calls) == (expected(), [])
    assert contents(fetch(SCENARIO, archives)) == expected(BOTH)


@pytest.mark.parametrize("action", [fetch, locate])
def test_solr_is_asked_when_no_listed_replica_delivers(action, start, serving, node, archives, waits):
    guarded = start(FileServer())
    guarded.spoil(faults.status(401), times=None)
    archives = asking(archives, serving("east", records(guarded, BOTH)), serving("solr", records(node, BOTH)))
    assert len(action(SCENARIO, archives)) == len(node.calls) == 2
    assert waits == []


def test_the_bridges_lapsed_login_is_waited_out(serving, node, archives):
    (bridge := serving("bridge", records(node))).spoil(faults.status(401))
    assert contents(fetch(model(), asking(archives, bridge))) == expected()


@pytest.mark.parametrize("fault", [None, faults.status(503), faults.status(404), faults.login_page])
def test_a_dead_index_is_asked_by_one_job_only(fault, start, serving, node, archives, tmp_path, waits, monkeypatch):
    monkeypatch.setattr("truespread.archives.esgf_index.GRACE", 5 if fault else 0.2)
    broken = serving("bridge") if fault else start(Mute())
    broken.spoil(fault, times=None)
    archives = asking(archives, f"{broken.url}/esgf-1-5-bridge", serving("globus", records(node) + records(node, BOTH)))
    for request in (model((1981, 1990)), model((1991, 2000)), SCENARIO):
        node.spoil(faults.status(503))
        fetch(request, replace(archives, health=Health(tmp_path / "notes")))
    assert len(broken.calls) == 1
    assert len(waits) == 3  # the data node's


def test_an_index_that_failed_is_still_the_last_resort(serving, node, archives):
    bridge, globus = serving("bridge", records(node, BOTH)), serving("globus", records(node))
    bridge.spoil(faults.status(503))
    archives = asking(archives, bridge, globus)
    fetch(model(), archives)
    assert contents(fetch(SCENARIO, archives)) == expected(BOTH)


def test_gone_models_cost_one_short_round_in_all(serving, dead, archives, waits):
    (busy := serving("solr")).spoil(faults.status(503), times=None)
    archives = asking(replace(archives, retries=5, health=Sitting()), serving("globus"), busy, dead.url)
    for request in (model(), model(name="MIROC5"), SCENARIO):
        with pytest.raises(Gone, match="503"):
            fetch(request, archives)
    assert (len(busy.calls), waits) == (3, [0.01, 0.02])


def test_a_retired_index_is_not_asked_again_for_a_gone_model(serving, node, archives):
    (retired := serving("bridge")).spoil(faults.status(410), times=None)
    archives = asking(replace(archives, health=Sitting()), retired, serving("globus", records(node)))
    fetch(model(), archives)
    with pytest.raises(Gone, match="410"):
        fetch(SCENARIO, archives)
    assert len(retired.calls) == 1


def test_a_dead_data_node_is_tried_first_only_once(index, node, dead, archives, capsys):
    index.records = [moved(one, node, dead) for one in records(node)] + records(node)
    assert contents(fetch(model(), archives)) == expected()
    assert capsys.readouterr().err.count("the connection failed") == 1


@pytest.mark.parametrize("kind", KINDS)
def test_the_members_that_the_archive_has_are_named(kind, serving, node, archives):
    names = [name.replace("r1i1", member) for member in ("r10i1", "r2i1") for name in BOTH]
    index = serving(kind, records(node, [*names, PAST, PAST.replace("r1i1", "r3i1")]))
    with pytest.raises(UserError, match="2015-01 to 2030-12") as caught:
        fetch(SCENARIO, asking(archives, index))
    assert "whole period: r2i1p1f1, r10i1p1f1. " in caught.value.cure
    assert "fewer months: r3i1p1f1.\n" in caught.value.cure
