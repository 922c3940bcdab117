"""Zonal means, as curves against latitude. The axis is its sine, so equal lengths stand for equal areas."""

import textwrap

import numpy as np
from matplotlib.axes import Axes

from truespread.core.arrays import Floats
from truespread.core.space import Zones
from truespread.plots.sites import Page
from truespread.plots.style import GUIDE, panels, width_for
from truespread.plots.views import bearing, round_degrees

MARKED = 60  # up to so many zones, each has a dot
_LETTERS_AN_INCH = 15
_LABEL_INCHES = 0.33


def zonal_curves(fields: Floats, zones: Zones, columns: int, label: str, *, signed: bool) -> Page:
    """A panel for each row of `fields`, all on one scale."""
    rows, inches = len(fields) // columns, (width_for(columns) - 0.6) / columns - 0.2
    figure, grid = panels(rows, columns, 1.9 if rows <= 3 else 1.4, sharex=True, sharey=True)
    for axes, field in zip(grid.flat, fields, strict=True):
        known = np.where(np.isfinite(field), field, np.nan)
        axes.plot(_sine(zones.lat), known, marker="o" * (len(known) <= MARKED), markersize=2, clip_on=False)
        if signed:
            axes.axhline(0, color=GUIDE, linewidth=0.6)
        _latitude_axis(axes, zones.lat_bounds[0, 0], zones.lat_bounds[-1, 1], inches)
    figure.supylabel(textwrap.fill(label, round(_LETTERS_AN_INCH * figure.get_figheight())), size=8)
    figure.supxlabel("latitude, spaced by area", size=8)
    return Page(figure, list(grid.flat), rows, inches)


def _latitude_axis(axes: Axes, south: float, north: float, inches: float) -> None:
    """Round latitudes from the equator outward, as long as their labels have room."""
    ends = _sine(np.array([south, north]))
    ticks: list[float] = []
    for lat in sorted(round_degrees(south, north, 7), key=abs):
        if (np.abs(_sine(np.array(ticks)) - _sine(lat)) * inches > _LABEL_INCHES * np.ptp(ends)).all():
            ticks.append(lat)
    axes.set_xticks(_sine(np.array(ticks)), [bearing(lat, "N", "S") for lat in ticks])
    axes.set_xlim(*ends)
    axes.tick_params(labelsize=7, length=2, width=0.5)
    axes.grid(axis="x", color="#e6e6e6", linewidth=0.4)


def _sine(lat: Floats) -> Floats:
    return np.sin(np.radians(lat))
