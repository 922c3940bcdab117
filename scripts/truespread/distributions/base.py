"""What every predictive distribution can do."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
from xarray import DataArray, Dataset

from truespread.core.errors import UserError
from truespread.core.stacking import stacked


@dataclass(frozen=True)
class Distribution(ABC):
    """One distribution per element of `centre`, censored at `bound`: all mass below the bound lies on it.

    Every result has the dimensions of `centre`, and is missing where the forecast or the argument is.
    """

    centre: DataArray
    bound: float = field(default=-math.inf, kw_only=True)

    @abstractmethod
    def uncensored_quantile(self, probability: float) -> DataArray:
        """In a new array, which the caller may overwrite."""

    @abstractmethod
    def uncensored_cdf(self, value: DataArray, *, strict: bool) -> DataArray: ...

    @abstractmethod
    def crps(self, observed: DataArray) -> DataArray:
        """Continuous ranked probability score, ∫ (F(x) − 1[x ≥ y])² dx, of the censored distribution."""

    @property
    def parameters(self) -> dict[str, DataArray]:
        values = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, DataArray)}

    def isel(self, **indexers: Any) -> Self:
        """The distributions at some of the times or places."""
        chosen: dict[str, Any] = {n: p.isel(indexers, missing_dims="ignore") for n, p in self.parameters.items()}
        return replace(self, **chosen)

    def followed_by(self, others: Sequence[Self]) -> "Distribution":
        """These distributions, and then those of later times."""
        parts = [self, *others]
        joined: dict[str, Any] = {name: along_time(parts, name) for name in self.parameters}
        return replace(self, **joined)

    def censor(self, value: DataArray) -> DataArray:
        return value if self.bound == -math.inf else value.clip(min=self.bound)

    def quantile(self, probability: float) -> DataArray:
        """The value that is not exceeded with this `probability`, between 0 and 1."""
        if not 0 <= probability <= 1:
            raise UserError("probability", f"{probability} is not between 0 and 1", "Write 0.5 for the median.")
        result = self.uncensored_quantile(probability)
        if self.bound > -math.inf:
            np.maximum(result.values, self.bound, out=result.values)
        return result.assign_attrs(self.centre.attrs)

    def interval(self, confidence: float) -> tuple[DataArray, DataArray]:
        """The range that leaves (1 − c)/2 in each tail."""
        if not 0 <= confidence <= 1:
            raise UserError("confidence", f"{confidence} is not between 0 and 1", "Write 0.9 for a 90% range.")
        return self.quantile((1 - confidence) / 2), self.quantile((1 + confidence) / 2)

    def ranges(self, confidence: float) -> Dataset:
        """The `centre`, and the `lower` and `upper` limit of the range at this `confidence`, as in ranges.nc."""
        lower, upper = self.interval(confidence)
        parts = {"centre": self.censor(self.centre).where(upper.notnull()), "lower": lower, "upper": upper}
        attributes = range_attributes(self.centre.attrs, confidence)
        return Dataset({name: part.assign_attrs(attributes[name]) for name, part in parts.items()})

    def cdf(self, value: DataArray, *, strict: bool = False) -> DataArray:
        """P(X ≤ value), or with `strict` P(X < value)."""
        probability = self.uncensored_cdf(value, strict=strict)
        if self.bound == -math.inf:
            return probability
        return probability * ((value > self.bound) if strict else (value >= self.bound))


def along_time(parts: Sequence[Distribution], name: str) -> DataArray:
    """A parameter of all parts. One that does not vary within its part is repeated at each of its times."""
    arrays = ((part.parameters[name], part.centre["time"].values) for part in parts)
    return stacked([each if "time" in each.dims else each.expand_dims(time=time) for each, time in arrays], "time")


def range_attributes(attributes: Mapping[str, Any], confidence: float) -> dict[str, dict[str, Any]]:
    """Those of `centre`, `lower` and `upper`, from those of the variable."""
    limit = f"limit of the {confidence * 100:g}% range"
    of = f" of {attributes['long_name']}" if "long_name" in attributes else ""
    words = {"centre": "central forecast", "lower": f"lower {limit}", "upper": f"upper {limit}"}
    return {name: {**attributes, "long_name": text + of} for name, text in words.items()}
