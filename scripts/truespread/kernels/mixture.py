"""The distribution function, quantiles and CRPS of normal mixtures, with one case in each lane.

`components` is (group of cases, member, 3 × WIDTH), and holds the weights, the means and the scales. All are finite;
an absent member has the weight 0. Each kernel fills `out` (case).
"""

import math

import numpy as np

from truespread.core.arrays import Floats
from truespread.kernels.compiled import inlined, kernel
from truespread.kernels.simd import Lanes, anywhere, in_lanes, splat, where
from truespread.kernels.special import normal

WEIGHT, MEAN, SCALE = range(3)

SETTLED = 5e-4  # a fourth-order step this short, beside the narrowest scale, leaves an error of about 1e-13 of it
ITERATIONS = 200  # more than bisection alone would need
ZONE = 7.0  # further from its mean than this many scales, a member's Φ is constant to 1e-12
PANEL = 2.5  # the width, in scales, over which the rule below integrates Φ² to 1e-12
NODES, NODE_WEIGHTS = np.polynomial.legendre.leggauss(11)


@kernel(nogil=True)
def cdf(components: Floats, value: Floats, out: Floats) -> None:
    """F(x) = Σ w Φ((x − μ)/σ)."""
    mixtures, x, result = in_lanes(components), in_lanes(value), in_lanes(out)
    for g in range(len(mixtures)):
        result[g] = min(_cdf(mixtures[g], x[g]), 1.0)


@kernel(nogil=True)
def quantile(components: Floats, tail: float, deviate: float, side: float, out: Floats) -> None:
    """The point with the mass `tail` = Φ(deviate) ≤ ½ below it (`side` 1) or above it (`side` −1)."""
    mixtures, result = in_lanes(components), in_lanes(out)
    for g in range(len(mixtures)):
        result[g] = side * _lower_quantile(mixtures[g], tail, deviate, side)


@kernel(nogil=True)
def crps(components: Floats, observed: Floats, bound: float, out: Floats) -> None:
    """E|X − y| − ½ E|X − X′| (Grimit et al. 2006), less the integral of F² below the bound, for y ≥ bound."""
    mixtures, y, result = in_lanes(components), in_lanes(observed), in_lanes(out)
    for g in range(len(mixtures)):
        m, score = mixtures[g], splat(0.0)
        for i in range(len(m)):
            term = _mean_distance(y[g] - m[i, MEAN], m[i, SCALE]) - m[i, WEIGHT] * m[i, SCALE] / math.sqrt(math.pi)
            for j in range(i):
                scale = math.sqrt(m[i, SCALE] * m[i, SCALE] + m[j, SCALE] * m[j, SCALE])
                term -= m[j, WEIGHT] * _mean_distance(m[i, MEAN] - m[j, MEAN], scale)
            score += m[i, WEIGHT] * term
        result[g] = max(score - _squared_cdf_below(m, bound), 0.0) if bound > -np.inf else score


@inlined
def _cdf(m: Lanes, x: Lanes) -> Lanes:
    probability = splat(0.0)
    for i in range(len(m)):
        probability += m[i, WEIGHT] * normal((x - m[i, MEAN]) / m[i, SCALE])[0]
    return probability


@inlined
def _mean_distance(mean: Lanes, scale: Lanes) -> Lanes:
    """E|X| of a normal X."""
    below, density = normal(mean / scale)
    return mean * (2 * below - 1) + 2 * scale * density


@inlined
def _squared_cdf_below(m: Lanes, bound: float) -> Lanes:
    """∫ F², by Gauss–Legendre panels from the bound downwards, each as wide as the members that vary in it allow."""
    integral, top = splat(0.0), splat(bound)
    while True:
        width = splat(np.inf)
        for i in range(len(m)):
            offset, zone = top - m[i, MEAN], ZONE * m[i, SCALE]
            allowed = max(max(PANEL * m[i, SCALE], offset - zone), 1e-15 * abs(top))
            width = min(width, where(m[i, WEIGHT] * (offset + zone) > 0, allowed, np.inf))
        half = where(width < np.inf, 0.5 * width, 0.0)
        if not anywhere(half > 0):
            return integral
        for k in range(len(NODES)):
            probability = _cdf(m, top - half * (1 + NODES[k]))
            integral += half * NODE_WEIGHTS[k] * probability * probability
        top -= 2 * half


@inlined
def _lower_quantile(m: Lanes, tail: float, deviate: float, side: float) -> Lanes:
    """The quantile of the mixture whose means are multiplied by `side`.

    It lies between the members' own quantiles. The search starts on the normal with the same mean and variance,
    and bisects whenever a step leaves the bracket or is not half as long as the one before.
    """
    low, high, narrowest = splat(np.inf), splat(-np.inf), splat(np.inf)
    centre, variance = splat(0.0), splat(0.0)
    for i in range(len(m)):
        own, present = side * m[i, MEAN] + deviate * m[i, SCALE], m[i, WEIGHT] > 0
        low, high = where(present, min(low, own), low), where(present, max(high, own), high)
        narrowest = where(present, min(narrowest, m[i, SCALE]), narrowest)
        centre += m[i, WEIGHT] * m[i, MEAN]
    for i in range(len(m)):
        variance += m[i, WEIGHT] * ((m[i, MEAN] - centre) * (m[i, MEAN] - centre) + m[i, SCALE] * m[i, SCALE])
    x = min(max(side * centre + deviate * math.sqrt(variance), low), high)

    searching, last = where(low < high, 1.0, 0.0), splat(np.inf)
    for _ in range(ITERATIONS):
        if not anywhere(searching > 0):
            break
        lacking, newton, step = _step(m, x, tail, side)
        low, high = where(lacking > 0, x, low), where(lacking > 0, high, x)
        settled = abs(newton) <= SETTLED * narrowest
        inside = min(x + step - low, high - x - step) > 0
        step = where(settled, step, where(where(inside, abs(step), np.inf) < 0.5 * last, step, 0.5 * (low + high) - x))
        x, last = where(searching > 0, x + step, x), abs(step)
        searching = where(settled, 0.0, where(last > 2e-16 * abs(x), searching, 0.0))
    return x


@inlined
def _step(m: Lanes, x: Lanes, tail: float, side: float) -> tuple[Lanes, Lanes, Lanes]:
    """tail − F(x), Newton's step, and Householder's step of the fourth order."""
    lacking, first, second, third = splat(tail), splat(0.0), splat(0.0), splat(0.0)
    for i in range(len(m)):
        inverse = 1 / m[i, SCALE]
        z = (x - side * m[i, MEAN]) * inverse
        below, density = normal(z)
        density *= m[i, WEIGHT] * inverse
        lacking -= m[i, WEIGHT] * below
        first += density
        second -= density * inverse * z
        third += density * inverse * inverse * (z * z - 1)
    inverse = 1 / first
    newton = lacking * inverse
    bend, twist = newton * second * inverse, newton * newton * third * inverse
    return lacking, newton, newton * (6 + 3 * bend) / (6 + 6 * bend + twist)
