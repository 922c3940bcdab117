"""What a study asks of an archive."""

from dataclasses import dataclass
from typing import Any, Literal

from truespread.core.periods import Period

KINDS = ("esgf", "url", "cds")


@dataclass(frozen=True)
class Request:
    """One variable of one model or reference."""

    owner: str  # as messages name it: "model CanCM4"
    name: str
    role: Literal["model", "reference"]
    entry: dict[str, Any]  # as the study has it, with one of KINDS among its keys
    variable: str
    period: Period

    @property
    def kind(self) -> str:
        return next(kind for kind in KINDS if kind in self.entry)

    @property
    def way_round(self) -> str:
        """The end of a cure: how to go on if the archive cannot deliver."""
        if self.role == "model":
            return f"give it local `files`, or go on without it: `skip_models: [{self.name}]`."
        return "give it local `files`, or name only other references in `use_references`."

    def __str__(self) -> str:
        return f"{self.owner}, {self.variable}"


def variables_of(entry: dict[str, Any]) -> list[str] | None:
    """The variables that an entry can ask its archive for. None stands for any."""
    if "url" in entry:
        return list(entry["url"])
    if "cds" in entry:
        return list(entry["cds"]["variables"])
    return None
