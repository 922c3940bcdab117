"""The continuous ranked probability score."""

from xarray import DataArray

from truespread.distributions.base import Distribution
from truespread.kernels.ensemble_scores import ensemble_crps
from truespread.scores.pairs import Dims, Forecast, Pairs


def crps(
    forecast: Forecast, observed: DataArray, *, dim: Dims = None, weights: DataArray | None = None, fair: bool = False
) -> DataArray:
    """∫ (F(x) − 1[x ≥ y])² dx, in the units of the variable. Lower is better.

    For the m members present that is Σ|x − y| / m − ΣΣ|x − x′| / 2m². With `fair`, m² becomes m (m − 1): the score
    that endless members of the same kind would reach (Ferro 2014). A distribution's score is fair as it stands.
    """
    cases = Pairs.of(forecast, observed, dim, weights)
    if isinstance(forecast, Distribution):
        score = forecast.crps(cases.observed)
    else:
        members = cases.flat(forecast.astype(float, copy=False), "model")
        score = cases.labelled(ensemble_crps(members, cases.flat(cases.observed), fair))
    return cases.mean(score).rename("crps")
