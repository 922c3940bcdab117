"""The generic profile's submit, status and cancel, against stand-ins."""

import json
import os
import shlex
import subprocess
import sys
import time

import pytest

from tests.cluster.standin import COMMANDS, StandIn
from tests.cluster.workflow import PROFILES

pytestmark = pytest.mark.long


class Site:
    def __init__(self, kind, root):
        self.scheduler = StandIn(kind, root / "bin")
        self.folder = root / "it's a $(folder), 100%J"
        self.folder.mkdir()
        self.env = os.environ | self.scheduler.env

    def call(self, command, *words, **env):
        line = [sys.executable, "-S", PROFILES / "generic" / command, *words]
        return subprocess.run(line, cwd=self.folder, env=self.env | env, capture_output=True, text=True, check=False)

    def submission(self, body="true", threads=3, **env):
        job = {"rule": "read_reference", "wildcards": {"reference": "$(false) '"}, "threads": threads}
        job["resources"] = {"mem_mb": 2000, "runtime": 125}
        (self.folder / "job.sh").write_text(f"#!/bin/sh\n# properties = {json.dumps(job)}\n{body}\n")
        return self.call("submit", self.folder / "job.sh", **env)

    def submit(self, *arguments, **env):
        reply = self.submission(*arguments, **env)
        assert reply.returncode == 0, reply.stderr
        return reply.stdout.strip()

    def status(self, job):
        reply = self.call("status", job)
        assert reply.returncode == 0, reply.stderr
        return reply.stdout.strip()

    def outcome(self, job):
        return next(state for _ in range(200) if (state := self.status(job)) != "running" or time.sleep(0.05))

    def status_after_grace(self, job):
        """An ended job is first given a minute for its exit code to show."""
        assert self.status(job) == self.status(job) == "running"
        if (ended := self.folder / ".snakemake" / "batch" / job / "ended").exists():
            ended.write_text(str(time.time() - 61))
        return self.status(job)


@pytest.fixture
def site(kind, tmp_path):
    return Site(kind, tmp_path)


@pytest.mark.parametrize(
    ("kind", "job", "options"),
    [
        (
            "pbs",
            "1.head-1.example",
            "-N ts_read_referen -V -S /bin/sh -j oe -o log -l select=1:ncpus=3:mem=2000mb -l walltime=02:05:00",
        ),
        ("lsf", "1", "-J ts_read_referen -o log -n 3 -M 2000MB -R 'span[hosts=1] rusage[mem=2000MB]' -W 125"),
        (
            "sge",
            "1",
            "-terse -N ts_read_referen -V -S /bin/sh -cwd -j y -o log -pe smp 3 -l mem_free=667M,h_rt=02:05:00",
        ),
    ],
)
def test_a_job_asks_for_its_resources_and_its_outcome_is_read(site, job, options):
    assert site.submit("echo hello", TRUESPREAD_SUBMIT_OPTIONS="-q 'long $queue'") == job
    assert site.scheduler.requests == [[*shlex.split(options), "-q", "long $queue"]]
    assert site.outcome(job) == "success"
    assert (site.folder / ".snakemake" / "batch" / job / "log").read_text() == "hello\n"
    assert site.outcome(site.submit("exit 1")) == "failed"


@pytest.mark.parametrize("kind", ["sge"])
def test_sge_takes_the_sites_names_and_one_thread_needs_no_parallel_environment(site):
    for threads in (2, 1):
        site.submit("true", threads, TRUESPREAD_SGE_PE="threaded", TRUESPREAD_SGE_MEMORY="h_rss")
    two, one = (" ".join(options) for options in site.scheduler.requests)
    assert two.endswith("log -pe threaded 2 -l h_rss=1000M,h_rt=02:05:00")
    assert one.endswith("log -l h_rss=2000M,h_rt=02:05:00")


@pytest.mark.parametrize(
    ("kind", "own", "options"),
    [
        (
            "pbs",
            "qsub -N {name} -o log -l ncpus={threads},mem={mem_gb}GB,walltime={clock}",
            "-N ts_read_referen -o log -l ncpus=3,mem=2GB,walltime=02:05:00",
        ),
        ("lsf", "bsub -o log -R 'select[mem>{mem_mb}] {{a}}' -W {minutes}", "-o log -R 'select[mem>2000] {a}' -W 125"),
        ("sge", "qsub -o log -l h_vmem={mem_mb_per_thread}M", "-o log -l h_vmem=667M"),
    ],
)
def test_a_sites_own_command_replaces_ours(site, own, options):
    job = site.submit(TRUESPREAD_SUBMIT_COMMAND=own, TRUESPREAD_SUBMIT_OPTIONS="-q {long}")
    assert site.scheduler.requests == [[*shlex.split(options), "-q", "{long}"]]
    assert site.outcome(job) == "success"


@pytest.mark.parametrize("kind", ["pbs"])
@pytest.mark.parametrize(
    ("own", "said"),
    [
        ("qsub -l ncpus={cores}", "It may use: {name} {threads} {mem_mb}"),
        ("qsub -l ncpus={threads", "braces that cannot be filled in"),
        ("qsub -q 'long", "no closing quotation"),
        ("-l ncpus={threads}", "`-l` cannot be run"),
    ],
)
def test_a_mistake_in_that_command_is_explained(site, own, said):
    refused = site.submission(TRUESPREAD_SUBMIT_COMMAND=own)
    assert refused.returncode == 1 and not site.scheduler.requests
    assert said in refused.stderr and "TRUESPREAD_SUBMIT_COMMAND" in refused.stderr


@pytest.mark.parametrize("kind", COMMANDS)
def test_a_job_runs_until_it_is_cancelled_also_while_the_scheduler_is_down(site):
    job = site.submit("sleep 100")
    assert site.status_after_grace(job) == "running"
    site.scheduler.says("cannot connect to server")
    assert site.status_after_grace(job) == "running"
    site.scheduler.says(None)
    assert site.call("cancel", job).returncode == 0
    assert site.status_after_grace(job) == "failed"


@pytest.mark.parametrize(
    ("kind", "reply"),
    [
        ("pbs", "qstat: 1.head Job has finished, use -x or -H to obtain historical job information"),
        ("pbs", "Job Id: 1.head\n    job_state = F\n    queue = workq"),
        ("lsf", "EXIT"),
        ("sge", "job_number:  1\nerror reason    1:  can't chdir"),
    ],
)
def test_a_job_that_ends_without_an_exit_code_has_failed(site, reply):
    job = site.submit("sleep 100")
    site.scheduler.says(reply)
    assert site.status_after_grace(job) == "failed"
    site.scheduler.says(None)
    site.call("cancel", job)


@pytest.mark.parametrize("kind", ["lsf"])
def test_a_number_that_is_used_again_does_not_inherit_an_outcome(site):
    assert site.outcome(site.submit()) == "success"
    for record in site.scheduler.folder.glob("1.*"):
        record.unlink()
    assert site.submit("exit 1") == "1"
    assert site.outcome("1") == "failed"


@pytest.mark.parametrize("kind", ["pbs"])
def test_a_refusal_and_an_unknown_scheduler_are_explained(site):
    site.scheduler.says("qsub: Unknown queue")
    refused = site.submission()
    assert (refused.returncode, refused.stdout) == (1, "")
    assert "qsub: Unknown queue" in refused.stderr
    assert "did not take the job" in refused.stderr
    assert "'slurm' is no scheduler" in site.submission(TRUESPREAD_SCHEDULER="slurm").stderr
    assert "no scheduler was found. Set TRUESPREAD_SCHEDULER" in site.submission(PATH="").stderr
