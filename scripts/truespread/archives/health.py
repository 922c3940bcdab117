"""Which servers have failed in this run, so that each costs its wait once."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from truespread.archives.wanted import fingerprint

NOTES = "unanswered"  # the folder, among the logs of the downloads, that a run's jobs share


@dataclass
class Health:
    """A server that has failed is asked last. A stale note can therefore change the order, and nothing else."""

    folder: Path | None = None
    _failed: set[str] = field(default_factory=set)

    def doubts(self, server: str) -> bool:
        return server in self._failed or bool(self.folder and _note(self.folder, server).exists())

    def failed(self, server: str, cause: object) -> None:
        self._failed.add(server)
        if self.folder:
            with suppress(OSError):
                self.folder.mkdir(parents=True, exist_ok=True)
                _note(self.folder, server).write_text(f"{server}: {cause}\n", encoding="utf-8")

    def answered(self, server: str) -> None:
        self._failed.discard(server)
        if self.folder:
            with suppress(OSError):
                _note(self.folder, server).unlink()


@dataclass
class Sitting(Health):
    """For many searches in a row: none is made twice, and an index that has had its retries is not asked again."""

    given_up: dict[str, Any] = field(default_factory=dict)
    listings: dict[Any, Any] = field(default_factory=dict)


def _note(folder: Path, server: str) -> Path:
    return folder / f"{fingerprint(server)}.txt"
