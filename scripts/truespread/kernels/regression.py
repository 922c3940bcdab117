"""The least-squares line from which BMA and EMOS start."""

import numpy as np

from truespread.core.arrays import Floats

FEWEST_CASES = 5  # with fewer, nothing is fitted
FLAT = 1e-3  # a predictor that varies this little beside the observations says nothing about a slope


def resolution(observed: Floats) -> Floats:
    """The smallest scale that a fit may give, (fit), from observed (fit, case): above zero even in a desert."""
    return 1e-9 * np.fmax.reduce(abs(observed), axis=-1, initial=1e-3)


def mean(values: Floats) -> Floats:
    """The mean along the last axis of the values that are present; NaN, and no warning, if there are none."""
    present = ~np.isnan(values)
    count = present.sum(axis=-1)
    return np.where(present, values, 0.0).sum(axis=-1) / np.where(count > 0, count, np.nan)


def line(predictor: Floats, observed: Floats, *, sloped: bool = True) -> tuple[Floats, Floats]:
    """a and b (fit) of y ≈ a + b x, from two arrays (fit, case) that are missing in the same cases.

    A flat predictor is only shifted (b = 1), as is any if the line is not `sloped`.
    """
    x_mean, y_mean = mean(predictor), mean(observed)
    x, y = predictor - x_mean[:, None], observed - y_mean[:, None]
    variance = mean(x * x)
    varies = sloped & (variance > np.maximum(FLAT**2 * mean(y * y), resolution(predictor) ** 2))
    slope = np.divide(mean(x * y), variance, out=1 + 0 * variance, where=varies)
    return y_mean - slope * x_mean, slope
