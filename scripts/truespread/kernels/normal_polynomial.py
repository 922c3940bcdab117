"""The normal distribution from a polynomial for Mills' ratio Φ(−z)/φ(z), in NumPy alone.

SciPy has it too, but takes longer to import than a job spends on it. The compiled kernels use the same polynomial.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from truespread.core.arrays import Floats

FAR = 34.0  # the normal density is 1e-251 here
BEND = 5.0
_VANISHED = 40.0  # and here it is below the smallest float


@cache
def mills_coefficients() -> Floats:
    """Φ(−z) / φ(z) × (z + 5) for 0 ≤ z ≤ 34, as a polynomial in t = (z − 5)/(z + 5), in which it is nearly straight."""

    def scaled_ratio(t: float) -> float:
        z = BEND * (1 + t) / (1 - t)
        return math.erfc(z / math.sqrt(2)) * math.exp(z * z / 2) * math.sqrt(math.pi / 2) * (z + BEND)

    fit = Chebyshev.interpolate(np.vectorize(scaled_ratio), 18, domain=[-1, (FAR - BEND) / (FAR + BEND)])
    return fit.convert(kind=Polynomial).coef.astype(float)


def standard_normal(z: Floats) -> tuple[Floats, Floats]:
    """Φ(z) and φ(z), to a relative error of 1e-12 for |z| ≤ 34."""
    distance = np.minimum(abs(z), _VANISHED)
    density = np.exp(-0.5 * distance * distance) * (1 / math.sqrt(2 * math.pi))
    inverse = 1 / (distance + BEND)
    t = (distance - BEND) * inverse
    ratio = np.zeros_like(t)
    for coefficient in mills_coefficients()[::-1]:
        ratio *= t
        ratio += coefficient
    return np.copysign(density * inverse * ratio, 0 - z) + (z > 0), density
