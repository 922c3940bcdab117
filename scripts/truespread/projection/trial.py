"""The test of a projection: each member in turn is the truth, and its whole family is left out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import stdtrit
from xarray import Dataset

from truespread.core.arrays import Floats, Mask
from truespread.methods import MODELS
from truespread.methods.constrained.kinship import Kinship
from truespread.methods.constrained.trends import Trends
from truespread.projection.ranges import Projector, probabilities_of

SCORES = ("coverage", "width", "interval_score", "crps")
STEPS = (np.arange(20) + 0.5) / 20  # the CRPS is twice the mean quantile score at these probabilities


class FamilyTrial:
    """Gathers scores block by block. Places count by their area, models equally, and all methods have the same cases.

    `shape` is that of the changes of one member at one place, such as (scenario, period).
    """

    def __init__(
        self,
        methods: Sequence[str],
        levels: list[float],
        shape: tuple[int, ...],
        projector: Projector,
        indicator: Dataset | None,
    ) -> None:
        self.methods, self.levels, self.kinship = methods, np.array(levels)[:, None], projector.kinship
        self.projector = replace(projector, probabilities=np.concatenate([probabilities_of(levels), STEPS]))
        self.families = [self.kinship.family == family for family in np.unique(self.kinship.family)]
        self.trends = [_trends(indicator, self.kinship, ~own) for own in self.families]
        self.area = np.zeros((*shape, len(self.kinship.model)))
        self.sums = np.zeros((*shape, len(methods), len(SCORES), len(levels), len(self.kinship.model)))

    def add(self, at: tuple[int, ...], changes: Floats, area: Floats) -> None:
        """Takes in `changes` (member, place), which belong `at` this position of the shape."""
        shares = self.kinship.shares(np.isfinite(changes)) * area
        for own, trends in zip(self.families, self.trends, strict=True):
            if (~own).sum() < 2 or not shares[own].any():
                continue
            others = replace(self.projector, kinship=self.kinship.among(~own))
            given = changes[~own], Trends(trends[~own], 0.0), trends[own]
            scores = np.array([self._scores(others.following(each, *given), changes[own]) for each in self.methods])
            weight = shares[own] * np.isfinite(scores[:, SCORES.index("crps"), 0]).all(axis=0)
            self.area[at][own] += weight.sum(axis=-1)
            self.sums[at][..., own] += np.einsum("msltp,tp->mslt", np.nan_to_num(scores, copy=False), weight)

    def rows(self, at: tuple[int, ...]) -> Iterator[dict[str, Any]]:
        """One for each method and level. Skill is the gain over the models' own range; intervals are 95% ones."""
        sums, area = self.sums[at], self.area[at]
        tested = area > 0
        families = np.array([own for own in self.families if (own & tested).any()])
        if not len(families):
            return
        sums, area = sums @ families.T, families @ area
        counts = {"models": len(set(self.kinship.model[tested])), "families": len(families)}
        for number, method in enumerate(self.methods):
            for index, level in enumerate(self.levels[:, 0].tolist()):
                own, plain = (dict(zip(SCORES, sums[each, :, index], strict=True)) for each in (number, self._plain))
                row = {"method": method, "confidence": level} | {name: own[name].sum() / area.sum() for name in SCORES}
                _, low, high = _ratio(own["coverage"], area)
                row |= {"coverage_low": max(low, 0.0), "coverage_high": min(high, 1.0)}
                for name in ("interval_score", "crps"):
                    ratio, low, high = _ratio(own[name], plain[name])
                    row |= {f"{name}_skill": 1 - ratio, f"{name}_skill_low": 1 - high, f"{name}_skill_high": 1 - low}
                yield row | counts

    @property
    def _plain(self) -> int:
        return self.methods.index(MODELS)

    def _scores(self, quantiles: Floats, truth: Floats) -> Floats:
        """The scores (score, level, truth, place) of `quantiles` (truth, probability, place)."""
        count, excess = len(self.levels), quantiles - truth[:, None]
        lower, upper, steps = excess[:, :count][:, ::-1], excess[:, count + 1 : 2 * count + 1], excess[:, -len(STEPS) :]
        outside = lower.clip(min=0) - upper.clip(max=0)
        crps = 2 * (steps.clip(min=0).mean(axis=1) - STEPS @ steps / len(STEPS))
        scores = outside == 0, upper - lower, upper - lower + 2 / (1 - self.levels) * outside, crps[:, None]
        return np.array(np.broadcast_arrays(*scores)).swapaxes(1, 2)


def _trends(indicator: Dataset | None, kinship: Kinship, teachers: Mask) -> Floats:
    return np.zeros(len(teachers)) if indicator is None else Trends.of(indicator, kinship, teachers).simulated


def _ratio(above: Floats, below: Floats) -> tuple[float, float, float]:
    """The ratio of two sums over families, and its interval from how the families differ."""
    if not (total := below.sum()):
        return np.nan, np.nan, np.nan
    ratio, count = above.sum() / total, len(below)
    if count < 2:
        return ratio, np.nan, np.nan
    margin = stdtrit(count - 1, 0.975) * np.sqrt(np.sum((above - ratio * below) ** 2) * count / (count - 1)) / total
    return ratio, ratio - margin, ratio + margin
