"""Keeping a folder of results consistent from one run to the next."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from truespread.core.files import read_json
from truespread.stages.source_files import OFFLINE


def drop_dead_listings(folder: Path, *, offline: bool = True) -> None:
    """Forgets the files that were cleared away, so that they are obtained again if a job needs them.

    So are the scenarios that an offline run went without, once a run is not `offline`.
    """
    for mark in () if offline else folder.glob(f"inputs/*/*/*{OFFLINE}"):
        with suppress(OSError):
            mark.with_suffix(".json").unlink(missing_ok=True)
            mark.unlink()
    for listing in folder.glob("inputs/*/*/*.json"):
        with suppress(OSError, ValueError):
            if not all(Path(file["path"]).exists() for file in read_json(listing)):
                listing.unlink()


def job_errors(folder: Path) -> list[Path]:
    """The messages that failed jobs left beside their logs."""
    return sorted((folder / "logs").rglob("*.error"))


def leftovers(folder: Path, wanted: Iterable[str | Path]) -> list[Path]:
    """Results of earlier settings that the study no longer asks for. They are the user's, and are never deleted."""
    patterns: tuple[str, ...] = (
        "*/*/*/*/ranges.nc",
        "*/*/diagnostics.csv",
        "figures/*.png",
        "figures/*/*/",
        "*.csv",
        "report.html",
    )
    patterns += ("*/*/changes.nc", "*/*/*/*/scenarios/*.nc")
    return sorted({path for pattern in patterns for path in folder.glob(pattern)} - set(map(Path, wanted)))
