"""Is the ensemble mean better than a single member?"""

from collections.abc import Collection

import numpy as np
import xarray as xr
from xarray import DataArray, Dataset

from truespread.scores.pairs import Dims, Pairs

CHOSEN = "each fit's best"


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
    result = _against(forecast, forecast, cases)
    ratio = result["ratio"]
    result["best_in_hindsight"] = _lowest(ratio.where(~ratio["model"].isin(list(barred))) if barred else ratio)
    if past is None:
        return result
    earlier = mean_against_members(past["forecast"], past["observed"], dim=cases.dims, weights=weights, barred=barred)
    return result.assign(best_in_learning=earlier["best_in_hindsight"].reindex_like(ratio, fill_value=False))


def with_chosen_member(
    scores: Dataset, forecast: DataArray, cases: Pairs, best: DataArray
) -> tuple[Dataset, DataArray]:
    """The scores and the members, with `best_in_learning` by a choice (model, time) that may vary in time.

    If it does vary, the chosen series is scored as one more member.
    """
    scores = scores.assign(best_in_learning=best.all("time"))
    if scores["best_in_learning"].any() or not best.any():
        return scores, forecast
    chosen = forecast.where(best).sum("model", min_count=1).expand_dims(model=[CHOSEN])
    own = _against(chosen, forecast, cases).assign(best_in_hindsight=("model", [False]))
    own["best_in_learning"] = ~own["best_in_hindsight"]
    joined = xr.concat([scores, own], "model", data_vars="minimal", compat="override", coords="minimal")
    return joined, xr.concat([forecast, chosen], "model")


def _against(members: DataArray, ensemble: DataArray, cases: Pairs) -> Dataset:
    error, ensemble = (members.astype(float, copy=False) - cases.observed) ** 2, ensemble.astype(float, copy=False)
    of_mean = (ensemble.sum("model") / ensemble.count("model") - cases.observed) ** 2
    rmse, paired = cases.mean(error) ** 0.5, cases.mean(0 * error + of_mean) ** 0.5
    ratio = (rmse / paired).where((rmse != 0) | (paired != 0), 1.0)
    return Dataset({"mean_rmse": cases.mean(of_mean) ** 0.5, "rmse": rmse, "count": cases.count(error), "ratio": ratio})


def _lowest(value: DataArray) -> DataArray:
    """True for the first of the lowest members; for none if all are missing."""
    lowest = value == value.fillna(np.inf).min("model")
    return lowest & (lowest.cumsum("model") == 1)
