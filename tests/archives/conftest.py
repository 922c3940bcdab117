import socket
from contextlib import ExitStack

import pytest

from tests.archives.samples import DATA, at
from tests.archives.servers.base import Dead
from tests.archives.servers.cds import KEY, Store
from tests.archives.servers.esgf import Index
from tests.archives.servers.files import FileServer
from truespread.archives.settings import Archives


@pytest.fixture(autouse=True)
def lookups(monkeypatch, tmp_path):
    """The hosts that a test tries to reach. Any but loopback fails it before a packet is sent."""
    hosts, resolve, connect = [], socket.getaddrinfo, socket.socket.connect

    def allowed(host):
        hosts.append(host)
        if host != "127.0.0.1":
            pytest.fail(f"{host} would have been contacted")
        return host

    monkeypatch.setattr(socket, "getaddrinfo", lambda host, *rest, **options: resolve(allowed(host), *rest, **options))
    monkeypatch.setattr(socket.socket, "connect", lambda self, to: connect(self, (allowed(to[0]), *to[1:])))
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.setenv(name, "*")
    for name in ("CDSAPI_URL", "CDSAPI_KEY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("CDSAPI_RC", str(tmp_path / "cdsapirc"))
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    yield hosts
    assert set(hosts) <= {"127.0.0.1"}


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds that retries would have waited. Polls do not wait either: the stand-in's jobs advance with each."""
    monkeypatch.setattr("truespread.archives.cds_client.sleep", lambda seconds: None)
    monkeypatch.setattr("truespread.archives.web.sleep", (seconds := []).append)
    return seconds


@pytest.fixture
def start():
    with ExitStack() as stack:
        yield stack.enter_context


@pytest.fixture
def node(start):
    return start(FileServer())


@pytest.fixture
def index(start):
    return start(Index())


@pytest.fixture
def dead(start):
    return start(Dead())


@pytest.fixture
def store(start, monkeypatch):
    monkeypatch.setenv("CDSAPI_KEY", KEY)
    return start(Store(lambda dataset, keys: DATA))


@pytest.fixture
def archives(tmp_path, index, dead, request):
    cds = request.getfixturevalue("store").endpoint if "store" in request.fixturenames else dead.url
    return Archives(tmp_path / "downloads", indexes=(index.endpoint,), cds=cds, retries=3, backoff=0.01)


@pytest.fixture
def air(node):
    return at(node.put("/air.nc", DATA))
