"""A field read and regridded a few months at a time, so that memory does not grow with the period."""

import math
from collections.abc import Iterator

from truespread.core.arrays import Floats, Times
from truespread.core.space import Space
from truespread.inputs.field import Field
from truespread.prepare.regrid import regridder

BATCH_VALUES = 1_000_000  # larger batches leave the processor's cache, and smaller ones cost more calls


def read_regridded(
    field: Field, months: Times, target: Space, method: str, member: str | None = None
) -> Iterator[tuple[slice, Floats]]:
    """Consecutive batches of values on `target`, each with its place in `months`."""
    regrid = regridder(field.space, target, method)
    size = max(1, BATCH_VALUES // max(math.prod(field.space.shape), math.prod(target.shape)))
    batches = field.batches(months, size, member, regrid.cells)
    return ((place, regrid.apply(values)) for place, values in batches)
