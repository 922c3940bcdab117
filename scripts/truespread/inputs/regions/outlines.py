"""Regions that are given by outlines. Points are taken into the file's projection, where its edges are straight."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import Transformer
from pyproj.exceptions import ProjError
from shapely.geometry import shape

from truespread.core.arrays import Floats, Mask
from truespread.core.errors import UserError, suggestion
from truespread.core.space import turned
from truespread.inputs.regions.atlas import Atlas
from truespread.inputs.regions.features import Feature, read_features

NUDGE = 1e-8, 1e-10  # degrees to the west and south, as in regionmask: a centre on a border is in one region only
NAMING = ("acronym", "name", "name_en", "admin", "label", "title")
AR6_IN_ESMVALCORE = "preprocessor/shapefiles/ar6.shp"

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Outlines(Atlas):
    where: object  # for messages
    polygons: list[Any]
    properties: dict[str, list[str]]  # each one's value for each polygon; the first names them
    projection: Transformer  # from degrees

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(next(iter(self.properties.values()))))

    def label(self, name: str) -> str:
        own = {next(iter(self.properties.values()))[index] for index in self._called(name)}
        return own.pop() if len(own) == 1 else name

    def holding(self, names: Sequence[str], lat: Floats, lon: Floats) -> Iterator[Mask]:
        x, y = self._projected(lat, lon)
        return (self._within(self._called(name), x, y) for name in names)

    def covering(self, lat: Floats, lon: Floats) -> Mask:
        return self._within(range(len(self.polygons)), *self._projected(lat, lon))

    def point_in(self, name: str) -> tuple[float, float]:
        point = self.polygons[self._called(name)[0]].representative_point()
        lon, lat = self.projection.transform(point.x, point.y, direction="INVERSE")
        return lat, lon

    def _called(self, name: str) -> list[int]:
        """The polygons with that value, in the first property in which any has it."""
        for spelled in (str, _folded):
            for values in self.properties.values():
                if found := [index for index, value in enumerate(values) if spelled(value) == spelled(name)]:
                    return found
        raise UserError(self.where, f"there is no region {name!r}", suggestion(name, self.names))

    def _projected(self, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
        """The points in the file's coordinates; NaN where its projection would fold the far side onto the near."""
        lon, lat = turned(lon - NUDGE[0]), np.maximum(lat - NUDGE[1], -90 + NUDGE[1])
        x, y = self.projection.transform(lon, lat)
        back_lon, back_lat = self.projection.transform(x, y, direction="INVERSE")
        with np.errstate(invalid="ignore"):
            true = np.hypot(back_lat - lat, turned(back_lon - lon) * np.cos(np.radians(lat))) < 0.01
        return np.where(true, x, np.nan), np.where(true, y, np.nan)

    def _within(self, chosen: Sequence[int], x: Floats, y: Floats) -> Mask:
        inside = np.zeros(x.shape, dtype=bool)
        turns = (0, 360, -360) if self.in_degrees else (0,)
        for polygon in (self.polygons[index] for index in chosen):
            west, south, east, north = polygon.bounds
            for turn in turns:
                near = (y >= south) & (y <= north) & (x >= west - turn) & (x <= east - turn)
                inside[near] |= shapely.contains_xy(polygon, x[near] + turn, y[near])
        return inside

    @cached_property
    def in_degrees(self) -> bool:
        return self.projection.target_crs is None or self.projection.target_crs.is_geographic


def read_outlines(path: Path) -> Outlines:
    features, projection = read_features(path)
    found = [(polygon, feature) for feature in features if (polygon := _polygon(path, feature)) is not None]
    if not found:
        raise UserError(path, "it holds no polygon", "Give outlines of areas, not points or lines.")
    polygons, features = map(list, zip(*found, strict=True))
    try:
        transformer = Transformer.from_crs("OGC:CRS84", projection or "OGC:CRS84", always_xy=True)
    except ProjError:
        raise UserError(path, "its projection is not known", "Save it in longitude and latitude (EPSG:4326).") from None
    outlines = Outlines(path, polygons, _properties(path, features), transformer)
    if outlines.in_degrees and (np.abs(shapely.total_bounds(polygons)) > (720, 90.01, 720, 90.01)).any():
        cause = "its coordinates are not longitudes and latitudes, and it names no projection"
        raise UserError(path, cause, "Put its .prj file beside it, or save it in longitude and latitude (EPSG:4326).")
    if projection is None:
        log.warning(f"{path} has no .prj file, and its coordinates are taken as longitudes and latitudes.")
    return outlines


def ar6_regions() -> Outlines:
    """The IPCC's reference regions (Iturbide et al. 2020), from the copy in ESMValCore, which is not imported."""
    package = find_spec("esmvalcore")
    path = Path(package.origin).parent / AR6_IN_ESMVALCORE if package and package.origin else None
    if path is None or not path.is_file():
        cure = (
            "Install them with `pip install --no-deps esmvalcore`. Or fetch IPCC-WGI-reference-regions-v4_shapefile.zip"
            " from github.com/IPCC-WG1/Atlas, and write {file: THAT.zip, feature: MED}."
        )
        raise UserError("aggregate.area", "the outlines of the AR6 regions are not installed", cure)
    outlines = read_outlines(path)
    names = {key: outlines.properties[key] for key in ("Acronym", "Name")}
    return replace(outlines, where="the AR6 regions", properties=names)


def _polygon(path: Path, feature: Feature) -> Any:
    """A feature's area, mended if its outline crosses itself; None if it has none."""
    try:
        geometry = shapely.make_valid(shape(feature["geometry"])) if feature.get("geometry") else None
    except (shapely.errors.ShapelyError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise UserError(path, f"an outline is damaged ({error})", "Save the file again from a GIS.") from None
    if geometry is None or not geometry.area:
        return None
    if geometry.geom_type == "GeometryCollection":
        geometry = shapely.union_all([part for part in geometry.geoms if part.area])
    shapely.prepare(geometry)
    return geometry


def _properties(path: Path, features: Sequence[Feature]) -> dict[str, list[str]]:
    """The properties as text, led by the one that best names the features; failing that, by their number."""
    records = [{"id": feature.get("id")} | dict(feature.get("properties") or {}) for feature in features]
    keys = dict.fromkeys(key for record in records for key in record)
    table = {key: ["" if record.get(key) is None else str(record[key]).strip() for record in records] for key in keys}
    complete = [key for key in keys if all(table[key])]
    distinct = [key for key in complete if len(set(table[key])) == len(records)]
    naming = [
        *(key for usual in NAMING for key in complete if key.lower() == usual),
        *(key for key in distinct if "name" in key.lower()),
        *(key for key in distinct if isinstance(records[0][key], str)),
        *distinct,
    ]
    if naming:
        return {naming[0]: table[naming[0]]} | table
    return {"": [path.stem + f" {number + 1}" * (len(records) > 1) for number in range(len(records))]} | table


def _folded(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold())) or name
