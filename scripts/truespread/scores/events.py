"""Forecasts of an event: their probability, reliability and Brier score."""

import operator
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr
from xarray import DataArray, Dataset

from truespread.core.errors import UserError
from truespread.distributions.base import Distribution
from truespread.scores.pairs import Dims, Forecast, Pairs, checked_bins

SINGLE = 2.0**-24  # the relative rounding error of single precision, in which 0.1 is a little above 0.1


@dataclass(frozen=True)
class Event:
    """above < x < below, or with `inclusive` above ≤ x ≤ below. A limit may vary with time and place.

    A value that equals a limit in single precision, as files store it, lies on that limit.
    """

    above: float | DataArray | None = None
    below: float | DataArray | None = None
    inclusive: bool = False

    def __post_init__(self) -> None:
        if self.above is None and self.below is None:
            raise UserError("event", "has no limit", "Give `above`, `below`, or both.")
        if self.above is not None and self.below is not None and np.any(self.above > self.below):
            cause = "`above` is greater than `below`, so it can never happen"
            raise UserError("event", cause, "For values between two limits, give the lower one as `above`.")

    def outcome(self, value: DataArray) -> DataArray:
        """1 or 0; missing where the value or a limit is."""
        inside, known = self._tested(value)
        return inside.where(known).astype(float, copy=False)

    def _tested(self, value: DataArray) -> tuple[DataArray, DataArray]:
        """Whether each value lies in the event, and whether that is known."""
        value = value.astype(float, copy=False)
        inside = known = value.notnull()
        beyond, slack = (operator.ge, -SINGLE) if self.inclusive else (operator.gt, SINGLE)
        for given, side in ((self.above, 1), (self.below, -1)):
            if given is not None:
                limit = side * DataArray(given)
                with xr.set_options(arithmetic_join="exact"):
                    inside = inside & beyond(side * value, limit + slack * abs(limit))
                    known = known & limit.notnull()
        return inside, known

    def probability(self, forecast: Forecast) -> DataArray:
        """The mass of a distribution, or the share of the members present, that lies in the event."""
        if not isinstance(forecast, Distribution):
            inside, known = self._tested(forecast)
            return inside.sum("model") / known.sum("model")
        zero = 0 * forecast.centre
        with xr.set_options(arithmetic_join="exact"):
            upper = zero + 1 if self.below is None else forecast.cdf(zero + self.below, strict=not self.inclusive)
            lower = zero if self.above is None else forecast.cdf(zero + self.above, strict=self.inclusive)
        return (upper - lower).clip(0, 1)


@dataclass(frozen=True)
class Outcomes:
    """Probabilities p and outcomes o, paired and sorted into classes once for both of the functions below."""

    cases: Pairs
    p: DataArray
    o: DataArray
    classes: Dataset

    @classmethod
    def of(cls, forecast: Forecast, cases: Pairs, event: Event, bins: int) -> Self:
        bins = checked_bins(bins)
        p, o = event.probability(forecast), event.outcome(cases.observed)
        p, o = p + 0 * o, o + 0 * p  # each is missing where the other is
        index = xr.ufuncs.floor(p * bins + 1e-9).clip(max=bins - 1)  # 1 − 0.9 must reach the class from 0.1
        classes = cases.bin_means(index, bins, probability=p, frequency=o, square=p * p, product=p * o)
        return cls(cases, p, o, classes.assign_coords(bin=(np.arange(bins) + 0.5) / bins))

    def reliability(self) -> Dataset:
        return self.classes[["count", "share", "probability", "frequency"]]

    def brier(self, climatology: float | DataArray | None) -> Dataset:
        mean, classes = self.cases.mean, self.classes
        p_k, o_k, frequency = classes["probability"], classes["frequency"], mean(self.o)
        with xr.set_options(arithmetic_join="exact"):
            baseline = (self.o - (frequency if climatology is None else climatology)) ** 2
        error, reference = (self.p - self.o) ** 2, mean(baseline)

        def overall(term: DataArray) -> DataArray:
            return (classes["share"] * term).sum("bin", min_count=1)

        return Dataset(
            {
                "count": classes["count"].sum("bin"),
                "frequency": frequency,
                "probability": overall(p_k),
                "score": mean(error),
                "skill": 1 - mean(error + 0 * baseline) / reference.where(reference > 0),
                "reliability": overall((p_k - o_k) ** 2),
                "resolution": overall((o_k - frequency) ** 2),
                "uncertainty": frequency * (1 - frequency),
                "within_bin_variance": overall(classes["square"] - p_k**2).clip(min=0),
                "within_bin_covariance": 2 * overall(classes["product"] - p_k * o_k),
            }
        )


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
    return Outcomes.of(forecast, Pairs.of(forecast, observed, dim, weights), event, bins).reliability()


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
    return Outcomes.of(forecast, Pairs.of(forecast, observed, dim, weights), event, bins).brier(climatology)
