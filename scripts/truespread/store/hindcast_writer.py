"""Writing values along `start` and `lead`."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from truespread.core.arrays import Floats, Times
from truespread.core.leads import Lead
from truespread.core.levels import limit_name
from truespread.distributions.base import range_attributes
from truespread.hindcast.data import Schedule
from truespread.hindcast.outlook import Outlook
from truespread.store.blocks import Block, area_of
from truespread.store.coordinates import TIME_UNITS
from truespread.store.hindcasts import PAIR
from truespread.store.provenance import attributes_of
from truespread.store.writer import Writer


def write_pairs(out: Writer, starts: Times, leads: Sequence[Lead], schedule: Schedule | None = None) -> None:
    """The coordinates and, with a schedule, the months that each forecast is for."""
    out.coordinate("start", starts)
    out.coordinate("lead", np.array(list(map(str, leads))))
    out.file["lead"].unit = leads[0].unit
    for end in ("first", "last") if schedule else ():
        seconds = getattr(schedule, end).T.astype("datetime64[s]").astype(float)
        out.put(f"{end}_month", PAIR, seconds, {"long_name": f"{end} month of the mean", **TIME_UNITS}, {})


def put_cases(out: Writer, name: str, values: Floats, attributes: Mapping[str, Any], block: Block, *dims: str) -> None:
    """Writes values (*dims, lead, start, cell)."""
    shape = area_of(out.space, block).shape
    stored = values.swapaxes(-2, -3)
    out.put(name, (*dims, *PAIR, *out.space.dims), stored.reshape(*stored.shape[:-1], *shape), attributes, block)


def put_ranges(
    out: Writer,
    outlook: Outlook,
    probabilities: Mapping[str, Floats],
    block: Block,
    others: Mapping[float, Outlook] | None = None,
) -> None:
    """`others` are the outlooks at further confidence levels."""
    settings = out.provenance.settings
    for name, attributes in range_attributes(attributes_of(settings), settings["confidence"]).items():
        put_cases(out, name, getattr(outlook, name), attributes, block)
    for (level, other), side in product((others or {}).items(), ("lower", "upper")):
        attributes = range_attributes(attributes_of(settings), level)[side]
        put_cases(out, limit_name(side, level, settings["confidence"]), getattr(other, side), attributes, block)
    out.coordinate("event", np.array(list(probabilities)))
    about = {"long_name": "probability of the event", "units": "1"}
    put_cases(out, "probability", np.stack(list(probabilities.values())), about, block, "event")
