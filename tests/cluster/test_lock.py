"""One run at a time, where `flock` works, where it is refused, and where each machine has its own."""

import signal
import subprocess
import sys
import time

import pytest

from tests.conftest import ROOT

pytestmark = pytest.mark.long

# Takes the folder when it reads a line, says so, and ends at the next. `flock` is "works", "local" or an error's name.
RUN = """
import errno, fcntl, os, pathlib, sys
from truespread.core.errors import plainly
from truespread.planning import lock

folder, flock, host, lapse = sys.argv[1:]
lock.BEAT_SECONDS, lock.LAPSE_SECONDS = 0.05, float(lapse)

def mounted(*_):
    if flock != "local":
        raise OSError(getattr(errno, flock), "no locks here")

if flock != "works":
    fcntl.flock = mounted
if host:
    here = lock._this_process
    lock._this_process = lambda **given: here(**given)._replace(host=host, boot=host)
print("ready", flush=True)
input()
with plainly():
    lock.hold(pathlib.Path(folder))
print("held", flush=True)
input()
"""


class Run(subprocess.Popen):
    def __init__(self, folder, flock, host="", lapse=600):
        command = [sys.executable, "-S", "-c", RUN, folder, flock, host, str(lapse)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        super().__init__(command, cwd=ROOT / "scripts", text=True, **pipes)
        assert self.stdout.readline() == "ready\n"

    def go(self):
        print(file=self.stdin, flush=True)
        return self

    def outcome(self):
        """What it says until it has the folder or has given up."""
        said = ""
        while not said.endswith("held\n") and (line := self.stdout.readline()):
            said += line
        return said


@pytest.fixture
def ready(tmp_path):
    runs = []
    yield lambda *given, **named: runs.append(Run(tmp_path, *given, **named)) or runs[-1]
    for run in runs:
        run.kill()
        run.communicate()


@pytest.fixture
def holding(ready):
    def start(*given, **named):
        run = ready(*given, **named).go()
        assert run.outcome() == "held\n"
        return run

    return start


@pytest.mark.parametrize("flock", ["works", "ENOSYS", "ENOLCK", "EOPNOTSUPP"])
def test_a_second_run_is_refused_until_the_first_is_killed(ready, holding, flock):
    first = holding(flock)
    assert "another run is writing here" in ready(flock).go().outcome()
    first.kill()
    first.wait()
    holding(flock)


@pytest.mark.parametrize("flock", ["local", "ENOSYS"])
def test_a_run_on_another_machine_is_refused_until_the_first_ends(ready, holding, flock):
    first = holding(flock, "login1")
    assert f"another run is writing here (process {first.pid} on login1)" in ready(flock, "login2").go().outcome()
    assert first.go().wait() == 0
    holding(flock, "login2")


def test_the_claim_of_a_run_that_was_killed_on_another_machine_lapses(ready, holding):
    first, second = holding("local", "login1"), ready("local", "login2", lapse=2)
    first.kill()
    first.wait()
    said = second.go().outcome()
    assert f"is claimed by process {first.pid} on login1" in said and said.endswith("held\n")


def test_a_suspended_run_keeps_its_folder_on_its_machine_and_ends_if_another_took_over(ready, holding):
    first = holding("ENOSYS", "login1")
    first.send_signal(signal.SIGSTOP)
    time.sleep(0.2)
    assert "another run is writing here" in ready("ENOSYS", "login1", lapse=0).go().outcome()
    holding("ENOSYS", "login2", lapse=0)
    first.send_signal(signal.SIGCONT)
    assert "another run took over" in first.outcome()
    assert first.wait() == 1


def test_of_runs_that_start_together_after_a_kill_one_goes_on(ready, holding):
    killed = holding("ENOSYS")
    killed.kill()
    killed.wait()
    runs = [run.go() for run in [ready("ENOSYS") for _ in range(5)]]
    outcomes = [run.outcome() for run in runs]
    assert sum(said.endswith("held\n") for said in outcomes) == 1
    assert sum("another run is writing here" in said for said in outcomes) == 4


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_later_process_with_the_same_number_holds_nothing(holding, tmp_path):
    holding("ENOSYS")
    claim = tmp_path / "logs/.claim.1"
    claim.write_text(claim.read_text().replace('"started": "', '"started": "1'))
    holding("ENOSYS")


def test_a_claim_that_was_never_written_lapses(holding, tmp_path):
    (tmp_path / "logs").mkdir()
    (tmp_path / "logs/.claim.9").touch()
    holding("ENOSYS", lapse=0)
    assert [path.name for path in tmp_path.glob("logs/.claim.*")] == [".claim.10"]
