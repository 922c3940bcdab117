"""The mean climate of an invented planet with Earth's continents: caricatures, with no physics behind them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from truespread.core.arrays import Floats
from truespread.core.coastlines import land_mask
from truespread.core.errors import UserError

_SEASON = np.cos(2 * np.pi * (np.arange(12) - 6.2) / 12)[:, None, None]  # 1 in July, −1 in January
_LAND_STEP = 3  # degrees over which the coast is smoothed


@dataclass(frozen=True)
class Climate:
    """One variable in CMIP's units. Arrays broadcast to (month of the year, lat, lon)."""

    mean: Floats
    variability: Floats  # the size of a typical monthly anomaly; relative to the mean where `relative`
    trend: Floats  # per decade, in units of `variability`
    relative: bool = False

    def value(self, anomaly: Floats) -> Floats:
        """mean + σz; a `relative` variable is log-normal, and so positive and skewed."""
        if self.relative:
            return self.mean * np.exp(self.variability * (anomaly - self.variability / 2))
        return self.mean + self.variability * anomaly


def climate_of(variable: str, lat: Floats, lon: Floats) -> Climate:
    if variable not in _CLIMATES:
        cure = f"Choose from {', '.join(_CLIMATES)}, or give the dataset `files`."
        raise UserError("synthetic", f"there is no synthetic {variable!r}", cure)
    return _CLIMATES[variable](lat[:, None], land_fraction(lat, lon))


def land_fraction(lat: Floats, lon: Floats) -> Floats:
    """The share of land around each point. It does not depend on the grid that asks."""
    lats, lons = (np.arange(-end + _LAND_STEP / 2, end, _LAND_STEP) for end in (90, 180))
    rows = np.array([np.interp(lon, lons, row, period=360) for row in _coarse_land()])
    return np.array([np.interp(lat, lats, column) for column in rows.T]).T


@cache
def _coarse_land() -> Floats:
    mask, rows = land_mask(), 180 // _LAND_STEP
    return mask.reshape(rows, len(mask) // rows, 2 * rows, -1).mean(axis=(1, 3))


def _temperature(lat: Floats, land: Floats) -> Climate:
    """Land has the larger seasons and the livelier weather, above all in winter."""
    sine = np.sin(np.radians(lat))
    summer = _SEASON * sine
    annual = 300 - 24 * sine**2 - 20 * sine**6 - 28 * land * _belt(lat, -90, 22)
    variability = (0.45 + 0.9 * sine**2) * (1 + 0.9 * land) * (1 - 0.25 * summer)
    warming = 0.12 + 0.1 * land + 0.25 * _belt(lat, 90, 25)
    return Climate(annual + (5 + 16 * land) * summer, variability, warming / variability)


def _zonal_wind(lat: Floats, land: Floats) -> Climate:
    """Trades and westerlies, which follow the sun and are slowed by land."""
    shifted, drag = lat - 4 * _SEASON, 1 - 0.6 * land
    westerlies = 4.5 * _belt(shifted, 46, 12) + 8 * _belt(shifted, -50, 12)
    easterlies = 5.5 * _belt(np.abs(shifted), 14, 12) + 2 * _belt(np.abs(lat), 76, 8)
    variability = drag * (0.9 + 1.2 * _belt(np.abs(lat), 52, 18))
    return Climate(drag * (westerlies - easterlies), variability, 0.1 * _belt(lat, -55, 12))


def _precipitation(lat: Floats, land: Floats) -> Climate:
    """A tropical rain belt, storm tracks, and deserts on subtropical land. Dry places are the most erratic."""
    tropics = 7 * _belt(lat - (5 + 6 * land) * _SEASON, 3, 10)
    storms = 2.6 * (1 - 0.5 * land) * _belt(np.abs(lat), 48, 18)
    desert = land * np.maximum(_belt(np.abs(lat), 24, 11), _belt(lat, -90, 18))
    per_day = (0.4 + tropics + storms) * np.exp(-3.5 * desert)
    moistening = 0.06 - 0.12 * _belt(np.abs(lat), 25, 12)
    return Climate(per_day / 86400, 0.25 + 0.45 / (1 + per_day), moistening, relative=True)


def _belt(lat: Floats, centre: float, width: float) -> Floats:
    return np.exp(-(((lat - centre) / width) ** 2))


_CLIMATES: dict[str, Callable[[Floats, Floats], Climate]] = {
    "tas": _temperature,
    "uas": _zonal_wind,
    "pr": _precipitation,
}
