"""Where the home folder cannot be written. A file stands in for it, which stops root too."""

import os

import pytest

from tests.cluster.workflow import run, study_in
from truespread.core import caches

pytestmark = pytest.mark.long

VARIABLES = ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "MPLCONFIGDIR")


@pytest.fixture
def home(tmp_path, monkeypatch):
    others = {name: value for name, value in os.environ.items() if name not in VARIABLES}
    monkeypatch.setattr(os, "environ", others | {"HOME": str(tmp_path / "home")})
    monkeypatch.chdir(tmp_path)
    return tmp_path / "home"


def chosen():
    return {name: os.environ[name] for name in VARIABLES if name in os.environ}


def test_a_home_that_can_be_written_is_used_and_left_as_it_is(home):
    home.mkdir()
    caches.ensure_writable()
    assert chosen() == {} and not list(home.iterdir())


def test_otherwise_the_caches_lie_beside_the_run_or_among_the_temporary_files(home, tmp_path, monkeypatch):
    home.touch()
    caches.ensure_writable()
    beside = tmp_path / ".snakemake/cache"
    assert chosen() == {"XDG_CACHE_HOME": str(beside), "MPLCONFIGDIR": str(beside / "matplotlib")}

    (tmp_path / ".snakemake").touch()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    caches.ensure_writable()
    private = tmp_path / f"truespread-{os.getuid()}"
    assert chosen() == {"XDG_CACHE_HOME": str(private), "MPLCONFIGDIR": str(private / "matplotlib")}


def test_jobs_on_other_machines_leave_the_home_folder_unless_the_user_chose_a_place(home, tmp_path):
    home.mkdir()
    caches.leave_home()
    assert chosen() == {"XDG_CACHE_HOME": str(tmp_path / ".snakemake/cache")}
    os.environ.update(own := {"XDG_CACHE_HOME": str(home / "a"), "MPLCONFIGDIR": str(home / "b")})
    caches.leave_home()
    caches.ensure_writable()
    assert chosen() == own


def test_snakemake_starts(home, tmp_path):
    home.touch()
    assert "This was a dry-run" in run(tmp_path, study_in(tmp_path), "--dry-run")
