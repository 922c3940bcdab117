"""Stand-ins for the commands of PBS, LSF and SGE. They run each job on this machine, with the real ones' replies."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

NO_HOME = "/proc/no-home"  # a node's home folder, which not even root can make
COMMANDS = {
    "pbs": ("qsub", "qstat", "qdel", "pbsnodes"),
    "lsf": ("bsub", "bjobs", "bkill"),
    "sge": ("qsub", "qstat", "qdel", "qconf"),
}
ACCEPTED = {"pbs": "{}.head-1.example", "lsf": "Job <{}> is submitted to default queue <normal>.", "sge": "{}"}
RUNNING = {"pbs": "Job Id: {}\n    job_state = R", "lsf": "RUN", "sge": "job_number:                 {}"}
FORGOTTEN = {
    "pbs": "qstat: Unknown Job Id {}",
    "lsf": "Job <{}> is not found",
    "sge": "Following jobs do not exist:\n{}",
}


class StandIn:
    def __init__(self, kind, folder):
        self.folder = folder
        folder.mkdir()
        for command in COMMANDS[kind]:
            (folder / command).write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "{__file__}" {kind} "$0" "$@"\n')
            (folder / command).chmod(0o755)
        self.env = {"PATH": os.pathsep.join([str(folder), str(Path(sys.executable).parent), os.environ["PATH"]])}

    @property
    def requests(self):
        """The options of each submission."""
        paths = sorted(self.folder.glob("*.job"), key=lambda path: int(path.stem))
        return [json.loads(path.read_text())["options"] for path in paths]

    def says(self, reply):
        """From now on, to every command. None ends that."""
        if reply is None:
            (self.folder / "reply").unlink()
        else:
            (self.folder / "reply").write_text(reply)


def submit(kind, folder, options):
    number = len(list(folder.glob("*.job"))) + 1
    script = folder / f"{number}.sh"
    script.write_text(sys.stdin.read())
    with Path(options[options.index("-o") + 1]).open("w") as log:
        command = ["sh", "-c", 'sh "$0"; touch "$1"', script, folder / f"{number}.over"]
        node = os.environ | {"HOME": NO_HOME}
        process = subprocess.Popen(command, cwd="/", env=node, stdout=log, stderr=log, start_new_session=True)
    (folder / f"{number}.job").write_text(json.dumps({"options": options, "pid": process.pid}))
    wordy = kind == "sge" and "-terse" not in options
    print(f'Your job {number} ("STDIN") has been submitted' if wordy else ACCEPTED[kind].format(number))


def main(kind, command, *words):
    folder, name = Path(command).parent, Path(command).name
    numbers = [word.split(".")[0] for word in words]
    if (folder / "reply").exists():
        sys.exit((folder / "reply").read_text())
    elif name in ("qsub", "bsub"):
        submit(kind, folder, words)
    elif name in ("qdel", "bkill"):
        for number in numbers:
            if not (folder / f"{number}.over").exists():
                with suppress(ProcessLookupError):
                    os.killpg(json.loads((folder / f"{number}.job").read_text())["pid"], signal.SIGKILL)
                (folder / f"{number}.over").touch()
    elif (folder / f"{numbers[-1]}.over").exists():
        sys.exit(FORGOTTEN[kind].format(words[-1]))
    else:
        print(RUNNING[kind].format(words[-1]))


if __name__ == "__main__":
    main(*sys.argv[1:])
