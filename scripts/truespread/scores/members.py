"""Is the ensemble mean better than a single member?"""

from collections.abc import Collection

import numpy as np
from xarray import DataArray, Dataset

from truespread.scores.pairs import Dims, Pairs


def mean_against_members(
    forecast: DataArray,
    observed: DataArray,
    *,
    dim: Dims = None,
    weights: DataArray | None = None,
    past: Dataset | None = None,
    barred: Collection[str] = (),
) -> Dataset:
    """`mean_rmse` of the ensemble mean, and for each member its `rmse`, its `count` of cases and its `ratio`.

    The ratio is to the RMSE of the mean over that member's own cases, so a member gains nothing by missing the hard
    ones. `best_in_hindsight` marks the member with the lowest ratio here, which nobody could have picked beforehand.
    `best_in_learning` marks the one that was lowest in `past`, a dataset with an earlier `forecast` and `observed`.
    Neither marks a member that is `barred`.
    """
    cases = Pairs.of(forecast, observed, dim, weights)
    members = forecast.astype(float, copy=False)
    error = (members - cases.observed) ** 2
    of_mean = (members.sum("model") / members.count("model") - cases.observed) ** 2
    rmse = cases.mean(error) ** 0.5
    paired = cases.mean(0 * error + of_mean) ** 0.5
    ratio = (rmse / paired).where((rmse != 0) | (paired != 0), 1.0)
    result = Dataset(
        {
            "mean_rmse": cases.mean(of_mean) ** 0.5,
            "rmse": rmse,
            "count": cases.count(error),
            "ratio": ratio,
            "best_in_hindsight": _lowest(ratio.where(~ratio["model"].isin(list(barred))) if barred else ratio),
        }
    )
    if past is None:
        return result
    earlier = mean_against_members(past["forecast"], past["observed"], dim=cases.dims, weights=weights, barred=barred)
    return result.assign(best_in_learning=earlier["best_in_hindsight"].reindex_like(ratio, fill_value=False))


def _lowest(value: DataArray) -> DataArray:
    """True for the first of the lowest members; for none if all are missing."""
    lowest = value == value.fillna(np.inf).min("model")
    return lowest & (lowest.cumsum("model") == 1)
