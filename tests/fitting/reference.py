"""The fits in plain NumPy and SciPy, straight from their definitions: the tests' reference, the benchmarks' baseline."""

import numpy as np


def ega(forecast, observed, stability=1.0):
    """Weights (model, cell) and rates (cell) from complete data: forecast (model, time, cell), observed (time, cell)."""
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
