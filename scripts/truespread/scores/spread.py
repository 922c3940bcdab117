"""Does the spread match the error, on the whole and case by case?"""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import xarray as xr
from xarray import DataArray, Dataset

from truespread.core.arrays import Floats
from truespread.core.errors import UserError
from truespread.distributions.base import Distribution
from truespread.distributions.moments import centre_and_spread
from truespread.scores.pairs import Dims, Forecast, Pairs, checked_bins
from truespread.scores.predictive import mean_and_variance


@dataclass(frozen=True)
class Errors:
    """Per case: the `error` of the mean, its `square`, the `variance`, and the square `expected` if calibrated."""

    cases: Pairs
    terms: dict[str, DataArray]

    @classmethod
    def of(cls, forecast: Forecast, cases: Pairs, ddof: int = 1) -> Self:
        if isinstance(forecast, Distribution):
            mean, variance = mean_and_variance(forecast)
            expected = variance
        else:
            mean, variance, expected = _ensemble_moments(forecast.astype(float, copy=False), ddof)
        error = mean - cases.observed
        gaps = 0 * error
        return cls(
            cases, {"error": error, "square": error**2, "variance": variance + gaps, "expected": expected + gaps}
        )

    def overall(self) -> Dataset:
        means = {name: self.cases.mean(term) for name, term in self.terms.items()}
        return _ratios(Dataset(means | {"count": self.cases.count(self.terms["error"])}))

    def by_spread(self, bins: int) -> Dataset:
        variance, core = self.terms["variance"].where(self.cases.weights > 0), [self.cases.dims]
        index = xr.apply_ufunc(
            partial(_classes, bins=checked_bins(bins)),
            variance,
            input_core_dims=core,
            output_core_dims=core,
            vectorize=True,
        )
        return _ratios(self.cases.bin_means(index, bins, **self.terms))


def spread_skill(
    forecast: Forecast, observed: DataArray, *, dim: Dims = None, weights: DataArray | None = None, ddof: int = 1
) -> Dataset:
    """`rmse` and `bias` of the forecast's mean, `spread` as the root of the mean variance, and their `ratio`.

    `calibrated_ratio` is what a faultless forecast gives: 1 for a distribution, and for M members √((M + 1)/M) with
    `ddof=1`, √((M + 1)/(M − 1)) with `ddof=0` (Fortin et al. 2014). Without any spread both ratios are missing.
    """
    return Errors.of(forecast, Pairs.of(forecast, observed, dim, weights), ddof).overall()


def spread_skill_bins(
    forecast: Forecast,
    observed: DataArray,
    *,
    dim: Dims = None,
    weights: DataArray | None = None,
    ddof: int = 1,
    bins: int = 10,
) -> Dataset:
    """`spread_skill` in classes of spread that hold equally many cases. Cases of equal spread stay together."""
    return Errors.of(forecast, Pairs.of(forecast, observed, dim, weights), ddof).by_spread(bins)


def _ensemble_moments(members: DataArray, ddof: int) -> tuple[DataArray, DataArray, DataArray]:
    """The mean, the variance, and the squared error that they imply. Missing with fewer than two members."""
    if ddof not in (0, 1):
        raise UserError("ddof", f"is {ddof!r}", "Give 1 to divide the variance by M − 1, or 0 to divide it by M.")
    mean, spread = centre_and_spread(members, DataArray(np.ones(members.sizes["model"]), dims="model"))
    size = members.count("model")
    return mean, spread**2 * size / (size - ddof), spread**2 * (size + 1) / (size - 1)


def _ratios(means: Dataset) -> Dataset:
    variance = means["variance"].where(means["variance"] > 0)
    squares = {
        "rmse": means["square"],
        "spread": means["variance"],
        "ratio": means["square"] / variance,
        "calibrated_ratio": means["expected"] / variance,
    }
    return (Dataset(squares) ** 0.5).assign(bias=means["error"], count=means["count"])


def _classes(values: Floats, bins: int) -> Floats:
    known = np.sort(values[~np.isnan(values)])
    if not len(known):
        return values
    edges = known[(np.arange(1, bins) * len(known) - 1) // bins]
    return np.searchsorted(edges, values) + 0 * values
