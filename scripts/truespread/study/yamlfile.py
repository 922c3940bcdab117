"""YAML as people mean it.

YAML 1.1 reads the station NO as false, the run 1981_2010 as a number and the version 1.10 as 1.1, and lets a repeated
key replace the first in silence. Here keys are always text, a value is a number only if it would be written back the
same, and the schema turns the remaining text into what each setting needs.
"""

from pathlib import Path
from typing import Any

import yaml

from truespread.errors import UserError
from truespread.text import read_text

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_VALUES = 200_000  # after aliases are expanded

_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_CURLY_QUOTES = "“”„‘’"


def read_yaml(path: Path) -> Any:
    if path.stat().st_size > MAX_BYTES:
        raise UserError(path, f"it is larger than {MAX_BYTES:,} bytes", "Name a study file, and list data by glob.")
    text = read_text(path).replace("\N{NO-BREAK SPACE}", " ")
    try:
        _refuse_deep_nesting(text, path)
        document = yaml.compose(text, yaml.SafeLoader)
    except yaml.YAMLError as error:
        raise _syntax_error(error, text, path) from None
    return None if document is None else _Builder(path).build(document, depth=0)


def _refuse_deep_nesting(text: str, path: Path) -> None:
    """The composer recurses, so the depth is measured first, on the flat stream of events."""
    depth = 0
    for event in yaml.parse(text, yaml.SafeLoader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise UserError(path, f"it is nested more than {MAX_DEPTH} levels deep", "Check its brackets.")


def _syntax_error(error: yaml.YAMLError, text: str, path: Path) -> UserError:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        return UserError(path, f"it is not YAML ({' '.join(str(error).split())})", "Save it as plain UTF-8 text.")
    line = "".join(text.splitlines()[mark.line : mark.line + 1])
    if "\t" in line:
        cure = "Use spaces: YAML allows no tabs."
    elif "\\" in line:
        cure = "Write paths with forward slashes, or in single quotes."
    elif "*" in line:
        cure = 'Put a pattern in quotes: "*.nc".'
    else:
        cure = "Check the indentation, quotes and brackets on and before that line."
    return UserError(f"{path}, line {mark.line + 1}", f"it is not YAML ({getattr(error, 'problem', '')})", cure)


class _Builder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.count = 0

    def build(self, node: yaml.Node, depth: int) -> Any:
        self.count += 1
        if self.count > MAX_VALUES or depth > MAX_DEPTH:
            cause = f"its aliases expand to more than {MAX_VALUES:,} values or {MAX_DEPTH} levels"
            raise UserError(self.path, cause, "Remove aliases that repeat or contain one another.")
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, depth + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, depth + 1) for item in node.value]
        return node.value if getattr(node, "style", None) else _plain(node.value)

    def _mapping(self, node: yaml.MappingNode, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            where = f"{self.path}, line {key.start_mark.line + 1}"
            if not isinstance(key, yaml.ScalarNode):
                raise UserError(where, "a key is a list or a mapping", "Put text with curly brackets in quotes.")
            name, content = _unquoted(key.value), self.build(value, depth)
            if name in own:
                raise UserError(where, f"the key {name!r} is given twice", "Remove or rename one of them.")
            if name != "<<":
                own[name] = content
                continue
            for part in content if isinstance(content, list) else [content]:
                if not isinstance(part, dict):
                    raise UserError(where, "'<<' is not followed by a mapping", "Give it the alias of a mapping.")
                merged = part | merged
        return merged | own


def _plain(text: str) -> Any:
    if text.lower() in _WORDS and text in (text.lower(), text.title()):
        return _WORDS[text.lower()]
    for kind in (int, float):
        try:
            if str(kind(text)) == text and text[-1].isdigit():
                return kind(text)
        except ValueError:
            continue
    return _unquoted(text)


def _unquoted(text: str) -> str:
    """Without the curly quotes that a word processor puts in place of straight ones."""
    return text[1:-1] if len(text) > 1 and text[0] in _CURLY_QUOTES and text[-1] in _CURLY_QUOTES else text
