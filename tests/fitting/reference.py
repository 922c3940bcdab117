"""The fits in plain NumPy and SciPy, from their definitions: the reference of tests, the baseline of benchmarks."""

import numpy as np
from scipy import optimize
from scipy.special import logsumexp, ndtr


def ega(forecast, observed, stability=1.0):
    """Weights (model, cell) and rates (cell) from complete forecast (model, time, cell), observed (time, cell)."""
    scale = abs(2 * (forecast - observed) * forecast).max(axis=(0, 1))
    equal = np.sqrt(np.mean((forecast.mean(axis=0) - observed) ** 2, axis=0))

    def run(rate):
        weight = np.full(forecast[:, 0].shape, 1 / len(forecast))
        squares, jump = 0.0, 0.0
        for t, y in enumerate(observed):
            f = forecast[:, t]
            error = (weight * f).sum(axis=0) - y
            new = weight * np.exp(-rate * 2 * error / scale * f)
            new /= new.sum(axis=0)
            if t > 0:
                new = np.maximum(new, 1e-6)
                new /= new.sum(axis=0)
            squares, jump, weight = squares + error**2, np.maximum(jump, abs(new - weight).max(axis=0)), new
        cost = np.sqrt(squares / len(observed)) / equal * (1 + np.floor(stability * len(forecast) * jump))
        return weight, np.round(cost, 5)

    with np.errstate(all="ignore"):  # the highest rates may overflow, and are then passed over
        rate = _searched(lambda rate: run(rate)[1], np.zeros_like(scale))
    return run(rate)[0], rate


def ega_with_gaps(forecast, observed, stability=1.0):
    """One weight per member and one rate, from forecast (model, time, site) and observed (time, site) with gaps."""
    usable = np.isfinite(forecast + observed)
    seen = usable.any(axis=(1, 2))
    forecast, usable = forecast[seen], usable[seen]
    scale = np.nanmax(abs(2 * (forecast - observed) * forecast))

    def run(rate):
        weight = np.full(len(forecast), 1 / len(forecast))
        squares, jump = 0.0, 0.0
        for update, t in enumerate(np.flatnonzero(usable.any(axis=(0, 2)))):
            sites = usable[:, t].any(axis=0)
            f, present = forecast[:, t, sites], usable[:, t, sites]
            p = weight @ np.nan_to_num(f) / (weight @ present)
            error = p - observed[t, sites]
            exponent = -rate / scale * np.mean(2 * error * np.where(present, f, p), axis=1)
            new = weight * np.exp(exponent - exponent.max())
            new = np.maximum(new / new.sum(), 1e-6 if update else 0)
            new /= new.sum()
            squares, jump, weight = squares + error @ error, max(jump, abs(new - weight).max()), new
        return weight, np.sqrt(squares) * (1 + np.floor(stability * len(forecast) * jump))

    equal = run(0.0)[1]
    rate = _searched(lambda rate: np.round(run(rate)[1] / equal, 5), 0.0)
    weight = np.zeros(len(seen))
    weight[seen] = run(rate)[0]
    return weight, rate


def _searched(cost, start):
    for step, next_step, trials in [(10, 1, 69), (1, 0.1, 19), (0.1, 0.01, 19), (0.01, 0, 19)]:
        best = start + step * np.nanargmin([cost(start + k * step) for k in range(trials)], axis=0)
        start = np.maximum(best - 9 * next_step, next_step)
    return best


def bma(forecast, observed, tolerance=1e-8):
    """w, a, b and one σ by plain EM, from forecast (model, case), until a step gains under `tolerance` per case."""
    f, y = forecast - forecast.mean(axis=1, keepdims=True), observed - observed.mean()
    slope = f @ y / (f * f).sum(axis=1)
    squares = (y - slope[:, None] * f) ** 2
    weight, variance, last = np.full(len(f), 1 / len(f)), squares.mean(), -np.inf
    while True:
        with np.errstate(divide="ignore"):
            logs = np.log(weight)[:, None] - squares / (2 * variance)
        top = logs.max(axis=0)
        share = np.exp(logs - top)
        density = share.sum(axis=0)
        likelihood = np.mean(top + np.log(density)) - np.log(variance) / 2
        if likelihood - last < tolerance:
            return weight, observed.mean() - slope * forecast.mean(axis=1), slope, np.sqrt(variance)
        share /= density
        weight, variance, last = share.mean(axis=1), (share * squares).sum() / len(y), likelihood


def log_likelihood(forecast, observed, weight, intercept, slope, sigma):
    """The mean over cases, with the weights renormalised over the members that are present."""
    sigma = np.reshape(sigma, (-1, 1))
    z = (observed - intercept[:, None] - slope[:, None] * forecast) / sigma
    weight = weight[:, None] * np.isfinite(z)
    logs = np.nan_to_num(-z * z / 2 - np.log(sigma * np.sqrt(2 * np.pi)), nan=-np.inf)
    return np.mean(logsumexp(logs, b=weight / weight.sum(axis=0), axis=0))


def emos(centre, spread, observed, bound=-np.inf):
    """a, b, c and d by BFGS from the least-squares line, with c and d as squares (Gneiting et al. 2005)."""
    slope, intercept = np.polyfit(centre, observed, 1)
    start = [intercept, slope, np.std(observed - slope * centre) / np.sqrt(2), 0.5]
    a, b, c, d = optimize.minimize(
        lambda t: mean_crps(centre, spread, observed, t[0], t[1], t[2] ** 2, t[3] ** 2, bound), start, method="BFGS"
    ).x
    return a, b, c**2, d**2


def mean_crps(centre, spread, observed, a, b, c, d, bound=-np.inf):
    mean, scale = a + b * centre, np.sqrt(c + d * spread**2)
    z = (observed - mean) / scale
    score = z * (2 * ndtr(z) - 1) + np.sqrt(2 / np.pi) * np.exp(-z * z / 2) - 1 / np.sqrt(np.pi)
    if bound > -np.inf:
        low = (bound - mean) / scale
        below = ndtr(low)
        score -= low * below**2 + np.sqrt(2 / np.pi) * np.exp(-low * low / 2) * below
        score += ndtr(np.sqrt(2) * low) / np.sqrt(np.pi)
    return np.mean(scale * score)
