from dataclasses import replace

import pytest

from tests.archives.samples import DATA, EIGHTIES, ERA5, contents, manifest, named_files, netcdf, reference
from tests.archives.servers import faults
from tests.archives.servers.base import Reply
from tests.archives.servers.cds import DATASETS, KEY, zipped
from truespread.archives import web
from truespread.archives.cds import missing_credentials
from truespread.archives.fetch import fetch, locate
from truespread.core.errors import UserError

INTERIM = {"cds": {"dataset": DATASETS[0], "request": {"grid": "2.5/2.5"}, "variables": {"tas": {"param": "167.128"}}}}

pytestmark = pytest.mark.usefixtures("store")


def test_era5_is_ordered_by_decade(store, archives):
    records = fetch(reference(ERA5, (1988, "1990-02")), archives)
    assert [record["name"] for record in records] == ["198801-198912.nc", "199001-199002.nc"]
    assert contents(records) == [DATA, DATA]
    common = {"data_format": "netcdf", "variable": ["2m_temperature"]}
    assert [keys for _, keys in store.orders] == [
        common | {"year": ["1988", "1989"], "month": [f"{month:02}" for month in range(1, 13)]},
        common | {"year": ["1990"], "month": ["01", "02"]},
    ]


def test_mars_gets_dates(store, archives):
    fetch(reference(INTERIM, ("1981-12", "1982-01")), archives)
    keys = {"data_format": "netcdf", "grid": "2.5/2.5", "param": "167.128", "date": "19811201/19820101"}
    assert store.orders == [(DATASETS[0], keys)]


def test_the_key_goes_only_to_the_api(store, archives, capsys):
    records = fetch(EIGHTIES, archives)
    assert "PRIVATE-TOKEN" not in store.downloads[0].headers
    assert KEY not in f"{records} {capsys.readouterr()}"
    assert "variable=2m_temperature" in records[0]["address"]


@pytest.mark.parametrize("path", ["/execution", "/jobs"])
def test_a_key_that_the_server_quotes_is_hidden(path, store, archives, capsys):
    log = {"status": "running", "metadata": {"log": [["2026-01-01", f"Queued for {KEY}"]]}}
    store.spoil(lambda reply: Reply.json(log), path="/jobs")
    store.spoil(lambda reply: Reply.json({"title": f"Token {KEY} has expired"}, 401), path=path)
    with pytest.raises(UserError, match=r"Token \*\*\* has expired") as refusal:
        fetch(EIGHTIES, archives)
    assert KEY not in f"{refusal.value} {capsys.readouterr()}"


def test_a_zip_is_unpacked(store, archives):
    store.produce = lambda dataset, keys: zipped({"data_stream-moda_stepType-avgua.nc": DATA, "licence.txt": b"..."})
    assert contents(fetch(EIGHTIES, archives)) == [DATA]


def test_hiccups_do_not_repeat_the_order(store, archives, waits):
    store.spoil(faults.status(503), path="/messages")
    store.spoil(faults.status(429, retry_after=9), path="/processes")
    store.spoil(faults.status(503), path="/jobs")
    store.spoil(faults.cut(web.CHUNK), path="/cache")
    assert contents(fetch(EIGHTIES, archives)) == [DATA]
    assert (len(store.orders), waits) == (1, [9, 0.01])
    assert store.downloads[-1].headers["Range"] == f"bytes={web.CHUNK}-"


def too_costly(reply):
    return Reply.json({"title": "cost limits exceeded"}, 403)


def no_data(dataset, keys):
    raise ValueError


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda store, patch: patch.setenv("CDSAPI_KEY", "wrong"), "Authentication failed.*key was refused"),
        (lambda store, patch: patch.delenv("CDSAPI_KEY"), "no key.*cdsapirc"),
        (lambda store, patch: setattr(store, "licensed", False), f"Accept the licence at .*{DATASETS[1]}"),
        (lambda store, patch: setattr(store, "produce", no_data), "MARS returned no data.*Check the keys"),
        (lambda store, patch: store.spoil(too_costly, path="/execution"), "cost limits exceeded.*Check the keys"),
        (lambda store, patch: store.spoil(faults.status(404), path="/cache"), "HTTP 404"),
        (lambda store, patch: store.spoil(lambda reply: Reply(body=DATA[:9]), path="/cache"), "9 bytes, not the"),
        (lambda store, patch: store.spoil(faults.status(503), times=None), "503.*Try again later"),
        (lambda store, patch: store.spoil(faults.login_page, times=None), "did not deliver"),
        (lambda store, patch: store.spoil(faults.login_page, path="/cache"), "web page"),
    ],
)
def test_refusals(spoil, message, store, archives, monkeypatch):
    spoil(store, monkeypatch)
    with pytest.raises(UserError, match=f"(?s)reference era5, tas: .*{message}"):
        fetch(EIGHTIES, archives)
    assert named_files(archives) == []


def test_a_full_cache_needs_neither_key_nor_connection(archives, monkeypatch, lookups):
    records = fetch(EIGHTIES, archives)
    monkeypatch.delenv("CDSAPI_KEY")
    lookups.clear()
    shorter = reference(ERA5, (1983, 1985))
    assert missing_credentials([EIGHTIES, shorter], archives) is None
    assert fetch(shorter, archives) == fetch(EIGHTIES, archives, manifest(records)) == records
    assert missing_credentials([reference(ERA5, (1983, 1990))], archives)
    assert lookups == []


def test_a_manifest(store, archives, tmp_path):
    pinned = manifest(fetch(EIGHTIES, archives))
    assert manifest(fetch(EIGHTIES, replace(archives, downloads=tmp_path / "second"), pinned)) == pinned
    with pytest.raises(UserError, match="the manifest has no file for 1990-01 to 1990-12"):
        fetch(reference(ERA5, (1981, 1990)), archives, pinned)
    store.produce = lambda dataset, keys: netcdf("made anew")
    with pytest.raises(UserError, match=r"198101-198912\.nc has changed"):
        fetch(EIGHTIES, replace(archives, downloads=tmp_path / "third"), pinned)


def test_missing_credentials_give_three_ways_on(archives, monkeypatch, lookups):
    monkeypatch.delenv("CDSAPI_KEY")
    ncep = reference({"url": {"tas": "http://127.0.0.1/air.nc"}}, name="ncep")
    assert missing_credentials([ncep], archives) is None
    message = str(missing_credentials(iter([ncep, EIGHTIES, EIGHTIES]), archives))
    assert message.startswith("reference era5: there is no key")
    assert all(cure in message for cure in ("~/.cdsapirc", "files: {tas:", "--config use_references=ncep"))
    assert lookups == []


@pytest.mark.parametrize(("key", "cause"), [("12345:abc", "UID:KEY"), ("<PERSONAL-ACCESS-TOKEN>", "characters")])
def test_keys_that_cannot_work(key, cause, archives, monkeypatch):
    monkeypatch.setenv("CDSAPI_KEY", key)
    assert cause in missing_credentials([EIGHTIES], archives).cause


def test_address_and_key_from_the_clients_file(store, archives, monkeypatch, tmp_path):
    monkeypatch.delenv("CDSAPI_KEY")
    (tmp_path / "cdsapirc").write_text(f"\ufeffurl: {store.endpoint}\r\nkey: {KEY}\r\n", encoding="utf-8")
    assert contents(fetch(EIGHTIES, replace(archives, cds=None))) == [DATA]


def test_locate_orders_nothing_and_needs_no_key(store, archives, monkeypatch):
    monkeypatch.delenv("CDSAPI_KEY")
    assert [(file.name, file.size, file.cached) for file in locate(EIGHTIES, archives)] == [
        ("198101-198912.nc", None, False)
    ]
    with pytest.raises(UserError, match="404"):
        locate(reference({"cds": ERA5["cds"] | {"dataset": "era6"}}), archives)
    store.spoil(faults.login_page)
    with pytest.raises(UserError, match="web page"):
        locate(EIGHTIES, archives)
    assert store.orders == []
