"""Which variable of a file is the one wanted."""

from truespread.inputs.netcdf.header import Array, Header, is_numeric, text
from truespread.suggestions import suggestion
from truespread.variables import KNOWN, Variable

_COORDINATES = {"time", "valid_time", "date", "lat", "latitude", "lon", "longitude", "height", "expver", "crs"}


def find_array(header: Header, variable: Variable, name_in_file: str | None) -> Array:
    """By the name given; else by CMIP name, usual other names or standard name; else the only field there."""
    fields = _fields(header)
    if name_in_file is not None:
        if name_in_file in header.arrays and is_numeric(header.arrays[name_in_file]):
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
    if len(largest := _largest(fields)) == 1 and largest[0].name.lower() not in taken:
        header.mend("only variable", f"{largest[0].name} read as {variable.name}", warning=True)
        return largest[0]
    if not fields and header.dataset.groups:
        raise header.error("its variables lie in groups", "Flatten the file: ncks -G : IN.nc OUT.nc")
    cause = f"no variable is recognisably {variable.name}; the file has {', '.join(list(fields)[:20]) or 'none'}"
    raise header.error(cause, "Check the file, or name the variable with `variable:` beside `files:` in the study.")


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
        for name, array in header.arrays.items()
        if is_numeric(array)
        and name not in (*auxiliary, *header.dataset.dimensions)
        and name.lower() not in _COORDINATES
        and not name.endswith(("_bnds", "_bounds"))
    }


def _largest(fields: dict[str, Array]) -> list[Array]:
    """Those with the most dimensions, which leaves out masks, areas and Gaussian weights."""
    most = max((array.ndim for array in fields.values()), default=0)
    return [array for array in fields.values() if array.ndim == most]
