"""The dates of a hindcast file's records, from its starts and leads. They are ordered by start, and then by lead."""

import re
from dataclasses import replace

import numpy as np

from truespread.core.arrays import Floats, Times
from truespread.core.errors import Unstated
from truespread.core.leads import LONGEST, first_year
from truespread.core.limits import MAX_STEPS
from truespread.core.periods import MONTH
from truespread.inputs.calendars import days_in
from truespread.inputs.field import Stated
from truespread.inputs.netcdf.file import Array, Header, coordinate_values, is_numeric, numbers, text
from truespread.inputs.netcdf.lead_axes import LeadAxes
from truespread.inputs.netcdf.timeline import DAYS_A_MONTH, IN_DAYS, SHORTEST_MONTH, Timeline, read_timeline

YEAR = np.timedelta64(12, "M")
_COUNTED = re.compile(r"f(orecast|c)?_?(month|year|time)")  # names of leads that number the first whole one as 1
_EDGE = 2  # days from the turn of a month, within which a stamp may begin a month or end one


def read_starts(header: Header, start: Array, stated: Stated) -> Timeline:
    """When each start was issued."""
    if not _is_of_years(start):
        found = read_timeline(header, start)
        without_days = is_numeric(start) and " since " not in text(start, "units") and np.max(start[...]) < 1e6
        return replace(found, days=found.days * (not without_days))
    if not stated.start_month:
        raise lacking_start_month(header.path, "its starts are bare years")
    months = ((coordinate_values(start).ravel() - 1970) * 12 + int(stated.start_month) - 1).astype(np.int64)
    return Timeline(months.astype("datetime64[M]"), np.zeros(len(months)), "standard")


def lacking_start_month(where: object, cause: str) -> Unstated:
    cure = "State the month of the starts beside `files:`, as in `start_month: 11` for November of each such year."
    return Unstated(where, cause, cure, "start_month", map(str, (11, 12, *range(1, 11))))


def first_whole_months(issued: Timeline) -> Times:
    """Lead month 1 of each start. One on the first day has its month."""
    return issued.months + (issued.days >= 1) * MONTH


def read_leads(header: Header, axes: LeadAxes, stated: Stated) -> tuple[Timeline, Times]:
    """The timeline of all records, and the start of each."""
    issued = read_starts(header, axes.start, stated)
    count = header.length(axes.lead_dim) if axes.lead_dim else 1
    header.within_limit(len(issued.months) * count, MAX_STEPS, "pairs of start and lead")
    starts, own_units = np.repeat(first_whole_months(issued), count), text(axes.lead, "units")
    if axes.valid is not None and (axes.lead is axes.valid or not (own_units or stated.lead_units)):
        order = np.arange(len(starts)).reshape(axes.valid.shape)
        order = order if axes.valid.dimensions[0] == axes.start_dim else order.T
        return read_timeline(header, axes.valid).at(order.ravel()), starts
    if " since " in own_units:
        return read_timeline(header, axes.lead).at(np.tile(np.arange(count), len(issued.months))), starts
    lead, unit = coordinate_values(axes.lead).ravel(), _unit(header, axes.lead, stated)
    longest = LONGEST.get(f"{unit}s") or LONGEST["years"] * 366 / IN_DAYS[unit]
    if not ((lead >= 0) & (lead <= longest)).all():
        cause = f"{axes.lead.name} has values that are missing, negative or beyond {longest:,.0f} {unit}s"
        raise header.error(cause, "Mend the coordinate, or state `lead_units` beside `files:`.")
    if unit in IN_DAYS:
        return _in_days(header, axes.lead, issued, IN_DAYS[unit]), starts
    counted = _COUNTED.fullmatch(axes.lead.name.lower()) or "forecast " + unit in text(axes.lead, "long_name").lower()
    counted = (counted or not own_units or _is_of_years(axes.start)) and lead.min() >= 1
    dated = (_in_years if unit == "year" else _in_months)(header, axes.lead, issued, counted=bool(counted))
    return dated, starts


def _is_of_years(start: Array) -> bool:
    if not is_numeric(start) or " since " in text(start, "units"):
        return False
    values = coordinate_values(start)
    return bool(((values >= 1000) & (values < 3000) & (values % 1 == 0)).all())


def _unit(header: Header, lead: Array, stated: Stated) -> str:
    """In the singular. If neither the file nor its source in the study tells, it is that of the study's leads."""
    own = (stated.lead_units or text(lead, "units")).lower()
    for unit in (own, own.removesuffix("s")):
        if unit in (*IN_DAYS, "month", "year"):
            return unit
    cure = "State it beside `files:`, as in `lead_units: months`."
    if own not in ("", "1", "unitless"):
        raise Unstated(header.path, f"{lead.name} is in {own!r}", cure, "lead_units", ("years", "months", "days"))
    if named := re.search("year|month|day|hour", f"{lead.name} {text(lead, 'long_name')}".lower()):
        return named[0]
    detail = f"{lead.name} has none, and is read in {stated.leads}; if that is wrong, state `lead_units`"
    header.mend("lead units assumed", detail, warning=True)
    return str(stated.leads).removesuffix("s")


def _in_years(header: Header, lead: Array, issued: Timeline, *, counted: bool) -> Timeline:
    """Calendar years. For a start in January it matters whether leads are `counted` from 1, or added to its year."""
    values, starts = coordinate_values(lead).ravel(), first_whole_months(issued)
    whole, added = first_year(starts), issued.months.astype("datetime64[Y]").astype("datetime64[M]")
    zero = whole if (values % 1).any() else whole - YEAR if counted else added
    first = zero[:, None] + values.astype(int) * YEAR
    detail = f"{lead.name} {values[0]:g} of the start in {issued.months[0]} is read as the year {str(first[0, 0])[:4]}"
    _note(header, detail, doubtful=bool((whole == added).any() and values.min() >= 1))
    return _spanning(first.ravel(), 12, issued.calendar)


def _in_months(header: Header, lead: Array, issued: Timeline, *, counted: bool) -> Timeline:
    """Months or longer means. A lead such as 0.5 lies in their middle, as the IRI Data Library has it."""
    values, starts = coordinate_values(lead).ravel(), first_whole_months(issued)
    length = max(round(numbers(lead, "pointwidth").sum()), 1)
    if (bounds := header.bounds_of(lead)) is not None and bounds.size == 2 * len(values):
        ends = coordinate_values(bounds).reshape(-1, 2)
        values, length = ends.mean(axis=1), max(round(float(np.ptp(ends, axis=1).max())), 1)
    centred = length > 1 or bool((values % 1).any())
    zero = starts if centred else starts - MONTH if counted else issued.months
    first = zero[:, None] + np.floor(values - centred * (length - 1) / 2).astype(int) * MONTH
    detail = f"{lead.name} {values[0]:g} of the start in {issued.months[0]} is read as beginning in {first[0, 0]}"
    by_name = _COUNTED.fullmatch(lead.name.lower())
    _note(header, detail, doubtful=not (centred or by_name) and values.min() >= 1)
    return _spanning(first.ravel(), length, issued.calendar)


def _in_days(header: Header, lead: Array, issued: Timeline, unit: float) -> Timeline:
    """A monthly mean that is stamped on the turn of a month ends there, unless the first is stamped at its start."""
    days, bounds = coordinate_values(lead).ravel() * unit, header.bounds_of(lead)
    if bounded := bounds is not None and bounds.size == 2 * len(days):
        days = coordinate_values(bounds).reshape(-1, 2).mean(axis=1) * unit
    timeline = _later(issued, days)
    before_end = days_in(timeline.months, issued.calendar) - timeline.days
    monthly = (np.diff(np.sort(days)) >= SHORTEST_MONTH).all()
    if bounded or not monthly or (np.minimum(timeline.days, before_end) > _EDGE + days.max() / 200).any():
        return timeline
    ending = bool(days.min() >= SHORTEST_MONTH)
    _note(header, f"each record is read as the month that {'ends' if ending else 'begins'} at its lead", doubtful=True)
    return _spanning(_later(issued, days + (-15 if ending else 15)).months, 1, issued.calendar)


def _later(issued: Timeline, days: Floats) -> Timeline:
    """So many days after each start, in its calendar."""
    months, into = [], []
    for month, since in zip(issued.months, issued.days[:, None] + days, strict=True):
        ahead = month + np.arange(int(since.max()) // 28 + 1) * MONTH
        turns = np.r_[0, np.cumsum(days_in(ahead, issued.calendar))]
        index = np.searchsorted(turns, since + 1e-6, side="right") - 1
        months.append(month + index * MONTH)
        into.append(np.maximum(since - turns[index], 0))
    return Timeline(np.concatenate(months), np.concatenate(into), issued.calendar)


def _spanning(first: Times, length: int, calendar: str) -> Timeline:
    """Means of so many months from each of these."""
    ends = np.column_stack([first, first + (length - 1) * MONTH]) if length > 1 else None
    return Timeline(first + length // 2 * MONTH, np.full(len(first), 14.0), calendar, DAYS_A_MONTH * length, ends=ends)


def _note(header: Header, detail: str, *, doubtful: bool) -> None:
    cure = "; if that is one step off, state `lead_shift`"
    header.mend("leads dated", detail + cure * bool(doubtful), warning=bool(doubtful))
