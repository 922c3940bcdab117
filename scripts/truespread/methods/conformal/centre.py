"""The centre of the range: m = p + b − (1 − β) u, where u is the ensemble's departure from its forced signal."""

import numpy as np

from truespread.core.arrays import Floats
from truespread.methods.conformal.arithmetic import filled, mean, ratio, shrunk
from truespread.methods.conformal.folds import Bins, blurred, without_each
from truespread.methods.conformal.settings import Settings

STEEPEST = 2.0  # β; it may exceed 1, as ensembles can understate their own signal
NOISE_MONTHS = 1.5  # width of the seasonal cycle of the climatology's sampling noise
STIFFNESS = np.logspace(-3, 3, 13)  # equally likely ratios of that noise to the prior variance of harmonic 6


def slope_and_noise(departure: Floats, target: Floats, folds: Bins) -> tuple[Floats, Floats]:
    """Each site's least-squares slope of `target` on `departure` within the seasons, and its sampling variance."""
    x, y = departure + 0 * target, target + 0 * departure
    freedom = np.maximum(folds.count(x).sum(axis=0) - 1, 0).sum(axis=0) - 1
    x, y = (filled(values - folds.seasonal_mean(values)[folds.season]) for values in (x, y))
    power = (x * x).sum(axis=0)
    slope = ratio((x * y).sum(axis=0), power)
    noise = ratio(ratio(((y - slope * x) ** 2).sum(axis=0), freedom), power)
    return slope + 0 * noise, noise


def agreement(departure: Floats, noise: Floats) -> Floats:
    """The share of the departures' variance that the members have in common: β, if one of them were the truth."""
    return np.clip(filled(1 - ratio(1.0, mean(ratio(mean(departure**2, 0), mean(noise, 0)))), 1.0), 0, 1)


def common_slope(slope: Floats, noise: Floats, expected: Floats, settings: Settings) -> Floats:
    """The random-effects mean of the sites' slopes, drawn towards what the members expect."""
    precision = filled(1 / (noise + settings.slope_leeway**2))
    uncertainty = ratio(filled(precision**2 * noise).sum(), precision.sum() ** 2)
    return np.clip(shrunk(mean(slope, None, precision), uncertainty, expected, settings.slope_leeway), 0, STEEPEST)


def site_slope(slope: Floats, noise: Floats, common: Floats, settings: Settings) -> Floats:
    return np.clip(shrunk(slope, noise, common, settings.slope_leeway), 0, STEEPEST)


def held_out_bias(error: Floats, cycle: Floats, folds: Bins, settings: Settings) -> Floats:
    """b by (fold, season, site), as `without_each` orders them: the mean error, less the centre's sampling noise.

    `cycle` (season, site) is the climatology that the centre holds besides b. Their sum should be smooth through
    the year. A season without data takes the mean error of the others.
    """
    total, count = without_each(folds.total(error)), without_each(folds.count(error))
    bias = ratio(total, count, ratio(total.sum(axis=1, keepdims=True), count.sum(axis=1, keepdims=True)))
    if folds.shape[1] == 1:
        return bias
    noise = _sampling_noise(folds.mean(error))
    whole = ((noise > 0) & np.isfinite(cycle) & (count[-1] > 0)).all(axis=0)
    climatology = (bias + cycle)[..., whole]
    rough = _noise_filter(climatology[-1].T, noise[:, whole].T, settings.harmonic_decay)
    bias[..., whole] -= np.einsum("smk,fks->fms", rough, climatology)
    return bias


def common_bias(error: Floats) -> Floats:
    """The mean and the variance of the sites' biases, and the variance of errors about them (one-way ANOVA)."""
    count, bias = np.isfinite(error).sum(axis=0), mean(error, 0)
    within = ratio(filled((error - bias) ** 2).sum(), np.maximum(count - 1, 0).sum(), 0.0)
    overall = mean(bias)
    return filled(np.array([overall, np.maximum(mean((bias - overall) ** 2 - ratio(within, count)), 0), within]))


def pooled_bias(bias: Floats, error: Floats, folds: Bins, common: Floats) -> Floats:
    """Each site's annual mean bias drawn towards that of all sites, which a site without data takes as it is."""
    overall, between, within = common
    total, count = (without_each(t.sum(axis=1, keepdims=True)) for t in (folds.total(error), folds.count(error)))
    own = ratio(total, count)
    return filled(bias - own) + shrunk(own, ratio(within, count), overall, np.sqrt(between))


def _sampling_noise(table: Floats) -> Floats:
    """The variance of each month's mean, from second differences: what a whole season shares is not rough."""
    anomaly = table - mean(table, 0)
    squares = (anomaly - (np.roll(anomaly, 1, axis=1) + np.roll(anomaly, -1, axis=1)) / 2) ** 2 / 1.5
    freedom = np.maximum(np.isfinite(squares).sum(axis=0) - 1.0, 0)
    variance = ratio(blurred(filled(squares).sum(axis=0), NOISE_MONTHS), blurred(freedom, NOISE_MONTHS))
    noise = ratio(variance, np.isfinite(table).sum(axis=0))
    return np.maximum(noise, 1e-4 * noise.max(axis=0))  # keeps the filter well conditioned where a season is dry


def _noise_filter(climatology: Floats, noise: Floats, decay: float) -> Floats:
    """For each site, the matrix that gives the expected noise in its twelve monthly means (site, month).

    The mean and the annual harmonic are free, and harmonic k has a prior variance ∝ k^−decay. The filter is averaged
    over the prior's size, each size weighted by its marginal likelihood, so a sharp monsoon stays sharp.
    """
    harmonic = np.arange(7)
    row = np.fft.irfft(np.where(harmonic > 1, (harmonic / 6) ** decay, 0))
    penalty = row[np.subtract.outer(np.arange(12), np.arange(12))]
    error = np.sqrt(noise)
    roughness, modes = np.linalg.eigh(error[:, :, None] * penalty * error[:, None] / noise.mean(axis=1)[:, None, None])
    roughness, modes = np.maximum(roughness[:, 3:], 1e-12), modes[:, :, 3:]
    amplitude = np.einsum("smk,sm->sk", modes, climatology / error)
    stiffness = STIFFNESS[:, None, None] * roughness
    share = stiffness / (1 + stiffness)  # of each mode's variance that is noise
    evidence = (np.log(share) - share * amplitude**2).sum(axis=-1, keepdims=True) / 2
    likelihood = np.exp(evidence - evidence.max(axis=0))
    expected = (likelihood * share).sum(axis=0) / likelihood.sum(axis=0)
    return (error[:, :, None] * modes * expected[:, None]) @ (modes / error[:, :, None]).transpose(0, 2, 1)
