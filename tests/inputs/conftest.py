import pytest


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    """So that the tests can write their files under bare names."""
    monkeypatch.chdir(tmp_path)
