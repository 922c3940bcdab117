"""Is a rank histogram flat, given that neighbouring places and times are not independent cases?

The period is cut into blocks of consecutive times, each with all its places. The blocks' histograms scatter around
the whole by as much as the dependence within them makes them, and that scatter is the measure of noise. So the tests
assume only that the blocks are independent of each other.
"""

import math

import numpy as np
import xarray as xr
from scipy.special import chdtrc, fdtrc, kolmogorov, ndtri, stdtrit
from xarray import DataArray, Dataset

from truespread.core.arrays import Floats
from truespread.scores.pairs import Dims, Forecast, Pairs
from truespread.scores.ranks import Ranks

LEVEL = 0.05  # of the test behind `shape`; the band holds the rest
FEWEST_BLOCKS = 5  # with fewer their scatter says too little, and the cases are taken as independent
USUAL_BLOCKS = 10  # up to 100 times; from there on the root of their number
TAIL = 0.2  # the part of a histogram, at either end, that decides its shape
TELLING = 0.25  # the least share of the departure from flatness that the ends must hold; a slope puts 0.64 there


def flatness(
    forecast: Forecast,
    observed: DataArray,
    *,
    dim: Dims = None,
    weights: DataArray | None = None,
    bins: int = 10,
    serial: str | None = "time",
) -> Dataset:
    """The `rank_histogram` as a `frequency`, with tests of its flatness.

    chi2, chi2_p_independent: Pearson's n K Σ (f − 1/K)², and its p-value if all cases were independent.
    ks, ks_p_independent: the largest gap between the cumulative frequency and the diagonal, at the edges of the bins.
    chi2_p, ks_p, effective_count: allowing for dependence, from `blocks` blocks along `serial`. If `blocks` is 0
        there were too few times, and these too take the cases as independent.
    band_lower, band_upper: where each bar of a calibrated forecast lies 19 times in 20.
    misplaced: ½ Σ |f − 1/K|, the share of the cases that would have to move to make the histogram flat.
    shape: "flat" unless chi2_p < 0.05. Then "U" if both ends are too full, "dome" if both too empty, else "skewed";
        "irregular" if the fault lies between the ends. Empty without cases.
    """
    cases = Pairs.of(forecast, observed, dim, weights)
    ranks = Ranks.of(forecast, cases, bins)
    blocks = _block_sums(ranks, serial)
    weight = cases.weight(ranks.first)
    size = weight.sum(cases.dims) ** 2 / (weight**2).sum(cases.dims)  # Kish's: unequal weights waste cases
    total = blocks.sum(["block", "bin"])
    frequency = blocks.sum("block") / total
    residuals = (blocks - blocks.sum("bin") * frequency) / total
    count = (blocks.sum("bin") > 0).sum("block").where(lambda n: n >= FEWEST_BLOCKS)
    residuals = residuals * (count / (count - 1)) ** 0.5  # their outer products sum to the frequencies' covariance

    result = Dataset(
        {
            "count": cases.count(ranks.first),
            "blocks": count.fillna(0).astype(int),
            "frequency": frequency,
            "misplaced": abs(frequency - 1 / ranks.bins).sum("bin", skipna=False) / 2,
            **_band(residuals, size, count - 1),
            **_chi_squared(frequency, residuals, size, count - 1),
            **_kolmogorov_smirnov(frequency, residuals, size),
        }
    )
    shape = xr.apply_ufunc(
        _shape, frequency, result["chi2_p"], input_core_dims=[["bin"], []], vectorize=True, output_dtypes=[object]
    )
    return result.assign(shape=shape)


def _block_sums(ranks: Ranks, serial: str | None) -> DataArray:
    if serial is None or serial not in ranks.cases.dims:
        return ranks.sums().expand_dims("block")
    sums = ranks.sums(keep=serial)
    used = np.flatnonzero((sums > 0).any([dim for dim in sums.dims if dim != serial]).values)
    count = max(min(len(used), max(USUAL_BLOCKS, math.isqrt(len(used)))), 1)
    return xr.concat([sums.isel({serial: times}).sum(serial) for times in np.array_split(used, count)], "block")


def _band(residuals: DataArray, size: DataArray, freedom: DataArray) -> dict[str, DataArray]:
    flat = 1 / residuals.sizes["bin"]
    independent = ndtri(1 - LEVEL / 2) * (flat * (1 - flat) / size) ** 0.5
    half = np.fmax(stdtrit(freedom, 1 - LEVEL / 2) * (residuals**2).sum("block") ** 0.5, independent)
    return {"band_lower": (flat - half).clip(min=0), "band_upper": (flat + half).clip(max=1)}


def _chi_squared(
    frequency: DataArray, residuals: DataArray, size: DataArray, freedom: DataArray
) -> dict[str, DataArray]:
    """Rao and Scott's second-order correction: Σ (f − 1/K)² / tr V is F-distributed, with (tr V)² / tr V² degrees."""
    bins = frequency.sizes["bin"]
    departure = ((frequency - 1 / bins) ** 2).sum("bin", skipna=False)
    trace = (residuals**2).sum(["block", "bin"])
    square = (xr.dot(residuals, residuals.rename(block="other"), dim="bin") ** 2).sum(["block", "other"])
    unbiased = freedom**2 / ((freedom - 1) * (freedom + 2)) * (square - trace**2 / freedom)
    degrees = (trace**2 / unbiased.clip(min=0)).clip(1, bins - 1)
    chi2 = size * bins * departure
    independent = chdtrc(bins - 1, chi2)
    return {
        "chi2": chi2,
        "chi2_p": np.fmax(fdtrc(degrees, degrees * freedom, departure / trace), independent),
        "chi2_p_independent": independent,
        "effective_count": np.fmin((frequency * (1 - frequency)).sum("bin") / trace, size),
    }


def _kolmogorov_smirnov(frequency: DataArray, residuals: DataArray, size: DataArray) -> dict[str, DataArray]:
    """With as many independent cases as would make the cumulative frequencies as noisy as they are."""
    diagonal = frequency["bin"] / frequency.sizes["bin"]
    gap = abs(frequency.cumsum("bin", skipna=False) - diagonal).max("bin", skipna=False)
    effective = np.fmin((diagonal * (1 - diagonal)).sum() / (residuals.cumsum("bin") ** 2).sum(["block", "bin"]), size)
    return {"ks": gap, "ks_p": kolmogorov(gap * effective**0.5), "ks_p_independent": kolmogorov(gap * size**0.5)}


def _shape(frequency: Floats, p: float) -> str:
    if not p < LEVEL:
        return "flat" if p >= LEVEL else ""
    edges = np.linspace(0, 1, len(frequency) + 1)
    low, high = np.interp([TAIL, 1 - TAIL], edges, np.append(0, np.cumsum(frequency)))
    excess = np.array([low, 1 - high]) - TAIL
    if abs(excess).sum() < TELLING * abs(frequency - 1 / len(frequency)).sum():
        return "irregular"
    return ("dome", "skewed", "U")[(excess > 0).sum()]
