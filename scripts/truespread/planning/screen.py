"""What `truespread run` shows in place of Snakemake's output: how far the run is, and then one page.

Snakemake and its jobs write to the log meanwhile. Until a run starts only their messages are held back, so that a dry
run, a graph or a summary comes out as it would from Snakemake itself.
"""

import logging
import os
import shutil
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from truespread.planning.terminal import wrapped

# In their order, the stages with the rules that belong to each, and about how many seconds a small job takes.
STAGES = {
    "obtaining the data": {"download": 10, "synthesize": 3},
    "reading and regridding": {"read": 1, "regrid": 1, "correct": 2, "join": 2, "merge_ensemble": 1, "indicator": 1},
    "calibrating": {"weigh": 2, "calibrate": 2},
    "testing the ranges": {"verify": 2, "merge": 1, "export": 1, "predict": 3, "project": 3, "perfect": 8},
    "assessing": {"diagnose": 4, "summarise": 2, "fan": 2},
    "drawing": {"figure": 6, "case_figures": 9, "hindcast_figures": 6},
    "writing the report": {"report": 3, "": 0},
}
SECONDS_BETWEEN_LINES = 60
LAST_LINES = 12  # of the log, that are shown of a failure which has left no message

shown: "Progress | None" = None  # while `truespread run` has the terminal


class Progress(logging.Handler):
    """It hears from Snakemake's logger which jobs start and finish."""

    def __init__(self, held: IO[bytes]) -> None:
        super().__init__()
        self.held, self.descriptors = held, [os.dup(1), os.dup(2)]
        self.terminal = open(self.descriptors[1], "w", encoding=sys.stderr.encoding, closefd=False)  # noqa: SIM115
        self.log: Path | None = None
        self.page: list[str] = []
        self.jobs: dict[int, tuple[int, int]] = {}  # those still to run, each with its stage and its work
        self.running: set[int] = set()
        self.said: dict[str, float] = {}  # when each stage last had a plain line
        self.ended = threading.Event()
        self.bar: Any = None

    def begin(self, log: Path, rules: Mapping[int, str]) -> None:
        """`rules` has the rule of each job that is to run, by its number."""
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("wb") as stream:
            self.held.seek(0)
            shutil.copyfileobj(self.held, stream)
            stream.flush()
            _redirect(stream.fileno(), stream.fileno())
        self.log, self.started = log, time.monotonic()
        self.jobs = {number: _stage_and_work(rule) for number, rule in rules.items()}
        self.count, self.work = len(self.jobs), sum(work for _, work in self.jobs.values()) or 1
        logging.getLogger("snakemake.logging").addHandler(self)
        if self.terminal.isatty():
            from tqdm import tqdm

            form = "{desc:<22} {percentage:3.0f}% |{bar}| {unit}"
            self.bar = tqdm(total=self.work, file=self.terminal, bar_format=form, leave=False, dynamic_ncols=True)
        self._show()
        threading.Thread(target=self._tick, daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        if (event := getattr(record, "event", None)) == "job_info":
            self.running.add(getattr(record, "jobid", -1))
            self._show()
        elif event == "job_finished":
            self.jobs.pop(getattr(record, "job_id", -1), None)

    def end(self, *, failed: bool, explained: bool) -> None:
        """Gives the terminal back. A failure that is not `explained` by a message shows the end of the log."""
        with self.lock or threading.Lock():
            self.ended.set()
            if self.bar is not None:
                self.bar.close()
        _redirect(*self.descriptors)
        if self.log is None:
            self.held.seek(0)
            held = self.held.read().decode(errors="replace")
            if self.page and not failed and "Nothing to be done" in held:
                print(*wrapped(["Nothing is left to do. These are the results as they stand.", *self.page]), sep="\n")
            elif not explained:
                sys.stderr.write(held)
        elif failed:
            last = [] if explained else self.log.read_text(errors="replace").splitlines()[-LAST_LINES:]
            print(f"The run has stopped. What is done is kept, and all output is in {self.log}", *last, sep="\n")
        else:
            print(*wrapped(self.page), sep="\n")
        sys.stdout.flush()

    def _tick(self) -> None:
        while not self.ended.wait(1):
            with self.lock or threading.Lock():
                self._show()

    def _show(self) -> None:
        if self.ended.is_set() or not self.jobs:
            return
        running = (self.jobs[number] for number in self.running if number in self.jobs)
        active = [job for job in running if job[1]] or self.jobs.values()
        stage, now = list(STAGES)[min(active)[0]], time.monotonic()
        done = self.work - sum(work for _, work in self.jobs.values())
        words = f"{self.count - len(self.jobs)} of {self.count} jobs"
        if done > self.work / 20:
            words += f", about {duration((now - self.started) * (self.work - done) / done)} left"
        with suppress(OSError):  # the reader of a pipe has gone, and the run goes on
            if self.bar is not None:
                self.bar.n, self.bar.unit = done, words
                self.bar.set_description_str(stage)
            elif stage not in self.said or now - max(self.said.values()) > SECONDS_BETWEEN_LINES:
                print(f"{stage.capitalize()}: {words}", file=self.terminal, flush=True)
                self.said[stage] = now


@contextmanager
def briefly() -> Iterator[None]:
    """Around a whole run of Snakemake in this process."""
    global shown
    with TemporaryFile() as held:
        progress = shown = Progress(held)
        _redirect(1, held.fileno())
        code: object = 1
        try:
            yield
            code = 0
        except SystemExit as end:
            code = end.code
            raise
        finally:
            shown = None
            progress.end(failed=bool(code), explained=isinstance(code, str))


def duration(seconds: float) -> str:
    """As roughly as an estimate deserves."""
    if seconds < 90:
        return f"{max(round(seconds, -1), 5):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def _stage_and_work(rule: str) -> tuple[int, int]:
    found = (
        (stage, work)
        for stage, own in enumerate(STAGES.values())
        for name, work in own.items()
        if rule.startswith(name)
    )
    return (len(STAGES) - 1, 0) if rule == "figures" else next(found)


def _redirect(output: int, errors: int) -> None:
    for stream, number, target in ((sys.stdout, 1, output), (sys.stderr, 2, errors)):
        with suppress(OSError):
            stream.flush()
        os.dup2(target, number)
