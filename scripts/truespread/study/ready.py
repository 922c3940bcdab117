"""The references that a study can name in one line."""

from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import Any

from truespread.core.errors import UserError, suggestion
from truespread.core.layout import ROOT
from truespread.study.sources import REMOTE
from truespread.study.yamlfile import read_yaml

REFERENCES = ROOT / "workflow" / "references.yaml"


@cache
def ready_references() -> dict[str, dict[str, Any]]:
    return read_yaml(REFERENCES)


def is_ready(name: str) -> bool:
    return name.lower() in ready_references()


def spelt_out(references: Any, study: Path) -> Any:
    """A study's `references`, with the full entry for each ready one. All else is left for the schema to judge."""
    if _is_name(references):
        references = [references]
    if isinstance(references, list) and references and all(map(_is_name, references)):
        references = {name: name for name in references}
    if not isinstance(references, dict):
        return references
    return {name: _entry(entry, f"{study}: references.{name}") for name, entry in references.items()}


def _is_name(value: Any) -> bool:
    """A word, as no path or address is."""
    return isinstance(value, str) and value.replace("-", "_").isidentifier()


def _entry(entry: Any, where: str) -> Any:
    """The study's own keys replace the ready entry's."""
    entry = {"ready": entry} if _is_name(entry) else entry
    if not isinstance(entry, dict) or "ready" not in entry:
        return entry
    own, name = {key: value for key, value in entry.items() if key != "ready"}, str(entry["ready"])
    if (ready := ready_references().get(name.lower())) is None:
        raise UserError(where, f"there is no ready reference {name!r}", suggestion(name, ready_references()))
    if others := [key for key in ("files", "synthetic", *REMOTE) if key in own]:
        raise UserError(where, f"it has both ready and {others[0]}", "Keep one of them.")
    return deepcopy(ready) | own
