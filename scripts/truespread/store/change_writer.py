"""Writing changes.nc."""

from collections.abc import Mapping

import numpy as np

from truespread.store.blocks import Block, area_of
from truespread.store.changes import AXES, Axes, Limits
from truespread.store.provenance import attributes_of
from truespread.store.writer import Writer


def put_changes(out: Writer, limits: Limits, axes: Axes, about: Mapping[str, str], block: Block) -> None:
    """`about` has the change's `units` and `baseline`. Seasons get an axis only if there are several."""
    kept = [name for name in AXES if name != "season" or len(axes[name]) > 1]
    for name in kept:
        out.coordinate(name, np.array(axes[name]))
    settings, shape = out.provenance.settings, area_of(out.space, block).shape
    described = attributes_of(settings | {"baseline": None, "time_means": settings["time_means"] or "annual"})
    about = {**about, "units": about["units"] or "1"}
    about |= {"units_metadata": "temperature: difference"} if "units_metadata" in described else {}
    for name, values in limits.items():
        words = f"{name}{' limit' * (name != 'centre')} of the change of {described['long_name']}"
        values = values.reshape(*(len(axes[name]) for name in kept), *shape)
        out.put(name, (*kept, *out.space.dims), values, about | {"long_name": words}, block)
