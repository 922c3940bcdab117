"""Where the observations fall within the forecasts: rank and PIT histograms."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from xarray import DataArray

from truespread.distributions.base import Distribution
from truespread.distributions.empirical import Sampled
from truespread.kernels.ensemble_scores import rank_spans, shared_counts
from truespread.scores.pairs import Dims, Forecast, Pairs, checked_bins


@dataclass(frozen=True)
class Ranks:
    """For each case the stretch of the axis 0 … bins on which its observation lies, anywhere with equal chance."""

    cases: Pairs
    first: DataArray
    last: DataArray
    bins: int

    @classmethod
    def of(cls, forecast: Forecast, cases: Pairs, bins: int) -> Self:
        """An ensemble of M members has M + 1 bins, whatever `bins` says."""
        if isinstance(forecast, Distribution):
            bins = checked_bins(bins)
            first, last = _pit(forecast, cases.observed)
            return cls(cases, first * bins, last * bins, bins)
        members = cases.flat(forecast.astype(float, copy=False), "model")
        first, last = map(cases.labelled, rank_spans(members, cases.flat(cases.observed)))
        return cls(cases, first, last, len(members) + 1)

    def sums(self, keep: str | None = None) -> DataArray:
        """The weight in each bin, 1 … bins; with `keep`, separately along that dimension."""
        cases = replace(self.cases, dims=[dim for dim in self.cases.dims if dim != keep])
        arrays = map(cases.flat, (self.first, self.last, cases.weights, cases.groups))
        sums = cases.by_bin(shared_counts(*arrays, cases.groups.size, self.bins))
        return sums.assign_coords(bin=np.arange(1, self.bins + 1))


def rank_histogram(
    forecast: Forecast, observed: DataArray, *, dim: Dims = None, weights: DataArray | None = None, bins: int = 10
) -> DataArray:
    """How many observations take each of the M + 1 ranks of an ensemble, or fall in each of `bins` classes of F(y).

    An observation that ties with members, or lies on an atom such as a censored zero, is shared evenly among the
    places that it could take (Czado et al. 2009), so nothing is random. A case with members missing is ranked among
    the others and shared among the bins that this rank overlaps. Weighted counts still sum to the number of cases.
    """
    ranks = Ranks.of(forecast, Pairs.of(forecast, observed, dim, weights), bins)
    sums = ranks.sums()
    if weights is not None:
        sums = (sums * ranks.cases.count(ranks.first) / sums.sum("bin")).fillna(0.0)
    return sums.rename("count")


def _pit(forecast: Distribution, observed: DataArray) -> tuple[DataArray, DataArray]:
    """P(X < y) and P(X ≤ y). The n points of a sample make n + 1 equally likely gaps, as members do."""
    below, reached = forecast.cdf(observed, strict=True), forecast.cdf(observed)
    if not isinstance(forecast, Sampled):
        return below, reached
    size = forecast.size
    return below * size / (size + 1), (reached * size + 1) / (size + 1)
