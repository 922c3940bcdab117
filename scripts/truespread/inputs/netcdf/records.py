"""The records of all the files of a field on one time axis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from truespread.core.arrays import Floats, Indices, Times
from truespread.core.errors import UserError
from truespread.inputs.calendars import days_in
from truespread.inputs.field import file_names
from truespread.inputs.netcdf.part import Part
from truespread.inputs.netcdf.timeline import LONGEST_MONTH, SHORTEST_MONTH, Timeline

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

    @property
    def place(self) -> Indices:
        """The number of steps since the start of the month."""
        return self.slot % _SLOTS

    def follows(self) -> np.ndarray:
        """Whether each record is the next after the one before it."""
        new_month = (np.diff(self.slot // _SLOTS) == 1) & (self.place[1:] == 0)
        return np.r_[False, (np.diff(self.slot) == 1) | new_month]

    def runs(self) -> Iterator[tuple[int, slice]]:
        """Each part, with records that follow each other in it and so can be read together."""
        breaks = np.flatnonzero((np.diff(self.part) != 0) | (np.diff(self.index) != 1)) + 1
        for first, stop in zip([0, *breaks], [*breaks, len(self.slot)], strict=True):
            yield int(self.part[first]), slice(self.index[first], self.index[stop - 1] + 1)

    def between(self, first: np.datetime64, last: np.datetime64) -> "Records":
        """Those of the months from `first` to `last`."""
        return self[slice(*np.searchsorted(self.slot, np.array([first, last + 1]).astype(np.intp) * _SLOTS))]

    def complete_months(self, step: float | None, calendar: str) -> Times:
        """Those with a record for every step, but for the `days_left_out`."""
        months, counts = self._counts()
        if step is None:
            return months
        whole = counts >= np.round(days_in(months, calendar) / step)
        return months[whole | np.isin(months, list(self.days_left_out(step, calendar)))]

    def days_left_out(self, step: float, calendar: str) -> dict[np.datetime64, int]:
        """The one day that each of these months lacks by the custom of its product, and not by accident.

        Years of 365 days lack 29 February or, as Daymet's, 31 December. Any other day must be lacking in every year.
        """
        months, counts = self._counts()
        lengths = days_in(months, calendar)
        short, lacking = counts == np.round((lengths - 1) / step), np.zeros(len(months), dtype=int)
        for at in np.flatnonzero(short):
            held = self.between(months[at], months[at]).place // round(1 / step) + 1
            days = np.setdiff1d(np.arange(1, lengths[at] + 1), held)
            lacking[at] = days[0] if len(days) == 1 else 0
        of_year = months.astype(np.intp) % 12
        yearly = np.zeros(len(months), dtype=bool)
        for month in np.unique(of_year[lacking > 0]):
            same = of_year == month
            yearly[same] = same.sum() > 1 and np.ptp(lacking[same]) == 0
        excused = (lacking > 0) & (yearly | is_leap_day(months, lacking, calendar))
        return dict(zip(months[excused], lacking[excused].tolist(), strict=True))

    def _counts(self) -> tuple[Times, Indices]:
        return np.unique(self[np.diff(self.slot, prepend=self.slot[:1] - 1) > 0].months, return_counts=True)


def is_leap_day(months: Times, days: Indices, calendar: str) -> np.ndarray:
    """29 February, or the 366th day of its year."""
    of_year = months.astype(np.intp) % 12
    leap = days_in(months - of_year + 1, calendar) == 29
    return leap & (((of_year == 1) & (days == 29)) | ((of_year == 11) & (days == 31)))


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
    if len(parts) > 1 and (step := _step_of_clusters(parts)) is not None:
        steps = {parts[0]: step}
    if not steps and (step := _step(parts)) is not None:
        steps = {parts[0]: step}
    for part, step in steps.items():
        if step > LONGEST_MONTH:
            raise UserError(part.path, f"its records are {step:.0f} days apart", "Give monthly, daily or finer data.")
        if 1.01 < step < SHORTEST_MONTH or step < 1 / 1440:
            cure = "Give monthly means: cdo monmean IN.nc OUT.nc. For totals, state their time, as `units: mm/5day`."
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
    spacing, width = _step_of_clusters(parts) or spacing, parts[0].timeline.width
    return width if width is not None and (spacing is None or width > min(spacing, 1.01)) else spacing


def _step_of_clusters(parts: Sequence[Part]) -> float | None:
    """The step of months with several stamps on one day. ERA5 has its sums at 06:00 and the rest at 00:00."""
    days = np.unique(np.concatenate([_days(part) for part in parts]))
    gaps = np.diff(days)
    firsts, lasts = days[np.r_[True, gaps >= 1]], days[np.r_[gaps >= 1, True]]
    if not 1 < len(firsts) < len(days) or (lasts - firsts).max() >= 1 or np.diff(firsts).min() < SHORTEST_MONTH:
        return None
    return float(np.quantile(np.diff(firsts), 0.5, method="lower"))


def _is_monthly_stamp(timeline: Timeline) -> bool:
    """Monthly means are stamped at the start, the middle or the end of their month."""
    day = timeline.days[0]
    return bool(day < 1 or 13.9 < day < 16 or day >= days_in(timeline.months, timeline.calendar)[0] - 1)


def _days(part: Part) -> Floats:
    """Since 1970, near enough to measure steps in any calendar."""
    return part.timeline.months.astype("datetime64[D]").astype(np.float64) + part.timeline.days
