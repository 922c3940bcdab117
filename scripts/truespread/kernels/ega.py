"""The Exponentiated Gradient Average and the search for its learning rate, with one trial rate in each lane.

Each step of the algorithm is a loop of its own over the groups of lanes, so that the processor can overlap them.
"""

import math

import numpy as np

from truespread.compiled import inlined, kernel
from truespread.kernels.lanes import WIDTH, Lanes, floor, in_lanes, scratch, splat, total, where
from truespread.kernels.special import exp
from truespread.space import Floats

LIGHTEST = 1e-6
STEPS = np.array([10, 1, 0.1, 0.01])  # between the trial rates of each pass of the search
COARSE, FINE = 69, 19  # trial rates in the first pass, and in the later ones

SPEED, SQUARES, JUMP, SCRATCH = range(4)  # the rows of `state`: η/M, Σ (p − y)² and J so far, and room to work


@kernel(nogil=True)
def searched_weights(forecast: Floats, observed: Floats, stability: float) -> tuple[Floats, Floats]:
    """The weights (fit, member) and the rate (fit), from forecast (fit, time, site, member), which it overwrites."""
    fits, members = forecast.shape[0], forecast.shape[3]
    weight, rate, seen = np.empty((fits, members)), np.empty(fits), np.empty(members)
    for fit in range(fits):
        count, scale = _gather(forecast[fit], observed[fit], seen)
        equal = _squares_at_equal_weights(forecast[fit], observed[fit], count)
        rate[fit] = 0.0 if count else np.nan
        for i in range(count):
            weight[fit, i] = 1 / count
        if count > 1 and scale > 0 and equal > 0:
            rate[fit] = _search(forecast[fit], observed[fit], count, scale, equal, stability, weight[fit])
        for i in range(members - 1, -1, -1):
            weight[fit, i] = weight[fit, int(seen[i])] if seen[i] >= 0 else 0 * rate[fit]
    return weight, rate


@inlined
def _gather(forecast: Floats, observed: Floats, seen: Floats) -> tuple[int, float]:
    """Moves the members that meet an observation to the front. Gives their number, and M = max |2 (f − y) f|.

    Notes in `seen` where each member went, or −1. A forecast without an observation becomes missing.
    """
    count, scale = 0, 0.0
    for i in range(forecast.shape[2]):
        seen[i] = -1
        for t in range(forecast.shape[0]):
            for s in range(forecast.shape[1]):
                f = forecast[t, s, i]
                gradient = abs(2 * (f - observed[t, s]) * f)
                forecast[t, s, count] = f if gradient < np.inf else np.nan
                if gradient < np.inf:
                    seen[i], scale = count, max(scale, gradient)
        count += seen[i] >= 0
    return count, scale


@inlined
def _squares_at_equal_weights(forecast: Floats, observed: Floats, members: int) -> float:
    squares = 0.0
    for t in range(forecast.shape[0]):
        for s in range(forecast.shape[1]):
            present, errors = 0, 0.0
            for i in range(members):
                if not math.isnan(forecast[t, s, i]):
                    present, errors = present + 1, errors + (forecast[t, s, i] - observed[t, s])
            squares += errors * errors / (present * present) if present else 0.0
    return squares


@inlined
def _search(
    forecast: Floats, observed: Floats, members: int, scale: float, equal: float, stability: float, weight: Floats
) -> float:
    """The rate of least (RMSE / RMSE at equal weights) (1 + floor(k N J)). Its weights go into `weight`."""
    rate, penalty, least = 0.0, stability * members, 1e5
    for level in range(len(STEPS)):
        step, trials = STEPS[level], FINE if level else COARSE
        start = max(rate - FINE // 2 * step, step) if level else 0.0
        lanes = trials + -trials % WIDTH
        state, w, work = scratch(4, lanes), scratch(members, lanes), scratch(members, lanes)
        for k in range(lanes):
            state[SPEED, k], state[SQUARES, k], state[JUMP, k] = (start + k * step) / scale, 0.0, 0.0
            for i in range(members):
                w[i, k] = 1 / members
        # If this pass tries the best rate so far again, no rate of a clearly higher cost can win it.
        ceiling = 1.001 * equal * (least + 1) * (least + 1) / 1e10 if rate >= start else np.inf
        _run(forecast, observed, in_lanes(state), in_lanes(w), in_lanes(work), penalty, ceiling)
        best, least = 0, np.inf
        for k in range(trials):
            cost = np.rint(1e5 * (math.sqrt(state[SQUARES, k] / equal) * (1 + math.floor(penalty * state[JUMP, k]))))
            if cost < least:
                best, least = k, cost
        rate = start + best * step
        for i in range(members):
            weight[i] = w[i, best]
    return rate


@inlined
def _run(
    forecast: Floats, observed: Floats, state: Lanes, w: Lanes, work: Lanes, penalty: float, ceiling: float
) -> None:
    """One pass through time. A cost only grows, so the highest rates drop out once theirs is beyond the ceiling."""
    members, groups = w.shape
    lightest = 0.0
    for t in range(len(forecast)):
        sites = 0
        for s in range(forecast.shape[1]):
            present = 0
            for i in range(members):
                present += not math.isnan(forecast[t, s, i])
            if present:
                _add_gradient(forecast[t, s], observed[t, s], present < members, sites > 0, groups, state, w, work)
                sites += 1
        if sites:
            _update(2 / sites, lightest, groups, state, w, work)
            lightest = LIGHTEST
        while ceiling < np.inf and groups > 1:
            factor = 1 + floor(penalty * state[JUMP, groups - 1])
            if total(where(factor * factor * state[SQUARES, groups - 1] > ceiling, 0.0, 1.0)) > 0:
                break
            groups -= 1


@inlined
def _add_gradient(f: Floats, y: float, gaps: bool, add: bool, groups: int, state: Lanes, w: Lanes, work: Lanes) -> None:
    """Puts (p − y)(f − p) in `work`, or adds it. That is (p − y) f but for a term that renormalising removes."""
    for g in range(groups):
        p = splat(0.0)
        if gaps:
            mass = splat(0.0)
            for i in range(len(w)):
                if not math.isnan(f[i]):
                    p, mass = p + w[i, g] * f[i], mass + w[i, g]
            p /= mass
        else:
            for i in range(len(w)):
                p += w[i, g] * f[i]
        error, least = p - y, splat(np.inf)
        state[SQUARES, g] += error * error
        for i in range(len(w)):
            term = splat(0.0) if gaps and math.isnan(f[i]) else error * (f[i] - p)
            term = work[i, g] + term if add else term
            work[i, g], least = term, min(least, term)
        state[SCRATCH, g] = least


@inlined
def _update(factor: float, lightest: float, groups: int, state: Lanes, w: Lanes, work: Lanes) -> None:
    """w ← w exp(−speed × gradient), renormalised, floored and renormalised. The largest exponent is made zero."""
    for g in range(groups):
        pace, least, mass = factor * state[SPEED, g], state[SCRATCH, g], splat(0.0)
        for i in range(len(w)):
            work[i, g] = new = w[i, g] * exp(pace * (least - work[i, g]))
            mass += new
        state[SCRATCH, g] = lightest * mass
    for g in range(groups):
        lowest, jump, mass = state[SCRATCH, g], state[JUMP, g], splat(0.0)
        for i in range(len(w)):
            mass += max(work[i, g], lowest)
        inverse = 1 / mass
        for i in range(len(w)):
            new = max(work[i, g], lowest) * inverse
            w[i, g], jump = new, max(jump, abs(new - w[i, g]))
        state[JUMP, g] = jump
