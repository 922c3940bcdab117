"""Does the spread match the error, on the whole and case by case?"""

import numpy as np
import xarray as xr
from xarray import DataArray, Dataset

from truespread.distributions.base import Distribution
from truespread.moments import ROUNDING
from truespread.scores.cases import Cases, Dims, Forecast
from truespread.scores.predictive import mean_and_variance
from truespread.space import Floats


def spread_skill(
    forecast: Forecast, observed: DataArray, *, dim: Dims = None, weights: DataArray | None = None, ddof: int = 1
) -> Dataset:
    """`rmse` of the forecast's mean, `spread` as the root of the mean variance, and their `ratio`.

    `calibrated_ratio` is what a faultless forecast gives: 1 for a distribution, and for M members √((M + 1)/M) with
    `ddof=1`, √((M + 1)/(M − 1)) with `ddof=0` (Fortin et al. 2014). Without any spread both ratios are missing.
    """
    cases = Cases.of(forecast, observed, dim, weights)
    squares = _squares(forecast, cases.observed, ddof)
    return _ratios(squares.map(cases.mean)).assign(count=cases.count(squares["error"]))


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
    cases = Cases.of(forecast, observed, dim, weights)
    squares = _squares(forecast, cases.observed, ddof)
    variance = squares["variance"].where(cases.weights > 0)
    core = [cases.dims]
    index = xr.apply_ufunc(
        _classes, variance, input_core_dims=core, output_core_dims=core, kwargs={"bins": bins}, vectorize=True
    )
    means = cases.bin_means(index, bins, **{str(name): square for name, square in squares.items()})
    return _ratios(means).assign(count=means["count"])


def _squares(forecast: Forecast, observed: DataArray, ddof: int) -> Dataset:
    """Per case: the squared `error`, the `variance`, and the squared error `expected` of a calibrated forecast."""
    if isinstance(forecast, Distribution):
        mean, variance = mean_and_variance(forecast)
        expected = variance
    else:
        members = forecast.astype(float, copy=False)
        size = members.count("model").where(lambda m: m >= 2)
        mean = members.sum("model") / size
        scatter = ((members - mean) ** 2).sum("model")
        scatter = scatter.where(scatter > size * (ROUNDING * mean) ** 2, 0.0)
        variance, expected = scatter / (size - ddof), scatter / (size - 1) * (size + 1) / size
    error = (mean - observed) ** 2
    return Dataset({"error": error, "variance": variance, "expected": expected}).where(error.notnull())


def _ratios(means: Dataset) -> Dataset:
    variance = means["variance"].where(means["variance"] > 0)
    squares = {
        "rmse": means["error"],
        "spread": means["variance"],
        "ratio": means["error"] / variance,
        "calibrated_ratio": means["expected"] / variance,
    }
    return Dataset(squares) ** 0.5


def _classes(values: Floats, bins: int) -> Floats:
    known = np.sort(values[~np.isnan(values)])
    return np.where(np.isnan(values), np.nan, np.searchsorted(known, values) * bins // max(len(known), 1))
