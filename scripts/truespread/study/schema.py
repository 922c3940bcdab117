"""Settings against the schema: each value in the type that it needs, and every fault in plain words."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

from truespread.errors import UserError
from truespread.layout import SCHEMAS
from truespread.suggestions import suggestion

Schema = dict[str, Any]
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_TYPE_NAMES = {
    "object": "a mapping of keys to values",
    "array": "a list",
    "string": "text",
    "number": "a number",
    "integer": "a whole number",
    "boolean": "true or false",
}


@cache
def study_schema() -> Schema:
    """The schema, with its references filled in."""
    return _resolved({"$ref": "study.schema.yaml"}, "")


def typed(value: Any, schema: Schema) -> Any:
    """`value` in the types that `schema` asks for, where only one reading is possible: "0.90", "yes", "a, b"."""
    kinds = _kinds(schema)
    if isinstance(value, dict):
        return {str(key): typed(item, _property(schema, key)) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [typed(item, schema.get("items", {})) for item in value]
    if value is None:
        return value
    if isinstance(value, str) and "enum" in schema:
        return next((choice for choice in schema["enum"] if str(choice).lower() == value.lower()), value)
    if kinds == {"array"}:
        return typed([part.strip() for part in str(value).split(",") if part.strip()], schema)
    if "string" in kinds:
        return value if kinds & {"number", "integer", "boolean"} else str(value)
    if "boolean" in kinds:
        return _BOOLEANS.get(str(value).lower(), value)
    return _number(value) if isinstance(value, str) and kinds & {"number", "integer"} else value


def faults(settings: dict[str, Any], where: object) -> Iterator[UserError]:
    for error in Draft202012Validator(study_schema()).iter_errors(settings):
        place = ".".join(map(str, error.absolute_path))
        for cause, cure in _explained(error):
            yield UserError(f"{where}: {place}" if place else where, cause, cure)


def _explained(error: ValidationError) -> Iterator[tuple[str, str]]:
    schema, value = error.schema, error.instance
    assert isinstance(schema, dict)
    shown = "nothing" if value is None else repr(value)[:80]
    cure = f"Give {schema['description']}." if "description" in schema else "See docs/study.md."
    if error.validator == "additionalProperties" and isinstance(value, dict):
        known = schema.get("properties", {})
        yield from ((f"unknown key {key!r}", suggestion(key, known)) for key in value if key not in known)
    elif error.validator == "enum":
        yield f"unknown value {shown}", suggestion(str(value), schema["enum"])
    elif error.validator == "type":
        yield f"expected {' or '.join(_TYPE_NAMES.get(k, k) for k in sorted(_kinds(schema)))}, found {shown}", cure
    elif error.validator in ("oneOf", "anyOf", "pattern"):
        yield f"{shown} is not allowed here", cure
    else:
        yield error.message.replace(repr(value), shown), cure


def _number(text: str) -> float | str:
    """Also with a decimal comma, or as a percentage. "1,000" could be either of two numbers, and stays text."""
    digits = text.removesuffix("%").strip()
    whole, comma, decimals = digits.partition(",")
    if comma and len(decimals) == 3 and whole != "0":
        return text
    try:
        number = float(digits.replace(",", ".")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return text
    if not math.isfinite(number):
        return text
    return int(number) if number.is_integer() else number


def _kinds(schema: Schema) -> set[str]:
    kinds = schema.get("type", [])
    return {kinds} if isinstance(kinds, str) else set(kinds)


def _property(schema: Schema, key: str) -> Schema:
    found = schema.get("properties", {}).get(key, schema.get("additionalProperties"))
    return found if isinstance(found, dict) else {}


@cache
def _document(name: str) -> Schema:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return yaml.load((SCHEMAS / name).read_text(encoding="utf-8"), loader)


def _resolved(node: Any, document: str) -> Any:
    if isinstance(node, list):
        return [_resolved(item, document) for item in node]
    if not isinstance(node, dict):
        return node
    own = {key: _resolved(value, document) for key, value in node.items() if not str(key).startswith("$")}
    if "$ref" not in node:
        return own
    name, _, pointer = node["$ref"].partition("#")
    target = _document(name or document)
    for step in filter(None, pointer.split("/")):
        target = target[step]
    return _resolved(target, name or document) | own
