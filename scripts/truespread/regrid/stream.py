"""A field read and regridded a few months at a time, so that memory does not grow with the period."""

import math
from collections.abc import Iterator

from truespread.inputs.field import Field
from truespread.periods import Times
from truespread.regrid import regridder
from truespread.space import Floats, Space

BATCH_VALUES = 1_000_000  # larger batches leave the processor's cache, and smaller ones cost more calls


def read_regridded(
    field: Field, months: Times, target: Space, method: str, member: str | None = None
) -> Iterator[tuple[slice, Floats]]:
    """Consecutive batches of values on `target`, each with its place in `months`."""
    regrid = regridder(field.space, target, method)
    size = max(1, BATCH_VALUES // max(math.prod(field.space.shape), math.prod(target.shape)))
    batches = field.batches(months, size, member, regrid.cells)
    return ((place, regrid.apply(values)) for place, values in batches)
