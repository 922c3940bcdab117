"""The command that a user gave, with one setting changed, ready to be pasted into a shell."""

import json
import re
import shlex
from collections.abc import Sequence
from pathlib import Path

from truespread.core.layout import PROFILES, SNAKEFILE

_CONFIG = ("--config", "-C")
_ADDED_BY_RUN = (f"--snakefile={SNAKEFILE}", f"--workflow-profile={PROFILES / 'default'}")


def as_given(argv: Sequence[str], study: str) -> list[str]:
    """The words that started this process, which is Snakemake or `truespread`, as a command that runs the study."""
    program, words = Path(argv[0] if argv else ""), list(argv[1:])
    if set(_ADDED_BY_RUN) <= set(words):
        return ["truespread", "run", *(_unquoted(word) for word in words if word not in _ADDED_BY_RUN)]
    if "snakemake" in (program.name, program.parent.name):
        return ["snakemake", *words]
    return ["truespread", "run", *(words[1:] if words[:1] in (["locate"], ["check"]) else [study])]


def with_names(command: Sequence[str], key: str, names: Sequence[str]) -> str:
    """Only the last --config counts, so the setting joins that one."""
    plain = all(re.fullmatch(r"[A-Za-z][\w.+-]*", name) for name in names)
    setting = f"{key}={','.join(names) if plain else json.dumps(list(names), ensure_ascii=False)}"
    words = [part for word in command for part in (word.split("=", 1) if word.startswith("--config=") else [word])]
    words = [word for word in words if not word.startswith(f"{key}=")]
    if not (starts := [at for at, word in enumerate(words) if word in _CONFIG]):
        end = words.index("--") if "--" in words else len(words)
        return shlex.join([*words[:end], "--config", setting, *words[end:]])
    end = next((at for at in range(starts[-1] + 1, len(words)) if words[at].startswith("-")), len(words))
    return shlex.join([*words[:end], setting, *words[end:]])


def _unquoted(word: str) -> str:
    """`truespread run` quotes a name, lest Snakemake read it as a number."""
    return re.sub(r'^(study|results)="([A-Za-z/][\w./-]*)"$', r"\1=\2", word)
