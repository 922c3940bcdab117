"""Which variable of a file is the one wanted."""

from pathlib import Path

import netCDF4

from truespread.core.errors import UserError, suggestion
from truespread.core.variables import KNOWN, Variable
from truespread.inputs.netcdf.header import Array, Header, is_numeric, text
from truespread.inputs.netcdf.statistic import ANOMALY

_COORDINATES = {"time", "valid_time", "date", "lat", "latitude", "lon", "longitude", "height", "expver", "crs"}


def find_array(
    path: Path, dataset: netCDF4.Dataset, variable: Variable, name_in_file: str | None
) -> tuple[Header, Array]:
    """At the top of the file or else in one of its groups. `name_in_file` may give the group: "Grid/precipitation"."""
    wanted, slash, name = (name_in_file or "").rpartition("/")
    headers = [Header(path, group) for group in _groups(dataset)]
    if slash:
        paths = {header.group.path: header for header in headers}
        if (wanted := "/" + wanted.strip("/")) not in paths:
            raise headers[0].error(f"there is no group {wanted!r}", suggestion(wanted, paths))
        headers = [paths[wanted]]
    found, errors = [], []
    for header in [header for header in headers if _fields(header)] or headers[:1]:
        try:
            found.append((header, _in_group(header, variable, name or None)))
        except UserError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    certain = [(header, array) for header, array in found if not any(repair.warning for repair in header.repairs)]
    (header, array), *others = certain or found
    if header.group is not dataset:
        if others:
            names = [f"{header.group.path}/{array.name}" for header, array in certain or found]
            cause = f"{variable.name} lies in several groups: {', '.join(names[:10])}"
            raise header.error(cause, f"Name one beside `files:` in the study, as in `variable: {names[0]}`.")
        header.mend("variable in a group", header.group.path)
    return header, array


def _groups(group: netCDF4.Dataset) -> list[netCDF4.Dataset]:
    return [group, *(inner for child in group.groups.values() for inner in _groups(child))]


def _in_group(header: Header, variable: Variable, name_in_file: str | None) -> Array:
    """By the name given; else by CMIP name, usual other names or standard name; else the only field there."""
    fields = _fields(header)
    if name_in_file is not None:
        if name_in_file in header.group.variables and is_numeric(header.arrays[name_in_file]):
            return header.arrays[name_in_file]
        raise header.error(f"there is no numeric variable {name_in_file!r}", suggestion(name_in_file, fields))
    if variable.name in fields:
        return fields[variable.name]
    names = [variable.name.lower(), *variable.aliases]
    taken = {name for other in KNOWN.values() for name in (other.name, *other.aliases)} - set(names)
    free = [array for name, array in fields.items() if name.lower() not in taken]
    named = [array for name in names for array in free if array.name.lower() == name]
    standard = [array for array in free if text(array, "standard_name") in (variable.standard_name, *names)]
    if named or len(standard) == 1:
        array = (named or standard)[0]
        header.mend("variable name", f"{array.name} read as {variable.name}")
        return array
    if (
        len(largest := _largest(fields)) == 1
        and largest[0].name.lower() not in taken
        and not _is_other(largest[0], variable)
    ):
        header.mend(
            "only variable", f"{largest[0].name}, the file's only field, is read as {variable.name}", warning=True
        )
        return largest[0]
    cause = f"no variable is recognisably {variable.name}; the file has {', '.join(list(fields)[:20]) or 'none'}"
    if any(ANOMALY.search(text(array, "standard_name")) for array in fields.values()):
        cause += ", with anomalies"
    raise header.error(cause, "Check the file, or name the variable with `variable:` beside `files:` in the study.")


def _is_other(array: Array, variable: Variable) -> bool:
    """Whether its standard name says so. A single word, such as the "unknown" of GRIB converters, says nothing."""
    return variable.standard_name is not None and "_" in text(array, "standard_name")


def _fields(header: Header) -> dict[str, Array]:
    """The variables that are neither coordinates nor their bounds."""
    auxiliary = {
        name
        for array in header.arrays.values()
        for attribute in ("bounds", "climatology", "coordinates", "grid_mapping")
        for name in text(array, attribute).split()
    }
    return {
        name: array
        for name, array in header.group.variables.items()
        if is_numeric(array)
        and name not in (*auxiliary, *header.dimensions)
        and name.lower() not in _COORDINATES
        and not name.endswith(("_bnds", "_bounds"))
    }


def _largest(fields: dict[str, Array]) -> list[Array]:
    """Those with the most dimensions, which leaves out masks, areas and Gaussian weights."""
    most = max((array.ndim for array in fields.values()), default=0)
    return [array for array in fields.values() if array.ndim == most]
