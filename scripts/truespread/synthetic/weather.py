"""What happens on the invented planet, and what its reanalyses and models make of it.

In units of the local variability, the anomaly of a month is

    truth      = trend + signal + weather, slightly skewed
    reanalysis = truth + a small error
    model      = sensitivity × trend + signal + bias + shared error + the model's own weather

The spread of the models knows nothing of the error that they share, so their raw range is too narrow. Every term is
seeded by names and the year: a month is the same whatever the grid and the period.
"""

from collections.abc import Callable

import numpy as np

from truespread.core.arrays import Floats
from truespread.synthetic.noise import Harmonics, generator, spectra
from truespread.synthetic.planet import Climate, climate_of

Years = Callable[[int], Floats]  # a year's monthly means as (month, lat, lon), in CMIP's units

SIGNAL = 0.5  # the part of the variability that models can predict
WEATHER = 0.85
ANALYSIS_ERROR = 0.12
SHARED_ERROR = 0.4
MODEL_WEATHER = 0.7
BIAS = 0.8
PERSISTENCE = 0.1  # the share of the variance that lasts a whole year


def reanalysis_years(name: str, variable: str, lat: Floats, lon: Floats) -> Years:
    climate, sphere = climate_of(variable, lat, lon), Harmonics(lat, lon)
    skew = 0.15 * np.tanh(sphere.pattern(variable, "skew"))

    def months_of(year: int) -> Floats:
        truth = sphere.fields(SIGNAL * _noise(variable, "signal", year) + WEATHER * _noise(variable, "weather", year))
        error = ANALYSIS_ERROR * sphere.fields(_noise(variable, "reanalysis", name, year))
        return climate.value(_change(climate, year) + truth + skew * (truth**2 - 1) + error)

    return months_of


def model_years(name: str, variable: str, lat: Floats, lon: Floats) -> Years:
    climate, sphere = climate_of(variable, lat, lon), Harmonics(lat, lon)
    sensitivity = generator(name, "sensitivity").uniform(0.6, 1.7)
    bias = BIAS * (sphere.pattern(variable, "bias", name) + 0.5 * sphere.pattern(variable, "shared bias"))
    shared_size = SHARED_ERROR * np.exp(0.5 * np.tanh(sphere.pattern(variable, "shared size")))
    own_size = MODEL_WEATHER * np.exp(0.5 * np.tanh(sphere.pattern(variable, "own size", name)))

    def months_of(year: int) -> Floats:
        anomaly = bias + sensitivity * _change(climate, year) + SIGNAL * sphere.fields(_noise(variable, "signal", year))
        anomaly += shared_size * sphere.fields(_noise(variable, "shared error", year))
        anomaly += own_size * sphere.fields(_noise(variable, "model", name, year))
        return climate.value(anomaly)

    return months_of


def _change(climate: Climate, year: int) -> Floats:
    """Steady around 1990 and levelling off, so that the values of any century are plausible."""
    decades = (year + (np.arange(12)[:, None, None] + 0.5) / 12 - 1990) / 10
    return climate.trend * 10 * np.tanh(decades / 10)


def _noise(*name: object) -> Floats:
    """The spectra of twelve months."""
    draws = spectra(13, *name)
    return np.sqrt(PERSISTENCE) * draws[0] + np.sqrt(1 - PERSISTENCE) * draws[1:]
