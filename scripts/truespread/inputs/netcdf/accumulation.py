"""Precipitation that is summed from some earlier time on, which shows in its falling only where the sum starts anew."""

from collections.abc import Callable, Iterator

import numpy as np

from truespread.core.arrays import Floats, Indices
from truespread.core.errors import UserError
from truespread.inputs.netcdf.records import Records

MOST_RECORDS = 1_600  # over two months of hours
NOISE = 1e-4  # of the largest value in a record: GRIB packs each on its own


def check_not_accumulated(
    records: Records, step: float | None, read: Callable[[Records], Floats], resolution: float, where: object
) -> None:
    """`read` gives a sample of each record's cells. Ordinary rain soon falls at every phase, and the reading stops."""
    records = records[np.diff(records.slot, prepend=records.slot[0] - 1) > 0][:MOST_RECORDS]
    follows = records.follows()
    phases = dict(_phases(records, step))
    rises, falls = np.zeros((2, len(follows)))
    start, size = 0, 4
    while start < len(follows) - 1 and phases:
        values = read(records[start : start + size + 1])
        values = values.reshape(len(values), -1)
        noise = 1.01 * resolution + NOISE * np.fmax.reduce(np.abs(values[:-1]), axis=1, keepdims=True)
        changes, later = np.diff(values, axis=0), slice(start + 1, start + len(values))
        rises[later], falls[later] = ((sign * changes > noise).sum(axis=1) * follows[later] for sign in (1, -1))
        phases = {name: phase for name, phase in phases.items() if _holds(phase, rises, falls)}
        start, size = start + size, min(2 * size, 16)
    for name, phase in phases.items():
        within = phase != _reset(phase, falls)
        if np.count_nonzero(rises[within]) >= 10 and rises[within].sum() >= 20:
            resets = np.unique(records.place[~within] * (step or 0) * 24 % 24) if step and step < 1 else np.empty(0)
            raise UserError(
                where, f"precipitation only grows{name}, so it is a running total", _cure(name, resets, step)
            )


def _phases(records: Records, step: float | None) -> Iterator[tuple[str, Indices]]:
    """For each period after which a sum may start anew, the longest first, where in it each record lies."""
    place = records.place
    yield "", np.full(len(place), -1)
    yield " within each year", records.months.astype(np.intp) % 12 * (place.max() + 1) + place
    if step is not None:
        yield " within each month", place
        for hours in (24, 12, 6, 3):
            if (count := round(hours / 24 / step, 2)) > 1 and count.is_integer():
                yield f" within each {hours} hours", place % int(count)


def _reset(phase: Indices, falls: Floats) -> int:
    return 0 if phase[0] < 0 else int(np.bincount(phase, falls).argmax())


def _holds(phase: Indices, rises: Floats, falls: Floats) -> bool:
    within = phase != _reset(phase, falls)
    return bool(falls[within].sum() <= rises[within].sum() / 200)


def _cure(name: str, resets: Floats, step: float | None) -> str:
    """`resets` are the hours of the first records of a sum."""
    if name.endswith("hours") and step:
        ends = ",".join(f"{hour:g}" for hour in np.unique(np.round(resets - 24 * step) % 24))
        return (
            f"Keep the last record of each sum: cdo shifttime,-1hour -selhour,{ends} IN.nc OUT.nc. "
            f'Then state their time under `units:`, as in "m/{name.split()[-2]}hr".'
        )
    if name.endswith("month"):
        return "Keep the last record of each month, and state `units: mm/month` or the like."
    anew = ", and the record itself where the sum starts anew" if name else ": cdo deltat IN.nc OUT.nc"
    return f"Give the amount in each step{anew}"
