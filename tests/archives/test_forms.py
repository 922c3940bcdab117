"""The forms in which a `url:` source may come: packed, as a table, or a file for each year."""

import bz2
import gzip
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.archives.samples import DATA, at, contents, manifest, netcdf, ranges, reference
from tests.archives.servers import faults
from tests.archives.servers.cds import zipped
from truespread.archives import transfer, web
from truespread.archives.fetch import fetch, locate
from truespread.archives.settings import Archives
from truespread.core.errors import UserError
from truespread.core.files import read_json
from truespread.core.periods import Period
from truespread.stages.download import write_listing
from truespread.stages.source_files import Origin

TABLE = b"date,tas (degC)\n" + "".join(f"1981-{month:02},{month / 2}\n" for month in range(1, 13)).encode()
PACKINGS = {
    "": bytes,
    ".gz": gzip.compress,
    ".bz2": bz2.compress,
    ".zip": lambda data: zipped({"README.txt": b"1 2\n3 4", "data/air": data, "__MACOSX/._air.nc": b"..."}),
}


def leftovers(archives):
    return [path.name for path in archives.downloads.rglob("*") if path.is_file() and path.stat().st_size]


@pytest.mark.parametrize("ending", PACKINGS)
@pytest.mark.parametrize(
    ("served", "data", "name"),
    [
        ("air.dat.nc", DATA, "air.dat.nc"),
        ("air.csv", TABLE, "air.csv"),
        ("air", DATA, "air.nc"),
        ("air.data", TABLE, "air.data.txt"),
        ("air.csv", TABLE.decode().encode("utf-16"), "air.csv"),
        ("air.txt", b"month;tas\rJan-1981;-3,5\r", "air.txt"),
    ],
    ids=range(6),
)
def test_each_packing_of_each_content(ending, served, data, name, node, archives, tmp_path):
    request = at(node.put(f"/{served}{ending}", PACKINGS[ending](data)))
    records = fetch(request, archives)
    assert (contents(records), records[0]["name"]) == ([data], name)
    assert sorted(leftovers(archives)) == [name, f"{name}.json"]
    offline = replace(archives, offline=True)
    assert fetch(request, offline) == fetch(request, offline, manifest(records)) == records
    assert [file.name for file in locate(request, offline)] == [name]
    assert manifest(fetch(request, replace(archives, downloads=tmp_path / "new"), manifest(records))) == manifest(
        records
    )


def test_the_bytes_tell_the_packing_and_not_the_name(node, archives):
    pieces = [node.put("/a.nc", zipped({"a.nc.gz": gzip.compress(DATA)})), node.put("/b.nc.gz", DATA)]
    pieces.append(node.put("/c.nc.gz", gzip.compress(DATA[:99]) + gzip.compress(DATA[99:])))
    assert contents(fetch(at(pieces), archives)) == [DATA] * 3


def test_a_gzip_file_that_is_labelled_as_an_encoding_resumes(node, archives):
    def labelled(reply):
        return faults.cut(3 * web.CHUNK)(replace(reply, headers=reply.headers | {"Content-Encoding": "gzip"}))

    node.spoil(labelled, times=None)
    assert contents(fetch(at(node.put("/air.nc.gz", gzip.compress(DATA))), archives)) == [DATA]
    assert ranges(node) == [None, f"bytes={3 * web.CHUNK}-"]


def test_a_downloaded_table_is_read(node, tmp_path):
    entry, year = {"url": {"tas": node.put("/monthly.gz", gzip.compress(TABLE))}}, Period("1981", "1981")
    origin = Origin("reference", "obs", "tas", required=[year.ends])
    write_listing(origin, entry, year, {"downloads": tmp_path}, tmp_path / "tas.json")
    values = replace(origin, files=read_json(tmp_path / "tas.json")).open().read(year.months)
    np.testing.assert_array_equal(values[:, 0], np.arange(1, 13) / 2)


@pytest.mark.parametrize(
    ("path", "content", "cause"),
    [
        ("/air.nc.gz", gzip.compress(DATA)[:-9], "gzip that cannot be read"),
        ("/air.nc.gz", gzip.compress(DATA)[:-8] + bytes(8), "gzip that cannot be read"),
        ("/air.nc.bz2", bz2.compress(DATA)[:-9], "bzip2 that cannot be read"),
        ("/air.nc.bz2", b"BZh9" + bytes(99), "bzip2 that cannot be read"),
        ("/air.nc.gz", gzip.compress(TABLE), "not NetCDF"),
        ("/air.csv.gz", gzip.compress(b"<html>\n1,2\n3,4"), "web page"),
        ("/air.csv", b"Error 429\nPlease try again in 30 seconds.\n", "neither NetCDF nor a table"),
        ("/air.csv", b'{\n"error": 429, "wait": 30 }', "neither NetCDF nor a table"),
        ("/air.csv", b"", "neither NetCDF nor a table"),
        ("/air.zip", zipped({"a.csv": TABLE, "b.csv": TABLE}), "2 data files"),
    ],
    ids=range(10),
)
def test_what_is_damaged_or_no_data_is_not_kept(path, content, cause, node, archives):
    with pytest.raises(UserError, match=cause):
        fetch(at(node.put(path, content)), archives)
    assert leftovers(archives) == []


@pytest.mark.parametrize("pack", [*list(PACKINGS.values())[1:], lambda data: gzip.compress(gzip.compress(data))])
def test_the_unpacked_size_has_a_limit_that_can_be_raised(pack, node, archives):
    data = b"CDF\x01" + bytes(transfer.HARMLESS_BYTES)
    request = at(node.put("/air.nc.packed", pack(data)))
    with pytest.raises(UserError, match=r"(?s)more than the limit of [\d,]+ bytes.*unpack_limit"):
        fetch(request, archives)
    assert leftovers(archives) == []
    assert contents(
        fetch(request, Archives.from_config({"downloads": archives.downloads, "unpack_limit": "0.01"}))
    ) == [data]


def test_the_limit_holds_however_little_a_file_expands(node, archives, monkeypatch):
    monkeypatch.setattr(transfer, "MAX_BYTES", len(DATA) - 1)
    with pytest.raises(UserError, match="more than the limit"):
        fetch(at(node.put("/air.nc.gz", gzip.compress(DATA))), archives)


@pytest.mark.parametrize("path", ["/{year}/air.{year}01_{year}12.nc", "/{year}/air.nc"])
def test_a_file_for_each_year_of_the_period(path, node, dead, archives):
    for year in range(1980, 1985):
        node.put(path.format(year=year), netcdf(year))
    entry = {"url": {"tas": {"address": [dead.url + path, node.url + path]}}}
    request = reference(entry, ("1981-12", "1983-01"))
    records = fetch(request, archives)
    assert contents(records) == [netcdf(year) for year in (1981, 1982, 1983)]
    assert fetch(request, replace(archives, offline=True), manifest(records)) == records
    assert Path(fetch(reference(entry, (1983, 1984)), archives)[0]["path"]) == Path(records[2]["path"])
    assert len(node.downloads) == 4
    with pytest.raises(UserError, match=r"(?s)1985/air.*404"):
        fetch(reference(entry, (1984, 1985)), archives)


def test_alternatives_must_agree_about_the_year(node, archives):
    with pytest.raises(UserError, match="only some alternatives"):
        fetch(at({"address": [f"{node.url}/{{year}}.nc", f"{node.url}/all.nc"]}), archives)
