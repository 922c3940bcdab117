"""The paper's study at its real grid sizes, on synthetic files from local servers, beside release 1.0."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import Line
from benchmarks.release import cost, faster, own_library, released, smaller
from tests.archives.rehearsal import rehearsal, snakemake
from truespread.core.layout import ROOT


def run() -> Iterator[Line]:
    with TemporaryDirectory() as scratch, rehearsal(folder := Path(scratch), shrink=1) as stage:
        # Ours goes first, and so pays for the downloads.
        stages = {root: stage | {"env": stage["env"] | own_library(root)} for root in (ROOT, released(folder))}
        runs = (partial(snakemake, own, folder, snakefile=root / "Snakefile") for root, own in stages.items())
        now, before = (cost(each, folder) for each in runs)
    yield faster("the paper's rehearsal", before, now, 1)
    yield smaller("the paper's rehearsal", before, now, 4000)
