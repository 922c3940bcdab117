"""The minimum CRPS of a censored N(a + b x, c + d v), by a damped Newton method, with one case in each lane.

`theta` holds a, b, log c and d. The data are scaled so that all four, and the score, are of order one.
Where some cases have no spread the score has a crease at c = 0, in which a search over c itself gets caught.
"""

import math

import numpy as np
from numpy.typing import NDArray

from truespread.core.arrays import Floats
from truespread.kernels.compiled import allocating, inlined, kernel
from truespread.kernels.linear import eliminate, substitute
from truespread.kernels.simd import WIDTH, Lanes, in_lanes, scratch, splat, total
from truespread.kernels.special import normal

LOWEST = np.array([-np.inf, -np.inf, math.log(1e-12), 0.0])  # c stays above zero, for the cases without spread
STRIDE = 1.5  # the most that one step may change log c
TOLERANCE = 1e-11  # converged when a step promises less gain than this in the mean score


@kernel(nogil=True)
def minimise_crps(cases: Floats, bound: Floats, theta: Floats, steps: int) -> NDArray[np.bool_]:
    """Improves theta (fit, 4) in place, and tells which fits converged within `steps`.

    `cases` (fit, 4, case) holds x, v, y and the case's weight in the mean, all finite. `bound` is (fit).
    """
    converged = np.empty(len(cases), np.bool_)
    for fit in range(len(cases)):
        converged[fit] = _descend(in_lanes(cases[fit]), bound[fit], theta[fit], steps)
    return converged


@allocating
def _descend(cases: Lanes, bound: float, theta: Floats, steps: int) -> bool:
    """Levenberg and Marquardt's scheme: the damping grows until a step lowers the score, and then shrinks again."""
    sums = in_lanes(scratch(4, 5 * WIDTH))
    slopes, system, trial = np.empty((4, 5)), np.empty((4, 5)), np.empty(4)
    for i in range(4):
        trial[i] = theta[i]
    least, damping = np.inf, 0.1
    for _ in range(steps):
        score = _score(cases, bound, trial, sums)
        if score < least:
            least, damping = score, max(damping / 5, 1e-9)
            for i in range(4):
                theta[i] = trial[i]
                for j in range(i, 5):
                    slopes[i, j] = total(sums[i, j])
        else:
            damping *= 8
        promise = -1.0
        while not promise >= 0:
            if not damping < 1e30:
                return False
            promise = _step(slopes, theta, damping, system, trial)
            damping *= 1 if promise >= 0 else 4
        if promise < TOLERANCE:
            return True
    return False


@inlined
def _step(slopes: Floats, theta: Floats, damping: float, system: Floats, trial: Floats) -> float:
    """Puts θ − (H + damping)⁻¹ g, within the limits, in `trial`. Gives gᵀ (H + damping)⁻¹ g, or −1 to refuse.

    It refuses where the damped H is not positive, or the step is too long.
    A parameter that rests on its limit, and is pushed against it, takes no part.
    """
    for i in range(4):
        for j in range(i, 5):
            system[i, j] = slopes[i, j]
        system[i, i] += damping * (abs(slopes[i, i]) + 1e-3)
        if theta[i] <= LOWEST[i] and slopes[i, 4] > 0:
            system[i, i] = np.inf
    eliminate(system)
    promise = 0.0
    for i in range(4):
        if not system[i, i] > 0:
            return -1.0
        promise += system[i, 4] ** 2 / system[i, i]
    substitute(system)
    for i in range(4):
        trial[i] = max(LOWEST[i], theta[i] - system[i, 4])
    return promise if abs(system[2, 4]) <= STRIDE else -1.0


@inlined
def _score(cases: Lanes, bound: float, theta: Floats, sums: Lanes) -> float:
    """The mean CRPS. Leaves the upper triangle of its Hessian H in `sums`, and its gradient g in the last column."""
    for i in range(4):
        for j in range(5):
            sums[i, j] = splat(0.0)
    score, c = splat(0.0), math.exp(theta[2])
    for g in range(cases.shape[1]):
        x, v, y, weight = cases[0, g], cases[1, g], cases[2, g], cases[3, g]
        mean, scale = theta[0] + theta[1] * x, math.sqrt(c + theta[3] * v)
        value, by_mean, by_scale, mean_mean, mean_scale, scale_scale = _crps(mean, scale, y, bound)
        score += weight * value

        rate = 0.5 / scale  # of the scale with the variance
        first = (by_mean, by_scale * rate)
        second = (mean_mean, mean_scale * rate, (scale_scale - 2 * rate * by_scale) * rate * rate)
        factor = (splat(1.0), x, splat(c), v)  # the derivative of the mean or the variance by each parameter
        for i in range(4):
            sums[i, 4] += weight * factor[i] * first[i // 2]
            for j in range(i, 4):
                sums[i, j] += weight * factor[i] * factor[j] * second[i // 2 + j // 2]
    sums[2, 2] += sums[2, 4]  # the second derivative of c by log c equals the first
    return total(score)


@inlined
def _crps(mean: Lanes, scale: Lanes, observed: Lanes, bound: float) -> tuple[Lanes, ...]:
    """The score and its derivatives by μ, σ, μμ, μσ and σσ.

    It is σ (A(z) − G(l)), with z and l the observation and the bound in standard units,
    A = z (2Φ − 1) + 2φ − 1/√π, and G = ∫ Φ² = l Φ² + 2φΦ − Φ(√2 l)/√π.
    """
    inverse = 1 / scale
    z = (observed - mean) * inverse
    below, density = normal(z)
    by_mean, by_scale = 1 - 2 * below, 2 * density - 1 / math.sqrt(math.pi)
    curve = 2 * density * inverse
    value, mean_mean, mean_scale, scale_scale = -z * by_mean + by_scale, curve, curve * z, curve * z * z
    if bound > -np.inf:
        low = (bound - mean) * inverse
        below, density = normal(low)
        rest = 2 * density * below - normal(math.sqrt(2) * low)[0] * (1 / math.sqrt(math.pi))
        curve = 2 * density * below * inverse
        value, by_mean, by_scale = value - low * below * below - rest, by_mean + below * below, by_scale - rest
        mean_mean, mean_scale = mean_mean - curve, mean_scale - curve * low
        scale_scale -= curve * low * low
    return scale * value, by_mean, by_scale, mean_mean, mean_scale, scale_scale
