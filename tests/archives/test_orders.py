"""An order at the Climate Data Store outlasts a full queue, an outage and a killed job."""

import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from tests.archives.samples import DATA, EIGHTIES, ERA5, contents
from tests.archives.servers import faults
from tests.archives.servers.base import Reply
from tests.archives.servers.cds import KEY, QUEUE_IS_FULL
from tests.conftest import ROOT
from truespread.archives.fetch import fetch
from truespread.core.errors import UserError

pytestmark = pytest.mark.usefixtures("store")


def test_a_full_queue_is_waited_out(store, archives, waits):
    store.rejections = list(QUEUE_IS_FULL) * 3
    assert contents(fetch(EIGHTIES, archives)) == [DATA]
    assert len(store.orders) == 7
    assert waits == pytest.approx([0.15, 0.3, 0.45, 0.6, 0.75, 0.9])


def test_a_queue_that_stays_full_is_not_blamed_on_the_keys(store, archives):
    store.spoil(lambda reply: Reply.json({"title": QUEUE_IS_FULL[0]}, 400), path="/execution", times=None)
    with pytest.raises(UserError, match="queue stayed full") as caught:
        fetch(EIGHTIES, replace(archives, retries=1))
    assert len(store.orders) == 11
    assert "keys" not in caught.value.cure


def test_any_other_rejection_is_final(store, archives):
    store.rejections = ["Your request is too large"]
    with pytest.raises(UserError, match=r"(?s)too large.*Check the keys"):
        fetch(EIGHTIES, archives)
    assert len(store.orders) == 1
    assert not list(archives.downloads.rglob("*.order"))


def interrupt(store, archives, fault=None, path="/jobs"):
    store.spoil(fault or faults.status(503), path=path, times=None)
    with pytest.raises(UserError) as caught:
        fetch(EIGHTIES, archives)
    store.mend()
    return caught.value


@pytest.mark.parametrize(
    ("fault", "path"), [(None, "/jobs"), (faults.login_page, "/jobs"), (faults.status(401), "/jobs"), (None, "/cache")]
)
def test_outages_keep_the_place(fault, path, store, archives):
    errors = [interrupt(store, archives, fault, path) for _ in range(2)]
    assert all(f"{next(iter(store.jobs))} keeps its place" in error.cure for error in errors) or path == "/cache"
    assert contents(fetch(EIGHTIES, archives)) == [DATA]
    assert len(store.orders) == 1


def test_a_killed_job_keeps_the_place(store, archives):
    script = (
        "import os, signal, sys; from pathlib import Path; from tests.archives.samples import reference\n"
        "from truespread.archives import cds_client, fetch, settings\n"
        "cds_client.sleep = lambda seconds: os.kill(os.getpid(), signal.SIGKILL)\n"
        f"fetch.fetch(reference({ERA5}, (1981, 1989)), settings.Archives(Path(sys.argv[1]), cds=sys.argv[2]))"
    )
    job = subprocess.run([sys.executable, "-c", script, archives.downloads, store.endpoint], cwd=ROOT)
    assert job.returncode == -signal.SIGKILL
    assert not any(KEY in path.read_text() for path in archives.downloads.rglob("*") if path.is_file())
    assert contents(fetch(EIGHTIES, archives)) == [DATA]
    assert len(store.orders) == 1


@pytest.mark.parametrize(
    "lose",
    [
        lambda store, ticket: store.jobs.clear(),
        lambda store, ticket: store.expired.update(store.jobs),
        lambda store, ticket: store.files.clear(),
        lambda store, ticket: store.jobs.update(dict.fromkeys(store.jobs, (["dismissed"], None))),
        lambda store, ticket: store.jobs.update(dict.fromkeys(store.jobs, (["rejected"], {"title": QUEUE_IS_FULL[0]}))),
        lambda store, ticket: ticket.write_text("{"),
    ],
)
def test_an_order_that_is_lost_is_placed_again(lose, store, archives):
    interrupt(store, archives)
    lose(store, *archives.downloads.rglob("*.order"))
    assert contents(fetch(EIGHTIES, archives)) == [DATA]
    assert len(store.orders) == 2


def test_a_result_that_was_stored_or_refused_is_not_taken_up_again(store, archives):
    store.produce = lambda dataset, keys: b"GRIB"
    with pytest.raises(UserError, match="GRIB"):
        fetch(EIGHTIES, archives)
    store.produce = lambda dataset, keys: DATA
    Path(fetch(EIGHTIES, archives)[0]["path"]).unlink()
    fetch(EIGHTIES, archives)
    assert len(store.orders) == 3
