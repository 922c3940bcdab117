"""Where data lies: on a rectilinear grid, on a mesh, in zones of latitude, or at named sites."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from truespread.core.arrays import Floats, Indices, Mask
from truespread.core.corners import corners_around, corners_between, originals
from truespread.core.sphere import Polygons, signed_area, vectors

Cells = tuple[Indices, ...]  # a part of a space: the indices to take along each of its axes

ROUNDING = 1e-4  # degrees: positions this close are the same, as float32 holds a longitude to 3e-5
PRINTED = 1e-3  # degrees: two files may hold the same grid, one of them to three decimals
SEAM = 0.01  # degrees: a smaller gap between cells is the rounding of their bounds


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

    @property
    def positions(self) -> tuple[Floats, Floats]:
        """The latitude and the longitude of each cell."""
        return np.broadcast_to(self.lat[:, None], self.shape), np.broadcast_to(self.lon, self.shape)

    def cells_at(self, lon: Floats, lat: Floats) -> Indices:
        """The flat index of the cell that holds each point; −1 where none does."""
        row, west = _interval_at(self.lat_bounds, lat), self.lon_bounds[0, 0]
        column = _interval_at(self.lon_bounds, west + (lon - west) % 360)
        return np.where((row < 0) | (column < 0), -1, row * len(self.lon) + column)


@dataclass(frozen=True, eq=False)
class Mesh:
    """Cells that each have their own position: in rows and columns (curvilinear, rotated), or in a list (unstructured).

    The bounds have one more axis, of corners that run anticlockwise. Without them, the corners follow from the centres.
    """

    lat: Floats  # NaN for a cell that has no position
    lon: Floats
    lat_bounds: Floats | None = None
    lon_bounds: Floats | None = None

    def __str__(self) -> str:
        kind = "unstructured" if self.lat.ndim == 1 else "curvilinear"
        west, east = span_of(self.lon)
        extent = f"lat {np.nanmin(self.lat):.4g} to {np.nanmax(self.lat):.4g}, lon {west:.4g} to {east:.4g}"
        return f"{'×'.join(map(str, self.shape))} {kind} cells ({extent})"

    @property
    def dims(self) -> tuple[str, ...]:
        return ("cell",) if self.lat.ndim == 1 else ("j", "i")

    @property
    def shape(self) -> tuple[int, ...]:
        return self.lat.shape

    @property
    def positions(self) -> tuple[Floats, Floats]:
        return self.lat, self.lon

    @cached_property
    def centres(self) -> Floats:
        """The positions as unit vectors."""
        return vectors(self.lat, self.lon)

    @cached_property
    def corners(self) -> Floats:
        """The corners as unit vectors."""
        if self.lat_bounds is not None and self.lon_bounds is not None:
            return vectors(self.lat_bounds, self.lon_bounds)
        return corners_around(self.centres) if self.lat.ndim == 1 else corners_between(self.centres)

    @cached_property
    def area(self) -> Floats:
        """Each cell's share of the sphere. One that repeats another, or has no position, has none."""
        return np.nan_to_num(np.abs(signed_area(self.corners))) * originals(self.centres)

    @cached_property
    def own(self) -> Mask:
        """The cells that have an area."""
        return self.area > 0

    @cached_property
    def polygons(self) -> Polygons:
        """The outlines of the `own` cells."""
        return Polygons(self.corners[self.own])

    def cells_at(self, lon: Floats, lat: Floats) -> Indices:
        """The flat index of the cell that holds each point; −1 where none does."""
        with np.errstate(invalid="ignore"):
            points = vectors(lat, lon).reshape(-1, 3)
        return np.append(np.flatnonzero(self.own), -1)[self.polygons.holding(points)].reshape(lat.shape)

    def matches(self, other: "Mesh") -> bool:
        """Whether both have the same cells in the same order."""
        return self is other or (
            self.shape == other.shape
            and np.allclose(self.centres, other.centres, rtol=0, atol=np.radians(PRINTED), equal_nan=True)
        )


@dataclass(frozen=True, eq=False)
class Zones:
    """Means around circles of latitude: ascending latitudes, with the (n, 2) edges of their zones."""

    lat: Floats
    lat_bounds: Floats
    lon: ClassVar[None] = None
    dims: ClassVar[tuple[str, ...]] = ("lat",)

    @classmethod
    def around(cls, lat: Floats) -> Self:
        """The zones whose edges are those of a global grid's rows."""
        return cls(lat, Grid.around(lat, np.arange(360.0)).lat_bounds)

    def __str__(self) -> str:
        return f"{len(self.lat)} zonal mean{'s' * (len(self.lat) != 1)} (lat {self.lat[0]:.4g} to {self.lat[-1]:.4g})"

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.lat),)

    @property
    def area(self) -> Floats:
        """Each zone's share of the sphere."""
        return np.diff(np.sin(np.radians(self.lat_bounds)))[:, 0] / 2

    @property
    def positions(self) -> tuple[Floats, Floats]:
        """The latitudes, and NaN for the longitudes."""
        return self.lat, np.full(self.shape, np.nan)


@dataclass(frozen=True, eq=False)
class Sites:
    """Labelled places, with their positions where the input gives them."""

    labels: tuple[str, ...]
    lat: Floats | None = None
    lon: Floats | None = None
    names: tuple[str, ...] | None = None  # for readers, where the labels are codes
    dims: ClassVar[tuple[str, ...]] = ("site",)

    @cached_property
    def titles(self) -> tuple[str, ...]:
        """What figures call them. A name that several share is followed by its label."""
        names = [name or label for name, label in zip(self.names or self.labels, self.labels, strict=True)]
        counts = Counter(names)
        return tuple(name + f" ({label})" * (counts[name] > 1) for name, label in zip(names, self.labels, strict=True))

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

    @property
    def positions(self) -> tuple[Floats, Floats]:
        """The latitude and the longitude of each site; NaN if they are not known."""
        if self.lat is None or self.lon is None:
            return np.full(self.shape, np.nan), np.full(self.shape, np.nan)
        return self.lat, self.lon


Space = Grid | Mesh | Zones | Sites


def is_unstructured(space: Space) -> bool:
    return isinstance(space, Mesh) and len(space.shape) == 1


def regular_grid(spacing: float) -> Grid:
    """A global grid with a row on each pole and longitudes from 0; 2.5 gives the 73×144 of the NCEP reanalysis.

    A spacing that does not divide the circle is rounded to the nearest that does.
    """
    rows, columns = max(round(180 / spacing), 1), max(round(360 / spacing), 2)
    return Grid.around(np.linspace(-90, 90, rows + 1), np.arange(columns) * 360 / columns)


def is_periodic(lon: Floats) -> bool:
    """Whether ascending longitudes go round the globe, with no column lacking between the last and the first."""
    return len(lon) > 1 and bool(lon[0] + 360 - lon[-1] < 1.5 * np.diff(lon).max())


def span_of(lon: Floats) -> tuple[float, float]:
    """The western and the eastern end of longitudes in any order: the widest gap between them is left out."""
    ordered = np.unique(turned(lon[np.isfinite(lon)]))
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    if gaps.max() < 5:
        return -180.0, 180.0
    west = float(ordered[gaps.argmax()])
    return west, west + 360 - float(gaps.max())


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


def _interval_at(bounds: Floats, points: Floats) -> Indices:
    index = np.searchsorted(bounds[:, 0], points, side="right") - 1
    return np.where(points <= bounds[index, 1] + SEAM, index, -1)


def _edges(centres: Floats, lone_width: float) -> Floats:
    steps = np.diff(centres) if len(centres) > 1 else np.array([lone_width])
    return np.r_[centres[0] - steps[0] / 2, (centres[:-1] + centres[1:]) / 2, centres[-1] + steps[-1] / 2]
