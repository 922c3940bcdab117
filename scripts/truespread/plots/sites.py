"""One mark per site: in a dot plot, or on a map with as many names as stay legible."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from pandas import DataFrame

from truespread.core.arrays import Floats
from truespread.plots.style import GUIDE, PAGE, WIDTH, Drawing, colour, letter, panels, width_for
from truespread.plots.views import View

_NAMES_ACROSS = 72  # upright names that fit the width of the page
_NAME_SIZE = 5.5  # points, on a map
_MOST_NAMES = 30  # on a map
_LONGEST_NAME = 32


class Page(NamedTuple):
    figure: Figure
    axes: list[Axes]
    rows: int
    inches: float  # across each panel


def dot_plots(fields: Floats, labels: Sequence[str], columns: int, colours: ScalarMappable) -> Page:
    """A panel for each row of `fields`. Where the names need the whole width, the panels form one column."""
    across = round(_NAMES_ACROSS * width_for(columns) / WIDTH)
    if len(labels) > across // columns:
        columns, across = 1, round(_NAMES_ACROSS * PAGE.width / WIDTH)
    step = math.ceil(len(labels) / across)
    names = [_shortened(label) for label in labels[::step]]
    longest, rows = max(map(len, names)), len(fields) // columns
    upright = (longest + 2) * len(names) > 16 * width_for(columns) / columns
    depth = 0.06 * longest if upright else 0.1  # inches that the names take
    repeated = depth < 0.4
    height = (1.8 if rows <= 3 else 1.15) + depth / (1 if repeated else rows)
    figure, grid = panels(rows, columns, height, sharey=True)
    figure.set_layout_engine("constrained", w_pad=0.1)
    for index, (axes, field) in enumerate(zip(grid.flat, fields, strict=True)):
        _draw_dots(axes, field, colours, size=np.clip(1500 / (columns * len(labels)), 4, 30))
        named = repeated or index >= len(fields) - columns
        axes.set_xticks(*((range(0, len(labels), step), names) if named else ([], [])))
        axes.tick_params("x", labelsize=6.5, labelrotation=90 * upright, length=0)
        axes.tick_params("y", labelsize=7)
        guides = np.arange(0, len(labels), step)
        axes.vlines(guides, 0, 1, transform=axes.get_xaxis_transform(), color="#e6e6e6", linewidth=0.4, zorder=0)
    return Page(figure, list(grid.flat), rows, (width_for(columns) - 0.5) / columns - 0.2)


def one_place(values: Floats, titles: Sequence[str], label: str, place: DataFrame) -> Drawing:
    """Where a map would be one dot, all its panels are bars of one chart."""
    figure, ((axes,),) = panels(1, 1, 0.5 + 0.24 * len(values))
    bars = axes.barh(range(len(values)), np.nan_to_num(values), 0.65, color=colour(0))
    axes.bar_label(
        bars,
        [f"{value:z.3f}".replace("-", "−") if np.isfinite(value) else "no value" for value in values],
        padding=3,
        size=7,
    )
    axes.set_yticks(range(len(values)), [f"{letter(index)} {title}" for index, title in enumerate(titles)])
    axes.axvline(0, color=GUIDE, linewidth=0.6)
    axes.use_sticky_edges = False
    axes.margins(x=0.15)
    axes.invert_yaxis()
    axes.set_xlabel(label)
    numbers = {
        f"{letter(index)} {title}": value for index, (title, value) in enumerate(zip(titles, values, strict=True))
    }
    return Drawing(figure, place.assign(**numbers))


def draw_marks(axes: Axes, points: Floats, field: Floats, colours: ScalarMappable) -> None:
    """The largest values lie on top."""
    order = np.argsort(np.where(np.isfinite(field), np.abs(field), -1))
    style: dict[str, Any] = {"s": _mark_size(len(points)) ** 2, "edgecolors": GUIDE, "linewidths": 0.2, "zorder": 3}
    axes.scatter(points[order, 0], points[order, 1], c=colours.to_rgba(np.ma.masked_invalid(field[order])), **style)


def name_marks(page: Page, view: View, points: Floats, labels: Sequence[str]) -> None:
    """Name the sites, in the order given, whose name covers no mark and no other name."""
    left, right, bottom, _ = view.extent
    on_paper = (points - (left, bottom)) * (1, view.stretch) * 72 * page.inches / (right - left)
    names = [_shortened(label) for label in labels]
    style: dict[str, Any] = {"size": _NAME_SIZE, "ha": "center", "va": "center_baseline", "in_layout": False}
    for site, offset in _free_places(on_paper, names, 72 * page.inches * np.array([1, view.shape])).items():
        for axes in page.axes:
            axes.annotate(names[site], tuple(points[site]), tuple(offset), textcoords="offset points", **style)


def _draw_dots(axes: Axes, field: Floats, colours: ScalarMappable, size: float) -> None:
    """A site with no value gets a grey band, since a mark anywhere would read as a number."""
    known, unknown = np.flatnonzero(np.isfinite(field)), np.flatnonzero(~np.isfinite(field))
    bands = [(site - 0.4, 0.8) for site in unknown]
    axes.broken_barh(bands, (0, 1), transform=axes.get_xaxis_transform(), color=colours.cmap.get_bad(), linewidth=0)
    low, high = colours.get_clim()
    if low <= 0 <= high:
        axes.axhline(0, color=GUIDE, linewidth=0.6)
        axes.vlines(known, 0, field[known], color=GUIDE, linewidth=size / 50)
    axes.scatter(known, field[known], size, colours.to_rgba(field[known]), edgecolors=GUIDE, linewidths=0.4, zorder=3)
    axes.set_xlim(-0.7, len(field) - 0.3)
    axes.margins(y=0.1)


def _free_places(marks: Floats, names: Sequence[str], page: Floats) -> dict[int, Floats]:
    """By site, the offset of the centre of its name: right of the mark, left, above or below. All in points."""
    radius = _mark_size(len(marks)) / 2
    centres, halves = marks, np.full_like(marks, radius)
    places: dict[int, Floats] = {}
    for site, name in enumerate(names):
        half = _NAME_SIZE * np.array([0.35 * len(name), 0.55])
        for offset in np.array([(1, 0), (-1, 0), (0, 1), (0, -1)]) * (half + radius + 0.5):
            centre = marks[site] + offset
            inside = (np.abs(centre - page / 2) < page / 2 - half).all()
            if inside and (np.abs(centres - centre) >= halves + half).any(axis=1).all():
                places[site] = offset
                centres, halves = np.vstack([centres, centre]), np.vstack([halves, half + 2])
                break
        if len(places) == _MOST_NAMES:
            break
    return places


def _mark_size(count: int) -> float:
    """The diameter in points."""
    return float(np.clip(80 / math.sqrt(count), 1.5, 5))


def _shortened(label: str) -> str:
    """The end is kept, because that is where long names tend to differ."""
    line = " ".join(label.split())
    return line if len(line) <= _LONGEST_NAME else f"{line[: _LONGEST_NAME - 11]}…{line[-10:]}"
