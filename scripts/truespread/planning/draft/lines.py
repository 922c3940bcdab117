"""Single lines of a study. Names and paths come from users' files, and stay text."""

import json
import os
import re
from collections.abc import Sequence
from glob import escape
from pathlib import Path
from typing import Any

from truespread.core.errors import CHOICES_SHOWN, abridged
from truespread.inputs.field import Field
from truespread.inputs.tables.likely import Guess
from truespread.study.load import FILL_IN
from truespread.study.sources import matching

_PLAIN = re.compile(r"(?!(?i:y|n|yes|no|on|off|true|false|null)$)[A-Za-z][\w.-]*", re.ASCII)


def quoted(value: str | Sequence[str]) -> str:
    if not isinstance(value, str):
        return f"[{', '.join(map(quoted, value))}]"
    return value if _PLAIN.fullmatch(value) else json.dumps(value, ensure_ascii=not value.isprintable())


def comment(text: str) -> str:
    return "# " + "".join(letter if letter.isprintable() else "?" for letter in " ".join(text.split()))


def line(key: str, guess: Guess[Any], *, doubtful: bool = False) -> str:
    """A setting with its likeliest value or the mark to fill in, and the other choices."""
    others = abridged(list(map(quoted, guess.others)), CHOICES_SHOWN)
    if guess.likely is None:
        return f"{quoted(key)}: {FILL_IN} {comment(f'one of: {others}' if others else 'the files do not tell')}"
    remarks = ["check this"] * doubtful + [f"or: {others}"] * bool(others)
    return f"{quoted(key)}: {quoted(guess.likely)}" + f" {comment('; '.join(remarks))}" * bool(remarks)


def files_line(variable: str, field: Field, home: Path) -> str:
    facts = field.describe()
    found: list[object] = [facts["period"], facts["grid"], facts["units"], field.means == "annual" and "annual"]
    found += [field.members and f"{len(field.members)} members", field.baseline and "anomalies"]
    found += [len(field.starts) and f"{len(field.starts)} starts"]
    return f"{quoted(variable)}: {_pattern(field.paths, home)} {comment('; '.join(map(str, filter(None, found))))}"


def relative(path: Path, home: Path) -> str:
    """A link keeps its own name, which may be all that tells its run."""
    return os.path.relpath(path.parent.resolve() / path.name, home.resolve())


def _pattern(paths: Sequence[Path], home: Path) -> str:
    """One path; or a glob, if it matches just these files; or else a list."""
    names = sorted(relative(path, home) for path in paths)
    pattern = f"{escape(os.path.commonprefix(names))}*{paths[0].suffix}"  # noqa: RUF071
    if len(names) > 1 and matching(pattern, home)[1] == sorted(str(home / name) for name in names):
        return quoted(pattern)
    return quoted(names[0] if len(names) == 1 else names)
