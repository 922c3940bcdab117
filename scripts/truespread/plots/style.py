"""What all figures share: type, colours, panel letters, and users' text that stays text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from string import ascii_lowercase
from typing import Any
from warnings import catch_warnings

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator
from numpy.typing import NDArray
from pandas import DataFrame

from truespread.core.variables import variable_named
from truespread.plots.fonts import font_families
from truespread.study.figures import percent, unit_label

WIDTH = 7.5  # inches: two columns of a journal page
COLUMN = 2.2  # inches: the least for a panel with its title
DIVERGING = "RdBu_r"  # ColorBrewer; safe for the common kinds of colour blindness
# Okabe and Ito's palette, likewise safe.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
GUIDE = "#555555"  # diagonals and other lines that show the ideal

mpl.rcParams.update(
    {
        "text.parse_math": False,  # a "$" in a name is a dollar sign
        "axes.titley": 1,  # to find a place for a title, matplotlib would measure every tick
        "font.family": font_families(),
        "font.size": 8,
        "axes.titlesize": 8,
        "figure.titlesize": 9,
        "legend.fontsize": 7,
        "legend.frameon": False,
        "axes.linewidth": 0.6,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.prop_cycle": cycler(color=PALETTE),
        "lines.linewidth": 1.1,
        "pdf.fonttype": 42,  # journals ask for embedded TrueType
        "svg.hashsalt": "truespread",  # or the same figure would differ from run to run
        "savefig.dpi": 300,
    }
)


@dataclass
class Paper:
    width: float = WIDTH
    formats: Sequence[str] = ("png", "pdf")


PAGE = Paper()  # as matplotlib's own settings are, it is the same for all figures of a job


def use(width: float = WIDTH * 25.4, dpi: int = 300, formats: Sequence[str] = Paper.formats) -> None:
    """Sets the `width` of all later figures, in millimetres. Their type keeps its size."""
    PAGE.width, PAGE.formats, mpl.rcParams["savefig.dpi"] = width / 25.4, formats, dpi


def width_for(columns: float) -> float:
    """The page's width, or as much more as type needs in so many columns of panels."""
    return max(PAGE.width, COLUMN * min(columns, 3))


def legend_below(figure: Figure, handles: Sequence[Any], labels: Sequence[str], most: int, **options: Any) -> None:
    """In as many columns as fit, up to `most`."""
    for columns in range(max(min(most, len(labels)), 1), 0, -1):
        legend = figure.legend(handles, labels, loc="outside lower center", ncols=columns, **options)
        with catch_warnings(action="ignore"):  # a script gets its font later, as the figure is saved
            if columns == 1 or legend.get_window_extent().width < 0.98 * figure.bbox.width:
                return
        legend.remove()


@dataclass(frozen=True)
class Drawing:
    figure: Figure
    numbers: DataFrame  # all that the figure plots


Drawn = Iterator[tuple[str, Drawing, str]]  # name, drawing and caption


def diverging(variable: str) -> str:
    """The colours of a variable's departures: rain's run from brown to green, and all others from blue to red."""
    return "BrBG" if variable_named(variable).bound == 0 else DIVERGING


def panels(rows: int, columns: int, height: float, **options: Any) -> tuple[Figure, NDArray[Any]]:
    """A figure of the page's width with a (rows, columns) array of axes, each `height` inches high."""
    figure = Figure(figsize=(width_for(columns), 0.7 + rows * height), layout="constrained")
    return figure, np.asarray(figure.subplots(rows, columns, squeeze=False, **options))


def lettered(axes: Axes, index: int, title: str, **options: Any) -> None:
    axes.set_title(f"{letter(index)} {title}", loc="left", **options)


def letter(index: int) -> str:
    rounds, at = divmod(index, len(ascii_lowercase))
    return f"({ascii_lowercase[at] * (rounds + 1)})"


def date_axis(axes: Axes, time: NDArray[np.datetime64]) -> None:
    """Dates along the x axis. Their places are found once, where matplotlib would search again at each measurement."""
    figure: Any = axes.get_figure()
    inches = axes.get_position().width * figure.get_figwidth()
    locator = AutoDateLocator(minticks=3, maxticks=8) if inches > 2.4 else AutoDateLocator(minticks=2, maxticks=5)
    axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    margin = (time.max() - time.min()) // 40 or np.timedelta64(2, "D")
    axes.set_xlim(time.min() - margin, time.max() + margin)
    axes.xaxis.set_major_locator(FixedLocator(list(locator())))


def percent_axis(axes: Axes) -> None:
    axes.yaxis.set_major_formatter(lambda share, _: percent(round(share, 6)))


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def quantity(name: str, units: str) -> str:
    """An axis label."""
    return name if units in ("", "1") else f"{name} ({unit_label(units)})"
