"""Loaded as the Python of an environment starts. It notes beside a job's log which environment that is."""

import atexit
import sys
from pathlib import Path


@atexit.register
def note():
    if job := getattr(sys.modules["__main__"], "snakemake", None):
        Path(job.log[0]).with_suffix(".prefix").write_text(sys.prefix)
