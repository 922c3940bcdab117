"""The calendars of the CF conventions. Months are `datetime64[M]` in all of them; only their lengths differ."""

import numpy as np

from truespread.core.arrays import Floats, Times
from truespread.core.periods import MONTH

CALENDARS = {
    **dict.fromkeys(["standard", "gregorian"], "standard"),
    **dict.fromkeys(["noleap", "no_leap", "365_day", "365_days", "365"], "noleap"),
    **dict.fromkeys(["all_leap", "366_day", "366_days", "366"], "all_leap"),
    **dict.fromkeys(["360_day", "360_days", "360"], "360_day"),
    "proleptic_gregorian": "proleptic_gregorian",
    "julian": "julian",
}


def days_in(months: Times, calendar: str) -> Floats:
    months = months.astype("datetime64[M]")
    days = ((months + MONTH).astype("datetime64[D]") - months.astype("datetime64[D]")).astype(np.float64)
    years, month_of_year = np.divmod(months.astype(np.int64), 12)
    match CALENDARS[calendar]:
        case "360_day":
            days[:] = 30
        case "noleap":
            days[month_of_year == 1] = 28
        case "all_leap":
            days[month_of_year == 1] = 29
        case "julian":
            days[(month_of_year == 1) & ((years + 1970) % 4 == 0)] = 29
    return days
