"""`truespread apply`."""

import logging
from argparse import Namespace
from pathlib import Path

import numpy as np

from truespread.core.errors import UserError
from truespread.stages.apply import write_applied
from truespread.stages.new_members import files_by_source
from truespread.store.calibration import Calibration


def main(arguments: Namespace) -> None:
    logging.basicConfig(format="%(levelname)s: %(message)s")
    if not 0 < arguments.confidence < 1:
        raise UserError("--confidence", f"{arguments.confidence:g} is not between 0 and 1", "Give one such as 0.9.")
    with Calibration(arguments.calibration) as stored, np.errstate(all="ignore"):
        names = [source["name"] for source in stored.member_sources]
        files = files_by_source(arguments.files, names, ragged=stored.of_hindcasts)
        output = Path(f"{str(arguments.output).removesuffix('.csv').removesuffix('.nc')}.nc")
        inputs = {path.resolve() for path in (stored.path, *(path for paths in files.values() for path in paths))}
        if inputs & {output.resolve(), output.with_suffix(".csv").resolve()}:
            raise UserError(output, "the ranges would replace an input", "Choose another --output.")
        print("Wrote", " and ".join(map(str, write_applied(stored, files, arguments.confidence, output))))
