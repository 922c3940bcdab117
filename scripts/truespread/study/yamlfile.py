"""YAML as people mean it.

YAML 1.1 reads the station NO as false, the run 1981_2010 as a number and the version 1.10 as 1.1, and lets a repeated
key replace the first in silence. Here keys are always text, a value is a number only if it would be written back the
same, and the schema turns the remaining text into what each setting needs.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from truespread.core.errors import UserError, UserErrors
from truespread.core.text import UNDECODED, read_text, undecoded

Keys = tuple[str | int, ...]  # the way to a value, from the top of a document

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_VALUES = 100_000  # this and the next count what aliases expand to
MAX_CHARACTERS = 5_000_000
MAX_FAULTS = 50  # that are reported at once

LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)

_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_CURLY_QUOTED = re.compile(r"[“”„‘’](.*)[“”‘’\"']")
_FENCE = re.compile(r"^```(ya?ml)? *$", re.MULTILINE)
_QUOTED_PATH = re.compile(r'([:,-] +|[\[,]|^ +)("(?:[A-Za-z]:\\[^"\n]*|[^"\n]*(?:\.\w+|\*))")', re.MULTILINE)
_SURE_ESCAPE = re.compile(r"\\(?:[\\/]|x[0-9A-Fa-f]{2}|u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8})")
_STANDARD_TAG = re.compile(r"tag:yaml\.org,2002:\w+")
_SYNTAX_CURES = {  # by what the line at fault holds
    r"\t": "Indent with spaces only.",
    r"\\": "Write paths with forward slashes, or in single quotes.",
    r"[“”„‘’]": 'Use straight quotes: "...".',
    r"(: |\[|, |- )[*%@&,]": 'Put a value that starts with a sign in quotes: "*.nc", "%d.%m.%Y", ",".',
    r"^\s*\w+\s*=|^\s*\w+:[^\s:]": "Write `key: value`, with a space after the colon.",
    r"^[^{]*: [^{]*: ": 'Give each key a line of its own, and put text with a colon in quotes: "Alps: winter".',
    r"": "Check the indentation, quotes and brackets on and before that line.",
}


def read_yaml(path: Path) -> Any:
    return read_with_lines(path)[0]


def read_with_lines(path: Path) -> tuple[Any, dict[Keys, int]]:
    """The content, and the line on which each key and each item of a list stands."""
    text = _mended(read_text(path, MAX_BYTES, "List data files by glob, such as tas_*.nc."))
    try:
        _check_size(text, path)
        documents = [node for node in yaml.compose_all(text, LOADER) if node.value]
    except yaml.YAMLError as error:
        raise _syntax_error(error, text, path) from None
    builder = _Builder(path)
    for extra in documents[1:]:
        builder.fault(extra, "a second document starts here", "Remove the `---` above, or split the file.")
    content = builder.build(documents[0], ()) if documents else None
    if builder.faults:
        raise UserErrors(builder.faults)
    return content, builder.lines


def _mended(text: str) -> str:
    """Without what copying from a page adds, indented with spaces, and with Windows paths as they are written."""
    text = text.replace("\N{NO-BREAK SPACE}", " ").replace("\N{ZERO WIDTH SPACE}", "")
    text = _FENCE.sub("", text)
    if not re.search(r"^\t* +[^\s#]", text, re.MULTILINE):  # beside spaces, the width of a tab would be a guess
        text = re.sub(r"^\t+", lambda tabs: "  " * len(tabs[0]), text, flags=re.MULTILINE)
    return _QUOTED_PATH.sub(_with_literal_backslashes, text) if "\\" in text else text


def _with_literal_backslashes(match: re.Match[str]) -> str:
    r"""In double quotes, data\tas.nc would hold a tab. Escapes as programs write them, \\ and \xFC, still count."""
    before, path = match.groups()
    return before + (path.replace("\\", "\\\\") if "\\" in _SURE_ESCAPE.sub("", path) else path)


def _check_size(text: str, path: Path) -> None:
    """The composer recurses and holds every node, so depth and size are measured first, on the stream of events."""
    depth = count = 0
    for event in yaml.parse(text, LOADER):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        count += isinstance(event, yaml.NodeEvent)
        if depth > MAX_DEPTH:
            raise UserError(path, f"it is nested more than {MAX_DEPTH} levels deep", "Check its brackets.")
        if count > MAX_VALUES:
            raise UserError(path, f"it has more than {MAX_VALUES:,} keys and values", "List data files by glob.")


def _syntax_error(error: yaml.YAMLError, text: str, path: Path) -> UserError:
    marks = [mark for name in ("problem_mark", "context_mark") if (mark := getattr(error, name, None))]
    if not marks:
        return UserError(path, f"it is not YAML ({str(error).splitlines()[0]})", "Save it as plain UTF-8 text.")
    problem, context = getattr(error, "problem", ""), getattr(error, "context", None) or ""
    # An open quote or bracket, or a key without its colon, is noticed only on a later line.
    number = marks[-1 if re.search("flow|quoted|simple key", context) else 0].line
    line = "".join(text.splitlines()[number : number + 1])[:500]
    cure = next(cure for sign, cure in _SYNTAX_CURES.items() if re.search(sign, line))
    return UserError(f"{path}, line {number + 1}", f"it is not YAML ({problem})", cure)


class _Builder:
    """Turns nodes into plain values, and gathers the faults that it meets."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines: dict[Keys, int] = {}
        self.faults: list[UserError] = []
        self.values = self.characters = 0

    def fault(self, node: yaml.Node, cause: str, cure: str) -> None:
        if len(self.faults) < MAX_FAULTS:
            self.faults.append(UserError(f"{self.path}, line {node.start_mark.line + 1}", cause, cure))

    def build(self, node: yaml.Node, keys: Keys) -> Any:
        self._count(node, keys)
        self.lines.setdefault(keys, node.start_mark.line + 1)
        if not _STANDARD_TAG.fullmatch(node.tag):
            self.fault(node, f"the tag {node.tag[:40]!r} is not supported", "Remove it, or put the value in quotes.")
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, keys)
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, (*keys, index)) for index, item in enumerate(node.value)]
        text = self._text(node)
        return text if getattr(node, "style", None) or text != node.value else _plain(text)

    def _count(self, node: yaml.Node, keys: Keys) -> None:
        self.values += 1
        self.characters += len(node.value)
        if self.values > MAX_VALUES or self.characters > MAX_CHARACTERS or len(keys) > MAX_DEPTH:
            sizes = f"{MAX_VALUES:,} values, {MAX_CHARACTERS:,} characters or {MAX_DEPTH} levels"
            cure = "Remove aliases that repeat or contain one another."
            raise UserError(self.path, f"its aliases expand to more than {sizes}", cure)

    def _text(self, node: yaml.Node) -> str:
        """Without the curly quotes that a word processor puts in place of straight ones."""
        text = node.value
        if UNDECODED in text:
            self.fault(node, *undecoded(self.path, text, "Save the file as UTF-8.").args[1:])
        if getattr(node, "style", None):
            return text
        if quoted := _CURLY_QUOTED.fullmatch(text):
            return quoted[1]
        if re.fullmatch(r"[“”„‘][^“”‘’]*", text):  # a comma or a # has cut it short
            self.fault(node, f"the curly quote of {text[:40]!r} is not closed", 'Use straight quotes: "...".')
        return text

    def _mapping(self, node: yaml.MappingNode, keys: Keys) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for name, key, value in self._entries(node, keys):
            if name in own:
                cause = f"the key {name!r} is given twice, first on line {self.lines[(*keys, name)]}"
                self.fault(key, cause, "Remove or rename one of them.")
            self.lines.setdefault((*keys, name), key.start_mark.line + 1)
            content = self.build(value, (*keys, name))
            if name != "<<":
                own[name] = content
                continue
            for part in content if isinstance(content, list) else [content]:
                if isinstance(part, dict):
                    merged |= {name: item for name, item in part.items() if name not in merged}
                else:
                    self.fault(key, "'<<' is not followed by a mapping", "Give it the alias of a mapping.")
        return merged | own

    def _entries(self, node: yaml.MappingNode, keys: Keys) -> Iterator[tuple[str, yaml.Node, yaml.Node]]:
        for key, value in node.value:
            self._count(key, keys)
            if isinstance(key, yaml.ScalarNode):
                yield self._text(key), key, value
            else:
                self.fault(key, "a key is a list or a mapping", "Put text with curly brackets in quotes.")


def _plain(text: str) -> Any:
    if text in _WORDS:
        return _WORDS[text]
    for kind in (int, float):
        try:
            if text[-1].isdigit() and str(kind(text)) == text:
                return kind(text)
        except ValueError:
            continue
    return text
