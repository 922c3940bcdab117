"""The weights and variances of a normal mixture with given means, by accelerated EM, with one case in each lane.

With the weights renormalised over the members A that are present in a case, the log-likelihood is

    L = Σ log(Σ_A w φ(r/σ)/σ ÷ Σ_A w)

`theta` is (2, member), and holds w and σ².
"""

import math

import numpy as np
from numpy.typing import NDArray

from truespread.compiled import allocating, inlined, kernel
from truespread.kernels.lanes import WIDTH, Lanes, in_lanes, scratch, splat, total, where
from truespread.kernels.special import exp
from truespread.space import Floats

Labels = NDArray[np.intp]

TOLERANCE = 1e-6  # converged when an EM step raises no weight by this fraction, and moves no variance by it
LIGHTEST = 1e-12  # a weight stays above zero, for the cases in which the heavy members are absent
RUN = 16  # so many factors can be multiplied, in place of adding their logarithms, without overflow


@kernel(nogil=True)
def maximise_likelihood(
    squares: Floats, theta: Floats, floor: Floats, labels: Labels, cycles: int
) -> NDArray[np.bool_]:
    """Improves theta (fit, 2, member) in place, and tells which fits converged within `cycles`.

    `squares` (fit, member, case) holds r², or NaN. `floor` (fit) is the least variance. Members with the same number
    in `labels` (2, member) share their weight (first row) or their variance (second row). A weight of 0 stays 0.
    """
    converged = np.empty(len(squares), np.bool_)
    for fit in range(len(squares)):
        converged[fit] = _climb(in_lanes(squares[fit]), theta[fit], floor[fit], labels, cycles)
    return converged


@allocating
def _climb(squares: Lanes, best: Floats, floor: float, labels: Labels, cycles: int) -> bool:
    """SQUAREM (Varadhan & Roland 2008): two EM steps, then a leap along their path, kept if it does not lower L."""
    members = len(squares)
    path, sums = np.empty((4, 2, members)), np.empty((4, members))
    work, constants = in_lanes(scratch(4, members * WIDTH)), np.empty((2, members))
    reach, stride, level = 4.0, 1.0, 0.0
    for _ in range(cycles):
        _copy(best, path[0])
        for stage in range(3):
            if stage == 2:
                _copy(path[2], best)
                stride = _leap(path, floor, reach)
            likelihood = _expect(squares, path[stage], constants, work)
            change = _maximise(work, path[stage], floor, labels, sums, path[stage + 1])
            if stage == 2 and not likelihood >= level:
                reach = max(2.0, stride / 4)
            elif change < TOLERANCE or stage == 2:
                _copy(path[stage + 1], best)
                if change < TOLERANCE:
                    return True
                reach = max(reach, 4 * stride)
            level = likelihood
    return False


@inlined
def _expect(squares: Lanes, theta: Floats, constants: Floats, work: Lanes) -> float:
    """L, less a constant. Leaves Σ z, Σ z r² and Σ 1/Σ_A w of each member in `work`, z being its share of a case."""
    members, groups = squares.shape
    for i in range(members):
        constants[0, i], constants[1, i] = math.log(theta[0, i] / math.sqrt(theta[1, i])), -0.5 / theta[1, i]
        work[0, i] = work[1, i] = work[2, i] = splat(0.0)
    likelihood, product = splat(0.0), splat(1.0)
    for g in range(groups):
        top, mass, density = splat(-np.inf), splat(0.0), splat(0.0)
        for i in range(members):
            work[3, i] = constants[0, i] + constants[1, i] * squares[i, g]
            top = max(top, work[3, i])
            mass += where(squares[i, g] >= 0, theta[0, i], 0.0)
        for i in range(members):
            work[3, i] = where(squares[i, g] >= 0, exp(work[3, i] - top), 0.0)
            density += work[3, i]
        inverse = where(mass > 0, 1 / (density * mass), 0.0)
        per_density, per_mass = inverse * mass, inverse * density
        for i in range(members):
            share = work[3, i] * per_density
            work[0, i] += share
            work[1, i] += share * max(0.0, squares[i, g])
            work[2, i] += where(squares[i, g] >= 0, per_mass, 0.0)
        likelihood += where(mass > 0, top, 0.0)
        product *= where(mass > 0, density * per_mass, 1.0)
        if g % RUN == RUN - 1 or g == groups - 1:
            likelihood, product = likelihood + math.log(product), splat(1.0)
    return total(likelihood)


@inlined
def _maximise(work: Lanes, theta: Floats, floor: float, labels: Labels, sums: Floats, new: Floats) -> float:
    """w ∝ Σ z ÷ Σ (1/Σ_A w) and σ² = Σ z r² / Σ z, into `new`. Gives the change that `TOLERANCE` limits.

    With all members present the first is the mean of z. With gaps it is the step of Hunter (2004), which still never
    lowers L.
    """
    members = theta.shape[1]
    for i in range(members):
        sums[0, i] = sums[1, i] = sums[2, i] = sums[3, i] = 0.0
    for i in range(members):
        share = total(work[0, i])
        sums[0, labels[0, i]] += share
        sums[1, labels[0, i]] += total(work[2, i])
        sums[2, labels[1, i]] += total(work[1, i])
        sums[3, labels[1, i]] += share
    change = 0.0
    for i in range(members):
        new[0, i], new[1, i] = 0.0, theta[1, i]
        if theta[0, i] > 0:
            new[0, i] = max(LIGHTEST, sums[0, labels[0, i]] / sums[1, labels[0, i]])
            new[1, i] = max(floor, sums[2, labels[1, i]] / sums[3, labels[1, i]])
            change = max(change, new[0, i] / max(LIGHTEST, theta[0, i]) - 1)
            change = max(change, new[0, i] * abs(new[1, i] / theta[1, i] - 1))
    _normalise(new)
    return change


@inlined
def _leap(path: Floats, floor: float, reach: float) -> float:
    """Replaces θ2 by θ0 + 2 α r + α² v, with r = θ1 − θ0, v = θ2 − 2 θ1 + θ0 and α = |r|/|v| ≤ `reach`. Gives α."""
    members = path.shape[2]
    speed, bend = 0.0, 0.0
    for i in range(members):
        if path[0, 0, i] > 0:
            for k in range(2):
                metric = path[0, 0, i] / path[0, k, i] ** 2  # Fisher's, which is free of units
                speed += metric * (path[1, k, i] - path[0, k, i]) ** 2
                bend += metric * (path[2, k, i] - 2 * path[1, k, i] + path[0, k, i]) ** 2
    stride = min(reach, max(1.0, math.sqrt(speed / bend)))
    for i in range(members):
        if path[0, 0, i] > 0:
            for k in range(2):
                r, v = path[1, k, i] - path[0, k, i], path[2, k, i] - 2 * path[1, k, i] + path[0, k, i]
                least = max(path[2, k, i] / 10, floor if k else LIGHTEST)
                path[2, k, i] = max(least, path[0, k, i] + stride * (2 * r + stride * v))
    _normalise(path[2])
    return stride


@inlined
def _normalise(theta: Floats) -> None:
    mass = 0.0
    for i in range(theta.shape[1]):
        mass += theta[0, i]
    for i in range(theta.shape[1]):
        theta[0, i] /= mass


@inlined
def _copy(source: Floats, target: Floats) -> None:
    """A slice assignment would take seconds to compile."""
    for i in range(source.shape[1]):
        target[0, i], target[1, i] = source[0, i], source[1, i]
