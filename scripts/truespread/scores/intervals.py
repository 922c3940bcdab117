"""Scores of a range [lower, upper], case by case. They take NumPy or xarray arrays; missing stays missing."""

import math
from typing import Any, TypeVar, cast

import numpy as np

from truespread.core.errors import UserError

Array = TypeVar("Array", bound=Any)


def tails(lower: Array, upper: Array, observed: Array, *, bound: float = -math.inf) -> tuple[Array, Array]:
    """Θ(lower − y) and Θ(y − upper), with Θ(0) = ½. An observation on a limit that lies at `bound` is inside."""
    below = np.heaviside(lower - observed, 0.5 * (lower != bound) if bound > -math.inf else 0.5)
    above = np.heaviside(observed - upper, 0.5 * (upper != bound) if bound > -math.inf else 0.5)
    return below, above


def coverage(lower: Array, upper: Array, observed: Array, *, bound: float = -math.inf) -> Array:
    """Θ(y − lower) Θ(upper − y), whose mean is F (eqs. 11 and 12)."""
    below, above = tails(lower, upper, observed, bound=bound)
    return cast(Array, (1 - below) * (1 - above))


def interval_score(lower: Array, upper: Array, observed: Array, *, confidence: float) -> Array:
    """The width, plus 2/(1 − c) times the distance of y outside the range (Gneiting & Raftery 2007)."""
    if not 0 <= confidence < 1:
        raise UserError("confidence", f"is {confidence}", "Give a fraction below 1, such as 0.9.")
    outside = np.maximum(lower - observed, 0) + np.maximum(observed - upper, 0)
    return upper - lower + 2 / (1 - confidence) * outside
