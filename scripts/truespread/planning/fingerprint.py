"""Hashes of the code that a job runs. Snakemake watches a rule's script, but not what the script imports."""

import hashlib
import re
from functools import cache
from pathlib import Path

from truespread.core.layout import PACKAGE, ROOT

_IMPORT = re.compile(r"^\s*(?:from (truespread[\w.]*) import (\([^)]*\)|.*)|import (truespread[\w.]*))", re.MULTILINE)


@cache
def fingerprint(script: str, *modules: str) -> str:
    """Of what a script imports from the library, and of `modules`, such as "methods.bma", that it loads by name."""
    files = reached(
        ROOT / "scripts" / f"{script}.py", *(path for name in modules for path in _files(f"truespread.{name}"))
    )
    files |= {template for path in files for template in _templates(path.parent)}
    return hashlib.sha256(b"".join(_source(path).encode() for path in sorted(files))).hexdigest()[:16]


def reached(*starts: Path) -> set[Path]:
    """These files, and all that they import, also inside functions."""
    found, pending = set(), list(starts)
    while pending:
        if (path := pending.pop()) not in found:
            found.add(path)
            pending += _imported(path)
    return found


@cache
def _templates(folder: Path) -> list[Path]:
    return list(folder.glob("templates/*"))


@cache
def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8")


@cache
def _imported(path: Path) -> list[Path]:
    if path == PACKAGE / "__init__.py":  # the package's face, which every import passes and no job uses
        return []
    modules = []
    for package, names, module in _IMPORT.findall(_source(path)):
        modules += [package or module, *(f"{package}.{name}" for name in re.findall(r"\w+", names))]
    return [file for module in modules for file in _files(module)]


@cache
def _files(module: str) -> list[Path]:
    """A module's file, and the `__init__.py` of each package around it."""
    parts = module.split(".")[1:]
    places = [PACKAGE.joinpath(*parts[:depth], "__init__.py") for depth in range(len(parts) + 1)]
    return [
        path for path in (*places, PACKAGE.joinpath(*parts[:-1], f"{parts[-1]}.py" if parts else "")) if path.is_file()
    ]
