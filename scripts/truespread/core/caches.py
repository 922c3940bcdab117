"""Where libraries keep their caches when the home folder cannot be written, as on the nodes of many clusters."""

import os
import stat
import tempfile
from pathlib import Path

BESIDE_THE_RUN = Path(".snakemake/cache")


def ensure_writable() -> None:
    """Point Snakemake, Matplotlib and fontconfig elsewhere, if need be. They must not have been imported yet."""
    if not _writable(user_folder("XDG_CACHE_HOME", ".cache")):
        _move("XDG_CACHE_HOME")
    own = os.environ.get("MPLCONFIGDIR")
    if not _writable(Path(own) if own else user_folder("XDG_CONFIG_HOME", ".config")):
        _move("MPLCONFIGDIR", "matplotlib")


def leave_home() -> None:
    """For jobs on other machines. They inherit the variable, and may not see the home folder as this one does."""
    if not os.environ.get("XDG_CACHE_HOME"):
        _move("XDG_CACHE_HOME")


def user_folder(variable: str, in_home: str) -> Path | None:
    try:
        return Path(os.environ.get(variable) or Path.home() / in_home)
    except RuntimeError:  # there is no home folder
        return None


def private_folder() -> Path | None:
    """Among the temporary files. What lies in a cache is run, so nobody else may be able to write there."""
    try:
        folder = Path(tempfile.gettempdir()) / f"truespread-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
    except OSError:
        return None
    ours = stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o022
    return folder if ours else None


def _move(variable: str, name: str = "") -> None:
    if root := BESIDE_THE_RUN.absolute() if _writable(BESIDE_THE_RUN) else private_folder():
        os.environ[variable] = str(root / name)


def _writable(folder: Path | None) -> bool:
    """Or could be made. Only writing tells, as permissions say nothing of a full quota."""
    if folder is None:
        return False
    try:
        existing = next(path for path in (folder, *folder.parents) if path.exists())
        with tempfile.TemporaryFile(dir=existing, buffering=0) as probe:
            probe.write(b"\0")
    except OSError:
        return False
    return True
