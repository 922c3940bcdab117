"""Writing values along `start` and `lead`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from truespread.core.arrays import Floats, Times
from truespread.core.leads import Lead
from truespread.hindcast.data import Schedule
from truespread.hindcast.outlook import Outlook
from truespread.store.blocks import Block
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
    shape = out.space.area[tuple(block.values())].shape
    stored = values.swapaxes(-2, -3)
    out.put(name, (*dims, *PAIR, *out.space.dims), stored.reshape(*stored.shape[:-1], *shape), attributes, block)


def put_ranges(out: Writer, outlook: Outlook, probabilities: Mapping[str, Floats], block: Block) -> None:
    settings = out.provenance.settings
    attributes, share = attributes_of(settings), f"{settings['confidence'] * 100:g}% range"
    names = {
        "centre": "central forecast",
        "lower": f"lower limit of the {share}",
        "upper": f"upper limit of the {share}",
    }
    for name, words in names.items():
        described = attributes | {"long_name": f"{words} of {attributes['long_name']}"}
        put_cases(out, name, getattr(outlook, name), described, block)
    out.coordinate("event", np.array(list(probabilities)))
    about = {"long_name": "probability of the event", "units": "1"}
    put_cases(out, "probability", np.stack(list(probabilities.values())), about, block, "event")
