"""`python -m benchmarks [NAME ...]`: each line beside its baseline, as the table of docs/performance.md."""

import os
import platform
import subprocess
import sys
from importlib import import_module
from pathlib import Path

NAMES = ("ega", "regrid", "scores", "fitting", "tables", "hindcasts", "projections", "pipeline", "release", "rehearsal")
PEERS = Path(".venv-bench/bin/python")  # has the packages that `scores` and `hindcasts` are compared with


def main(names: list[str]) -> None:
    if len(names) == 1:
        for line in import_module(f"benchmarks.{names[0]}").run():
            print(f"| {line.work} | {line.baseline} | {line.measured} | {line.agreement} |", flush=True)
            if not line.met:  # for developers, and not for the manual
                print(f"  That misses its target: {line.target}", file=sys.stderr, flush=True)
        return
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| work | baseline | measured | agreement |\n|---|---|---|---|", flush=True)
    for name in names or NAMES:
        python = PEERS if name in ("scores", "hindcasts") else sys.executable
        subprocess.run([python, "-m", "benchmarks", name], check=True)


main(sys.argv[1:])
