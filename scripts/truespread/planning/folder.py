"""Keeping a folder of results consistent from one run to the next."""

import fcntl
import os
import secrets
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from truespread.errors import UserError
from truespread.files import read_json, write_text

RECORDS = Path(".snakemake")


def records_id() -> str:
    """A name for Snakemake's records in the working directory, which lasts as long as they do."""
    path = RECORDS / "truespread-id"
    if not path.exists():
        write_text(path, secrets.token_hex(8))
    return path.read_text()


def hold(folder: Path) -> None:
    """Keep other runs out for as long as this process lives. So a killed run leaves no lock behind."""
    (folder / "logs").mkdir(parents=True, exist_ok=True)
    try:
        fcntl.flock(os.open(folder / "logs" / ".lock", os.O_RDWR | os.O_CREAT, 0o666), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise UserError(folder, "another run is writing here", "Wait for it, or choose another `results`.") from None
    except OSError as error:
        if error.filename:  # otherwise the file system cannot lock, as many shared ones cannot
            raise


def drop_dead_listings(folder: Path) -> None:
    """Files that were cleared away are then obtained again, if a job needs them."""
    for listing in folder.glob("inputs/*/*/*.json"):
        with suppress(OSError, ValueError):
            if not all(Path(file["path"]).exists() for file in read_json(listing)):
                listing.unlink()


def job_errors(folder: Path) -> list[Path]:
    """The messages that failed jobs left beside their logs."""
    return sorted((folder / "logs").rglob("*.error"))


def leftovers(folder: Path, wanted: Iterable[str | Path]) -> list[Path]:
    """Results of earlier settings that the study no longer asks for. They are the user's, and are never deleted."""
    patterns = ("*/*/*/*/ranges.nc", "*/*/diagnostics.csv", "figures/*.png", "figures/*/*/", "*.csv", "report.html")
    return sorted({path for pattern in patterns for path in folder.glob(pattern)} - set(map(Path, wanted)))
