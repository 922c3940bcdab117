"""How much of each diagnostic may be luck, given how alike the errors are in neighbouring places and times."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import chdtrc, chdtri
from xarray import DataArray

from truespread.core.arrays import Floats
from truespread.scores.noise import LEVEL, Dependence, Jackknife, position_in
from truespread.scores.spread import Errors

REACH = 1.645  # standard deviations: `position_in` takes the errors in units of half a 90% range


class Luck:
    def __init__(self, errors: Errors) -> None:
        self.errors = errors
        error, half = self._table(errors.terms["error"]), REACH * np.sqrt(self._table(errors.terms["expected"]))
        self.weight = np.where(np.isfinite(error), self._table(errors.cases.weights), 0)
        position, times = np.nan_to_num(position_in(-half, half, error)), self.weight.sum(axis=1)
        dependence = Dependence.of(
            self.weight, *(self.weight * each for each in (position, abs(position), position**2))
        )
        self.jackknife = Jackknife(errors.cases.observed["time"].values, times, dependence.persistence)
        self.cases = self.squares = 1.0  # as good as so many independent ones: for a mean error, and for its square
        if times.any():
            independent = times.sum() ** 2 / (self.weight**2).sum()
            self.cases = dependence.cases(times, independent, 0.5)
            self.squares = Dependence(dependence.persistence**2, dependence.places).cases(times, independent)

    def of_spread(self) -> dict[str, float]:
        """The interval of the error over what the spread implies: the wider of the blocks' and of χ²."""
        square, expected = (self._means(self.errors.terms[name]) for name in ("square", "expected"))
        if not (square[0] > 0 and expected[0] > 0):
            return {"excess_low": math.nan, "excess_high": 0.0 if expected[0] > 0 else math.nan}
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            blocks = np.exp(self.jackknife.estimate(np.log(square / expected)).interval())
        normal = square[0] / expected[0] * self.squares / chdtri(self.squares, [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
        low, high = np.minimum(blocks[0], normal[0]), np.maximum(blocks[1], normal[1])
        return {"excess_low": math.sqrt(low), "excess_high": math.sqrt(high)}

    def of_ranks(self, ranks: Mapping[str, Any]) -> dict[str, float]:
        """The p-value of flatness by the blocks, or with no more independent cases than the errors allow."""
        if not ranks["count"]:
            return {"flat_p": math.nan, "independent_count": 0.0}
        frequency = np.array(ranks["frequency"])
        bins, cases = len(frequency), min(self.cases, ranks["effective_count"] or math.inf)
        chi2 = self.cases * bins * ((frequency - 1 / bins) ** 2).sum()
        return {"flat_p": max(ranks["chi2_p"] or 0, float(chdtrc(bins - 1, chi2))), "independent_count": cases}

    def p(self, difference: DataArray) -> float:
        """Of a mean so far from zero, if that is its truth."""
        return self.jackknife.estimate(self._means(difference)).p

    def blocks(self, score: DataArray) -> dict[str, Any]:
        """What it takes to compare this forecast's mean score with another's."""
        total, weight = (self.jackknife.sums(sums).tolist() for sums in self._sums(score))
        return {"total": total, "weight": weight, "inflation": self.jackknife.inflation}

    def _means(self, score: DataArray) -> Floats:
        return self.jackknife.means(*self._sums(score)) if self.weight.any() else np.array([math.nan])

    def _sums(self, score: DataArray) -> tuple[Floats, Floats]:
        values = self._table(score)
        weight = np.where(np.isfinite(values), self.weight, 0)
        return (np.where(weight > 0, values, 0) * weight).sum(axis=1), weight.sum(axis=1)

    def _table(self, value: DataArray) -> Floats:
        """(time, place)."""
        observed = self.errors.cases.observed
        ordered = value.variable.set_dims(observed.sizes).transpose("time", ...)
        return ordered.values.reshape(observed.sizes["time"], -1)
