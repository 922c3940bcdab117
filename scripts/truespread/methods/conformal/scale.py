"""The variance of the errors: the members give its seasonal cycle, and the errors correct that and set its size."""

import numpy as np

from truespread.core.arrays import Floats
from truespread.methods.conformal.arithmetic import filled, mean, ratio, shrunk
from truespread.methods.conformal.folds import Bins, blurred, without_each
from truespread.methods.conformal.settings import Settings

FLOOR = 0.02  # of the members' annual mean variance, added to each season: it may rain when no model says so
TRUST = np.linspace(0, 0.9, 10)  # the values that γ may take
EVIDENCE = 2.0  # the log-likelihood by which a γ above zero must win


def member_variance(variance: Floats, settings: Settings) -> Floats:
    """The members' variance (season, site), smoothed through the year."""
    present = np.isfinite(variance).astype(float)
    smooth = ratio(blurred(filled(variance), settings.member_months), blurred(present, settings.member_months))
    return (smooth + FLOOR * mean(variance, 0)) / (1 + FLOOR)


def following_the_mean(expected: Floats, height: Floats, settings: Settings) -> Floats:
    """`expected` (season, site), partly given the cycle of the mean's `height` (fold, season, site) above a bound.

    Rain varies most when there is most of it, and the models' wet season may not be the observed one.
    """
    height = np.maximum(height, 0)
    cycle = ratio(height, mean(height, 1)[:, None]) * mean(expected, 0)
    return expected + settings.wetness * filled(cycle - expected)


def common_level(error: Floats, expected: Floats, settings: Settings) -> Floats:
    """The typical log ratio of the errors' variance to the members', drawn towards that of a reliable ensemble."""
    relative = ratio(error**2, expected)
    count = np.isfinite(relative).sum(axis=0)
    level = _log_level(mean(relative, 0), count)
    precision = np.isfinite(level) / (ratio(2.0, count, np.inf) + settings.level_leeway**2)
    return shrunk(mean(level, None, precision), ratio(1.0, precision.sum()), 0.0, settings.level_leeway)


def held_out_variance(error: Floats, expected: Floats, common: Floats, folds: Bins, settings: Settings) -> Floats:
    """v by (fold, season, site), as `without_each` orders them. `expected` is the members' variance.

    Where the members never differ the errors alone decide, and where there never was an error the variance is zero.
    """
    informed = (expected > 0).all(axis=-2, keepdims=True)
    expected = np.where(informed, expected, 1.0)
    total, count = without_each(folds.total(error**2)) / expected, without_each(folds.count(error))
    values = count.sum(axis=1, keepdims=True)
    own = ratio(total.sum(axis=1, keepdims=True), values)
    prior = np.where(informed, common, np.nan)
    level = np.exp(shrunk(_log_level(own, values), ratio(2.0, values), prior, settings.level_leeway))
    near, seen = blurred(ratio(total, own, 0.0), settings.error_months), blurred(count, settings.error_months)
    return np.where(own == 0, 0.0, expected * level * (near + settings.error_prior) / (seen + settings.error_prior))


def varied(variance: Floats, expected: Floats, variability: Floats) -> Floats:
    """min(v a, v + (a − 1) σ̄²) if a > 1: the errors' variance grows by no more than the members' variance σ̄² does."""
    return np.fmin(variance * variability, variance + expected * np.maximum(variability - 1, 0))


def spread_factor(relative_spread: Floats, trust: Floats | float) -> Floats:
    """1 − γ + γ σ²/σ̄²: how much a date's own ensemble variance σ² changes the variance of its error."""
    return 1 + trust * (relative_spread - 1)


def spread_trust(z: Floats, relative_spread: Floats) -> Floats:
    """γ by maximum likelihood, under a Laplace law so that a few large errors do not decide it."""
    known = np.isfinite(z)
    size, relative = abs(z[known]), relative_spread[known]
    if not size.any():
        return np.array(0.0)
    factors = (np.sqrt(spread_factor(relative, trust)) for trust in TRUST)
    likelihood = [-size.size * np.log((size / factor).mean()) - np.log(factor).sum() for factor in factors]
    return np.array(TRUST[np.argmax(likelihood - EVIDENCE * (TRUST > 0))])


def _log_level(mean_square: Floats, count: Floats) -> Floats:
    """The log of the expectation of n squares, which the log of their mean falls short of by about 1/n."""
    return np.log(np.where(mean_square > 0, mean_square, np.nan)) + ratio(1.0, count)
