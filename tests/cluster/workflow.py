"""Running the workflow as a user does, and comparing two runs."""

import json
import os
import subprocess
import sys

import numpy as np
import xarray as xr
import yaml

from tests.conftest import ROOT

PROFILES = ROOT / "workflow" / "profiles"
TRUESPREAD = [sys.executable, "-c", "from truespread.cli import main; main()"]

# Its names would be expanded, split or run if they reached a shell unquoted.
SMALL = {
    "name": "a $study; (small)",
    "variables": ["tas"],
    "learning": [1981, 1986],
    "validation": [1987, 1990],
    "references": {"Réf & $HOME": {"synthetic": {"style": "ncep", "grid": [7, 12]}}},
    "models": {name: {"synthetic": {"grid": [8, 16]}} for name in ("one `echo 1`", "two $(echo 2)", "three *")},
    "weightings": ["avg"],
    "methods": ["gaussian", "rmse"],
    "figures": [],
    "diagnostics": False,
}


def study_in(folder, **changes):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.yaml").write_text(yaml.safe_dump(SMALL | changes), encoding="utf-8")
    return "study.yaml"


def started(folder, *words, env=None):
    """`truespread run`, from this checkout."""
    folder.mkdir(parents=True, exist_ok=True)
    variables = os.environ | {"PYTHONPATH": str(ROOT / "scripts")} | (env or {})
    with (folder / "terminal.log").open("w") as log:
        return subprocess.Popen([*TRUESPREAD, "run", *words], cwd=folder, env=variables, stdout=log, stderr=log)


def finished(process, folder, code=0):
    """What it printed."""
    try:
        process.wait()
    finally:
        process.terminate()
    printed = (folder / "terminal.log").read_text(encoding="utf-8")
    assert process.returncode == code, printed
    return printed


def run(folder, *words, env=None, code=0):
    return finished(started(folder, *words, env=env), folder, code)


def products(folder):
    """Each file of a run, but for the records of where and when it was made."""
    (results,) = (folder / "results").iterdir()
    files = {path.relative_to(results): path for path in results.rglob("*") if path.is_file()}
    return {name: path for name, path in files.items() if name.parts[0] not in ("logs", "inputs", "manifest.json")}


def assert_same_numbers(folder, reference):
    """To the last bit."""
    found, expected = products(folder), products(reference)
    assert found.keys() == expected.keys()
    assert {".nc", ".csv", ".json"} <= {name.suffix for name in expected}
    for name, path in expected.items():
        if name.suffix == ".nc":
            with (
                xr.open_dataset(found[name], decode_cf=False) as ours,
                xr.open_dataset(path, decode_cf=False) as theirs,
            ):
                assert set(ours.variables) == set(theirs.variables), name
                for variable in theirs.variables:
                    np.testing.assert_array_equal(ours[variable], theirs[variable], f"{name}: {variable}", strict=True)
        elif name.suffix == ".json":
            assert json.loads(found[name].read_bytes()) == json.loads(path.read_bytes()), name
        elif name.suffix == ".csv":
            assert found[name].read_bytes() == path.read_bytes(), name
