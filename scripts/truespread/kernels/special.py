"""The exponential and the normal distribution on `Lanes`, without branches or calls."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from truespread.core.arrays import Floats
from truespread.kernels.compiled import inlined
from truespread.kernels.simd import Lanes, as_exponent, splat, where

_ROUNDER = 1.5 * 2**52 + 1023  # adding it leaves the nearest integer, plus the exponent's bias, in the lowest bits
_LN2 = math.log(2)
_LOWEST = -600.0
NEAR = _LN2 / 2
FAR = 34.0  # the normal density is 1e-251 here
BEND = 5.0


def _exp_coefficients() -> Floats:
    """eʳ for |r| ≤ ln 2 / 2: its Taylor series, economised to the tenth degree."""
    series = Polynomial([1 / math.factorial(k) for k in range(16)]).convert([-NEAR, NEAR], Chebyshev)
    return series.cutdeg(10).convert(kind=Polynomial).coef.astype(float)


def mills_coefficients() -> Floats:
    """Φ(−z) / φ(z) × (z + 5) for 0 ≤ z ≤ 34, as a polynomial in t = (z − 5)/(z + 5), in which it is nearly straight."""

    def scaled_ratio(t: float) -> float:
        z = BEND * (1 + t) / (1 - t)
        return math.erfc(z / math.sqrt(2)) * math.exp(z * z / 2) * math.sqrt(math.pi / 2) * (z + BEND)

    fit = Chebyshev.interpolate(np.vectorize(scaled_ratio), 18, domain=[-1, (FAR - BEND) / (FAR + BEND)])
    return fit.convert(kind=Polynomial).coef.astype(float)


_EXP, _MILLS = _exp_coefficients(), mills_coefficients()


@inlined
def _polynomial(coefficients: Floats, x: Lanes) -> Lanes:
    """A polynomial of even degree, by Horner's rule on the even and the odd powers, which the processor overlaps."""
    last = len(coefficients) - 1
    square = x * x
    even, odd = coefficients[last] * square + coefficients[last - 2], splat(coefficients[last - 1])
    for k in range(last - 4, -1, -2):
        even, odd = even * square + coefficients[k], odd * square + coefficients[k + 1]
    return even + odd * x


@inlined
def exp_near_zero(x: Lanes) -> Lanes:
    """eˣ for |x| ≤ `NEAR`."""
    return _polynomial(_EXP, x)


@inlined
def exp(x: Lanes) -> Lanes:
    """eˣ = 2ⁿ eʳ with |r| ≤ ln 2 / 2, for x < 709, to a relative error of (1 + |x|) × 1e-15.

    It never underflows, which would be slow: below −600 it stays at e⁻⁶⁰⁰.
    """
    x = max(x, _LOWEST)
    shifted = x * (1 / _LN2) + _ROUNDER
    n = shifted - _ROUNDER
    return exp_near_zero(x - n * _LN2) * as_exponent(shifted)


@inlined
def normal(z: Lanes) -> tuple[Lanes, Lanes]:
    """Φ(z) and φ(z), to a relative error of 1e-12 for |z| ≤ 34."""
    distance = min(abs(z), FAR)
    density = exp(-0.5 * distance * distance) * (1 / math.sqrt(2 * math.pi))
    inverse = 1 / (distance + BEND)
    tail = density * inverse * _polynomial(_MILLS, (distance - BEND) * inverse)
    return where(z > 0, 1 - tail, tail), density
