"""The Exponentiated Gradient Average and the search for its learning rate, with one trial rate in each lane."""

import math

import numpy as np

from truespread.compiled import inlined, kernel
from truespread.kernels.lanes import WIDTH, Lanes, in_lanes, splat
from truespread.kernels.special import exp
from truespread.space import Floats

FLOOR = 1e-6
STEPS = np.array([10, 1, 0.1, 0.01])  # between the trial rates of each pass of the search
COARSE, FINE = 69, 19  # trial rates in the first pass, and in the later ones


@kernel(nogil=True)
def searched_weights(forecast: Floats, observed: Floats, stability: float) -> tuple[Floats, Floats]:
    """The weights (fit, member) and the rate (fit), from forecast (fit, time, site, member)."""
    fits, members = forecast.shape[0], forecast.shape[3]
    weight, rate = np.empty((fits, members)), np.empty(fits)
    seen = np.empty(members, np.intp)
    for fit in range(fits):
        count, scale = _gather(forecast[fit], observed[fit], seen)
        for i in range(members):
            weight[fit, i] = 0.0 if count else np.nan
        rate[fit] = 0.0 if count else np.nan
        for i in range(count):
            weight[fit, seen[i]] = 1 / count
        if count > 1 and scale > 0:
            rate[fit] = _search(forecast[fit], observed[fit], seen[:count], scale, stability, weight[fit])
    return weight, rate


@inlined
def _gather(forecast: Floats, observed: Floats, seen: Lanes) -> tuple[int, float]:
    """Lists in `seen` the members that meet an observation. Gives their number, and M = max |2 (f − y) f|."""
    count, scale = 0, 0.0
    for i in range(forecast.shape[2]):
        present = False
        for t in range(forecast.shape[0]):
            for s in range(forecast.shape[1]):
                gradient = abs(2 * (forecast[t, s, i] - observed[t, s]) * forecast[t, s, i])
                if not math.isnan(gradient):
                    present, scale = True, max(scale, gradient)
        if present:
            seen[count] = i
            count += 1
    return count, scale


@inlined
def _search(forecast: Floats, observed: Floats, seen: Lanes, scale: float, stability: float, weight: Floats) -> float:
    """The rate of least (RMSE / RMSE at equal weights) (1 + floor(k N J)). Its weights go into `weight`."""
    rate, equal = 0.0, 0.0
    for level in range(len(STEPS)):
        step, trials = STEPS[level], FINE if level else COARSE
        start = max(rate - FINE // 2 * step, step) if level else 0.0
        groups = -(-trials // WIDTH)
        state, weights = np.empty((3, groups * WIDTH)), np.empty((len(seen), groups * WIDTH))
        speed, squares, jump = state[0], state[1], state[2]
        for k in range(len(speed)):
            speed[k] = (start + k * step) / scale
        _run(forecast, observed, seen, in_lanes(speed), in_lanes(weights), in_lanes(squares), in_lanes(jump))
        if level == 0:
            equal = squares[0]
            if equal == 0:
                return 0.0
        best, least = 0, np.inf
        for k in range(trials):
            cost = np.rint(1e5 * (math.sqrt(squares[k] / equal) * (1 + np.floor(stability * len(seen) * jump[k]))))
            if cost < least:
                best, least = k, cost
        rate = start + best * step
        for i in range(len(seen)):
            weight[seen[i]] = weights[i, best]
    return rate


@inlined
def _run(forecast: Floats, observed: Floats, seen: Lanes, speed: Lanes, w: Lanes, squares: Lanes, jump: Lanes) -> None:
    """One pass through time at each speed η/M. Leaves the last weights, Σ (p − y)² and the largest change J."""
    members, groups = w.shape
    work = in_lanes(np.empty((members, groups * WIDTH)))
    for g in range(groups):
        squares[g] = jump[g] = splat(0.0)
        for i in range(members):
            w[i, g] = splat(1 / members)
    floor = 0.0
    for t in range(len(forecast)):
        sites = 0
        for g in range(groups):
            for i in range(members):
                work[i, g] = splat(0.0)
        for s in range(forecast.shape[1]):
            present = 0
            for i in range(members):
                present += not math.isnan(forecast[t, s, seen[i]])
            if present == 0 or math.isnan(observed[t, s]):
                continue
            sites += 1
            for g in range(groups):
                p, mass = splat(0.0), splat(0.0)
                for i in range(members):
                    f = forecast[t, s, seen[i]]
                    if not math.isnan(f):
                        p += w[i, g] * f
                        mass += w[i, g]
                if present < members:
                    p /= mass
                error = p - observed[t, s]
                squares[g] += error * error
                for i in range(members):
                    f = forecast[t, s, seen[i]]
                    if not math.isnan(f):
                        work[i, g] += error * (f - p)
        if sites == 0:
            continue
        for g in range(groups):
            least = work[0, g]
            for i in range(members):
                least = min(least, work[i, g])
            pace, mass = speed[g] * (2 / sites), splat(0.0)
            for i in range(members):
                work[i, g] = w[i, g] * exp(pace * (least - work[i, g]))
                mass += work[i, g]
            lowest, mass = floor * mass, splat(0.0)
            for i in range(members):
                mass += max(work[i, g], lowest)
            inverse, change = 1 / mass, jump[g]
            for i in range(members):
                new = max(work[i, g], lowest) * inverse
                change = max(change, abs(new - w[i, g]))
                w[i, g] = new
            jump[g] = change
        floor = FLOOR
