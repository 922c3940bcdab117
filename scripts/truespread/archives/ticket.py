"""The id of an order at the Climate Data Store, kept on disk so that a later job can take the order up."""

import re
from dataclasses import dataclass
from pathlib import Path

from truespread.core.files import read_json, write_json


@dataclass(frozen=True)
class Ticket:
    path: Path | None = None  # None keeps nothing

    def read(self, store: str) -> str | None:
        """The id, if it is one of the store at that address."""
        try:
            kept = read_json(self.path) if self.path else {}
            return kept["id"] if kept["store"] == store and re.fullmatch(r"[\w-]{1,100}", kept["id"]) else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def write(self, store: str, number: str) -> None:
        if self.path:
            write_json(self.path, {"store": store, "id": number})

    def discard(self) -> None:
        if self.path:
            self.path.unlink(missing_ok=True)
