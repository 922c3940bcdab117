"""`truespread apply`."""

import logging
import re
from argparse import Namespace
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from truespread.core.errors import UserError, suggestion
from truespread.stages.apply import write_applied
from truespread.store.calibration import Calibration
from truespread.study.sources import matching


def main(arguments: Namespace) -> None:
    logging.basicConfig(format="%(levelname)s: %(message)s")
    if not 0 < arguments.confidence < 1:
        raise UserError("--confidence", f"{arguments.confidence:g} is not between 0 and 1", "Give one such as 0.9.")
    with Calibration(arguments.calibration) as stored, np.errstate(all="ignore"):
        files = files_by_source(arguments.files, [source["name"] for source in stored.member_sources])
        output = Path(f"{str(arguments.output).removesuffix('.csv').removesuffix('.nc')}.nc")
        inputs = {path.resolve() for path in (stored.path, *(path for paths in files.values() for path in paths))}
        if inputs & {output.resolve(), output.with_suffix(".csv").resolve()}:
            raise UserError(output, "the ranges would replace an input", "Choose another --output.")
        print("Wrote", " and ".join(map(str, write_applied(stored, files, arguments.confidence, output))))


def files_by_source(words: Sequence[str], names: Sequence[str]) -> dict[str, list[Path]]:
    """Each word is FILE or MEMBER=FILE. A file that is given no member must have one's name in its own."""
    files = defaultdict(list)
    for word in words:
        name, _, pattern = ("", "", word) if "=" not in word or matching(word, Path())[1] else word.partition("=")
        if name and name not in names:
            raise UserError(word, f"the calibration has no member {name!r}", suggestion(name, names))
        if not (paths := matching(pattern, Path.cwd())[1]):
            raise UserError(pattern, "there is no such file", "Correct the path.")
        for path in map(Path, paths):
            files[name or (names[0] if len(names) == 1 else _named_in(path, names))].append(path)
    if lacking := [name for name in names if name not in files]:
        cause = f"there are no files for {', '.join(lacking)}"
        raise UserError(
            "the forecast", cause, "A calibration fits only the members that it was learned with. Give them all."
        )
    return files


def _named_in(path: Path, names: Sequence[str]) -> str:
    """As a whole field between underscores, so that MIROC-ESM-CHEM is not taken for MIROC-ESM."""

    def plain(text: str) -> str:
        return f"_{re.sub(r'[.() -]+', '-', text.lower())}_"

    if found := [name for name in names if plain(name) in plain(path.stem)]:
        return max(found, key=len)
    cure = f"Leave it out, or write MEMBER={path.name} with one of: {', '.join(names)}."
    raise UserError(path, "its name holds none of the calibration's members", cure)
