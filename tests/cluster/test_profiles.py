"""What the cluster profiles would submit. tests/slow/cluster submits it."""

import re
from collections import Counter

import pytest
import yaml

from tests.cluster.environments import rules
from tests.cluster.workflow import PROFILES, run, study_in

pytestmark = pytest.mark.long

SLURM, GENERIC = (yaml.safe_load((PROFILES / name / "config.yaml").read_text()) for name in ("slurm", "generic"))


def planned(folder, profile, **changes):
    """The rules of each group's jobs."""
    options = [f"--profile={profile}", "--dry-run", "--workflow-profile=none"]
    printed = run(folder, study_in(folder, **changes), *options)
    return [Counter(re.findall(r"^    rule (\w+):$", part, re.MULTILINE)) for part in printed.split("Group job ")[1:]]


@pytest.mark.parametrize(
    "key", ["jobs", "cores", "local-cores", "retries", "shared-fs-usage", "groups", "group-components"]
)
def test_the_profiles_agree(key):
    assert SLURM[key] == GENERIC[key]


def test_groups_are_of_real_rules_that_take_turns_on_slurm():
    assert set(SLURM["groups"]) <= set(rules())
    assert set(SLURM["group-components"]) <= set(SLURM["groups"].values())
    assert SLURM["set-resources"] == dict.fromkeys(SLURM["groups"], SLURM["resources"])
    assert "turn=1" in yaml.safe_load((PROFILES / "default" / "config.yaml").read_text())["resources"]


def test_downloads_and_tiny_rules_stay_on_the_login_node():
    local = {name for name, rule in rules().items() if rule.local}
    assert {"download", "manifest", "summarise", "report"} <= local
    assert not local & set(SLURM["groups"])  # Snakemake submits a local rule that has a group


def test_short_jobs_are_grouped(tmp_path):
    models = {f"m{number}": {"synthetic": {"grid": [8, 16]}} for number in range(10)}
    groups = planned(tmp_path, "slurm", models=models)
    assert sorted(group["regrid"] for group in groups if "regrid" in group) == [2, 8]
    assert {"weigh": 1, "calibrate": 2, "verify": 2} in groups


def test_a_rules_twins_join_its_group(tmp_path):
    groups = planned(tmp_path, "generic", weightings=["avg", "ega"], methods=["rmse", "bma"], figures="all")
    assert {"calibrate_alone", "verify_alone", "figure_from_fig1"} <= {rule for group in groups for rule in group}


def test_no_two_tiles_share_a_job(tmp_path):
    groups = planned(tmp_path, "generic", tiles=3)
    tiled = [group for group in groups if {"weigh", "calibrate", "verify"} & set(group)]
    assert [group.total() for group in tiled] == [1] * 3 * (1 + 3 + 3)  # the weights; two methods and the baseline
