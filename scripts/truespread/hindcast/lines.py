"""Regressions of the observation y on a predictor x and on time t, for all folds at once, and their prediction."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property, reduce
from operator import iadd
from typing import Self

import numpy as np

from truespread.core.arrays import Floats
from truespread.core.missing import ratio
from truespread.distributions.student import Student
from truespread.hindcast.data import Fits, Folds, Hindcasts

FLAT = 1e-12  # of a sum of squares: what is left of it after centring is rounding error below this
FEWEST_STARTS = 4  # that leave a line in x and t a degree of freedom
ABSENT = np.zeros(())  # a term that a line does not have, with which nothing need be computed


@dataclass(frozen=True)
class Scatter:
    """Sums (lead, fold, cell) of products about the means."""

    xx: Floats
    xt: Floats
    tt: Floats
    xy: Floats
    ty: Floats
    yy: Floats

    def mixed(self, kernel: Floats) -> Self:
        """The means over neighbouring leads, by the weights (lead, lead)."""
        return type(self)(*(np.tensordot(kernel, getattr(self, each.name), 1) for each in fields(self)))

    def residual(self, slope: Floats, trend: Floats) -> Floats:
        """The sum of squares that a line leaves."""
        left = self.yy
        if slope is not ABSENT:
            left = left - slope * (2 * self.xy - slope * self.xx)
        if trend is not ABSENT:
            left = left - trend * (2 * self.ty - trend * self.tt)
        if slope is not ABSENT and trend is not ABSENT:
            left += 2 * slope * trend * self.xt
        return np.maximum(left, 0.0)

    def least_residual(self, line: "Line") -> Floats:
        """The same of a line that was fitted to these very sums."""
        return np.maximum(self.yy - weighted((self.xy, self.ty), (line.slope, line.trend)), 0.0)

    def line(self, *, sloped: bool, trending: bool) -> "Line":
        """The least-squares line in x, in t, in both or in neither. A predictor that never varies is left out."""
        zero, one = ABSENT, np.ones(())
        if sloped and trending:
            determinant = self.xx * self.tt - self.xt**2
            inverse = ratio(one, determinant * (determinant > FLAT * self.xx * self.tt), 0.0)
            bb, bc, cc = self.tt * inverse, -self.xt * inverse, self.xx * inverse
            return Line(bb * self.xy + bc * self.ty, bc * self.xy + cc * self.ty, bb, bc, cc, 3)
        if sloped:
            return Line((bb := ratio(one, self.xx, 0.0)) * self.xy, zero, bb, zero, zero, 2)
        if trending:
            return Line(zero, (cc := ratio(one, self.tt, 0.0)) * self.ty, zero, zero, cc, 2)
        return Line(zero, zero, zero, zero, zero, 1)


@dataclass(frozen=True)
class Line:
    slope: Floats
    trend: Floats
    slope_doubt: Floats  # these three are the covariances of the two, over the variance of an error
    joint_doubt: Floats
    trend_doubt: Floats
    terms: int


@dataclass(frozen=True)
class Sample:
    """The starts that each fold learns from, at which x and y are both present. All are (lead, start, cell)."""

    x: Floats
    t: Floats
    y: Floats
    folds: Folds

    @cached_property
    def _values(self) -> list[Floats]:
        present = np.isfinite(self.x + self.y)
        if present.all(axis=-1).sum() == present.any(axis=-1).sum():  # no cell has gaps of its own
            present = present[..., :1]
        return [present * 1.0, *(np.where(present, values, 0.0) for values in (self.x, self.t, self.y))]

    @cached_property
    def count(self) -> Floats:
        return self.folds.sums(self._values[0])

    @cached_property
    def means(self) -> list[Floats]:
        """Those of x, t and y."""
        return [self.folds.sums(values) / np.maximum(self.count, 1) for values in self._values[1:]]

    @cached_property
    def scatter(self) -> Scatter:
        def about_the_means(i: int, j: int) -> Floats:
            total = self.folds.sums(self._values[i + 1] * self._values[j + 1])
            centred = total - self.count * self.means[i] * self.means[j]
            return centred * (centred > FLAT * total) if i == j else centred

        return Scatter(*(about_the_means(*pair) for pair in ((0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2))))

    def fits(self, line: Line, variance: Floats, freedom: Floats) -> Fits:
        """What `predict` takes. The line's doubts are variances by now, and `variance` includes that of its level."""
        named = {name: getattr(line, name) for name in ("slope", "trend", "slope_doubt", "joint_doubt", "trend_doubt")}
        named |= dict(zip(("mean_predictor", "mean_year", "mean"), self.means, strict=True))
        named |= {
            "variance": np.where(self.count >= FEWEST_STARTS, variance, np.nan),
            "freedom": freedom.round().clip(2),
        }
        return dict(zip(named, np.broadcast_arrays(*named.values()), strict=True))


def weighted(weights: Iterable[Floats], terms: Iterable[Floats]) -> Floats:
    """The sum of their products."""
    products = [weight * term for weight, term in zip(weights, terms, strict=True) if term is not ABSENT]
    return reduce(iadd, products) if products else ABSENT


def least_squares(sample: Sample, *, sloped: bool, trending: bool) -> Fits:
    """A line with the textbook's prediction interval."""
    line = sample.scatter.line(sloped=sloped, trending=trending)
    freedom = sample.count - line.terms
    variance = ratio(sample.scatter.least_residual(line), freedom)
    bb, bc, cc = (variance * doubt for doubt in (line.slope_doubt, line.joint_doubt, line.trend_doubt))
    with_level = variance * (1 + ratio(np.ones(()), sample.count))
    return sample.fits(Line(line.slope, line.trend, bb, bc, cc, line.terms), with_level, freedom)


def predict(fits: Fits, predictor: Floats, data: Hindcasts) -> tuple[Floats, Floats, Floats]:
    """The centre, the scale and the degrees of freedom (lead, start, cell)."""
    x, t = predictor - fits["mean_predictor"], data.years - fits["mean_year"]
    doubt = x * (x * fits["slope_doubt"] + 2 * t * fits["joint_doubt"]) + t * t * fits["trend_doubt"]
    scale = np.sqrt(fits["variance"] + np.maximum(doubt, 0.0))
    centre = fits["mean"] + fits["slope"] * x + fits["trend"] * t + 0 * scale
    return centre, scale, np.broadcast_to(fits["freedom"], scale.shape)


def by_lead(parameters: tuple[Floats, Floats, Floats], data: Hindcasts, bound: float) -> list[Student]:
    return [Student(*map(data.labelled, each), bound=bound) for each in zip(*parameters, strict=True)]
