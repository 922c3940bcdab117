"""`ts.open`."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from pathlib import Path

import numpy as np
from xarray import DataArray

from truespread.api.pairing import coordinates_of, space_of
from truespread.core.errors import UserError
from truespread.core.files import PathLike
from truespread.core.periods import Period, mid_month
from truespread.core.variables import Variable, described, variable_named
from truespread.inputs import open_field
from truespread.inputs.field import Field, file_names, read_regridded
from truespread.inputs.netcdf.simulation import run_by_name
from truespread.prepare.regrid import SpaceMismatch
from truespread.study.sources import matching

Paths = PathLike | Iterable[PathLike]


def open(
    paths: Paths | Mapping[str, Paths],
    variable: str,
    *,
    like: DataArray | None = None,
    period: Period | Sequence[object] | None = None,
    name_in_file: str | None = None,
    units: str | None = None,
    regrid: str | None = None,
) -> DataArray:
    """A variable's monthly means from NetCDF files or tables, repaired and checked as a study's are.

    Args:
        paths: A path, a glob or a list of them. Files that follow each other in time are joined. Several models may
            lie along a dimension, be told apart by CMIP's file names, or be given as a mapping from name to paths.
        variable: Its CMIP name, such as "tas" or "pr". It is also found under the names that reanalyses give it.
        like: An array on whose grid or sites to put the values, such as the observations. By default, the first file's.
        period: The first and last year or month to read. By default, all that the models have in common.
        name_in_file: The variable's name in the files, if it is not found by itself.
        units: Its units, in place of what the files say.
        regrid: "bilinear" or "conservative". By default precipitation is conservative, and all else bilinear.

    Returns:
        An array in memory, along `time` and `lat` and `lon` or `site`, and first `model` if there are several. It has
        CF's attributes, and `repairs`. A repair that deserves a look is a warning too.
    """
    known = variable_named(variable, None if like is None else like.attrs.get("units"))
    fields: dict[str, Field] = {}
    for name, files in _by_model(paths).items():
        fields[name] = _field(files, known, name, name_in_file, units)
        known = variable_named(variable, fields[name].units)
    first = next(iter(fields.values()))
    space = first.space if like is None else space_of(like, "like")
    if period is None:
        months = reduce(np.intersect1d, (field.months for field in fields.values()))
        if not len(months):
            raise UserError(", ".join(fields), "they have no month in common", "Give files of the same period.")
        period = Period(str(months[0]), str(months[-1]))
    else:
        period = period if isinstance(period, Period) else Period.of(period)
        for field in fields.values():
            field.require([period])

    members = [(name, field, member) for name, field in fields.items() for member in field.members or [None]]
    values = np.empty((len(members), len(period.months), *space.shape))
    for own, (_, field, member) in zip(values, members, strict=True):
        try:
            for batch, read in read_regridded(field, period.months, space, regrid or known.regrid, member):
                own[batch] = read
        except SpaceMismatch as error:
            raise UserError(file_names(field.paths), error.cause, error.cure) from None

    repairs = {}
    for repair in (repair for field in fields.values() for repair in field.repairs):
        repairs[f"{Path(repair.file).name}: {repair.name}{f' ({repair.detail})' * bool(repair.detail)}"] = repair
    for text in (text for text, repair in repairs.items() if repair.warning):
        warnings.warn(text, UserWarning, stacklevel=2)
    labels = ["_".join(filter(None, [name, member])) for name, _, member in members]
    coords = {"model": labels, "time": mid_month(period.months), **coordinates_of(space)}
    attributes = described(variable, first.units) | {"repairs": "\n".join(repairs)}
    array = DataArray(values, coords, ("model", "time", *space.dims), variable, attributes)
    return array if any(labels) else array.isel(model=0, drop=True)


def found(paths: Paths) -> list[Path]:
    """The files that some paths or globs stand for. Each must match one at least."""
    files = []
    for given in [paths] if isinstance(paths, str | os.PathLike) else paths:
        pattern, matches = matching(os.fspath(given), Path.cwd())
        if not matches:
            raise UserError(pattern, "there is no such file", "Correct the path.")
        files += map(Path, matches)
    return files


def _by_model(paths: Paths | Mapping[str, Paths]) -> dict[str, list[Path]]:
    """The files of each model. A single source has no name."""
    if isinstance(paths, Mapping) and paths:
        return {name: found(own) for name, own in paths.items()}
    files, models = found(paths), dict[str, list[Path]]()
    for path in files:
        models.setdefault(run_by_name(path).model, []).append(path)
    return models if len(models) > 1 and all(models) else {"": files}


def _field(paths: list[Path], variable: Variable, name: str, name_in_file: str | None, units: str | None) -> Field:
    owner = f"model {name}" if name else variable.name
    return open_field(paths, variable, owner=owner, name_in_file=name_in_file, units=units, ensemble=None)
