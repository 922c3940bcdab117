"""The paper study from loopback archives to its report, with a key and without one."""

import pytest

from tests.archives import rehearsal
from tests.running import rows_of


@pytest.mark.parametrize("key", [True, False])
def test_it_goes_from_the_archives_to_every_figure(tmp_path, key):
    with rehearsal.rehearsal(tmp_path, shrink=24, key=key) as stage:
        run = rehearsal.snakemake(stage, tmp_path)
    assert run.returncode == 0, run.stderr
    assert len(list((tmp_path / "results/paper/figures").glob("*.png"))) == 21
    assert {row["data"] for row in rows_of(tmp_path / "results/paper/summary.csv")} == {"synthetic"}
