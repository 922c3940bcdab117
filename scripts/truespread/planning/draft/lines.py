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


def files_line(variable: str, field: Field, home: Path, patterns: Sequence[str] = ()) -> str:
    facts = field.describe()
    found: list[object] = [facts["period"], facts["grid"], facts["units"], field.means == "annual" and "annual"]
    found += [field.members and f"{len(field.members)} members", field.baseline and "anomalies"]
    found += [len(field.starts) and f"{len(field.starts)} starts"]
    patterns = patterns or pattern_of(field.paths, home)
    files = quoted(patterns if patterns[1:] else patterns[0])
    return f"{quoted(variable)}: {files} {comment('; '.join(map(str, filter(None, found))))}"


def relative(path: Path, home: Path) -> str:
    """A link keeps its own name, which may be all that tells its run."""
    return os.path.relpath(path.parent.resolve() / path.name, home.resolve())


def pattern_of(paths: Sequence[Path], home: Path, after: str = "") -> list[str]:
    """One path; or a glob, if it matches just these files; or else each path. A glob is best started `after` a word."""
    names = sorted(relative(path, home) for path in paths)
    common = os.path.commonprefix(names)  # noqa: RUF071
    starts = [common[: common.rindex(after) + len(after) + 1]] if after and after in common else []
    for pattern in (f"{escape(start)}*{paths[0].suffix}" for start in [*starts, *[common] * (len(names) > 1)]):
        if matching(pattern, home)[1] == sorted(str(home / name) for name in names):
            return [pattern]
    return names
