import errno
import fcntl
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

from tests.archives.samples import DATA, OTHER, SHA256, contents, manifest, named_files, ranges
from tests.conftest import ROOT
from truespread.archives import transfer, web
from truespread.archives.fetch import fetch
from truespread.core.errors import UserError


@pytest.mark.parametrize("damage", [DATA[:100], OTHER], ids=["shortened", "overwritten"])
def test_a_damaged_cache_is_mended(damage, air, archives):
    Path(fetch(air, archives)[0]["path"]).write_bytes(damage)
    assert contents(fetch(air, archives)) == [DATA]


def test_concurrent_jobs_download_once(air, node, archives):
    node.spoil(lambda reply: time.sleep(0.05) or reply)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: fetch(air, archives), range(4)))
    assert [contents(records) for records in results] == [[DATA]] * 4
    assert len(node.downloads) == 1


def test_a_killed_job_leaves_no_lock_and_its_bytes_are_kept(air, node, archives):
    script = (
        "import os, signal, sys; from pathlib import Path; from tests.archives.samples import reference\n"
        "from truespread.archives import fetch, settings, transfer\n"
        "def killed(chunks, *rest): yield next(chunks); os.kill(os.getpid(), signal.SIGKILL)\n"
        "transfer.watched = killed\n"
        "fetch.fetch(reference({'url': {'tas': sys.argv[1]}}), settings.Archives(Path(sys.argv[2])))"
    )
    job = subprocess.run([sys.executable, "-c", script, f"{node.url}/air.nc", archives.downloads], cwd=ROOT)
    assert (job.returncode, named_files(archives)) == (-signal.SIGKILL, [])
    assert contents(fetch(air, archives)) == [DATA]
    assert ranges(node) == [None, f"bytes={web.CHUNK}-"]


def test_a_file_system_without_locks(air, archives, monkeypatch):
    def unsupported(*arguments):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda _: contents(fetch(air, archives)), range(3))) == [[DATA]] * 3


def test_a_full_disk_is_not_retried_and_resumes_later(air, node, archives, monkeypatch):
    def filling(chunks, *arguments):
        yield next(chunks)
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(transfer, "watched", filling)
        with pytest.raises(UserError, match=r"(?s)downloads: No space left.*downloads=FOLDER"):
            fetch(air, archives)
    assert contents(fetch(air, archives)) == [DATA]
    assert ranges(node) == [None, f"bytes={web.CHUNK}-"]


def test_a_manifest_says_which_file_changed(air, node, archives, tmp_path):
    pinned = manifest(fetch(air, archives))
    node.put("/air.nc", OTHER)
    elsewhere = replace(archives, downloads=tmp_path / "elsewhere")
    with pytest.raises(UserError, match=rf"(?s)air\.nc has changed since the manifest.*not {SHA256}"):
        fetch(air, elsewhere, pinned)
    assert named_files(elsewhere) == []


def test_pinned_bytes_leave_the_cached_ones_alone(air, node, archives, tmp_path):
    fetch(air, archives)
    node.put("/air.nc", OTHER)
    pinned = manifest(fetch(air, replace(archives, downloads=tmp_path / "colleague")))
    offline = replace(archives, offline=True)
    with pytest.raises(UserError, match=r"air\.nc as the manifest has it: the file changed"):
        fetch(air, offline, pinned)
    assert contents(fetch(air, archives, pinned)) == contents(fetch(air, offline, pinned)) == [OTHER]
    assert contents(fetch(air, offline)) == [DATA]


@pytest.mark.parametrize("pinned", [[], [{"name": "../air.nc", "sha256": SHA256}], [{"name": "air.nc"}], ["air.nc"]])
def test_a_manifest_that_does_not_fit(pinned, air, archives):
    with pytest.raises(UserError, match="the manifest"):
        fetch(air, archives, pinned)
