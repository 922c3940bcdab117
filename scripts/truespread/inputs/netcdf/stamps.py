"""Monthly stamps that may mark the end of their month, judged by all the files of a field together."""

from dataclasses import replace

import numpy as np

from truespread.inputs.calendars import days_in
from truespread.inputs.field import Repair
from truespread.inputs.netcdf.part import Part


def with_end_stamps_moved(parts: list[Part], where: str) -> list[Part]:
    """Monthly stamps on the 1st at 00:00 may start their months or end them, and only bounds say which.

    Whole years that run from 1 February to 1 January end them, if anything else points that way.
    """
    unsure = [part for part in parts if part.timeline.on_edges]
    if not unsure:
        return parts
    months = np.concatenate([part.timeline.months for part in unsure]).astype(np.intp)
    from_february = (months.min() % 12, months.max() % 12) == (1, 0)
    if from_february and all(part.timeline.lost_bounds or part.timeline.ending_model for part in unsure):
        detail = "the stamps run from 1 February to 1 January without bounds, so each is read as the end of its month"
        unsure[0].repairs.append(Repair("time stamps at the end", where, detail, warning=True))
        return [_a_month_earlier(part) if part in unsure else part for part in parts]
    if from_february or any(part.timeline.ending_model for part in unsure):
        detail = (
            "each record is read as the month that starts at its stamp, with no bounds to confirm it. If stamps end "
            "their months, as in CESM, all values are a month late: cdo shifttime,-15day IN.nc OUT.nc"
        )
        unsure[0].repairs.append(Repair("doubtful time stamps", where, detail, warning=True))
    return parts


def _a_month_earlier(part: Part) -> Part:
    months = part.timeline.months - 1
    return replace(
        part, timeline=replace(part.timeline, months=months, days=days_in(months, part.timeline.calendar) / 2)
    )
