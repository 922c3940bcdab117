"""One run at a time in a folder of results, on any file system, with nothing to unlock after a run that was killed.

`flock` is not enough: Lustre may refuse it, or with `localflock` keep it from other machines, as NFS can. So a run
also writes a claim, which names its process, and touches it every few seconds. Claims are numbered and the highest
counts. Of the runs that find it over, only one can create the next.
"""

import atexit
import errno
import fcntl
import json
import os
import socket
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

from truespread.core.errors import UserError

BEAT_SECONDS = 5.0  # between two touches of a claim
LAPSE_SECONDS = 120.0  # a claim from another machine is over when it has not been touched for so long

_ENDED = b"ended\n"


class Holder(NamedTuple):
    """The process that made a claim. On systems without /proc, some of this is empty."""

    host: str
    boot: str  # the same in all containers of a machine, until it restarts
    namespace: str  # in which `pid` counts
    pid: int
    started: str  # tells it from a later process with the same number
    flocked: bool


def hold(folder: Path) -> None:
    """Keep other runs out for as long as this process lives."""
    logs = folder / "logs"
    logs.mkdir(parents=True, exist_ok=True)
    with ExitStack() as on_refusal:
        lock = os.open(logs / ".lock", os.O_RDWR | os.O_CREAT, 0o666)
        on_refusal.callback(os.close, lock)
        number, claim = _claim(logs, _this_process(flocked=_flock(lock, folder)))
        on_refusal.pop_all()
    atexit.register(_end, claim, os.getpid())
    threading.Thread(target=_keep, args=(logs, number, claim), daemon=True).start()


def _flock(lock: int, folder: Path) -> bool:
    """False where the file system cannot, for which each has its own error."""
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno == errno.EWOULDBLOCK:
            raise _refusal(folder) from None
        return False
    return True


def _claim(logs: Path, me: Holder) -> tuple[int, int]:
    """The number of the new claim, and its open file."""
    while True:
        with suppress(FileExistsError):  # another run was quicker
            if last := _latest(logs):
                _require_over(_path(logs, last), me)
            claim = os.open(_path(logs, last + 1), os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
            os.write(claim, json.dumps(me._asdict()).encode())
            os.fsync(claim)
            if _latest(logs) == last + 1:  # or whole runs have come and gone meanwhile
                with suppress(OSError):
                    _path(logs, last).unlink()
                return last + 1, claim
            os.close(claim)


def _require_over(claim: Path, me: Holder) -> None:
    """Where the process cannot be looked up, the claim is watched until it is touched or lapses."""
    if not (first := _read(claim)):
        return
    content, touched = first
    wait = min(LAPSE_SECONDS - (_now_in(claim.parent) - touched), LAPSE_SECONDS)
    if content.startswith(_ENDED) or (runs := _runs(holder := _holder(content), me)) is False:
        return
    if runs is None and wait > BEAT_SECONDS:
        print(
            f"{claim.parents[1]} is claimed by {_named(holder)}, and from here there is no telling whether that still"
            f" runs. Waiting up to {wait:.0f} s for a sign of it.",
            file=sys.stderr,
        )
    deadline = time.monotonic() + max(wait, 2 * BEAT_SECONDS)  # two beats at least, as the clocks may differ
    while not runs and time.monotonic() < deadline:
        time.sleep(BEAT_SECONDS / 10)
        if not (again := _read(claim)) or again[0].startswith(_ENDED):
            return
        runs, holder = again != first, _holder(again[0])
    if runs:
        raise _refusal(claim.parents[1], holder)


def _runs(holder: Holder | None, me: Holder) -> bool | None:
    """None if that cannot be known from this machine."""
    if holder is None:
        return None
    same_machine = holder.boot == me.boot and (bool(me.boot) or holder.host == me.host)
    if same_machine and holder.flocked and me.flocked:
        return False
    if not same_machine or holder.namespace != me.namespace:
        return None
    try:
        os.kill(holder.pid, 0)
    except ProcessLookupError:
        return False
    except PermissionError:  # it is another user's
        pass
    return _started(holder.pid) in (holder.started, "")


def _keep(logs: Path, number: int, claim: int) -> None:
    """A run that was suspended until its claim lapsed, and was then replaced, ends at once.

    Snakemake must not tidy up, as it would delete what the other run has written.
    """
    while True:
        time.sleep(BEAT_SECONDS)
        with suppress(OSError):
            if _latest(logs) > number:
                cause = "another run took over while this one stood still"
                print(f"Error: {UserError(logs.parent, cause, 'Let that one finish.')}", file=sys.stderr, flush=True)
                os._exit(1)
            os.utime(claim)


def _end(claim: int, pid: int) -> None:
    if os.getpid() == pid:  # and not a fork of it
        with suppress(OSError):
            os.pwrite(claim, _ENDED, 0)
            os.ftruncate(claim, len(_ENDED))


def _this_process(*, flocked: bool) -> Holder:
    boot = namespace = ""
    with suppress(OSError):
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        namespace = str(Path("/proc/self/ns/pid").readlink())
    return Holder(socket.gethostname(), boot, namespace, os.getpid(), _started(os.getpid()), flocked)


def _started(pid: int) -> str:
    """In ticks since the machine started: field 22 in proc(5). A dead process that awaits its parent has "never"."""
    with suppress(OSError):
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].decode().split()
        return "never" if fields[0] == "Z" else fields[19]
    return ""


def _path(logs: Path, number: int) -> Path:
    return logs / f".claim.{number}"


def _latest(logs: Path) -> int:
    return max((int(path.suffix[1:]) for path in logs.glob(".claim.*") if path.suffix[1:].isdecimal()), default=0)


def _read(claim: Path) -> tuple[bytes, float] | None:
    """What it says and when it was touched. It is opened, as NFS would answer a mere `stat` from its cache."""
    try:
        with claim.open("rb") as stream:
            return stream.read(), os.fstat(stream.fileno()).st_mtime
    except FileNotFoundError:
        return None


def _holder(content: bytes) -> Holder | None:
    """None for a claim that is not written yet, or never was."""
    try:
        return Holder(**json.loads(content))
    except (ValueError, TypeError):
        return None


def _now_in(folder: Path) -> float:
    """By the file system's clock."""
    with tempfile.TemporaryFile(dir=folder) as probe:
        return os.fstat(probe.fileno()).st_mtime


def _named(holder: Holder | None) -> str:
    return f"process {holder.pid} on {holder.host}" if holder else "an unknown process"


def _refusal(folder: Path, holder: Holder | None = None) -> UserError:
    cause = "another run is writing here" + (f" ({_named(holder)})" if holder else "")
    return UserError(folder, cause, "Wait for it, or choose another `results`.")
