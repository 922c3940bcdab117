"""What the files in envs/ and the rules say."""

import re
from pathlib import Path
from typing import NamedTuple

import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
PIP_NAMES = {
    "python-eccodes": "eccodes",
    "python-isal": "isal",
    "matplotlib-base": "matplotlib",  # conda-forge's `matplotlib` would bring Qt
}


class Rule(NamedTuple):
    environment: str | None
    script: str | None
    local: bool


def requirements(file):
    """The range of versions of each package in an environment, by pip's name for it."""
    listed = map(Requirement, yaml.safe_load(Path(file).read_text())["dependencies"])
    return {PIP_NAMES.get(each.name, each.name): each.specifier for each in listed if each.name != "python"}


def rules():
    """Those that run something, by name."""
    text = "\n".join(path.read_text() for path in sorted((ROOT / "workflow" / "rules").glob("*.smk")))
    parts = re.split(r"^ *rule ?(\w*):$", text, flags=re.MULTILINE)[1:]
    return {
        name or _first(r'name:\s+f"(\w+)', body): Rule(
            _first(r"envs/(\w+)\.yaml", body), _first(r"scripts/(\w+)\.py", body), "localrule: True" in body
        )
        for name, body in zip(parts[::2], parts[1::2], strict=True)
        if re.search(r"^ +(script|shell|run):", body, re.MULTILINE)
    }


def _first(pattern, text):
    return next(iter(re.findall(pattern, text)), None)
