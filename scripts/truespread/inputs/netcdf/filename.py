"""The months in a file's name, as a check on its time axis."""

import re
from dataclasses import replace

import numpy as np

from truespread.inputs.field import spans
from truespread.inputs.netcdf.header import Header
from truespread.inputs.netcdf.timeline import Timeline

_MONTH = r"(\d{4})(0[1-9]|1[0-2])"
_SPAN = re.compile(rf"(?<!\d){_MONTH}-{_MONTH}(?!\d)")


def checked_by_name(header: Header, timeline: Timeline) -> Timeline:
    """A file named for as many months as it holds, but for others, has a wrong calendar or lost its time bounds.

    Only one case leaves no doubt: every stamp lies on the instant at which the month named ends.
    """
    if not (span := _SPAN.search(header.path.name)):
        return timeline
    first, last = np.datetime64(f"{span[1]}-{span[2]}"), np.datetime64(f"{span[3]}-{span[4]}")
    named, held = np.arange(first, last + 1), timeline.months
    if len(named) != len(held) or np.array_equal(named, np.sort(held)):
        return timeline
    if np.array_equal(named + 1, held) and timeline.width is None and (timeline.days < 1e-3).all():
        header.mend("time stamps at the end", f"there are no bounds, but the name says {span[0]}", warning=True)
        return replace(timeline, months=named)
    header.mend("name and time differ", f"read as {spans(np.unique(held))}, by its time axis", warning=True)
    return timeline
