import sys

import pytest

from tests.running import command
from truespread.core.files import atomic, write_text

OVERFLOW = """
import resource, sys
import numpy as np
from truespread.core.errors import plainly
from truespread.core.files import write_text
from truespread.core.space import regular_grid
from truespread.store.provenance import Provenance
from truespread.store.writer import writing

resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
with plainly():
    if sys.argv[1] == "large.txt":
        write_text("large.txt", "x" * 200_000)
    with writing("large.nc", "", regular_grid(1), Provenance()) as out:
        out.put("values", ("lat", "lon"), np.ones((181, 360)), {}, {})
"""


def test_a_failed_write_leaves_the_old_file_whole(tmp_path):
    write_text(path := tmp_path / "a[1].txt", "old")
    with pytest.raises(KeyboardInterrupt), atomic(path) as partial:
        partial.write_text("half of the n")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_what_a_killed_job_left_is_cleared_away(tmp_path):
    (tmp_path / ".a[1].txt.123.partial").write_text("half")
    write_text(tmp_path / "a[1].txt", "whole")
    assert [file.name for file in tmp_path.iterdir()] == ["a[1].txt"]


@pytest.mark.parametrize("name", ["large.txt", "large.nc"])
def test_no_room_to_write_is_a_clear_error(tmp_path, name):
    text = command(tmp_path, sys.executable, "-c", OVERFLOW, name, succeeds=False)
    assert text.startswith(f"Error: {name}: the disk is full.") and "Traceback" not in text
    assert not list(tmp_path.iterdir())
