"""An empirical distribution whose sample depends on the forecast."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr
from xarray import DataArray

from truespread.distributions.base import Distribution
from truespread.distributions.empirical import Empirical


@dataclass(frozen=True)
class Grouped(Distribution):
    """As `Empirical`, but `sample` has a dimension `group`, and each forecast uses the column that `group` names."""

    scale: DataArray
    sample: DataArray
    group: DataArray

    def uncensored_quantile(self, probability: float) -> DataArray:
        return self._by_sample(lambda part, _: part.uncensored_quantile(probability), self.centre)

    def uncensored_cdf(self, value: DataArray, *, strict: bool) -> DataArray:
        return self._by_sample(lambda part, x: part.uncensored_cdf(x, strict=strict), value)

    def crps(self, observed: DataArray) -> DataArray:
        return self._by_sample(Empirical.crps, observed)

    def _by_sample(self, evaluate: Callable[[Empirical, DataArray], DataArray], argument: DataArray) -> DataArray:
        """Evaluates the forecasts that share a sample together. With a sliding window each date has its own."""
        sample = self.sample.transpose(..., "group", "rank")
        tables = sample.values.reshape(-1, sample.sizes["rank"])
        first = DataArray(np.arange(len(tables)).reshape(sample.shape[:-1])[..., 0], dims=sample.dims[:-2])
        table = self._flat(self.group + first).astype(np.min_scalar_type(len(tables)))
        centre, scale, x = map(self._flat, (self.centre, self.scale, argument))

        result = np.empty(centre.shape)
        sizes = np.bincount(table, minlength=len(tables))
        for z, cases in zip(tables, np.split(np.argsort(table, kind="stable"), sizes.cumsum()[:-1]), strict=True):
            if len(cases):
                own = DataArray(centre[cases]), DataArray(scale[cases]), DataArray(z, dims="rank")
                result[cases] = evaluate(Empirical(*own, bound=self.bound), DataArray(x[cases])).values
        return self.centre.copy(deep=False, data=result.reshape(self.centre.shape))

    def _flat(self, array: DataArray) -> np.ndarray:
        xr.align(array, self.centre, join="exact", copy=False)
        return array.variable.set_dims(dict(self.centre.sizes)).values.ravel()
