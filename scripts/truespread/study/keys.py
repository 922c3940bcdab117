"""The keys of a study, as its schema describes them and config.yaml gives their defaults."""

from typing import NamedTuple

import yaml

from truespread.core.errors import UserError, suggestion
from truespread.core.layout import CONFIG
from truespread.study.schema import Schema, study_schema
from truespread.study.yamlfile import read_yaml

MEANING = "markdownDescription"


class Key(NamedTuple):
    name: str
    default: str  # as YAML; empty if there is none
    meaning: str  # as Markdown, with links among the manual's pages


def keys_under(path: str = "") -> list[Key]:
    """Those of the study itself, or of a key such as "models.esgf". A key with none stands for itself."""
    section, steps = study_schema(), path.split(".") if path else []
    for step in steps:
        if step not in (known := _described(section)):
            raise UserError(path, f"there is no key {step!r}", suggestion(step, known))
        section = known[step]
    if inner := _described(section):
        return [_key([*steps, name], each) for name, each in inner.items()]
    return [_key(steps, section)]


def _key(steps: list[str], schema: Schema) -> Key:
    default = read_yaml(CONFIG)["defaults"].get(steps[0]) if len(steps) == 1 else None
    written = "" if default in (None, [], {}) else yaml.safe_dump([default], default_flow_style=True).strip()[1:-1]
    return Key(steps[-1], written, schema[MEANING])


def _described(schema: Schema) -> dict[str, Schema]:
    """Of a mapping by name, such as `models`, the keys of each entry."""
    entry = schema.get("additionalProperties")
    properties = (entry if isinstance(entry, dict) else schema).get("properties", {})
    return {name: each for name, each in properties.items() if MEANING in each}
