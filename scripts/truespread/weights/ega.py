"""Weights by the Exponentiated Gradient Average (Kivinen & Warmuth 1997), as used by Strobach & Bel (2017)."""

from xarray import DataArray, Dataset

from truespread.kernels.blocks import in_blocks
from truespread.kernels.ega import searched_weights
from truespread.kernels.fits import Fits


def learn(forecast: DataArray, observed: DataArray, *, pool: bool = False, stability: float = 1.0) -> Dataset:
    """From w = 1/N, at each time p = Σ w f and w ← w exp(−η · 2 (p − y) f / M), with M = max |2 (f − y) f|.

    The weights are renormalised and, from the second update on, floored at 1e-6. The rate η minimises
    (RMSE / RMSE at equal weights) (1 + floor(k N J)), where k is `stability` and J the largest change of a weight.

    An absent member counts as having forecast p, and one that never meets an observation gets 0. A time without an
    observation is skipped. With `pool` all sites share the weights, and each update follows their mean gradient.
    """
    fits = Fits.of(forecast, observed, pool=pool)
    weight, rate = in_blocks(
        lambda f, y: searched_weights(f, y, float(stability)), fits.forecast.transpose(0, 2, 3, 1), fits.observed
    )
    return Dataset(
        {
            "weight": fits.labelled(weight, "weight of the member", units="1"),
            "learning_rate": fits.labelled(rate, "learning rate of the EGA", units="1"),
        }
    )
