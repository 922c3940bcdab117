"""Where data lies: on a rectilinear grid, or at named sites (regions, stations, or the one site of a bare series)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Grid:
    """Ascending latitudes and longitudes, with the (n, 2) edges of their cells."""

    lat: Floats
    lon: Floats
    lat_bounds: Floats
    lon_bounds: Floats
    dims: ClassVar[tuple[str, ...]] = ("lat", "lon")

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.lat), len(self.lon)

    @property
    def area(self) -> Floats:
        """Each cell's share of the sphere."""
        bands = np.diff(np.sin(np.radians(self.lat_bounds)))[:, 0] / 2
        return np.outer(bands, np.diff(self.lon_bounds)[:, 0] / 360)


@dataclass(frozen=True, eq=False)
class Sites:
    """Labelled places, with their positions where the input gives them."""

    labels: tuple[str, ...]
    lat: Floats | None = None
    lon: Floats | None = None
    dims: ClassVar[tuple[str, ...]] = ("site",)

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.labels),)

    @property
    def area(self) -> Floats:
        """Sites count equally."""
        return np.ones(self.shape)


Space = Grid | Sites
