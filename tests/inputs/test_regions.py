"""Areas from outlines and masks. All files are synthetic."""

import json
import shutil
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapefile
import xarray as xr

from truespread.core.errors import UserError
from truespread.core.space import Grid
from truespread.stages.areas import area_cells
from truespread.stages.source_files import Origin

GRID = Grid.around(np.arange(-89.0, 90, 2), np.arange(1.0, 360, 2))
LAT, LON = GRID.positions
BOXES = {"Côte": (-10, 10, 40, 50), "Date line": (170, 190, -10, 10)}


def cells(areas):
    return area_cells(Origin("reference", "obs", "tas"), GRID, areas)


def ring(west, east, south, north):
    return [(west, south), (west, north), (east, north), (east, south), (west, south)]


def box(west, east, south, north):
    return ((LON - west) % 360 < east - west) & (south < LAT) & (north > LAT)


def geojson(encoding="utf-8"):
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [ring(*ends)]}}
        for name, ends in BOXES.items()
    ]
    content = json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)
    Path("areas.geojson").write_text(content, encoding=encoding)
    return "areas.geojson"


def shapes(crs="EPSG:4326", boxes=BOXES):
    projected = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    with shapefile.Writer("gis/areas") as writer:
        writer.field("NAME", "C")
        for name, ends in boxes.items():
            writer.poly([[projected(*point) for point in ring(*ends)]])
            writer.record(name)
    Path("gis/areas.prj").write_text(pyproj.CRS(crs).to_wkt("WKT1_ESRI"))
    return "gis/areas.shp"


def zipped_shapes():
    return shutil.make_archive("areas", "zip", Path(shapes()).parent)


def mask():
    codes = sum((code + 1) * box(*ends) for code, ends in enumerate(BOXES.values()))
    flags = {"flag_values": [1, 2], "flag_meanings": "coast dateline"}
    data = xr.Dataset({"region": (("lat", "lon"), codes, flags)}, {"lat": GRID.lat, "lon": GRID.lon})
    data.isel(lat=slice(None, None, -1)).roll(lon=90, roll_coords=True).to_netcdf("mask.nc")
    return "mask.nc"


@pytest.mark.parametrize(
    "write",
    [geojson, lambda: geojson("utf-8-sig"), lambda: geojson("utf-16"), shapes, zipped_shapes, mask],
)
def test_each_region_of_a_file_is_an_area(write):
    found = cells({"file": write()})
    assert list(found) == (["coast", "dateline"] if write is mask else list(BOXES))
    np.testing.assert_array_equal(list(found.values()), [box(*ends) for ends in BOXES.values()])


def test_a_projected_shapefile_is_placed_by_its_projection():
    path = shapes("EPSG:3857", {"Côte": BOXES["Côte"]})
    np.testing.assert_array_equal(cells({"file": path})["Côte"], box(*BOXES["Côte"]))
    Path("gis/areas.prj").unlink()
    with pytest.raises(UserError, match="names no projection"):
        cells({"file": path})


def test_a_feature_and_a_box_narrow_each_other():
    found = cells({"South": {"file": geojson(), "feature": "date line", "lat": [-90, 0]}})
    np.testing.assert_array_equal(found["South"], box(170, 190, -10, 0))


def test_mistakes_are_named():
    with pytest.raises(UserError, match="Did you mean 'Côte'"):
        cells({"A": {"file": geojson(), "feature": "Cote"}})
    Path("areas.geojson").write_text('{"type": "Feat')
    with pytest.raises(UserError, match=r"areas\.geojson: it is damaged"):
        cells({"file": "areas.geojson"})


def test_the_ar6_regions_cover_each_cell_once():
    found = cells("ar6")
    counts = np.sum(list(found.values()), axis=0)
    assert len(found) == 58 and counts.max() == 1 and (counts == 0).sum() <= 1  # 81°N 105°W is a corner of three
    np.testing.assert_array_equal(cells({"M": {"ar6": "Mediterranean"}})["M"], box(-10, 40, 30, 46))
    sea, land = (cells({"M": {"ar6": "MED", "surface": surface}})["M"] for surface in ("sea", "land"))
    assert sea[(LAT == 35) & (LON == 19)] and land[(LAT == 41) & (LON == 355)] and ((sea ^ land) == found["MED"]).all()
