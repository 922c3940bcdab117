"""The ensemble as it is: p ± δG σ, with δG = √2 erf⁻¹(c) (eqs. 3 and 5)."""

from xarray import DataArray, Dataset

from truespread.distributions.moments import centre_and_spread
from truespread.distributions.normal import Normal
from truespread.methods.base import Options, Training


def learn(training: Training, options: Options) -> Dataset:
    """There is nothing to learn."""
    return Dataset()


def apply(calibration: Dataset, forecast: DataArray, weight: DataArray | None, options: Options) -> Normal:
    return Normal(*centre_and_spread(forecast, weight), bound=options.bound)
