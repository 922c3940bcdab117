"""Stands in for the `conda` command: an environment is a venv with just the packages that its file lists."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import venv
from pathlib import Path

from tests.cluster.environments import ROOT, requirements


def install(prefix):
    """Returns the variables under which Snakemake finds it."""
    (prefix / "bin").mkdir(parents=True)
    command = shlex.join(["env", f"PYTHONPATH={ROOT}", sys.executable, "-m", __name__, str(prefix)])
    (prefix / "bin" / "conda").write_text(f'#!/bin/sh\nexec {command} "$@"\n')
    (prefix / "bin" / "conda").chmod(0o755)
    (prefix / "bin" / "activate").write_text('export PATH="$1/bin:$PATH"\n')
    return {"PATH": f"{prefix / 'bin'}{os.pathsep}{os.environ['PATH']}"}


def pip(environment, *words):
    command = [sys.executable, "-m", "pip", "--python", environment / "bin" / "python", "--disable-pip-version-check"]
    subprocess.run([*command, "--quiet", *words], check=True)


def create(file, environment):
    venv.create(environment, symlinks=True)
    pins = [f"{name}=={version}" for name, version in requirements(file).items()]
    pip(environment, "install", "--constraint", ROOT / "constraints.txt", *pins)
    (packages,) = environment.glob("lib/*/site-packages")
    shutil.copy(Path(__file__).with_name("isolation.py"), packages)
    (packages / "isolation.pth").write_text("import isolation\n")


def main(prefix, *words):
    match words:
        case ["info", "--json"]:
            print(json.dumps({"conda_prefix": prefix, "platform": "linux-64"}))
        case ["--version"]:
            print("conda 25.1.0")
        case ["config", "--get", "channel_priority", "--json"]:
            print(json.dumps({"get": {"channel_priority": "strict"}}))
        case ["env", "create", *_, "--file", file, "--prefix", environment]:
            create(file, Path(environment))
        case ["clean", *_]:
            pass
        case _:
            sys.exit(f"the stand-in for conda does not know {words}")


if __name__ == "__main__":
    main(*sys.argv[1:])
