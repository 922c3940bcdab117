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
    parts = [_with_eves_moved(part, where) for part in parts]
    unsure = [part for part in parts if part.timeline.on_edges]
    if not unsure:
        return parts
    months = np.concatenate([part.timeline.months for part in unsure]).astype(np.intp)
    signs = months.min() % 12 == 1, months.max() % 12 == 0
    from_february, lost = all(signs), all(part.timeline.lost_bounds for part in unsure)
    if from_february and all(part.timeline.lost_bounds or part.timeline.ending_model for part in unsure):
        detail = "the stamps run from 1 February to 1 January without bounds, so each is read as the end of its month"
        unsure[0].repairs.append(Repair("time stamps at the end", where, detail, warning=True))
        return [_a_month_earlier(part) if part in unsure else part for part in parts]
    if from_february or (lost and any(signs) and len(months) > 1) or any(part.timeline.ending_model for part in unsure):
        detail = (
            "each record is read as the month that starts at its stamp, with no bounds to confirm it. If stamps end "
            "their months, as in CESM, all values are a month late: cdo shifttime,-15day IN.nc OUT.nc"
        )
        unsure[0].repairs.append(Repair("doubtful time stamps", where, detail, warning=True))
    return parts


def _with_eves_moved(part: Part, where: str) -> Part:
    """ERA5 may stamp a month's sums at 18:00 on its eve, and local midnight may lie on the eve in UTC."""
    timeline = part.timeline
    eves = timeline.days >= days_in(timeline.months, timeline.calendar) - 0.26
    if timeline.width or not eves.any():
        return part
    if np.isin(timeline.months[eves] + 1, timeline.months[timeline.days < 0.26]).all():
        moved = replace(timeline, months=timeline.months + eves.astype(int), days=np.where(eves, 0, timeline.days))
        return replace(part, timeline=moved)
    months = timeline.months.astype(np.intp)
    if eves.all() and (months.min() % 12, months.max() % 12) == (11, 10):
        detail = (
            "the stamps run from the last hours of December to those of November, and are read as these months. If "
            "they stand for the months that follow, all values are a month early: cdo shifttime,1day IN.nc OUT.nc"
        )
        part.repairs.append(Repair("doubtful time stamps", where, detail, warning=True))
    return part


def _a_month_earlier(part: Part) -> Part:
    months = part.timeline.months - 1
    return replace(
        part, timeline=replace(part.timeline, months=months, days=days_in(months, part.timeline.calendar) / 2)
    )
