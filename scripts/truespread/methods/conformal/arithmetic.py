"""Ratios, means and shrinkage that stay quiet where there is no data."""

import numpy as np

from truespread.core.arrays import Floats

ROUNDING = 1e-10  # a difference this small beside the values is rounding error
CONFLICT = 2.0  # standard errors between an estimate and its prior, beyond which the prior gives way


def ratio(top: Floats | float, bottom: Floats | float, otherwise: Floats | float = np.nan) -> Floats:
    """top / bottom where the bottom is positive and the result is a number."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        quotient = np.divide(top, bottom)
    return np.where(np.isfinite(quotient) & np.greater(bottom, 0), quotient, otherwise)


def filled(values: Floats, otherwise: Floats | float = 0.0) -> Floats:
    return np.where(np.isnan(values), otherwise, values)


def mean(values: Floats, axis: int | None = None, weight: Floats | float = 1.0) -> Floats:
    """The weighted mean of the values that are present."""
    weight = np.where(np.isnan(values), 0.0, weight)
    return ratio((weight * filled(values)).sum(axis), weight.sum(axis))


def shrunk(estimate: Floats, noise: Floats, prior: Floats | float, leeway: Floats | float) -> Floats:
    """The posterior mean, prior + d · τ²/(τ² + noise), of an estimate that lies d from its prior.

    τ² = max(leeway², d² − 4 · noise), so a prior that is plainly wrong does little harm. Without an estimate the
    result is the prior, and without a prior the estimate.
    """
    distance = estimate - prior
    variance = np.maximum(leeway**2, distance**2 - CONFLICT**2 * noise)
    return filled(prior + filled(distance) * ratio(variance, variance + noise, 0.0), estimate)
