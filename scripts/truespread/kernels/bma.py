"""The weights and variances of a normal mixture with given means, by accelerated EM, with one case in each lane.

With the weights renormalised over the members A that are present in a case, the log-likelihood is

    L = Σ log(Σ_A w φ(r/σ)/σ ÷ Σ_A w)

`theta` is (2, member), and holds w and σ². z is a member's share of the density of a case.
"""

import math

import numpy as np
from numpy.typing import NDArray

from truespread.core.arrays import Floats
from truespread.kernels.compiled import allocating, inlined, kernel
from truespread.kernels.linear import eliminate, substitute
from truespread.kernels.simd import WIDTH, Lanes, anywhere, in_lanes, scratch, splat, total, where
from truespread.kernels.special import exp

Labels = NDArray[np.intp]

TOLERANCE = 1e-6  # converged when an EM step raises no weight by this fraction, and moves no variance by it
LIGHTEST = 1e-12  # a weight stays above zero, for the cases in which the heavy members are absent
SLIGHT = 1e-5  # EM moves a lighter weight very slowly, so each leap pushes it tenfold the way it is going
ASLEEP = 1e-8  # a member this light is left out for a while
WAKING, SLEEPING = 12, 120  # cycles in a round with all members, and in one without the light ones
FEW = 64  # members for which a Newton step costs no more than a few EM steps
STRIDE = 0.1  # the most that a Newton step may change log σ²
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
        converged[fit] = _in_rounds(in_lanes(squares[fit]), theta[fit], floor[fit], labels, cycles)
    return converged


@allocating
def _in_rounds(squares: Lanes, theta: Floats, floor: float, labels: Labels, cycles: int) -> bool:
    """In a large ensemble most weights soon vanish, so every other round leaves those members out.

    Only a round with all members can end the fit. With gaps a case may have the light ones alone, so that no weight
    is too slight to matter: then there is a single round. After the first round, which settles which maximum is
    climbed, the leaps are Newton's if there are no gaps, every member has its own weight and all share the variance.
    """
    members, groups = squares.shape
    own, packed = np.empty((2, members), np.intp), in_lanes(scratch(members, groups * WIDTH))
    chosen, gaps = np.empty(members, np.intp), _has_gaps(squares, theta)
    count = everyone = _choose(theta, 0.0, chosen)
    simple, first = not gaps, True
    for i in range(members):
        simple = simple and labels[0, i] == i and labels[1, i] == 0
    while cycles > 0:
        part = np.empty((2, count))
        for k in range(count):
            for row in range(2):
                part[row, k], own[row, k] = theta[row, chosen[k]], labels[row, chosen[k]]
            for g in range(groups):
                packed[k, g] = squares[chosen[k], g]
        length = cycles if gaps else min(cycles, WAKING if count == everyone else SLEEPING)
        newton = simple and not first and count <= FEW
        converged, spent = _climb(packed[:count], part, floor, own, length, 0.0 if gaps else SLIGHT, newton)
        for k in range(count):
            theta[0, chosen[k]] = part[0, k]
            for i in range(members):  # those that were left out still share their variance
                theta[1, i] = part[1, k] if labels[1, i] == own[1, k] else theta[1, i]
        _normalise(theta)
        if converged and count == everyone:
            return True
        cycles, first = cycles - spent, False
        count = _choose(theta, ASLEEP if count == everyone else 0.0, chosen)
    return False


@inlined
def _choose(theta: Floats, lightest: float, chosen: Labels) -> int:
    """Lists the members that are heavier than `lightest`, and gives their number."""
    count = 0
    for i in range(theta.shape[1]):
        if theta[0, i] > lightest:
            chosen[count], count = i, count + 1
    return count


@inlined
def _has_gaps(squares: Lanes, theta: Floats) -> bool:
    """Whether some case has some of the members, but not all."""
    for g in range(squares.shape[1]):
        present, absent = splat(0.0), splat(0.0)
        for i in range(len(squares)):
            present += where(squares[i, g] >= 0, theta[0, i], 0.0)
            absent += where(squares[i, g] >= 0, 0.0, theta[0, i])
        if anywhere(min(present, absent) > 0):
            return True
    return False


@allocating
def _climb(
    squares: Lanes, best: Floats, floor: float, labels: Labels, cycles: int, slight: float, newton: bool
) -> tuple[bool, int]:
    """SQUAREM (Varadhan & Roland 2008): two EM steps, then a leap along their path, kept if it does not lower L.

    With `newton` the leap is `_newton`'s, to a finer tolerance. Gives whether it converged, and the cycles.
    """
    members, groups = squares.shape
    kept = members + 1 if newton else 0
    shares, system = in_lanes(scratch(kept, groups * WIDTH)), np.empty((kept, kept + 1))
    path, sums = np.empty((4, 2, members)), np.empty((4, labels.shape[1]))
    work, constants = in_lanes(scratch(4, members * WIDTH)), np.empty((2, members))
    reach, tolerance, rounding = (256.0, TOLERANCE / 100, 1e-13) if newton else (4.0, TOLERANCE, 0.0)
    stride, level = 1.0, 0.0
    for cycle in range(cycles):
        _copy(best, path[0])
        for stage in range(3):
            if stage == 2:
                _copy(path[2], best)
                stride = min(reach, 1e9) if newton else _leap(path, floor, reach, slight)
                if newton:
                    _newton(squares, shares, path, floor, 1 / stride, system)
            likelihood = _expect(squares, path[stage], constants, work, shares)
            change = _maximise(work, path[stage], floor, labels, sums, path[stage + 1])
            if stage == 2 and not likelihood >= level - rounding * abs(level):
                reach = max(2.0, stride / 4)
            elif change < tolerance or stage == 2:
                _copy(path[stage + 1], best)
                if change < tolerance:
                    return True, cycle + 1
                reach = max(reach, 4 * stride)
            level = likelihood
    return False, cycles


@inlined
def _expect(squares: Lanes, theta: Floats, constants: Floats, work: Lanes, shares: Lanes) -> float:
    """L, less a constant. Leaves Σ z, Σ z r² and Σ 1/Σ_A w in `work`, and z in `shares` if it has room."""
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
        for i in range(len(shares) - 1):
            shares[i, g] = work[3, i] * per_density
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
    for i in range(sums.shape[1]):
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
def _leap(path: Floats, floor: float, reach: float, slight: float) -> float:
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
            if path[0, 0, i] < slight:
                before, after, leapt = path[0, 0, i], path[1, 0, i], path[2, 0, i]
                pushed = max(leapt, min(10 * after, slight)) if after > before else min(leapt, after / 10)
                path[2, 0, i] = max(LIGHTEST, pushed)
    _normalise(path[2])
    return stride


@inlined
def _newton(squares: Lanes, shares: Lanes, path: Floats, floor: float, damping: float, system: Floats) -> None:
    """Replaces θ2 by a damped Newton step from θ1 up L − n Σ w, in relative changes of w and in log σ².

    A falling weight is also damped by its slope (Coleman & Li 1996), so that its step ends at zero and not beyond.
    `system` is the upper triangle of minus the Hessian, with the gradient as a last column.
    """
    last, groups = squares.shape
    variance, cases, bend, slope = path[1, 1, 0], splat(0.0), splat(0.0), splat(0.0)
    for g in range(groups):
        present, mean, square = where(squares[0, g] >= 0, 1.0, 0.0), splat(0.0), splat(0.0)
        for i in range(last):
            u = max(0.0, squares[i, g]) * (0.5 / variance)
            mean, square = mean + shares[i, g] * u, square + shares[i, g] * u * u
        shares[last, g], cases = mean, cases + present
        slope, bend = slope + mean - present / 2, bend + mean + mean * mean - square
    for i in range(last):
        for j in range(i, last):
            product = splat(0.0)
            for g in range(groups):
                product += shares[i, g] * shares[j, g]
            system[i, j] = total(product)
        mixed, expected = splat(0.0), total(cases) * path[1, 0, i]
        for g in range(groups):
            mixed += shares[i, g] * (shares[last, g] - max(0.0, squares[i, g]) * (0.5 / variance))
        system[i, last], system[i, last + 1] = total(mixed), total(cases) * path[2, 0, i] - expected
        system[i, i] += max(0.0, -system[i, last + 1]) + damping * expected
    system[last, last], system[last, last + 1] = total(bend) + damping * total(cases) / 2, total(slope)
    eliminate(system)
    step = system[last, last + 1] / max(system[last, last], abs(system[last, last + 1]) / STRIDE + 1e-300)
    system[last, last], system[last, last + 1] = 1.0, max(step, math.log(floor / variance))
    substitute(system)
    for i in range(last):
        path[2, 0, i] = max(LIGHTEST, path[1, 0, i] * max(0.01, 1 + system[i, last + 1]))
        path[2, 1, i] = max(floor, variance * math.exp(system[last, last + 1]))
    _normalise(path[2])


@inlined
def _normalise(theta: Floats) -> None:
    mass = 0.0
    for i in range(theta.shape[1]):
        mass += theta[0, i]
    for i in range(theta.shape[1]):
        theta[0, i] /= mass


@inlined
def _copy(source: Floats, target: Floats) -> None:
    """Copies element by element, as a slice assignment would take seconds to compile."""
    for i in range(source.shape[1]):
        target[0, i], target[1, i] = source[0, i], source[1, i]
