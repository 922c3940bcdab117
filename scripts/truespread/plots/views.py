"""Which part of the Earth a map shows, in which projection, with its coastlines and graticule."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from cartopy import crs
from cartopy.mpl.geoaxes import GeoAxes
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from truespread.core.arrays import Floats
from truespread.core.coastlines import Resolution, coastlines
from truespread.core.space import SEAM, Grid, Mesh, turned
from truespread.core.sphere import degrees_of

_SHAPES = (1 / 8, 1.7)  # the least and the greatest ratio of a regional map's height to its width
_DEGREES = crs.PlateCarree()
_LABEL_SIZE = 7  # points


@dataclass(frozen=True)
class Box:
    """In degrees. Across the date line, `east` exceeds 180."""

    west: float
    east: float
    south: float
    north: float

    @classmethod
    def around(cls, lat_bounds: Floats, lon_bounds: Floats) -> Self:
        """The smallest box that holds all (n, 2) intervals: it leaves out the widest gap between longitudes."""
        order = np.argsort(lon_bounds[:, 0] % 360)
        starts = lon_bounds[order, 0] % 360
        ends = starts + np.diff(lon_bounds[order])[:, 0]
        gaps = np.append(starts[1:], starts[0] + 360) - np.maximum.accumulate(ends).clip(ends.max() - 360)
        widest = int(gaps.argmax())
        west = wrapped(starts[(widest + 1) % len(starts)])
        west, east = (west, west + 360 - gaps[widest]) if gaps[widest] > SEAM else (-180, 180)
        return cls(west, east, max(lat_bounds.min(), -90), min(lat_bounds.max(), 90))

    @classmethod
    def of(cls, space: Grid | Mesh) -> Self:
        """The smallest box that holds all cells."""
        if isinstance(space, Grid):
            return cls.around(space.lat_bounds, space.lon_bounds)
        (lat, lon), centres = degrees_of(space.corners[space.own]), space.lon[space.own, None]
        lon = centres + turned(lon - centres)
        return cls.around(lat, np.column_stack([lon.min(axis=1), lon.max(axis=1)]))

    @property
    def width(self) -> float:
        return self.east - self.west

    @property
    def height(self) -> float:
        return self.north - self.south

    @property
    def area(self) -> float:
        """Its share of the sphere."""
        return float(self.width / 360 * (np.sin(np.radians(self.north)) - np.sin(np.radians(self.south))) / 2)

    @property
    def stretch(self) -> float:
        """The length of a degree of latitude over that of a degree of longitude, in the middle of the box."""
        return 1 / max(np.cos(np.radians(self.south + self.north) / 2), 0.1)

    def grown(self, width: float, height: float) -> Self:
        """To at least this size, as far as the globe allows."""
        across, up = (max(min(width, 360) - self.width, 0) / 2, max(height - self.height, 0) / 2)
        return type(self)(self.west - across, self.east + across, max(self.south - up, -90), min(self.north + up, 90))


@dataclass(frozen=True)
class View:
    """A box as a rectangle in a projection's coordinates. Whatever is projected here serves all panels."""

    box: Box
    projection: crs.Projection
    extent: tuple[float, float, float, float]  # left, right, bottom, top
    kilometres: float  # across the map
    stretch: float = 1.0

    @property
    def shape(self) -> float:
        """Height over width, on paper."""
        left, right, bottom, top = self.extent
        return self.stretch * (top - bottom) / (right - left)

    def project(self, lon: Floats, lat: Floats) -> Floats:
        """As rows of (x, y); NaN stays NaN."""
        return self.projection.transform_points(_DEGREES, lon, lat)[:, :2]

    def pixels(self, columns: int) -> tuple[Floats, Floats]:
        """The longitude and latitude of each pixel of an image that fills the map, bottom row first."""
        left, right, bottom, top = self.extent
        x = np.linspace(left, right, 2 * columns + 1)[1::2]
        y = np.linspace(bottom, top, 2 * round(columns * self.shape) + 1)[1::2]
        points = _DEGREES.transform_points(self.projection, *np.meshgrid(x, y))
        return points[..., 0], points[..., 1]

    def frame(self, axes: GeoAxes) -> None:
        axes.set(xlim=self.extent[:2], ylim=self.extent[2:], aspect=self.stretch)
        axes.spines["geo"].set_linewidth(0.6)
        projected = {"transform": axes.transData, "in_layout": False}
        axes.plot(*self._graticule.T, color="black", alpha=0.2, linewidth=0.3, **projected)
        axes.plot(*self._shores.T, color="#222222", linewidth=0.35, **projected)

    @property
    def meridians(self) -> Floats:
        return np.arange(-180.0, 180, 60)

    @property
    def parallels(self) -> Floats:
        return np.arange(-60.0, 61, 30)

    @cached_property
    def _graticule(self) -> Floats:
        steps = np.append(np.linspace(-1, 1, 181), np.nan)
        lines = [(np.full_like(steps, lon), 89.99 * steps) for lon in self.meridians]
        lines += [(180 * steps, np.full_like(steps, lat)) for lat in self.parallels]
        return self._visible(self.project(*np.concatenate(lines, axis=1)))

    @cached_property
    def _shores(self) -> Floats:
        """Detail and islands as far as print can show them."""
        finer: Resolution = "low" if self.kilometres > 2500 else "intermediate"
        lines = coastlines("crude" if self.kilometres > 12000 else finer, least_area=(self.kilometres / 350) ** 2)
        return self._visible(self.project(*lines.T))

    def _visible(self, line: Floats) -> Floats:
        """The segments that touch the map, less those that jump from one edge of the projection to the other."""
        left, right, bottom, top = self.extent
        low, high = np.minimum(line[:-1], line[1:]), np.maximum(line[:-1], line[1:])
        shown = ((high >= (left, bottom)) & (low <= (right, top))).all(axis=1)
        shown &= (high - low)[:, 0] < self.projection.x_limits[1] / 2
        starts, ends = np.append(shown, False), np.insert(shown, 0, False)
        kept = starts | ends
        return np.insert(line[kept], np.flatnonzero(~starts[kept]) + 1, np.nan, axis=0)


class Cap(View):
    """The surroundings of a pole, as a disc, with longitudes in the corners and latitudes along 90°E."""

    def frame(self, axes: GeoAxes) -> None:
        angle = np.radians(np.arange(361))
        axes.set_boundary(Path(0.5 + 0.5 * np.column_stack([np.cos(angle), np.sin(angle)])), transform=axes.transAxes)
        super().frame(axes)
        radius = self.extent[1]
        for lon in (-135, -45, 45, 135):
            x, y = np.sign(self.project(np.array([lon]), np.array([self.box.south + self.box.height / 2]))[0])
            sides = {"ha": "left" if x > 0 else "right", "va": "bottom" if y > 0 else "top"}
            axes.text(0.72 * radius * x, 0.72 * radius * y, bearing(lon, "E", "W"), size=_LABEL_SIZE, **sides)
        backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.6}
        for lat, (x, y) in zip(
            self.parallels, self.project(np.full_like(self.parallels, 90), self.parallels), strict=True
        ):
            if 0.1 < x / radius < 0.9:
                axes.text(x, y, bearing(lat, "N", "S"), size=_LABEL_SIZE - 1, ha="center", va="center", bbox=backing)

    @property
    def meridians(self) -> Floats:
        return np.arange(-180.0, 180, 45)

    @property
    def parallels(self) -> Floats:
        return round_degrees(self.box.south, self.box.north, 4)


class Region(View):
    """An equirectangular map, true to scale along its middle parallel, with a labelled graticule."""

    def frame(self, axes: GeoAxes) -> None:
        super().frame(axes)
        place = axes.get_subplotspec()
        if place.is_last_row():
            axes.set_xticks(self.meridians - (self.box.west + self.box.east) / 2)
            axes.set_xticklabels([bearing(wrapped(lon), "E", "W") for lon in self.meridians])
        if place.is_first_col():
            axes.set_yticks(self.parallels)
            axes.set_yticklabels([bearing(lat, "N", "S") for lat in self.parallels])
        axes.tick_params(labelsize=_LABEL_SIZE, length=2, width=0.5)

    @property
    def meridians(self) -> Floats:
        return round_degrees(self.box.west, self.box.east, 5)

    @property
    def parallels(self) -> Floats:
        return round_degrees(self.box.south, self.box.north, 5 if self.shape > 0.3 else 3)


@lru_cache(maxsize=4)
def view_of(box: Box) -> View:
    """The world and the polar caps in equal-area projections, as the means above the panels weigh them; or a region."""
    if box.width > 300 and box.height > 120:
        world = crs.EqualEarth()
        return View(Box(-180, 180, -90, 90), world, (*world.x_limits, *world.y_limits), kilometres=40000)
    if box.width > 300 and (box.south >= 30 or box.north <= -30):
        pole, rim = (90, box.south) if box.south > 0 else (-90, box.north)
        polar = crs.LambertAzimuthalEqualArea(central_latitude=pole)
        radius = float(np.hypot(*polar.transform_point(0, rim, _DEGREES)))
        return Cap(
            Box(-180, 180, min(pole, rim), max(pole, rim)),
            polar,
            (-radius, radius, -radius, radius),
            kilometres=radius / 500,
        )
    flattest, tallest = _SHAPES
    box = box.grown(box.height * box.stretch / tallest, box.width / box.stretch * flattest)
    flat = crs.PlateCarree(central_longitude=wrapped((box.west + box.east) / 2))
    extent = (-box.width / 2, box.width / 2, box.south, box.north)
    return Region(box, flat, extent, 111 * box.width / box.stretch, box.stretch)


def wrapped(lon: float) -> float:
    return (lon + 180) % 360 - 180


def round_degrees(low: float, high: float, most: int) -> Floats:
    steps = [1, 1.5, 2, 3, 6, 9, 10] if high - low > 10 * most else [1, 2, 5, 10]
    ticks = np.round(MaxNLocator(most, steps=steps).tick_values(low, high), 6)
    return ticks[(ticks >= low - 1e-6) & (ticks <= high + 1e-6)]


def bearing(degrees: float, positive: str, negative: str) -> str:
    side = "" if degrees % 180 == 0 else positive if degrees > 0 else negative
    return f"{abs(degrees):g}°{side}"
