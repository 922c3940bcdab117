"""`Lanes`: `WIDTH` numbers that compiled code treats as one. Where `intrinsics` does not work, it is a plain float.

Beside + − × / and `abs`, there are `min`, `max`, `math.sqrt`, `math.log`, and comparisons for `where` and `anywhere`.
"""

from typing import Any

import numpy as np

from truespread.core.arrays import Floats
from truespread.kernels.compiled import allocating, inlined, internals_work

__all__ = ["WIDTH", "Lanes", "anywhere", "as_exponent", "floor", "in_lanes", "scratch", "splat", "total", "where"]

Lanes = Any  # in annotations: the type exists in compiled code alone

if internals_work():
    from truespread.kernels.intrinsics import WIDTH, anywhere, as_exponent, floor, in_lanes, splat, total, where
else:
    WIDTH, floor = 1, np.floor
    anywhere = in_lanes = splat = total = inlined(lambda value: value)
    where = inlined(lambda condition, chosen, otherwise: chosen if condition else otherwise)
    as_exponent = inlined(lambda value: np.int64(np.float64(value).view(np.int64) << 52).view(np.float64))


@allocating
def scratch(rows: int, columns: int) -> Floats:
    """An empty array that starts on a cache line, so that no `Lanes` of it straddles two."""
    memory = np.empty(rows * columns + WIDTH)
    start = -(np.intp(memory.ctypes.data) // 8) % WIDTH
    return memory[start : start + rows * columns].reshape(rows, columns)


def padded(values: Floats, fill: float = 0.0) -> Floats:
    """A contiguous copy whose last axis is filled up to a whole number of `Lanes`."""
    length = values.shape[-1]
    result = np.full((*values.shape[:-1], length + -length % WIDTH), fill)
    result[..., :length] = values
    return result
