from dataclasses import replace

import pytest

from tests.archives.runs import FUTURE, NAMES, PAST, SCENARIO, TWO, expected, records
from tests.archives.samples import contents, manifest, model, named_files, netcdf
from truespread.archives.fetch import fetch, locate

DECADAL = "cmip5/output1/CCCma/CanCM4/decadal1980/mon/atmos/Amon/r1i1p1"


def mirror(folder, names, version="v20120101"):
    folder.mkdir(parents=True)
    for name in names:
        (folder / name).write_bytes(netcdf(name + version))
    return folder


@pytest.mark.parametrize("root", ["data", "data/cmip5", "data/cmip5/output1"])
@pytest.mark.parametrize("leaf", ["tas", ""])
def test_a_cmip5_mirror_is_used_in_place(root, leaf, archives, tmp_path, lookups):
    run = tmp_path / "data" / DECADAL
    mirror(run / "v1" / leaf, NAMES, "v1")
    folder = mirror(run / "v20120101" / leaf, NAMES)
    (run / "latest").symlink_to("v20120101")
    archives = replace(archives, mirrors=(tmp_path / root,))
    fetched = fetch(model(), archives)
    assert [(file["path"], file["version"]) for file in fetched] == [(str(folder / name), "v20120101") for name in TWO]
    assert fetch(model(), archives, manifest(fetched)) == fetched
    assert all(file.cached for file in locate(model(), archives))
    assert lookups == []
    assert not archives.downloads.exists()


@pytest.mark.parametrize("root", ["data", "data/CMIP6", "data/CMIP6/CMIP"])
def test_only_what_a_cmip6_mirror_lacks_is_downloaded(root, index, node, archives, tmp_path):
    mirror(tmp_path / "data/CMIP6/CMIP/MIROC/MIROC6/historical/r1i1p1f1/Amon/tas/gn/v20120101", [PAST])
    stubs = mirror(tmp_path / "data/CMIP6/ScenarioMIP/MIROC/MIROC6/ssp245/r1i1p1f1/Amon/tas/gn/v20120101", [])
    (stubs / FUTURE).symlink_to("on-tape")
    index.records = records(node, [PAST, FUTURE])
    archives = replace(archives, mirrors=(tmp_path / root,))
    fetched = fetch(SCENARIO, archives)
    assert contents(fetched) == expected([PAST, FUTURE])
    assert named_files(archives) == [FUTURE]
    assert fetch(SCENARIO, replace(archives, offline=True)) == fetched


@pytest.mark.parametrize("version", ["v20120101", "latest"])
def test_a_manifest_from_a_mirror_serves_where_there_is_none(version, index, node, archives, tmp_path):
    mirror(tmp_path / "data" / DECADAL / version / "tas", NAMES)
    pinned = manifest(fetch(model(), replace(archives, mirrors=(tmp_path / "data",))))
    index.records = records(node, version="v20130101") + records(node, latest=False)
    assert contents(fetch(model(), archives, pinned)) == expected()


def test_a_mirror_that_differs_from_the_manifest_is_passed_over(index, node, archives, tmp_path):
    index.records = records(node)
    pinned = manifest(fetch(model(), replace(archives, downloads=tmp_path / "earlier")))
    (mirror(tmp_path / "data" / DECADAL / "v20120101", NAMES) / NAMES[1]).write_bytes(netcdf("edited"))
    assert contents(fetch(model(), replace(archives, mirrors=(tmp_path / "data",)), pinned)) == expected()
    assert named_files(archives) == [NAMES[1]]
