from tests.running import BIN, command, rows_of, small_study
from truespread.core.layout import SNAKEFILE

OUTER = """
module ranges:
    snakefile: {snakefile!r}
    config: {{"study": "small.yaml", "results": "inner"}}

use rule * from ranges as ranges_*

rule mine:
    default_target: True
    input: "inner/small/summary.csv"
    output: "mine.csv"
    shell: "cp {{input}} {{output}}"
"""


def test_another_workflow_can_use_this_one_as_a_module(tmp_path):
    small_study(tmp_path, models=["A", "B"], methods=["rmse"])
    (tmp_path / "Snakefile").write_text(OUTER.format(snakefile=str(SNAKEFILE)))
    command(tmp_path, BIN / "snakemake", "--cores", "2")
    [row] = rows_of(tmp_path / "mine.csv")
    assert row["method"] == "rmse" and 0.5 < float(row["coverage"]) < 1
