"""The user's key for the Climate Data Store, found where its official client looks."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from truespread.archives.redaction import HIDDEN
from truespread.archives.settings import Archives

CDS = "https://cds.climate.copernicus.eu/api"
HOW_TO_GET_A_KEY = (
    "Register at https://cds.climate.copernicus.eu (free), accept the licence on each data set's page, and put the\n"
    "  two lines from https://cds.climate.copernicus.eu/how-to-api into ~/.cdsapirc, or the key into CDSAPI_KEY."
)


@dataclass(frozen=True)
class Account:
    url: str
    key: str = field(repr=False)

    @classmethod
    def find(cls, archives: Archives) -> Self:
        saved = _saved(Path(os.environ.get("CDSAPI_RC", "~/.cdsapirc")).expanduser())
        url = archives.cds or os.environ.get("CDSAPI_URL") or saved.get("url") or CDS
        return cls(url.rstrip("/"), os.environ.get("CDSAPI_KEY", "").strip() or saved.get("key", ""))

    @property
    def fault(self) -> str | None:
        """Why the key cannot work, as far as that shows without asking."""
        if not self.key:
            return "there is no key for the Climate Data Store"
        if ":" in self.key:
            return "the key for the Climate Data Store has the form UID:KEY, which the present service does not take"
        if not self.key.isascii() or not self.key.isprintable() or set(self.key) & set("<> "):
            return "the key for the Climate Data Store holds characters that no key has"
        return None

    def hidden_in(self, message: object) -> str:
        """A server may quote the key that it was sent."""
        return str(message).replace(self.key, HIDDEN)


def _saved(path: Path) -> dict[str, str]:
    try:
        lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    except OSError:
        return {}
    return {name.strip(): value.strip().strip("\"'") for name, _, value in (line.partition(":") for line in lines)}
