"""The records of all the files of a field on one time axis."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from truespread.errors import UserError
from truespread.inputs.calendars import days_in
from truespread.inputs.field import file_names
from truespread.inputs.netcdf.part import Part
from truespread.inputs.netcdf.timeline import LONGEST_MONTH, SHORTEST_MONTH, Timeline
from truespread.periods import Times
from truespread.space import Floats, Indices

_SLOTS = 32 * 1440  # minutes: more than any month has


@dataclass(frozen=True)
class Records:
    """In order of time. Records for the same time, as where files overlap, have the same slot."""

    slot: Indices
    part: Indices
    index: Indices  # within the part

    def __getitem__(self, chosen: np.ndarray | slice) -> "Records":
        return Records(self.slot[chosen], self.part[chosen], self.index[chosen])

    @property
    def months(self) -> Times:
        return (self.slot // _SLOTS).astype("datetime64[M]")

    def between(self, first: np.datetime64, last: np.datetime64) -> "Records":
        """Those of the months from `first` to `last`."""
        return self[slice(*np.searchsorted(self.slot, np.array([first, last + 1]).astype(np.intp) * _SLOTS))]

    def complete_months(self, step: float | None, calendar: str) -> Times:
        """Those with a record for every step."""
        months, counts = np.unique(self[np.diff(self.slot, prepend=self.slot[:1] - 1) > 0].months, return_counts=True)
        return months if step is None else months[counts >= np.round(days_in(months, calendar) / step)]


def join_records(parts: Sequence[Part], step: float | None) -> Records:
    slots = [part.timeline.months.astype(np.intp) * _SLOTS for part in parts]
    if step is not None:
        within = (np.floor(part.timeline.days / step + 0.02).astype(np.intp) for part in parts)
        slots = [month + place for month, place in zip(slots, within, strict=True)]
    records = Records(
        np.concatenate(slots),
        np.concatenate([np.full(len(own), number) for number, own in enumerate(slots)]),
        np.concatenate([np.arange(len(own)) for own in slots]),
    )
    return records[np.argsort(records.slot, kind="stable")]


def common_step(parts: Sequence[Part]) -> float | None:
    """The days between records, or None if they are monthly."""
    steps = {part: step for part in parts if (step := _step([part])) is not None}
    if not steps and (step := _step(parts)) is not None:
        steps = {parts[0]: step}
    for part, step in steps.items():
        if step > LONGEST_MONTH:
            raise UserError(part.path, f"its records are {step:.0f} days apart", "Give monthly, daily or finer data.")
        if 1.01 < step < SHORTEST_MONTH or step < 1 / 1440:
            cure = "Give monthly means: cdo monmean IN.nc OUT.nc"
            raise UserError(part.path, f"its records are {step:.3g} days apart, which does not fill months", cure)
    if not steps and not _is_monthly_stamp(parts[0].timeline):
        date = f"{parts[0].timeline.months[0]}-{int(parts[0].timeline.days[0]) + 1:02}"
        cause = f"its only record, of {date}, is not a monthly mean"
        raise UserError(parts[0].path, cause, "Give whole months, or monthly means.")
    kinds = {None if step >= SHORTEST_MONTH else 1 / round(1 / step): part.path for part, step in steps.items()}
    if len(kinds) > 1:
        cause = "the files differ in their time step: " + " and ".join(map(step_name, kinds))
        raise UserError(file_names(list(kinds.values())), cause, "Narrow the glob to files of one frequency.")
    return next(iter(kinds), None)


def step_name(step: float | None) -> str:
    return "monthly" if step is None else "daily" if step == 1 else f"{24 * step:g}-hourly"


def _step(parts: Sequence[Part]) -> float | None:
    """By the bounds, or else by the usual distance between stamps; None for a lone stamp."""
    gaps = np.diff(np.unique(np.round(np.concatenate([_days(part) for part in parts]), 6)))
    # The lower median, since files may hold a few months of each year, or repeat a month with another stamp.
    spacing = float(np.quantile(gaps, 0.5, method="lower")) if len(gaps) else None
    width = parts[0].timeline.width
    return width if width is not None and (spacing is None or width > min(spacing, 1.01)) else spacing


def _is_monthly_stamp(timeline: Timeline) -> bool:
    """Monthly means are stamped at the start, the middle or the end of their month."""
    day = timeline.days[0]
    return bool(day < 1 or 13.9 < day < 16 or day >= days_in(timeline.months, timeline.calendar)[0] - 1)


def _days(part: Part) -> Floats:
    """Since 1970, near enough to measure steps in any calendar."""
    return part.timeline.months.astype("datetime64[D]").astype(np.float64) + part.timeline.days
