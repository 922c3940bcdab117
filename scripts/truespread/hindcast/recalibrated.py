"""`recalibrated`: y = a + b x + c t + s ε, with x the models' mean and t the time. docs/hindcasts.md has the formulas.

Four lines compete: without x and t, with either, and with both. They are averaged by their evidence, which shrinks
what few starts cannot support, and their disagreement joins the uncertainty of the fit.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from truespread.core.arrays import Floats
from truespread.core.leads import Lead
from truespread.distributions.base import Distribution
from truespread.distributions.student import SquaredStudent
from truespread.hindcast import lines
from truespread.hindcast.data import Fits, Folds, Hindcasts, ratio
from truespread.hindcast.drift import members_mean, model_levels
from truespread.hindcast.lines import Line, Sample


@dataclass(frozen=True)
class Tuning:
    """benchmarks/recalibrated_settings.py shows what halving and doubling each of these does."""

    lead_width: float = 2.0  # in leads: of the Gaussian weights with which neighbours share their slope and trend
    slope_odds: float = 8.0  # prior, for a positive slope
    trend_odds: float = 1.0
    most_persistence: float = 0.3  # that is believed of one start's error and the next's, at a single lead


def learn(data: Hindcasts, folds: Folds, bound: float, tuning: Tuning = Tuning()) -> Fits:
    level = model_levels(data.moments[1], folds.taught[:, -1])
    y = data.observed if bound == -math.inf else np.sqrt(np.maximum(data.observed - bound, 0))
    sample = Sample(members_mean(data.moments[1], level), data.years, y, folds)
    own, count = sample.scatter, sample.count
    near = own.mixed(_kernel(data.schedule.leads, tuning.lead_width))
    candidates = [near.line(sloped=sloped, trending=trending) for sloped in (False, True) for trending in (False, True)]
    lengths = np.array([lead.length if lead.unit == "years" else 1 for lead in data.schedule.leads])
    most = 1 - (1 - tuning.most_persistence) / np.sqrt(lengths)[:, None, None]  # means of several years overlap
    persistence = _persistence(sample, candidates[-1]).clip(0, most)
    worth = np.minimum((1 + persistence) / (1 - persistence), np.maximum(count / 6, 1))  # starts for one independent

    independent, evidence = np.maximum(count / worth, 2), []
    for line, odds in zip(candidates, np.outer([1, tuning.slope_odds], [1, tuning.trend_odds]).flat, strict=True):
        fit = -(independent - 1) / 2 * np.log(near.residual(line.slope, line.trend) + 1e-300)
        penalty = (line.terms - 1) / 2 * np.log1p(independent)
        evidence.append(np.where(line.slope < 0, -np.inf, fit - penalty + math.log(odds)))
    weights = np.exp(evidence - np.max(evidence, axis=0))
    weights /= weights.sum(axis=0)

    slope, trend, variance, terms, bb, bc, cc = np.zeros((7, *weights.shape[1:]))
    for weight, line in zip(weights, candidates, strict=True):
        slope += weight * line.slope
        trend += weight * line.trend
    for weight, line in zip(weights, candidates, strict=True):
        noise = weight * own.residual(line.slope, line.trend) / np.maximum(count - worth * line.terms, 1)
        b, c, doubt = line.slope - slope, line.trend - trend, worth * noise
        variance += noise
        terms += weight * line.terms
        bb += doubt * line.slope_doubt + weight * b * b
        bc += doubt * line.joint_doubt + weight * b * c
        cc += doubt * line.trend_doubt + weight * c * c
    freedom = count * (1 - persistence**2) / (1 + persistence**2) - terms
    fits = sample.fits(Line(slope, trend, bb, bc, cc, 3), variance * (1 + ratio(worth, count)), freedom.clip(3))
    return fits | {"model_level": np.broadcast_to(level, (len(level), *slope.shape))}


def predict(fits: Fits, data: Hindcasts, bound: float) -> Sequence[Distribution]:
    """Student's distribution for each lead. With a bound it is that of the root of the distance from the bound."""
    parameters = lines.predict(fits, members_mean(data.moments[1], fits["model_level"]), data)
    students = lines.by_lead(parameters, data, -math.inf)
    return students if bound == -math.inf else [SquaredStudent.of(roots, bound) for roots in students]


def _kernel(leads: Sequence[Lead], width: float) -> Floats:
    """The weight (lead, lead) of each neighbour that is a mean over as many years or months."""
    first, length = np.array([(lead.first, lead.length) for lead in leads]).T
    weights = np.exp(-0.5 * (np.subtract.outer(first, first) / width) ** 2) * np.equal.outer(length, length)
    return weights / weights.sum(axis=1, keepdims=True)


def _persistence(sample: Sample, line: Line) -> Floats:
    """The correlation of a line's errors at successive starts, by Durbin and Watson's ratio, less its bias."""
    taught = sample.folds.taught
    pairs = Folds(taught[..., 1:] & taught[..., :-1], sample.folds.serving)
    x, t, y = (np.diff(values, axis=-2) for values in (sample.x, sample.t, sample.y))
    steps = Sample(x, t, y, pairs)
    level = ratio(sample.scatter.residual(line.slope, line.trend), sample.count)
    r = 1 - ratio(ratio(steps.scatter.residual(line.slope, np.zeros(())), steps.count), 2 * level, 1.0)
    return np.nan_to_num(r + ratio(2 + 4 * r, sample.count, 0.0))
