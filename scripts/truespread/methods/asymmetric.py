"""A range from the errors themselves: [p − γd σ, p + γu σ], with γd and γu order statistics of z (eqs. 8 to 10)."""

from xarray import DataArray, Dataset

from truespread.distributions.empirical import Empirical, ranked
from truespread.distributions.moments import centre_and_spread
from truespread.methods.base import Options, Training

NEGLIGIBLE = 1e-6  # of the cell's largest spread: what models leave of a dry month, such as 1e-20 mm


def standardised_error(centre: DataArray, spread: DataArray, observed: DataArray) -> DataArray:
    """z = (y − p)/σ. A time without spread says nothing about that ratio, and is left out.

    Where the members never differed, z = 0: the range is the centre alone.
    """
    largest = spread.max("time")
    error = -centre + observed
    return (error / spread.where(spread > NEGLIGIBLE * largest)).where(largest != 0, 0 * error)


def learn(training: Training, options: Options) -> Dataset:
    if training.shared is not None:
        return training.shared
    z = standardised_error(*centre_and_spread(training.paired, training.weight), training.observed)
    sample = ranked(z, training.case_dims(options.pool))
    return Dataset({"z": sample.assign_attrs(long_name="standardised errors in ascending order", units="1")})


def apply(calibration: Dataset, forecast: DataArray, weight: DataArray | None, options: Options) -> Empirical:
    centre, spread = centre_and_spread(forecast, weight)
    return Empirical(centre, spread, calibration["z"], bound=options.bound)
