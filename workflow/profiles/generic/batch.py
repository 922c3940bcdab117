#!/usr/bin/env python3
"""Submits, watches and cancels jobs on PBS, LSF or SGE. It does what the link that it is called through is named.

Whether a job succeeded is read from a file that the job leaves, as many sites keep no history of finished jobs.
The scheduler is only asked whether it still has the job. This runs on the login node's own Python, 3.9 or later.
"""

import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

JOBS = Path(".snakemake/batch").absolute()
GRACE_SECONDS = 60  # for the exit code of a job that has ended to show on a shared disk
OWN_COMMAND = "TRUESPREAD_SUBMIT_COMMAND"

SCRIPT = """#!/bin/sh
/bin/sh {jobscript}
code=$?
echo $code >{exit_code}
exit $code
"""


class Job(NamedTuple):
    name: str
    threads: int
    mem_mb: int
    minutes: int

    @property
    def clock(self) -> str:
        return f"{self.minutes // 60:02}:{self.minutes % 60:02}:00"


def pbs_request(job: Job) -> str:
    chunk = f"select=1:ncpus={job.threads}:mem={job.mem_mb}mb"
    return f"qsub -N {job.name} -V -S /bin/sh -j oe -o log -l {chunk} -l walltime={job.clock}"


def lsf_request(job: Job) -> str:
    memory = f"-M {job.mem_mb}MB -R 'span[hosts=1] rusage[mem={job.mem_mb}MB]'"
    return f"bsub -J {job.name} -o log -n {job.threads} {memory} -W {job.minutes}"


def sge_request(job: Job) -> str:
    """Each site names its own parallel environment, and the resource that counts the memory of a slot."""
    parallel = shlex.quote(os.environ.get("TRUESPREAD_SGE_PE", "smp"))
    memory = shlex.quote(os.environ.get("TRUESPREAD_SGE_MEMORY", "mem_free"))
    slots = f"-pe {parallel} {job.threads}" if job.threads > 1 else ""
    limits = f"{memory}={math.ceil(job.mem_mb / job.threads)}M,h_rt={job.clock}"
    return f"qsub -terse -N {job.name} -V -S /bin/sh -cwd -j y -o log {slots} -l {limits}"


def own_request(job: Job) -> list[str]:
    """The user's command in place of those above, with the job's needs filled in. Empty if there is none."""
    needs = job._asdict() | {
        "clock": job.clock,
        "mem_gb": math.ceil(job.mem_mb / 1024),
        "mem_mb_per_thread": math.ceil(job.mem_mb / job.threads),
    }
    try:
        return [word.format(**needs) for word in words_of(OWN_COMMAND)]
    except (LookupError, ValueError, AttributeError, TypeError):
        known = " ".join(f"{{{name}}}" for name in needs)
        sys.exit(f"Error: {OWN_COMMAND} has braces that cannot be filled in. It may use: {known}.")


def words_of(variable: str) -> list[str]:
    try:
        return shlex.split(os.environ.get(variable, ""))
    except ValueError as error:
        sys.exit(f"Error: {variable} cannot be split into words: {str(error).lower()}. Write it as for a shell.")


class Scheduler(NamedTuple):
    sign: str  # a command that only this scheduler has
    request: Callable[[Job], str]  # the command that submits a script from its standard input
    job_id: str  # a pattern for the reply to that
    query: str
    ended: str  # a pattern for the reply to `query`, if the job is over or will never start
    delete: str


SCHEDULERS = {
    "lsf": Scheduler(
        sign="bsub",
        request=lsf_request,
        job_id=r"^Job <(\d+)>",
        query="bjobs -noheader -o stat",
        ended=r"^(DONE|EXIT|ZOMBI)\b|is not found",
        delete="bkill",
    ),
    "sge": Scheduler(
        sign="qconf",
        request=sge_request,
        job_id=r"^(?:Your job )?(\d+)(?:$| \()",  # with -terse or without
        query="qstat -j",
        ended=r"^Following jobs do not exist|^error reason",
        delete="qdel",
    ),
    "pbs": Scheduler(
        sign="pbsnodes",
        request=pbs_request,
        job_id=r"^(\d+(?:\.[\w.-]+)?)$",
        query="qstat -f",
        ended=r"^\s*job_state = [CF]$|Unknown Job Id|Job has finished",
        delete="qdel",
    ),
}


def scheduler() -> Scheduler:
    found = (name for name, candidate in SCHEDULERS.items() if shutil.which(candidate.sign))
    name = os.environ.get("TRUESPREAD_SCHEDULER") or next(found, "")
    if name not in SCHEDULERS:
        cause = f"{name!r} is no scheduler that this profile knows" if name else "no scheduler was found"
        sys.exit(f"Error: {cause}. Set TRUESPREAD_SCHEDULER to one of: {', '.join(SCHEDULERS)}.")
    return SCHEDULERS[name]


def job_of(jobscript: Path) -> Job:
    """It is named for its rule or group, and so by nothing from the study."""
    header, lines = "# properties = ", jobscript.read_text(encoding="utf-8").split("\n")
    found = json.loads(next(line for line in lines if line.startswith(header)).removeprefix(header))
    name = re.sub(r"[^A-Za-z0-9]", "_", f"ts_{found.get('rule') or found['groupid']}")[:15]  # older PBS allows no more
    return Job(name, int(found["threads"]), int(found["resources"]["mem_mb"]), int(found["resources"]["runtime"]))


def submit(jobscript: str) -> None:
    """Prints the job's id. JOBS/<id> then leads to the folder with its log and exit code."""
    batch, job = scheduler(), job_of(Path(jobscript))
    JOBS.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=f"{job.name}.", dir=JOBS))
    script = SCRIPT.format(jobscript=shlex.quote(jobscript), exit_code=shlex.quote(str(folder / "exit")))
    command = (own_request(job) or shlex.split(batch.request(job))) + words_of("TRUESPREAD_SUBMIT_OPTIONS")
    try:
        reply = subprocess.run(command, input=script, cwd=folder, stdout=subprocess.PIPE, text=True, check=False)
    except OSError as error:
        sys.exit(f"Error: `{command[0]}` cannot be run: {error.strerror}. Check the PATH and {OWN_COMMAND}.")
    match = re.search(batch.job_id, reply.stdout, re.MULTILINE)
    if reply.returncode or not match:
        sys.exit(f"Error: `{shlex.join(command)}` did not take the job. {reply.stdout}".strip())
    link = JOBS / match[1]
    link.unlink(missing_ok=True)  # schedulers use their numbers again
    link.symlink_to(folder.name)
    print(match[1])


def status(job_id: str) -> None:
    """A scheduler that does not answer leaves the job running: Snakemake would end the whole run on an error."""
    exit_code, ended = JOBS / job_id / "exit", JOBS / job_id / "ended"
    if exit_code.exists() and (code := exit_code.read_text().strip()):
        print("success" if code == "0" else "failed")
    elif not _has_ended(job_id):
        ended.unlink(missing_ok=True)
        print("running")
    elif not ended.exists():
        ended.write_text(str(time.time()))
        print("running")
    elif time.time() - float(ended.read_text()) < GRACE_SECONDS:
        print("running")
    else:  # killed, or stuck in the queue in an error state
        subprocess.run([scheduler().delete, job_id], capture_output=True, check=False)
        print("failed")


def _has_ended(job_id: str) -> bool:
    batch = scheduler()
    reply = subprocess.run(
        [*batch.query.split(), job_id], capture_output=True, text=True, errors="replace", check=False
    )
    return bool(re.search(batch.ended, f"{reply.stdout}\n{reply.stderr}", re.MULTILINE))


def cancel(*job_ids: str) -> None:
    sys.exit(subprocess.run([scheduler().delete, *job_ids], check=False).returncode)


if __name__ == "__main__":
    COMMANDS: dict[str, Callable[..., None]] = {"submit": submit, "status": status, "cancel": cancel}
    COMMANDS[Path(sys.argv[0]).name](*sys.argv[1:])
