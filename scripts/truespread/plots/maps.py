"""Panels that show a quantity at every place, on one scale: as maps, as curves against latitude, or as marks."""

import math
import textwrap
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from pandas import DataFrame

from truespread.core.arrays import Floats, Indices
from truespread.core.space import Grid, Mesh, Sites, Space, Zones
from truespread.plots.mosaic import Mosaic
from truespread.plots.sites import Page, dot_plots, draw_marks, name_marks, one_place
from truespread.plots.style import DIVERGING, PAGE, WIDTH, Drawing, lettered, panels, width_for
from truespread.plots.views import Box, View, view_of
from truespread.plots.zones import zonal_curves

if TYPE_CHECKING:
    from xarray import DataArray

MISSING = "#b0b0b0"
SEQUENTIAL = "viridis"  # for `colours`
FEW_SITES = 72  # up to here a dot plot, which names every site, says more than a map
UNSATURATED = 0.98  # the share of the values that the colour scale must span
SHADES = 255  # odd, so that zero has its own; with the grey, few enough for a PDF to store one byte a pixel
_LETTERS_AN_INCH = 16  # in a title
_LINE = 0.135  # inches, likewise


def map_panels(
    values: "DataArray | Floats",
    space: Space,
    *,
    titles: Sequence[Sequence[str]],
    label: str,
    colours: str | None = None,
    diverging: str = DIVERGING,
) -> Drawing:
    """The figure of `values`, which have the dimensions `row`, `column` and those of `space`.

    `label` names the scale, with units. That is symmetric about zero, unless `colours` names a sequential colour map.
    """
    ordered = values if isinstance(values, np.ndarray) else values.transpose("row", "column", *space.dims).values
    rows, columns = ordered.shape[:2]
    fields = np.asarray(ordered, dtype=np.float64).reshape(rows * columns, space.area.size)
    if space.area.size == 1:
        return one_place(fields[:, 0], [title for row in titles for title in row], label, _places(space))
    scale = sequential_scale(fields, colours) if colours else colour_scale(fields, diverging)
    if isinstance(space, Zones):
        page, notes = zonal_curves(fields, space, columns, label, signed=not colours), None
    else:
        page, notes = _coloured(fields, space, columns, scale)
    _add_titles(page, [title for row in titles for title in row])
    numbers, (low, high) = _places(space), scale.get_clim()
    for axes, field in zip(page.axes, fields, strict=True):
        _add_statistics(axes, *mean_and_deviation(field, space.area.ravel()), limit=(high - low) / 2)
        numbers[" ".join(axes.get_title("left").split())] = field
    if notes is not None:
        _add_colour_bar(page, scale, fields, "; ".join([label, *notes]))
    return Drawing(page.figure, numbers)


def _coloured(
    fields: Floats, space: Grid | Mesh | Sites, columns: int, colours: ScalarMappable
) -> tuple[Page, list[str]]:
    """The panels, and the notes for their colour bar."""
    grey, notes = not np.isfinite(fields).all(), []
    if not isinstance(space, Sites):
        view = view_of(Box.of(space))
        page = _grid_maps(fields, space, view, columns, colours)
        grey |= space.area.sum() < 0.999 * view.box.area
    elif (placed := _placed(space)).sum() > FEW_SITES:
        page = _site_maps(fields, space, columns, colours)
        notes += [] if placed.all() else [f"sites with no position, not drawn: {(~placed).sum()}"]
    else:
        page = dot_plots(fields, space.titles, columns, colours)
    if grey:
        notes.append("grey: no finite value" if np.isinf(fields).any() else "grey: no value")
    return page, notes


def colour_scale(fields: Floats, colours: str = DIVERGING) -> ScalarMappable:
    """Symmetric about zero, up to a round number that a few outliers do not move."""
    sizes = np.abs(fields[np.isfinite(fields)])
    reach = (np.quantile(sizes, UNSATURATED) or sizes.max()) if sizes.any() else 1.0
    limit = MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]).tick_values(0, reach)[-1]
    shades = mpl.colormaps[colours].resampled(SHADES).with_extremes(bad=MISSING)
    return ScalarMappable(Normalize(-limit, limit), shades)


def sequential_scale(fields: Floats, colours: str) -> ScalarMappable:
    """A scale between round numbers that a few outliers do not move."""
    known, tail = fields[np.isfinite(fields)], (1 - UNSATURATED) / 2
    low, high = np.quantile(known, [tail, 1 - tail]) if known.size else (0.0, 1.0)
    if known.size and np.isclose(low, high, rtol=1e-9, atol=0):
        low, high = known.min(), max(known.max(), known.min() + (abs(low) or 1) / 10)
    ticks = MaxNLocator(8, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    shades = mpl.colormaps[colours].resampled(SHADES).with_extremes(bad=MISSING)
    return ScalarMappable(Normalize(ticks[0], ticks[-1]), shades)


def mean_and_deviation(field: Floats, area: Floats) -> tuple[float, float]:
    """Weighted by area, over the places that have a finite value."""
    known = np.isfinite(field) & (area > 0)
    if not known.any():
        return np.nan, np.nan
    values, weights = field[known], area[known]
    mean = np.average(values, weights=weights)
    return float(mean), float(np.sqrt(np.average((values - mean) ** 2, weights=weights)))


def cells_at(grid: Grid | Mesh, lon: Floats, lat: Floats) -> Indices:
    """The flat index of the cell that holds each point; −1 where none does."""
    return grid.cells_at(lon, lat)


def _grid_maps(fields: Floats, grid: Grid | Mesh, view: View, columns: int, colours: ScalarMappable) -> Page:
    """Each pixel looks up its cell, once for all panels. So there is no seam, and a fine grid costs little more."""
    page = _empty_maps(view, len(fields) // columns, columns)
    cells = cells_at(grid, *_pixels(view, round(page.inches * mpl.rcParams["savefig.dpi"])))
    for axes, field in zip(page.axes, fields, strict=True):
        palette = colours.to_rgba(np.ma.masked_invalid(np.append(field, np.nan)), bytes=True)
        axes.add_artist(Mosaic(cells, palette, axes))
    return page


_pixels = lru_cache(maxsize=2)(View.pixels)  # the figures of a study mostly share their view


def _site_maps(fields: Floats, sites: Sites, columns: int, colours: ScalarMappable) -> Page:
    """The sites with the largest values are the first to be named."""
    order = np.argsort(-np.abs(np.where(np.isfinite(fields), fields, 0)).max(axis=0), kind="stable")
    order = order[_placed(sites)[order]]
    lat, lon = np.asarray(sites.lat)[order], np.asarray(sites.lon)[order]
    box = Box.around(np.column_stack([lat, lat]), np.column_stack([lon, lon]))
    view = view_of(box.grown(1.1 * box.width + 0.01, 1.1 * box.height + 0.01))
    page = _empty_maps(view, len(fields) // columns, columns)
    points = view.project(lon, lat)
    for axes, field in zip(page.axes, fields, strict=True):
        draw_marks(axes, points, field[order], colours)
    name_marks(page, view, points, [sites.titles[site] for site in order])
    return page


def _empty_maps(view: View, rows: int, columns: int) -> Page:
    """As large as a page allows, but never too small to read."""
    widest = min((width_for(columns) - 0.2) / columns - 0.1, 0.8 * PAGE.width)
    inches = float(np.clip(min(1.04 / rows, 0.535) * max(PAGE.width, WIDTH) / view.shape, 2.2, widest))
    figure, grid = panels(rows, columns, inches * view.shape + 0.48, subplot_kw={"projection": view.projection})
    figure.set_layout_engine("compressed", w_pad=0.1, h_pad=0.06)
    for axes in grid.flat:
        view.frame(axes)
    return Page(figure, list(grid.flat), rows, inches)


def _add_titles(page: Page, titles: Sequence[str]) -> None:
    """Long titles wrap, and the figure grows by their lines, so that the panels keep their size."""
    width = round(_LETTERS_AN_INCH * page.inches) - len("(a) ")
    wrapped = [textwrap.fill(title, width, break_on_hyphens=False, break_long_words=False) for title in titles]
    for index, (axes, title) in enumerate(zip(page.axes, wrapped, strict=True)):
        lettered(axes, index, title, pad=13)
    added = _LINE * page.rows * max(title.count("\n") for title in wrapped)
    page.figure.set_figheight(page.figure.get_figheight() + added)


def _add_statistics(axes: Axes, mean: float, deviation: float, limit: float) -> None:
    for x, side, name, number in ((0, "left", "mean", mean), (1, "right", "s.d.", deviation)):
        text = f"{name} {_printed(number, limit)}"
        axes.annotate(text, (x, 1), (0, 3.5), xycoords="axes fraction", textcoords="offset points", ha=side, size=7)


def _add_colour_bar(page: Page, colours: ScalarMappable, fields: Floats, label: str) -> None:
    """An arrow marks each end that some value exceeds."""
    low, high = colours.get_clim()
    finite = np.isfinite(fields)
    below, above = (finite & (fields < low)).any(), (finite & (fields > high)).any()
    extend = "both" if below and above else "min" if below else "max" if above else "neither"
    shape: dict[str, Any] = {"shrink": 0.6, "aspect": 36, "pad": 0.1 / page.figure.get_figheight(), "extend": extend}
    bar: Any = page.figure.colorbar(
        colours,
        ax=page.axes,
        location="bottom",
        label=textwrap.fill(label, round(14.7 * page.figure.get_figwidth())),
        **shape,
    )
    bar.solids.set_visible(False)  # for a PDF, matplotlib would rasterise it on a whole page
    bar.ax.add_artist(Mosaic(np.arange(SHADES)[None], colours.cmap(np.arange(SHADES), bytes=True), bar.ax))
    bar.ax.tick_params(labelsize=7, length=2, width=0.5)


def _places(space: Space) -> DataFrame:
    if isinstance(space, Zones):
        return DataFrame({"lat": space.lat})
    if not isinstance(space, Sites):
        lat, lon = space.positions
        return DataFrame({"lat": lat.ravel(), "lon": lon.ravel()})
    position = {} if space.lat is None or space.lon is None else {"lat": space.lat, "lon": space.lon}
    return DataFrame({"site": space.labels, **position})


def _placed(sites: Sites) -> NDArray[np.bool_]:
    if sites.lat is None or sites.lon is None:
        return np.zeros(sites.shape, dtype=bool)
    return (np.abs(sites.lat) <= 90) & np.isfinite(sites.lon)


def _printed(number: float, limit: float) -> str:
    """To the decimals that give the colour scale's limit three digits, so that the panels are easy to compare."""
    if np.isnan(number):
        return "n/a"
    decimals = max(2 - math.floor(math.log10(limit)), 0)
    fixed = decimals <= 6 and abs(number) < 1e6
    return (f"{number:z.{decimals}f}" if fixed else f"{number:z.2e}").replace("-", "−")
