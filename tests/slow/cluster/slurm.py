"""A real Slurm of one node, on loopback. It needs root, and Debian's packages."""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from ipaddress import ip_address
from pathlib import Path
from typing import NamedTuple

import psutil
import pytest

from tests.cluster.standin import NO_HOME

CONF = Path("/etc/slurm/slurm.conf")  # the executor plugin drops SLURM_CONF, so it can be nowhere else
MARK = "# Written by truespread's `make test-slurm`, which removes it again."
PACKAGES = {"slurmctld": "slurmctld", "slurmd": "slurmd", "sbatch": "slurm-client", "munged": "munge"}

# The node claims the eight cores that a group may ask for, however many it has.
SETTINGS = """{mark}
ClusterName=truespread
SlurmctldHost={host}({address})
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
TaskProlog={folder}/prolog
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MinJobAge=86400
NodeName={host} NodeAddr={address} CPUs=8 RealMemory=32000
PartitionName=all Nodes=ALL Default=YES State=UP
"""


class Job(NamedTuple):
    id: str
    state: str
    cpus: str
    memory: str
    limit: str
    comment: str


def jobs():
    """All that Slurm has been given, in order."""
    lines = ask("squeue", "--noheader", "--states=all", "--sort=i", "--format=%i|%T|%C|%m|%l|%k").splitlines()
    return [Job(*line.split("|", 5)) for line in lines]


def ask(*command):
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout


def wait_for(condition, what):
    deadline = time.monotonic() + 300
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.2)
    return result


@contextmanager
def one_node():
    host = socket.gethostname()
    address = socket.gethostbyname(host)
    if CONF.exists() and not CONF.read_text().startswith(MARK):
        pytest.fail(f"{CONF} belongs to another Slurm, and is left alone. Use a container or a virtual machine.")
    if not ip_address(address).is_loopback:
        pytest.fail(f"Slurm would listen on {address}. Let {host} stand for 127.0.0.1 in /etc/hosts.")
    if os.geteuid():
        pytest.fail("Only root can start Slurm.")
    _install()
    if any(process.info["name"] in ("slurmctld", "slurmd") for process in psutil.process_iter(["name"])):
        pytest.fail("Another Slurm is running on this machine.")

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm")))
        folder.chmod(0o755)  # munge insists that everyone can reach its socket
        CONF.write_text(SETTINGS.format(mark=MARK, host=host.split(".")[0], address=address, folder=folder))
        stack.callback(CONF.unlink)
        (folder / "prolog").write_text(f"#!/bin/sh\necho export HOME={NO_HOME}\n")
        (folder / "prolog").chmod(0o755)
        (folder / "munge.key-file").touch(0o600)
        (folder / "munge.key-file").write_bytes(secrets.token_bytes(128))
        places = [f"--{name}={folder}/munge.{name}" for name in ("socket", "key-file", "pid-file", "seed-file")]
        stack.enter_context(_daemon("munged", "--foreground", *places))
        wait_for((folder / "munge.socket").exists, "munge")
        daemons = [stack.enter_context(_daemon(name, "-D")) for name in ("slurmctld", "slurmd")]
        wait_for(lambda: _ready(daemons), "the node")
        stack.callback(_drain)
        listening = [one.laddr.ip for daemon in daemons for one in daemon.net_connections() if one.status == "LISTEN"]
        assert set(listening) == {address}
        yield


def _install():
    if missing := [package for command, package in PACKAGES.items() if not shutil.which(command)]:
        quiet = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        subprocess.run(["apt-get", "update", "-qq"], check=True)
        subprocess.run(["apt-get", "install", "-y", "-qq", "--no-install-recommends", *missing], env=quiet, check=True)


@contextmanager
def _daemon(*command):
    process = psutil.Popen(command, stdin=subprocess.DEVNULL)
    try:
        yield process
    finally:
        process.terminate()
        process.wait()


def _ready(daemons):
    assert all(daemon.poll() is None for daemon in daemons), "a daemon has stopped; its messages are below"
    return ask("sinfo", "--noheader", "--format=%T").strip() == "idle"


def _drain():
    ask("scancel", "--partition=all")
    wait_for(lambda: not ask("squeue", "--noheader"), "the last jobs to end")
