"""A cache and a manifest of the first release serve without a download."""

import json
import shutil
from pathlib import Path

import pytest

from tests.archives.samples import manifest
from truespread.archives.fetch import fetch
from truespread.planning.plan import Plan

STORED = Path(__file__).with_name("stored")
SHORT = {"variables": "tas", "learning": [1981, 1984], "validation": [1985, 1989]}


@pytest.mark.parametrize("pinned", [False, True])
@pytest.mark.parametrize(
    ("settings", "count"),
    [
        ({"study": str(STORED / "study.yaml")}, 6),
        ({"study": "paper", "use_references": "ncep,era_interim_2.5,era5", **SHORT}, 3),
        ({"study": "cmip6", **SHORT}, 1),
    ],
)
def test_what_was_stored_is_used(settings, count, pinned, tmp_path, lookups):
    shutil.copytree(STORED / "cache", tmp_path / "cache")
    sources = {one["name"]: one["files"] for one in json.loads((STORED / "manifest.json").read_text())["sources"]}
    plan = Plan(settings | {"downloads": tmp_path / "cache", "offline": True})
    requests = [one for one in plan.requests if one.role == "reference" or settings["study"].endswith(".yaml")]
    assert len(requests) == count
    for request in requests:
        files = sources[request.name]
        assert manifest(fetch(request, plan.archives, files if pinned else None)) == files
    assert lookups == []
