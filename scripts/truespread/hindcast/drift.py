"""The drift of each model by lead, and the two methods that follow from sums: `gaussian` and `rmse`."""

from itertools import combinations_with_replacement

import numpy as np

from truespread.core.arrays import Floats, Mask
from truespread.core.missing import filled, mean_of_present, ratio
from truespread.distributions.normal import Normal
from truespread.hindcast.data import Fits, Folds, Hindcasts

FEWEST_STARTS = 3  # that a model's drift is learned from
ROUNDS = 30  # of aligning models that cover different starts


def drift_of(data: Hindcasts, folds: Folds) -> Floats:
    """The shift (model, lead, fold, cell) of each model: the mean of the observation less the mean of its members."""
    errors = data.observed - data.moments[1]
    counts = (folds.sums(1.0 * np.isfinite(error)) for error in errors)
    return np.stack(
        [ratio(folds.sums(filled(e)), n * (n >= FEWEST_STARTS)) for e, n in zip(errors, counts, strict=True)]
    )


def learn_gaussian(data: Hindcasts, folds: Folds) -> Fits:
    return {"drift": drift_of(data, folds)}


def learn_rmse(data: Hindcasts, folds: Folds) -> Fits:
    """γ = √(Σ(p − y)² / Σσ²), with each fold's own drift in p and σ.

    Both sums are quadratic in the drifts, so they follow from sums that all folds share.
    """
    drift, (count, mean, variance) = drift_of(data, folds), data.moments
    usable = np.isfinite(error := mean - data.observed) & (count.sum(axis=0) >= 2)
    weight, error, shift = ratio(usable, usable.sum(axis=0), 0.0), filled(error), filled(drift)
    if (unlearned := np.isnan(drift[:, :, -1:])).any():  # a model with too few starts plays no part
        weight = ratio(usable & ~unlearned, (usable & ~unlearned).sum(axis=0), 0.0)
    missed = (weight * error).sum(axis=0)
    squares, scatter = folds.sums(missed**2), folds.sums((weight * (filled(variance) + error**2)).sum(axis=0))
    for w, e, d in zip(weight, error, shift, strict=True):
        squares += 2 * d * folds.sums(w * missed)
        scatter += d * (2 * folds.sums(w * e) + d * folds.sums(w))
    for m, n in combinations_with_replacement(range(len(weight)), 2):
        squares += (2 - (m == n)) * shift[m] * shift[n] * folds.sums(weight[m] * weight[n])
    return {"drift": drift, "factor": np.sqrt(ratio(squares.clip(0), scatter - squares, 1.0))}


def predict(fits: Fits, data: Hindcasts, bound: float) -> list[Normal]:
    """N(p, γ²σ²) for each lead. The models that are present weigh equally, and a model's members share its weight."""
    count, mean, variance = data.moments
    present = np.isfinite(shifted := mean + fits["drift"])
    weight = ratio(present, present.sum(axis=0) * ((count * present).sum(axis=0) >= 2))
    centre = (weight * filled(shifted)).sum(axis=0)
    scale = np.sqrt((weight * filled(variance + (shifted - centre) ** 2)).sum(axis=0)) * fits.get("factor", 1.0)
    return [Normal(*map(data.labelled, pair), bound=bound) for pair in zip(centre, scale, strict=True)]


def model_levels(means: Floats, learning: Mask) -> Floats:
    """Each model's own level (model, lead, 1, cell) over the `learning` starts, which no observation enters.

    Where models cover different starts, those that they share set their distance, so that a trend is no offset.
    """
    means = np.where(learning[..., None], means, np.nan)
    level = mean_of_present(means, axis=2)
    for _ in range(ROUNDS if (np.isnan(means) != np.isnan(means[0])).any() else 0):
        level = mean_of_present(means - members_mean(means, level), axis=2)
    return level


def members_mean(means: Floats, level: Floats) -> Floats:
    """The mean (lead, start, cell) of the models that are present, each less its own level."""
    return mean_of_present(means - level, axis=0)[0]
