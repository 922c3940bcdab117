"""Forecasts of an event: their probability, reliability and Brier score."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from xarray import DataArray, Dataset

from truespread.distributions.base import Distribution
from truespread.scores.cases import Cases, Dims, Forecast


@dataclass(frozen=True)
class Event:
    """above < x < below, or with `inclusive` above ≤ x ≤ below. A limit may vary with time and place."""

    above: float | DataArray | None = None
    below: float | DataArray | None = None
    inclusive: bool = False

    def outcome(self, value: DataArray) -> DataArray:
        """1 or 0; missing where the value or a limit is."""
        outcome = xr.ones_like(value, dtype=float).where(value.notnull())
        for limit, side in ((self.above, 1), (self.below, -1)):
            if limit is not None:
                with xr.set_options(arithmetic_join="exact"):
                    margin = side * (value.astype(float, copy=False) - limit)
                outcome = outcome * np.heaviside(margin, float(self.inclusive))
        return outcome

    def probability(self, forecast: Forecast) -> DataArray:
        """The mass of a distribution, or the share of the members present, that lies in the event."""
        if not isinstance(forecast, Distribution):
            outcome = self.outcome(forecast)
            return outcome.sum("model", min_count=1) / outcome.count("model")
        zero = 0 * forecast.centre
        with xr.set_options(arithmetic_join="exact"):
            upper = zero + 1 if self.below is None else forecast.cdf(zero + self.below, strict=not self.inclusive)
            lower = zero if self.above is None else forecast.cdf(zero + self.above, strict=self.inclusive)
        return (upper - lower).clip(0, 1)


def reliability(
    forecast: Forecast,
    observed: DataArray,
    *,
    event: Event,
    dim: Dims = None,
    weights: DataArray | None = None,
    bins: int = 10,
) -> Dataset:
    """In equal classes of probability: the `count` and `share` of cases, mean `probability` and observed `frequency`.

    A class holds its lower edge, and the last holds 1 too.
    """
    cases = Cases.of(forecast, observed, dim, weights)
    p, o = _pairs(forecast, cases.observed, event)
    return _classes(cases, p, bins, frequency=o)


def brier(
    forecast: Forecast,
    observed: DataArray,
    *,
    event: Event,
    dim: Dims = None,
    weights: DataArray | None = None,
    bins: int = 10,
    climatology: float | DataArray | None = None,
) -> Dataset:
    """The `score`, mean (p − o)², with its `skill`, 1 − score / score of `climatology`, and Murphy's (1973) terms:

        score = reliability − resolution + uncertainty + within_bin_variance − within_bin_covariance

    The last two make the identity exact when a class holds different probabilities (Stephenson et al. 2008).
    `climatology` is the probability to beat; by default the event's `frequency` in these very cases. Skill is taken
    over the cases that have one, and is missing if climatology makes no error.
    """
    cases = Cases.of(forecast, observed, dim, weights)
    p, o = _pairs(forecast, cases.observed, event)
    frequency = cases.mean(o)
    with xr.set_options(arithmetic_join="exact"):
        baseline = (o - (frequency if climatology is None else climatology)) ** 2
    error = (p - o) ** 2
    classes = _classes(cases, p, bins, frequency=o, square=p * p, product=p * o)
    p_k, o_k = classes["probability"], classes["frequency"]

    def overall(term: DataArray) -> DataArray:
        return (classes["share"] * term).sum("bin", min_count=1)

    return Dataset(
        {
            "count": cases.count(p),
            "frequency": frequency,
            "probability": cases.mean(p),
            "score": cases.mean(error),
            "skill": 1 - cases.mean(error.where(baseline.notnull())) / cases.mean(baseline).where(lambda b: b > 0),
            "reliability": overall((p_k - o_k) ** 2),
            "resolution": overall((o_k - frequency) ** 2),
            "uncertainty": frequency * (1 - frequency),
            "within_bin_variance": overall(classes["square"] - p_k**2),
            "within_bin_covariance": 2 * overall(classes["product"] - p_k * o_k),
        }
    )


def _pairs(forecast: Forecast, observed: DataArray, event: Event) -> tuple[DataArray, DataArray]:
    p, o = event.probability(forecast), event.outcome(observed)
    return p.where(o.notnull()), o.where(p.notnull())


def _classes(cases: Cases, p: DataArray, bins: int, **values: DataArray) -> Dataset:
    index = ((p * bins + 1e-9) // 1).clip(max=bins - 1)  # 1 − 0.9 must reach the class from 0.1, however it rounds
    return cases.bin_means(index, bins, probability=p, **values).assign_coords(bin=(np.arange(bins) + 0.5) / bins)
