"""The door: files are read, repaired and checked here, and everything after trusts what comes out."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from truespread.errors import UserError
from truespread.variables import Variable

if TYPE_CHECKING:
    from truespread.inputs.field import Field

# Inputs are only ever read, and shared file systems often cannot lock. HDF5 looks at this once, when it is loaded.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


def open_field(
    paths: Sequence[Path],
    variable: Variable,
    *,
    owner: str,
    name_in_file: str | None = None,
    units: str | None = None,
    ensemble: bool = False,
) -> "Field":
    """The variable in these files, joined in time. `name_in_file` and `units` override what the files say."""
    paths = list(dict.fromkeys(map(Path, paths)))
    if not paths:
        raise UserError(owner, f"there are no files for {variable.name}", "Check the paths under `files:`.")
    tables = [path for path in paths if path.suffix.lower() in TABLE_SUFFIXES]
    if not tables:
        from truespread.inputs.netcdf.joined import open_netcdf

        return open_netcdf(paths, variable, owner=owner, name_in_file=name_in_file, units=units, ensemble=ensemble)
    if len(tables) < len(paths):
        raise UserError(tables[0], f"{owner} mixes tables with NetCDF files", "Narrow the glob to one kind.")
    from truespread.inputs.tables.series import open_series

    return open_series(paths, variable, owner=owner, name_in_file=name_in_file, units=units)
