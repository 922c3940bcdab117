"""The Exponentiated Gradient Average and the search for its learning rate, with one trial rate in each lane.

Each step of the algorithm is a loop of its own over the groups of lanes, so that the processor can overlap them.
"""

import math

import numpy as np

from truespread.core.arrays import Floats
from truespread.kernels.compiled import allocating, inlined, kernel
from truespread.kernels.simd import WIDTH, Lanes, anywhere, floor, in_lanes, scratch, splat, where
from truespread.kernels.special import NEAR, exp, exp_near_zero

LIGHTEST = 1e-6
STEPS = np.array([10, 1, 0.1, 0.01])  # between the trial rates of each pass of the search
COARSE, FINE = 68, 19  # trial rates in the first pass (beside 0, which needs no trial), and in the later ones
UNIT = 1e5  # the cost of the rate 0: costs are rounded to whole numbers
MARGIN = 1.05  # a pass gives up on the rates that cost this much more than the last winner

SPEED, SQUARES, JUMP, CENTRE, MASS = range(5)  # the rows of `state`: 2η/M, Σ (p − y)² and J so far, p, and Σ w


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


@allocating
def _search(
    forecast: Floats, observed: Floats, members: int, scale: float, equal: float, stability: float, weight: Floats
) -> float:
    """The rate of least (RMSE / RMSE at equal weights) (1 + floor(k N J)). Its weights go into `weight`."""
    rate, level, penalty, hope = 0.0, 0, stability * members, MARGIN * UNIT
    while level < len(STEPS):
        step, trials = STEPS[level], FINE if level else COARSE
        start = max(rate - FINE // 2 * step, step)
        lanes = trials + -trials % WIDTH
        state, w, work = scratch(5, lanes), scratch(members, lanes), scratch(members, lanes)
        for k in range(lanes):
            state[SPEED, k] = 2 * (start + k * step) / scale if k < trials else 0.0
            state[SQUARES, k], state[JUMP, k] = 0.0, 0.0
            for i in range(members):
                w[i, k] = 1 / members
        _run(forecast, observed, in_lanes(state), in_lanes(w), in_lanes(work), penalty, equal * (hope / UNIT) ** 2)
        best, least = -1, np.inf if level else UNIT  # in the first pass, −1 stands for the rate 0
        for k in range(trials):
            cost = np.rint(UNIT * (math.sqrt(state[SQUARES, k] / equal) * (1 + math.floor(penalty * state[JUMP, k]))))
            if cost < least:
                best, least = k, cost
        if least > hope - 1:  # the winner may be among those that were given up: run the pass again, in full
            hope = np.inf
            continue
        rate, level, hope = start + best * step, level + 1, MARGIN * least + 2
        for i in range(members):
            weight[i] = w[i, best]
    return rate


@inlined
def _run(
    forecast: Floats, observed: Floats, state: Lanes, w: Lanes, work: Lanes, penalty: float, ceiling: float
) -> None:
    """One pass through time, for the rates whose Σ (p − y)² × (1 + floor(k N J))² stays under the ceiling."""
    groups, lightest = w.shape[1], 0.0
    for t in range(len(forecast)):
        low, high, complete = np.inf, -np.inf, forecast.shape[1] == 1
        for i in range(len(w)):
            f = forecast[t, 0, i]
            low, high, complete = min(low, f), max(high, f), complete and not math.isnan(f)
        if complete:
            _step(forecast[t, 0], observed[t, 0], low, high, groups, state, w, work)
        elif not _step_with_gaps(forecast[t], observed[t], groups, state, w, work):
            continue
        _renormalise(lightest, groups, state, w, work)
        lightest = LIGHTEST
        if t % 4 == 0:
            groups = _give_up(penalty, ceiling, groups, state)
            if not groups:
                return


@inlined
def _give_up(penalty: float, ceiling: float, groups: int, state: Lanes) -> int:
    """The number of groups still needed, once each rate beyond the ceiling is set to 0: a cost only grows."""
    needed = 0
    for g in range(groups):
        factor = 1 + floor(penalty * state[JUMP, g])
        state[SPEED, g] = where(factor * factor * state[SQUARES, g] > ceiling, 0.0, state[SPEED, g])
        if anywhere(state[SPEED, g] > 0):
            needed = g + 1
    return needed


@inlined
def _step(f: Floats, y: float, low: float, high: float, groups: int, state: Lanes, w: Lanes, work: Lanes) -> None:
    """Puts w exp(−η · 2 (p − y) f / M) in `work`, for one site whose members lie between `low` and `high`.

    Renormalising removes any shift of f. Shifted to its middle, the exponent is mostly small enough for a bare
    polynomial. Otherwise the shift makes the largest exponent zero.
    """
    for g in range(groups):
        p = splat(0.0)
        for i in range(len(w)):
            p += w[i, g] * f[i]
        state[CENTRE, g] = p
    for g in range(groups):
        error, mass = state[CENTRE, g] - y, splat(0.0)
        slope = error * state[SPEED, g]
        if anywhere(abs(slope) * (high - low) > 2 * NEAR):
            favourite = where(slope > 0, low, high)
            for i in range(len(w)):
                work[i, g] = new = w[i, g] * exp(slope * (favourite - f[i]))
                mass += new
        else:
            shift = slope * ((low + high) / 2)
            for i in range(len(w)):
                work[i, g] = new = w[i, g] * exp_near_zero(shift - slope * f[i])
                mass += new
        state[SQUARES, g], state[MASS, g] = state[SQUARES, g] + error * error, mass


@inlined
def _step_with_gaps(forecast: Floats, observed: Floats, groups: int, state: Lanes, w: Lanes, work: Lanes) -> bool:
    """As `_step`, by the mean of (p − y)(f − p) over any number of sites. Gives False if none has a forecast."""
    for g in range(groups):
        sites = 0
        for i in range(len(w)):
            work[i, g] = splat(0.0)
        for s in range(len(forecast)):
            f, p, mass = forecast[s], splat(0.0), splat(0.0)
            for i in range(len(w)):
                if not math.isnan(f[i]):
                    p, mass = p + w[i, g] * f[i], mass + w[i, g]
            if anywhere(mass > 0):
                p, sites = p / mass, sites + 1
                error = p - observed[s]
                state[SQUARES, g] += error * error
                for i in range(len(w)):
                    if not math.isnan(f[i]):
                        work[i, g] += error * (f[i] - p)
        if not sites:
            return False
        pace, least, mass = state[SPEED, g] / sites, splat(np.inf), splat(0.0)
        for i in range(len(w)):
            least = min(least, work[i, g])
        for i in range(len(w)):
            work[i, g] = new = w[i, g] * exp(pace * (least - work[i, g]))
            mass += new
        state[MASS, g] = mass
    return True


@inlined
def _renormalise(lightest: float, groups: int, state: Lanes, w: Lanes, work: Lanes) -> None:
    """Puts `work` in `w`, renormalised, floored and renormalised."""
    for g in range(groups):
        lowest, jump, mass = lightest * state[MASS, g], state[JUMP, g], splat(0.0)
        for i in range(len(w)):
            mass += max(work[i, g], lowest)
        inverse = 1 / mass
        for i in range(len(w)):
            new = max(work[i, g], lowest) * inverse
            w[i, g], jump = new, max(jump, abs(new - w[i, g]))
        state[JUMP, g] = jump
