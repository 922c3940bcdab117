"""Prints the seconds that a run's jobs take in one Python, with nothing left to import.

Snakemake must have kept their scripts (`--skip-script-cleanup`). They are run twice, and the second time counts.
"""

import gc
import os
import runpy
import sys
import time
from pathlib import Path


def replayed(scripts: list[Path]) -> float:
    start = time.perf_counter()
    for script in scripts:
        sys.modules.pop("job", None)
        runpy.run_path(str(script), run_name="__main__")
        gc.unfreeze()
    return time.perf_counter() - start


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    jobs = sorted(Path(".snakemake/scripts").glob("*.py"), key=lambda path: path.stat().st_mtime_ns)
    replayed(jobs)
    print(replayed(jobs))
