import gzip
import sys
import time
from dataclasses import replace
from email.utils import formatdate
from pathlib import Path

import pytest

from tests.archives.samples import DATA, OTHER, SHA256, at, contents, manifest, named_files, ranges
from tests.archives.servers import faults
from tests.archives.servers.base import Reply
from tests.archives.servers.cds import zipped
from truespread.archives import web
from truespread.archives.fetch import Located, fetch, locate
from truespread.core.errors import UserError


def test_a_download_is_recorded(air, node, archives):
    [record] = fetch(air, archives)
    assert contents([record]) == [DATA]
    assert manifest([record]) == [
        {
            "name": "air.nc",
            "address": f"{node.url}/air.nc",
            "version": "2026-03-03",
            "size": len(DATA),
            "sha256": SHA256,
        }
    ]
    assert not list(archives.downloads.rglob("*.partial"))


def test_a_full_cache_needs_no_connection(air, archives, lookups):
    records = fetch(air, archives)
    lookups.clear()
    assert fetch(replace(air, name="in another study"), archives) == records
    assert fetch(air, archives, manifest(records)) == records
    assert locate(air, archives) == [Located("air.nc", records[0]["address"], len(DATA), cached=True)]
    assert lookups == []


@pytest.mark.parametrize("action", [fetch, locate])
def test_offline_names_what_is_lacking(action, air, archives, lookups):
    with pytest.raises(UserError, match=r"offline.*lacks air\.nc"):
        action(air, replace(archives, offline=True))
    assert lookups == []


def test_pieces_and_alternative_addresses(node, dead, archives, waits):
    second = {"address": [f"{dead.url}/b.nc", f"{node.url}/gone.nc", node.put("/moved.nc", OTHER)]}
    records = fetch(at([node.put("/a.nc", DATA), second]), archives)
    assert contents(records) == [DATA, OTHER]
    assert (records[1]["name"], records[1]["address"]) == ("b.nc", f"{node.url}/moved.nc")
    assert waits == []


def test_cut_connections_resume_without_using_up_retries(air, node, archives):
    node.spoil(faults.cut(2 * web.CHUNK), times=None)
    assert contents(fetch(air, replace(archives, retries=0))) == [DATA]
    assert ranges(node) == [None, f"bytes={2 * web.CHUNK}-", f"bytes={4 * web.CHUNK}-"]


def interrupt(request, node, archives):
    node.spoil(faults.cut(web.CHUNK))
    node.spoil(faults.status(503), times=None)
    with pytest.raises(UserError, match="503"):
        fetch(request, archives)
    assert named_files(archives) == []
    node.mend()


def test_a_later_run_resumes(air, node, archives):
    interrupt(air, node, archives)
    assert contents(fetch(air, archives)) == [DATA]
    assert ranges(node)[-1] == f"bytes={web.CHUNK}-"


@pytest.mark.parametrize("validators", [True, False])
def test_a_file_that_changes_between_runs_is_not_spliced(validators, air, node, archives):
    node.validators = validators
    interrupt(air, node, archives)
    node.put("/air.nc", OTHER)
    assert contents(fetch(air, archives)) == [OTHER]


def test_a_server_that_ignores_ranges(air, node, archives):
    node.ranges = False
    node.spoil(faults.cut(web.CHUNK), times=2)
    assert contents(fetch(air, archives)) == [DATA]


def test_a_wrong_part_is_not_appended(air, node, archives):
    node.spoil(faults.cut(web.CHUNK))
    node.spoil(lambda reply: Reply(206, DATA, {"Content-Range": f"bytes 0-{len(DATA) - 1}/{len(DATA)}"}))
    assert contents(fetch(air, archives)) == [DATA]


@pytest.mark.parametrize("resumable", [True, False])
def test_a_cut_is_noticed_without_content_length(resumable, air, node, archives):
    node.ranges = resumable
    node.spoil(faults.cut(1000, announced=False))
    node.spoil(faults.cut(None, announced=False), times=None)
    assert contents(fetch(air, archives)) == [DATA]


def test_a_compressed_reply(air, node, archives):
    node.spoil(lambda reply: Reply(200, gzip.compress(DATA), reply.headers | {"Content-Encoding": "gzip"}))
    assert contents(fetch(air, archives)) == [DATA]


def test_waits_double_and_obey_retry_after(air, node, archives, waits):
    node.spoil(faults.status(503), times=2)
    node.spoil(faults.status(429, retry_after=40))
    node.spoil(faults.status(503, retry_after=formatdate(time.time() + 600, usegmt=True)))
    assert contents(fetch(air, replace(archives, retries=4, backoff=2))) == [DATA]
    assert waits[:3] == [2, 4, 40]
    assert 300 < waits[3] <= 600


def test_a_silent_server_is_tried_again(air, node, archives, monkeypatch):
    monkeypatch.setattr(web, "TIMEOUT", (10, 0.1))
    node.spoil(lambda reply: time.sleep(0.15) or reply)
    assert contents(fetch(air, replace(archives, retries=50))) == [DATA]
    assert len(node.calls) > 1


@pytest.mark.parametrize(
    ("fault", "cause", "tries"),
    [
        (faults.status(503), "HTTP 503", 4),
        (faults.status(404), "HTTP 404", 1),
        (faults.status(429, retry_after=86_400), "asking to wait 86400 s", 1),
        (faults.login_page, "web page", 1),
        (faults.cut(10), "connection was cut", 4),
        (lambda reply: Reply(body=b""), "not NetCDF", 1),
        (lambda reply: Reply(body=b"GRIB..."), "GRIB, not NetCDF", 1),
        (lambda reply: Reply(body=zipped({"a.nc": DATA})[:-30]), "zip that cannot be read", 1),
        (lambda reply: Reply(body=zipped({"a.nc": DATA, "b.nc": DATA})), "2 NetCDF files", 1),
        (lambda reply: Reply(body=zipped({"a.nc": b"CDF\x01" + bytes(5_000_000)})), "expands", 1),
    ],
)
def test_what_is_not_the_file_never_gets_its_name(fault, cause, tries, air, node, archives):
    node.spoil(fault, times=None)
    with pytest.raises(UserError, match=rf"(?s)reference obs, tas: air\.nc could not.*{cause}.*use_references"):
        fetch(air, archives)
    assert len(node.calls) == tries
    assert named_files(archives) == []


def test_wrong_bytes_are_fetched_again_but_not_for_ever(node, archives):
    request = at({"address": node.put("/air.nc", DATA), "sha256": SHA256.upper()})
    node.spoil(faults.wrong_byte, times=None)
    with pytest.raises(UserError, match=f"checksum is .*, not {SHA256}"):
        fetch(request, archives)
    assert (len(node.calls), named_files(archives)) == (2, [])
    node.mend()
    node.spoil(faults.wrong_byte)
    assert contents(fetch(request, archives)) == [DATA]


@pytest.mark.parametrize("path", ["/..%2F..%2F..%2F..%2Fout.nc", "/get/", "/.hidden%20%24(name)"])
def test_names_from_a_server_stay_in_the_cache(path, node, archives, tmp_path):
    packed = zipped({"../../../../../out.nc": DATA})
    node.spoil(lambda reply: Reply(body=packed, headers={"Content-Disposition": 'attachment; filename="../out.nc"'}))
    [record] = fetch(at(node.url + path), archives)
    assert contents([record]) == [DATA]
    assert list(tmp_path.rglob("*.nc")) == [Path(record["path"])]
    assert Path(record["path"]).parents[2] == archives.downloads


@pytest.mark.parametrize(("terminal", "shown"), [(False, "air.nc: 0.0 MB of 0.3 MB\n"), (True, "%|")])
def test_progress(terminal, shown, air, archives, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    fetch(air, archives)
    said = capsys.readouterr().err
    assert shown in said
    assert ("\r" in said) == terminal


def test_locate_downloads_nothing(air, node, archives):
    assert locate(air, archives) == [Located("air.nc", f"{node.url}/air.nc", len(DATA), cached=False)]
    assert node.downloads == []
    assert not archives.downloads.exists()


def test_locate_where_head_is_refused(air, node, archives):
    node.spoil(faults.status(405))
    assert locate(air, archives)[0].size == len(DATA)
    assert ranges(node) == ["bytes=0-4095"]


@pytest.mark.parametrize("fault", [faults.login_page, faults.status(404)])
def test_locate_reports_what_is_not_there(fault, air, node, archives):
    node.spoil(fault, times=None)
    with pytest.raises(UserError, match=r"air\.nc was not found"):
        locate(air, archives)
