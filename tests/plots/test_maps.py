import io
import re
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba
from xarray import DataArray

from truespread.core.coastlines import coastlines
from truespread.core.space import Grid, Sites
from truespread.plots.maps import MISSING, cells_at, colour_scale, map_panels
from truespread.plots.views import Box, view_of

pytestmark = pytest.mark.long

GLOBE = Grid.around(np.arange(-90.0, 91, 30), np.arange(0.0, 360, 30))
GEORGIA = Grid.around(np.arange(30.5, 35), np.arange(274.5, 280))
FIJI = Grid.around(np.arange(-25.0, -10, 2), np.arange(171.0, 190, 2))
ARCTIC = Grid.around(np.arange(65.0, 90, 10), np.arange(0.0, 360, 30))


def drawn(values, space, rows=1, columns=1, title="$a_b$"):
    array = DataArray(np.broadcast_to(values, (rows, columns, *space.shape)), dims=("row", "column", *space.dims))
    return map_panels(array, space, titles=[[title] * columns] * rows, label="ratio")


def rendered(figure):
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[::-1] / 255


def view(grid):
    return view_of(Box.around(grid.lat_bounds, grid.lon_bounds))


def texts(artists):
    return [artist.get_text() for artist in artists]


@pytest.mark.parametrize(
    ("grid", "lon", "lat"), [(GLOBE, -145, -35), (GEORGIA, -84.5, 31.5), (FIJI, -173, -23), (ARCTIC, 155, 76)]
)
@pytest.mark.parametrize("value", [1, np.nan, np.inf])
def test_a_cell_appears_at_its_place_in_its_colour(grid, lon, lat, value):
    values = np.full(grid.shape, -1.0)
    values[np.abs(grid.lat - lat).argmin(), np.abs(grid.lon - lon % 360).argmin()] = value
    figure = drawn(values, grid).figure
    picture = rendered(figure)
    x, y = figure.axes[0].transData.transform(view(grid).project(np.array([lon]), np.array([lat])))[0].astype(int)
    expected = colour_scale(values).to_rgba(1.0) if value == 1 else to_rgba(MISSING)
    np.testing.assert_allclose(np.median(picture[y - 2 : y + 3, x - 2 : x + 3], axis=(0, 1)), expected, atol=0.01)


@pytest.mark.parametrize("west", [-180.0, -165.0, 0.0])
def test_a_global_grid_has_no_seam(west):
    grid = Grid.around(GLOBE.lat, np.arange(west, west + 360, 30))
    lon, lat = view(grid).pixels(300)
    on_earth = np.isfinite(lon)
    assert on_earth.mean() > 0.8
    assert set(cells_at(grid, lon[on_earth], lat[on_earth])) == set(range(grid.area.size))


def test_a_region_across_the_date_line_has_its_extent_however_longitudes_are_counted():
    lon = np.sort((FIJI.lon + 180) % 360 - 180)
    split = Grid(FIJI.lat, lon, FIJI.lat_bounds, np.column_stack([lon - 1, lon + 1]))
    for grid in (FIJI, split):
        assert Box.around(grid.lat_bounds, grid.lon_bounds) == Box(170, 190, -26, -10)
        assert (cells_at(grid, *view(grid).pixels(50)) >= 0).all()
        assert cells_at(grid, np.array([0.0, 175]), np.array([-20.0, 0])).tolist() == [-1, -1]
        labels = texts(drawn(0, grid).figure.axes[0].get_xticklabels())
        assert labels == ["170°E", "175°E", "180°", "175°W", "170°W"]


def test_coastlines_have_no_cuts_along_the_date_line_or_to_the_pole():
    points = coastlines("crude")
    steps = np.diff(points, axis=0)
    assert np.nanmax(np.abs(steps[:, 0])) < 90
    assert not ((steps[:, 0] == 0) & (np.abs(points[1:, 0]) == 180)).any()
    assert np.nanmin(np.hypot(*(points - (20.0, -34.83)).T)) < 0.1  # Cape Agulhas


def test_mean_and_deviation_are_weighted_by_area_and_skip_missing_cells():
    grid = Grid(np.array([15.0, 60]), np.array([5.0, 15]), np.array([[0, 30], [30, 90]]), np.array([[0, 10], [10, 40]]))
    axes = drawn([[0, -4], [np.nan, np.inf]], grid).figure.axes[0]
    assert texts(axes.texts) == ["mean −3.00", "s.d. 1.73"]


@pytest.mark.parametrize(
    ("values", "printed"),
    [
        ([0.2, -0.20008], ["mean 0.000", "s.d. 0.200"]),
        ([-150, -250], ["mean −200", "s.d. 50"]),
        ([1e-9, 3e-9], ["mean 2.00e−09", "s.d. 1.00e−09"]),
    ],
)
def test_headings_have_the_precision_of_the_colour_scale(values, printed):
    assert texts(drawn(values, Sites(("a", "b"))).figure.axes[0].texts) == printed


@pytest.mark.parametrize(
    ("grid", "value", "label"),
    [
        *((grid, 1, "ratio") for grid in (GLOBE, FIJI, ARCTIC, Grid.around(np.array([42.0]), np.arange(40.0, 46)))),
        (Grid.around(np.arange(30.0, 50), np.array([10.0])), 1, "ratio; grey: no value"),
        (FIJI, -np.inf, "ratio; grey: no finite value"),
    ],
)
def test_grey_is_explained_whenever_a_map_shows_it(grid, value, label):
    assert drawn(value, grid).figure.axes[-1].get_xlabel() == label


@pytest.mark.parametrize(("pole", "side", "upper_right"), [(1, "N", "135°E"), (-1, "S", "45°E")])
def test_a_polar_cap_has_its_graticule_labelled(pole, side, upper_right):
    axes = drawn(1, Grid.around(np.sort(pole * ARCTIC.lat), ARCTIC.lon)).figure.axes[0]
    places = {text.get_text(): text.get_position() for text in axes.texts if "°" in text.get_text()}
    assert set(places) == {"135°W", "45°W", "45°E", "135°E", f"70°{side}", f"80°{side}"}
    assert min(places[upper_right]) > 0


def test_the_scale_is_centred_on_zero_and_an_outlier_only_adds_an_arrow():
    values = np.linspace(-0.1, 0.38, GLOBE.area.size).reshape(GLOBE.shape)
    values[0, 0] = 1e6
    bar = drawn(values, GLOBE, 2, 2).figure.axes[-1]._colorbar
    assert (bar.vmin, bar.vmax, bar.extend) == (-0.4, 0.4, "max")


@pytest.mark.parametrize(("value", "label"), [(0, "0.000"), (np.nan, "no value")])
def test_one_site_gets_one_chart_of_bars_and_no_panels_of_one_dot(value, label):
    figure = drawn(value, Sites(("only",)), 3, 2).figure
    rendered(figure)
    assert [[text.get_text() for text in axes.texts] for axes in figure.axes] == [[label] * 6]


@pytest.mark.parametrize(("value", "mean"), [(0, "mean 0.00"), (np.nan, "mean n/a")])
def test_a_field_of_zeros_or_with_no_value_is_drawn(value, mean):
    figure = drawn(value, GEORGIA).figure
    rendered(figure)
    assert figure.axes[0].texts[0].get_text() == mean
    assert ("grey: no value" in figure.axes[-1].get_xlabel()) == np.isnan(value)


@pytest.mark.parametrize(("space", "rows", "columns"), [(GLOBE, 7, 2), (GEORGIA, 3, 2), (Sites(("a", "b")), 2, 1)])
def test_panels_and_their_headings_keep_clear_of_each_other(space, rows, columns):
    figure = drawn(0.123, space, rows, columns, "Asymmetric over Gaussian width, with the weights of EGA").figure
    title = figure.suptitle("Two\nlines")
    rendered(figure)
    boxes = [artist.get_tightbbox() for artist in (title, *figure.axes)]
    assert len(boxes) == rows * columns + 2
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_numbers_have_a_row_for_each_cell_and_a_column_for_each_panel():
    values = np.random.default_rng(0).normal(size=(2, 2, *GEORGIA.shape))
    numbers = drawn(values, GEORGIA, 2, 2).numbers.set_index(["lat", "lon"])
    assert list(numbers) == [f"({letter}) $a_b$" for letter in "abcd"]
    assert len(numbers) == GEORGIA.area.size
    assert numbers.loc[31.5, 276.5].tolist() == values[:, :, 1, 2].ravel().tolist()


def test_a_fine_grid_is_one_image_in_the_pdf():
    grid = Grid.around(np.linspace(-90, 90, 721), np.arange(1440) / 4)
    pdf = io.BytesIO()
    values = np.where(grid.lat[:, None] > 60, np.nan, np.sin(np.radians(grid.lon)))
    drawn(values, grid).figure.savefig(pdf, format="pdf")
    assert len(pdf.getvalue()) < 200_000
    assert len(re.findall(rb"/ColorSpace \[ ?/Indexed", pdf.getvalue())) == 2  # the map and the colour bar


def test_a_dot_plot_names_every_site_and_puts_no_mark_on_a_missing_value():
    labels = tuple(f"${index}" for index in range(46))
    drawing = drawn(np.append(np.nan, np.arange(1.0, 46)), Sites(labels), 1, 2)
    axes = drawing.figure.axes[0]
    assert tuple(texts(axes.get_xticklabels())) == tuple(drawing.numbers["site"]) == labels
    marks = next(collection for collection in axes.collections if len(collection.get_offsets()) > 1)
    assert marks.get_offsets().tolist() == [[site, site] for site in range(1, 46)]


def test_a_few_stations_are_all_named_and_keep_their_positions():
    stations = Sites(("Tbilisi", "US$ 5 $x^2$", "a" * 40 + "end"), np.array([41.7, 43, 44]), np.array([44.8, 47, 43]))
    drawing = drawn([1, 2, 3], stations)
    rendered(drawing.figure)
    assert texts(drawing.figure.axes[0].get_xticklabels()) == ["Tbilisi", "US$ 5 $x^2$", "a" * 21 + "…aaaaaaaend"]
    assert drawing.numbers.iloc[0].tolist() == ["Tbilisi", 41.7, 44.8, 1]


def test_hundreds_of_sites_are_marks_on_a_map_with_names_that_do_not_collide():
    generator = np.random.default_rng(0)
    lat, lon = generator.normal(55, 2, 300), (generator.normal(0, 4, 300) % 360) - 180
    lat[0] = np.nan
    figure = drawn(generator.normal(size=300), Sites(tuple(f"S{n}" for n in range(300)), lat, lon), 1, 2).figure
    rendered(figure)
    axes = figure.axes[0]
    marks = axes.transData.transform(axes.collections[0].get_offsets())
    assert axes.bbox.count_contains(marks) == 299
    assert np.ptp(axes.get_xlim()) < 40
    assert "no position, not drawn: 1" in figure.axes[-1].get_xlabel()
    names = [text.get_window_extent() for text in axes.texts if text.get_text().startswith("S")]
    assert len(names) >= 20
    assert not any(first.overlaps(second) for first, second in combinations(names, 2))
    assert not any(name.count_contains(marks) for name in names)
