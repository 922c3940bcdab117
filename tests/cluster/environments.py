"""What the files in envs/ and the rules say."""

import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PIP_NAMES = {"matplotlib-base": "matplotlib"}  # conda-forge's `matplotlib` would bring Qt


class Rule(NamedTuple):
    environment: str | None
    script: str | None
    local: bool


def requirements(file):
    """An environment's packages as pip names them, each with its pin."""
    pins = re.findall(r"^  - ([\w-]+)==(\S+)$", Path(file).read_text(), re.MULTILINE)
    return {PIP_NAMES.get(name, name): version for name, version in pins}


def rules():
    """Those that run something, by name."""
    text = "\n".join(path.read_text() for path in sorted((ROOT / "workflow" / "rules").glob("*.smk")))
    parts = re.split(r"^ *rule ?(\w*):$", text, flags=re.MULTILINE)[1:]
    return {
        name: Rule(_first(r"envs/(\w+)\.yaml", body), _first(r"scripts/(\w+)\.py", body), "localrule: True" in body)
        for name, body in zip(parts[::2], parts[1::2], strict=True)
        if re.search(r"^ +(script|shell|run):", body, re.MULTILINE)
    }


def _first(pattern, text):
    return next(iter(re.findall(pattern, text)), None)
