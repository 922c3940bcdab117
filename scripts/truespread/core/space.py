"""Where data lies: on a rectilinear grid, or at named sites (regions, stations, or the one site of a bare series)."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from truespread.core.arrays import Floats, Indices

Cells = tuple[Indices, ...]  # a part of a space: the indices to take along each of its axes

ROUNDING = 1e-4  # degrees: positions this close are the same, as float32 holds a longitude to 3e-5
PRINTED = 1e-3  # degrees: two files may hold the same grid, one of them to three decimals


@dataclass(frozen=True, eq=False)
class Grid:
    """Ascending latitudes and longitudes, with the (n, 2) edges of their cells."""

    lat: Floats
    lon: Floats
    lat_bounds: Floats
    lon_bounds: Floats
    dims: ClassVar[tuple[str, ...]] = ("lat", "lon")

    @classmethod
    def around(cls, lat: Floats, lon: Floats) -> Self:
        """The grid whose edges lie halfway between these centres.

        A row less than one spacing from a pole reaches it, and so does one just that far if it circles the globe. The
        cells of a lone row or column are square, and a lone cell is 1° wide.
        """
        spacing = next((float(axis[1] - axis[0]) for axis in (lat, lon) if len(axis) > 1), 1.0)
        lat_edges, lon_edges = _edges(lat, spacing), _edges(lon, spacing)
        slack = PRINTED if is_periodic(lon) else -PRINTED
        for end, pole in ((0, -90.0), (-1, 90.0)):
            if abs(pole - lat[end]) < 2 * abs(lat_edges[end] - lat[end]) + slack:
                lat_edges[end] = pole
        if is_periodic(lon):
            lon_edges[0] = (lon[0] + lon[-1] - 360) / 2
            lon_edges[-1] = lon_edges[0] + 360
        lat_bounds, lon_bounds = (np.column_stack([edges[:-1], edges[1:]]) for edges in (lat_edges, lon_edges))
        return cls(lat, lon, lat_bounds.clip(-90, 90), lon_bounds)

    def __str__(self) -> str:
        extent = f"lat {self.lat[0]:.4g} to {self.lat[-1]:.4g}, lon {self.lon[0]:.4g} to {self.lon[-1]:.4g}"
        return f"{len(self.lat)}×{len(self.lon)} cells ({extent})"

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

    def __str__(self) -> str:
        count = len(self.labels)
        return f"{count} site{'s' * (count != 1)} ({', '.join(self.labels[:4])}{', …' * (count > 4)})"

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.labels),)

    @property
    def area(self) -> Floats:
        """Sites count equally."""
        return np.ones(self.shape)


Space = Grid | Sites


def regular_grid(spacing: float) -> Grid:
    """A global grid with a row on each pole and longitudes from 0; 2.5 gives the 73×144 of the NCEP reanalysis.

    A spacing that does not divide the circle is rounded to the nearest that does.
    """
    rows, columns = max(round(180 / spacing), 1), max(round(360 / spacing), 2)
    return Grid.around(np.linspace(-90, 90, rows + 1), np.arange(columns) * 360 / columns)


def is_periodic(lon: Floats) -> bool:
    """Whether ascending longitudes go round the globe, with no column lacking between the last and the first."""
    return len(lon) > 1 and bool(lon[0] + 360 - lon[-1] < 1.5 * np.diff(lon).max())


def turned(degrees: Floats) -> Floats:
    """Within half a turn of 0."""
    return (degrees + 180) % 360 - 180


def at_cells(values: np.ndarray, cells: Cells) -> np.ndarray:
    """`values`, whose last axes are those of a space, at some of its cells. A view where that will do."""
    for axis, index in enumerate(cells, start=values.ndim - len(cells)):
        steps = np.diff(index)
        if (steps == 1).all() or (steps == -1).all():
            values = values[(slice(None),) * axis + (slice(index.min(), index.max() + 1),)]
            values = np.flip(values, axis) if index[0] > index[-1] else values
        else:
            values = values.take(index, axis)
    return values


def _edges(centres: Floats, lone_width: float) -> Floats:
    steps = np.diff(centres) if len(centres) > 1 else np.array([lone_width])
    return np.r_[centres[0] - steps[0] / 2, (centres[:-1] + centres[1:]) / 2, centres[-1] + steps[-1] / 2]
