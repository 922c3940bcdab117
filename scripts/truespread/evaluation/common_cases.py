"""Runs side by side, on the cases that all of them have: a method must gain nothing by leaving out the hard ones."""

import math
from collections.abc import Sequence

import numpy as np

from truespread.core.arrays import Floats
from truespread.core.space import Sites
from truespread.scores.noise import Estimate, Jackknife
from truespread.store.scores import Scores

UNSEEN = 2  # the misses that the noise of a difference allows for, beside those that happened


class Common:
    """The cases that some runs share. `persistence` is that of their errors."""

    def __init__(self, runs: Sequence[Scores], persistence: float) -> None:
        weights = np.array([scores.weight for scores in runs])
        self.weight, self.cells = weights.min(axis=0), None
        self.whole = bool((weights == self.weight).all())
        counts = np.array([scores.values("cases") for scores in runs])
        self.cases = int(counts.min(axis=0).sum())
        if not self.whole:
            rows = self.weight.sum(axis=0)
            self.weight = self.weight * weights.sum(axis=1).min(axis=0) / np.where(rows > 0, rows, 1)
            alike = (counts == counts[0]).all(axis=0) & (counts[0] > 0)
            if isinstance(runs[0].space, Sites):
                self.cases = int(np.count_nonzero(self.weight))
            elif alike.any():
                self.cells, self.cases = alike, int(counts[0][alike].sum())
        self.jackknife = Jackknife(runs[0].coordinate("time"), self.weight.sum(axis=1), persistence)

    def means(self, scores: Scores, name: str) -> Floats:
        """As `left_out_means` gives them.

        A grid's sums in time are over whole rows. So where its runs differ, the mean is that of the cells in which
        they do not, and the sums give only its noise.
        """
        if name == "rmse":
            return np.sqrt(np.maximum(self.means(scores, "squared_error"), 0))
        sums = scores.sums(name)
        if not self.whole:
            sums = np.where(self.weight > 0, sums * self.weight / np.where(scores.weight > 0, scores.weight, 1), 0)
        means = self.jackknife.means(sums.sum(axis=1)) if self.cases else np.array([math.nan])
        if self.cells is None:
            return means
        return means - means[0] + np.average(scores.values(name)[self.cells], weights=scores.space.area[self.cells])

    def difference(self, one: Scores, other: Scores, misses: float) -> Estimate:
        """Of the interval score, on cases that are worth so many independent `misses`.

        Without a miss the narrower range wins at every time, and the blocks show no noise at all. But each case
        between the two ranges would cost it up to the difference of their widths, over the share that should miss.
        """
        score, width = (self.means(one, name) - self.means(other, name) for name in ("interval_score", "width"))
        unseen = math.sqrt(UNSEEN) * float(width[0]) / misses if score[0] * width[0] > 0 else 0.0
        return self.jackknife.estimate(score).widened(unseen)

    def skill(self, own: Scores, plain: Scores, name: str) -> Estimate:
        """1 − score / the plain forecast's score."""
        rival = self.means(plain, name)
        return self.jackknife.estimate(1 - self.means(own, name) / np.where(rival > 0, rival, np.nan))
