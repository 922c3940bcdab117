"""The environment that `make` installs into, on a machine whose `python3` is too old."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from truespread.core.layout import ROOT

FITTING = Path(sys._base_executable).resolve()
OLD = f"""#!/bin/sh
exec "{FITTING}" -c 'import ensurepip, sys; sys.version_info = (3, 9, 18); exec(sys.argv[1])' "$2"
"""


class Machine:
    def __init__(self, root):
        self.programs, self.checkout = root / "bin", root / "a checkout"
        self.programs.mkdir()
        for name in ("make", "sh", "seq", "rm", "touch"):
            (self.programs / name).symlink_to(shutil.which(name))
        (self.programs / "python3").write_text(OLD)
        (self.programs / "python3").chmod(0o755)
        shutil.copytree(ROOT / "tools", self.checkout / "tools")
        shutil.copy(ROOT / "Makefile", self.checkout)

    def make(self, *settings):
        words, env = ["make", ".venv/made", *settings], {"PATH": str(self.programs), "HOME": str(self.programs)}
        done = subprocess.run(words, cwd=self.checkout, env=env, capture_output=True, text=True, check=False)
        return done.stdout + done.stderr

    def replaces(self):
        """Whether what was installed is gone."""
        (mark := self.checkout / ".venv/run").touch()
        said = self.make()
        assert (self.checkout / ".venv/made").exists() and (self.checkout / ".venv/bin/pip").exists(), said
        return not mark.exists()


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


@pytest.mark.parametrize("settings", [[], ["PYTHON=python3"], ["PYTHON=absent"]])
def test_without_a_python_that_fits_one_line_says_what_is_needed(machine, settings):
    said, from_make = machine.make(*settings).splitlines()
    assert said.startswith("Error: truespread needs Python 3.11 to 3.13") and from_make.startswith("make")
    assert not (machine.checkout / ".venv").exists()


def test_a_python_is_found_and_only_a_stale_environment_is_replaced(machine):
    (machine.programs / "python3.12").symlink_to(FITTING)
    (machine.checkout / ".venv/bin").mkdir(parents=True)
    (machine.checkout / ".venv/pyvenv.cfg").touch()
    shutil.copy(machine.programs / "python3", machine.checkout / ".venv/bin/python")
    assert machine.replaces()
    assert not machine.replaces()
    machine.checkout = machine.checkout.rename(machine.checkout.with_name("moved"))
    assert machine.replaces()


def test_a_conda_environment_in_its_place_is_not_deleted(machine):
    (machine.checkout / ".venv/conda-meta").mkdir(parents=True)
    assert ".venv is a conda environment" in machine.make(f"PYTHON={FITTING}")
    assert (machine.checkout / ".venv/conda-meta").exists()
