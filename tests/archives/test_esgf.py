from dataclasses import replace
from pathlib import Path

import pytest

from tests.archives.runs import FUTURE, NAMES, PAST, SCENARIO, TWO, expected, records
from tests.archives.samples import DECADAL, contents, manifest, model, named_files, netcdf
from tests.archives.servers import faults
from tests.archives.servers.base import Reply
from tests.archives.servers.esgf import Index, moved, record
from tests.archives.servers.files import FileServer
from truespread.archives.fetch import fetch, locate
from truespread.core.errors import UserError
from truespread.core.periods import Period


def asking(archives, *endpoints):
    return replace(archives, indexes=endpoints)


@pytest.mark.parametrize("bridge", [False, True])
def test_only_the_files_of_the_period_from_paged_replies(bridge, start, node, archives):
    index = start(Index(bridge=bridge))
    index.records, index.page = records(node)[::-1], 1
    fetched = fetch(model(), asking(archives, index.endpoint))
    assert contents(fetched) == expected()
    assert [(file["name"], file["version"]) for file in fetched] == [(name, "v20120101") for name in TWO]
    assert (len(index.calls), len(node.calls)) == (3, 2)


def test_dead_empty_and_confused_indexes_cost_no_wait(start, index, node, dead, archives, waits):
    empty, confused = start(Index()), start(Index())
    confused.spoil(faults.login_page, times=None)
    index.records = records(node)
    archives = asking(archives, dead.url, empty.endpoint, confused.endpoint, index.endpoint)
    assert contents(fetch(model(), archives)) == expected()
    assert waits == []


def test_a_busy_index_is_asked_again(index, node, archives, waits):
    index.records = records(node)
    index.spoil(faults.status(503))
    index.spoil(faults.status(429, retry_after=7))
    assert contents(fetch(model(), archives)) == expected()
    assert waits == [0.01, 7]


def test_no_index_is_not_taken_for_a_missing_model(dead, archives):
    with pytest.raises(UserError, match=rf"(?s)no ESGF index answered.*{dead.url}.*refused.*endpoints") as caught:
        fetch(model(), asking(archives, dead.url))
    assert "skip_models" not in str(caught.value)


def test_an_index_that_pages_for_ever_is_given_up(index, archives):
    index.spoil(lambda reply: Reply.json({"response": {"numFound": 5, "docs": []}}), times=None)
    with pytest.raises(UserError, match="0 of 5 records"):
        fetch(model(), archives)


@pytest.mark.parametrize(("names", "gap"), [([], "1981-01 to 2010-12"), (NAMES[::2], "1991-01 to 2000-12")])
@pytest.mark.parametrize("action", [fetch, locate])
def test_a_missing_model_is_named_with_the_way_on(action, names, gap, index, node, archives):
    index.records = records(node, names)
    with pytest.raises(UserError, match=rf"(?s)model CanCM4, tas: .*{gap}.*`skip_models: \[CanCM4\]`"):
        action(model((1981, 2010)), archives)
    assert node.calls == []


def test_the_latest_version_wins_over_a_stale_index(start, index, node, archives):
    stale = start(Index())
    stale.records = records(node, version="v9")
    index.records = records(node) + records(node, version="v20200101", retracted=True)
    assert contents(fetch(model(), asking(archives, stale.endpoint, index.endpoint))) == expected()


def test_versions_are_not_mixed(index, node, archives):
    index.records = records(node) + records(node, NAMES[:1], "v20130101")
    with pytest.raises(UserError, match="1991-01 to 2000-12"):
        fetch(model(), archives)


def test_a_series_split_between_products(index, node, archives):
    index.records = records(node, NAMES[:1]) + records(node, NAMES, "v20130101", product="output2")
    fetched = fetch(model(), archives)
    assert contents(fetched) == expected(NAMES[:1]) + expected(NAMES[1:2], "v20130101")
    assert fetch(model(), replace(archives, offline=True)) == fetched


@pytest.mark.parametrize("fault", [None, faults.wrong_byte, faults.login_page, faults.status(403), faults.status(503)])
def test_a_bad_first_replica(fault, start, index, node, dead, archives, waits):
    first = start(FileServer())
    first.spoil(fault, times=None)
    index.records = [one if fault else moved(one, first, dead) for one in records(first)] + records(node, hashed="MD5")
    fetched = fetch(model(), archives)
    assert contents(fetched) == expected()
    assert all(file["address"].startswith(node.url) for file in fetched)
    assert waits == []


def test_replicas_that_differ_in_case_and_suffix_or_lack_a_checksum(index, node, dead, archives):
    odd = records(node, checksum=None, size=None)
    index.records = [moved(one, node, dead) for one in records(node)]
    index.records += [one | {"title": one["title"].replace("CanCM4", "cancm4") + "_0"} for one in odd]
    for one in index.records[3:]:
        one["url"] = [link.replace("|", "?replica|", 1) for link in one["url"]]
    assert contents(fetch(model(), archives)) == expected()


@pytest.mark.parametrize(("lie", "cause"), [({"checksum": ["0" * 64]}, "checksum is"), ({"size": 7}, "2,000 bytes")])
def test_a_file_that_breaks_its_promise(lie, cause, index, node, archives):
    index.records = records(node, **lie)
    with pytest.raises(UserError, match=rf"(?s){NAMES[0]} could not be downloaded.*{cause}.*skip_models"):
        fetch(model(), archives)
    assert named_files(archives) == []


def test_a_redirect_is_followed(start, index, node, archives):
    index.records = records(node)
    node.spoil(faults.redirect(start(FileServer()).put("/new.nc", expected()[0])))
    assert contents(fetch(model(), archives)) == expected()


def test_stray_and_hostile_records_are_ignored(index, node, archives, tmp_path):
    [good] = records(node, NAMES[:1], "v20990101")
    strays = [
        {"title": NAMES[0].replace("tas_", "tasmax_")},
        {"title": NAMES[0].replace("r1i1p1", "r10i1p1")},
        {"title": f"../../../../../../../{NAMES[0]}"},
        {"title": str(tmp_path / NAMES[0])},
        {"dataset_id": "cmip5.output1.v20990101/../../x|node"},
        {"url": [f"{(tmp_path / 'local.nc').as_uri()}|application/netcdf|HTTPServer"]},
        {"title": None, "url": 7},
    ]
    index.records = [good | stray for stray in strays] + records(node)
    assert contents(fetch(model(), archives)) == expected()
    assert len(list(tmp_path.rglob("*.nc"))) == 2


@pytest.mark.parametrize("spelling", ["BCC-CSM1.1", "bcc-csm1-1"])
def test_a_model_with_two_spellings(spelling, index, node, archives):
    names = [name.replace("CanCM4", "bcc-csm1-1") for name in TWO]
    index.records = records(node, names, model=["BCC-CSM1.1"])
    assert contents(fetch(model(name="mine", **DECADAL, model=spelling), archives)) == expected(names)


@pytest.mark.parametrize("spelling", ["FIO-ESM", "fio-esm"])
def test_replicas_under_both_cases_of_a_facet(spelling, index, node, archives):
    names = [name.replace("CanCM4", case) for name, case in zip(TWO, ("FIO-ESM", "fio-esm"), strict=True)]
    index.records = records(node, names)
    assert contents(fetch(model(name=spelling), archives)) == expected(names)


def test_a_name_that_cannot_be_a_facet(archives):
    with pytest.raises(UserError, match="not a name on ESGF"):
        fetch(model(name="Can*"), archives)


def test_cmip6_experiments_join_on_one_grid(index, node, archives):
    regridded = [name.replace("_gn_", "_gr_") for name in (PAST, FUTURE)]
    index.records = records(node, [PAST]) + records(node, regridded)
    assert [file.name for file in locate(SCENARIO, archives)] == regridded
    index.records += records(node, [FUTURE], "v20190627")
    assert contents(fetch(SCENARIO, archives)) == expected([PAST]) + expected([FUTURE], "v20190627")
    chosen = replace(SCENARIO, entry={"esgf": SCENARIO.entry["esgf"] | {"grid_label": "gr"}})
    assert contents(fetch(chosen, archives)) == expected(regridded)


def test_studies_share_the_cache(index, node, archives, lookups):
    index.records = records(node)
    fetch(model(), archives)
    fetch(model((1981, 2010)), archives)
    assert len(node.calls) == 3
    lookups.clear()
    assert contents(fetch(model((1995, 2005)), archives)) == expected(NAMES[1:])
    assert lookups == []


def test_part_of_a_newer_version_does_not_spoil_a_full_cache(index, node, archives):
    index.records = records(node)
    fetched = fetch(model(), archives)
    index.records = records(node, version="v20130101")
    fetch(model((2001, 2010)), archives)
    assert fetch(model(), replace(archives, offline=True)) == fetched


def test_each_experiment_falls_back_to_its_own_whole_version(index, node, archives):
    index.records = records(node, [PAST], "v20180101") + records(node, [FUTURE], "v20210101")
    fetched = fetch(SCENARIO, archives)
    index.records = records(node, [PAST.replace("195001-201412", "185001-194912")], "v20200101")
    fetch(replace(SCENARIO, period=Period("1900", "1910")), archives)
    assert fetch(SCENARIO, replace(archives, offline=True)) == fetched


def test_offline_names_the_gap(archives, lookups):
    with pytest.raises(UserError, match=r"offline.*1981-01 to 2000-12"):
        fetch(model(), replace(archives, offline=True))
    assert lookups == []


def test_a_damaged_file_is_downloaded_again(index, node, archives):
    index.records = records(node)
    Path(fetch(model(), archives)[0]["path"]).write_bytes(netcdf("damage"))
    assert contents(fetch(model(), archives)) == expected()


@pytest.fixture
def pinned(index, node, archives, tmp_path):
    index.records = records(node)
    return manifest(fetch(model(), replace(archives, downloads=tmp_path / "earlier")))


def test_a_manifest_gets_a_superseded_version_from_another_replica(pinned, start, index, node, archives):
    node.files.clear()
    index.records = records(start(FileServer()), latest=False) + records(node, version="v20130101")
    assert contents(fetch(model(), archives)) == expected(version="v20130101")
    assert contents(fetch(model(), archives, pinned)) == expected()


def test_a_manifest_outlives_the_index(pinned, index, archives):
    index.records = []
    assert manifest(fetch(model(), archives, pinned)) == pinned


def test_a_manifest_notices_a_file_republished_under_its_version(pinned, index, node, archives):
    index.records[1] = record(node, NAMES[1], netcdf("quietly corrected"))
    with pytest.raises(UserError, match=f"{NAMES[1]} has changed"):
        fetch(model(), archives, pinned)


def test_a_manifest_of_a_shorter_period(pinned, archives):
    with pytest.raises(UserError, match="the manifest has no file for 2001-01 to 2010-12"):
        fetch(model((1981, 2010)), archives, pinned)


def test_locate_gives_a_live_replica_and_the_size(index, node, dead, archives):
    index.records = [moved(one, node, dead) for one in records(node)] + records(node)
    fetch(model((1981, 1990)), archives)
    found = locate(model(), archives)
    assert [(file.name, file.size, file.cached) for file in found] == [(TWO[0], 2000, True), (TWO[1], 2000, False)]
    assert found[1].address.startswith(node.url)
    assert len(node.downloads) == 1
