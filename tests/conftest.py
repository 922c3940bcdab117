import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


def unavailable(reason):
    """Skip on a user's machine; in CI every test must run."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def pytest_collection_modifyitems(items):
    """Whole studies through Snakemake are long, wherever else a test is marked so."""
    for item in items:
        if item.path.parent.name == "pipeline":
            item.add_marker(pytest.mark.long)


@pytest.fixture(scope="session")
def data():
    """The folder of real data."""
    folder = (ROOT / os.environ.get("TRUESPREAD_TEST_DATA", "../shared/data")).resolve()
    if not folder.is_dir():
        unavailable(f"no real data in {folder}: set TRUESPREAD_TEST_DATA")
    return folder
