"""The months in a file's name, as a check on its time axis."""

import re
from dataclasses import replace

import numpy as np

from truespread.inputs.calendars import days_in
from truespread.inputs.field import spans
from truespread.inputs.netcdf.header import Header
from truespread.inputs.netcdf.timeline import Timeline

_MONTH = r"(\d{4})(0[1-9]|1[0-2])"
_SPAN = re.compile(rf"(?<!\d){_MONTH}-{_MONTH}(?!\d)")
_DATE = r"(\d{4})(?:-?(0[1-9]|1[0-2])(?:-?[0-3]\d)?)?"
_ANY_SPAN = re.compile(rf"(?<![\dv]){_DATE}(?:[-_]{_DATE})?(?!\d)")


def checked_by_name(header: Header, timeline: Timeline) -> Timeline:
    """A file named for as many months as it holds, but for others, has a wrong calendar or lost its time bounds.

    Only one case leaves no doubt: every stamp lies on the instant at which the month named ends.
    """
    held = timeline.months
    for span in _ANY_SPAN.finditer(header.path.stem) if timeline.on_edges else ():
        last = f"{span[3]}-{span[4] or 12}" if span[3] else f"{span[1]}-{span[2] or 12}"
        named = np.arange(np.datetime64(f"{span[1]}-{span[2] or '01'}"), np.datetime64(last) + 1)
        # One month in a name may be the start of a forecast.
        telling = len(named) > 1 or span[3] or timeline.ending_model or timeline.lost_bounds or ".h" in header.path.stem
        if telling and np.array_equal(named + 1, held):
            detail = f"each record is read as the month that ends at its stamp, since the name says {span[0]}"
            header.mend("time stamps at the end", detail, warning=True)
            return replace(timeline, months=named, days=days_in(named, timeline.calendar) / 2)
    if said := _SPAN.search(header.path.name):
        named = np.arange(np.datetime64(f"{said[1]}-{said[2]}"), np.datetime64(f"{said[3]}-{said[4]}") + 1)
        if len(named) == len(held) and not np.array_equal(named, np.sort(held)):
            detail = f"the name says {said[0]}, but it is read as {spans(np.unique(held))}, by its time axis"
            header.mend("name and time differ", detail, warning=True)
    return timeline
