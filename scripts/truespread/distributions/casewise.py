"""Arithmetic on millions of cases, without intermediate results of that size."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truespread.core.arrays import Floats

RUN = 2**14  # cases at a time: eight intermediate results of this length fit in a megabyte


def casewise(formula: Callable[..., Floats], *arrays: NDArray[Any]) -> Floats:
    """formula(*arrays) with broadcasting, evaluated on short one-dimensional runs of the cases."""
    operands: list[Any] = [*arrays, None]
    kinds: list[Any] = [np.intp if np.asarray(array).dtype.kind == "i" else float for array in arrays] + [float]
    with np.nditer(
        operands, ("external_loop", "buffered", "zerosize_ok"), op_dtypes=kinds, order="C", buffersize=RUN
    ) as runs:
        for *given, result in runs:
            result[...] = formula(*given)
        return runs.operands[-1]


def stretched(centre: Floats, scale: Floats, z: Floats | float) -> Floats:
    """centre + scale · z, in a new array."""
    result = np.multiply(scale, z, out=np.empty(np.broadcast(centre, scale, z).shape))
    result += centre
    return result
