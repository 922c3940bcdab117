"""One small panel for each forecast. They are placed by arithmetic: a layout engine would draw every label twice."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from truespread.plots.style import WIDTH, lettered, width_for

MOST_COLUMNS = 5
# In inches.
LEFT, RIGHT, BOTTOM = 0.62, 0.22, 0.26
HEADLINE = 0.55  # with room above it for the title that a figure gets as it is saved
LINE = 0.135  # of text
TICKS = 0.22  # the room for tick labels below a panel
LARGEST = 1.8


class Multiples:
    """Lettered `axes`, `aspect` times as high as wide, under a one-line `headline`, each with one of `notes`.

    `gap` is the room between columns. `above` is kept free for a legend, and `below` under each panel, in inches.
    """

    def __init__(
        self,
        labels: Sequence[str],
        headline: str,
        *,
        notes: Sequence[str] = (),
        aspect: float = 1.0,
        gap: float = 0.2,
        above: float = 0.0,
        below: float = 0.0,
    ) -> None:
        self.width = width_for(3)
        rows = math.ceil(len(labels) / min(round(MOST_COLUMNS * self.width / WIDTH), len(labels)))
        self.columns = math.ceil(len(labels) / rows)
        width = min((self.width - LEFT - RIGHT + gap) / self.columns - gap, LARGEST)
        self._left = LEFT + (self.width - LEFT - RIGHT + gap - self.columns * (width + gap)) / 2
        titles = [_wrapped(label, int((width + gap - 0.1) * 15.3)) for label in labels]
        heading = 0.1 + LINE * max(title.count("\n") + 1 + bool(notes) for title in titles)
        pitch = heading + aspect * width + below + TICKS
        self.height = HEADLINE + above + rows * pitch + BOTTOM
        self._middle = BOTTOM + (rows * pitch + TICKS - heading) / 2
        self.figure = Figure(figsize=(self.width, self.height))
        self.figure.text(0.5, 0.98 - 0.19 / self.height, headline, ha="center", va="top", **headline_font(headline))
        self.axes: list[Axes] = []
        for index, title in enumerate(titles):
            row, column = divmod(index, self.columns)
            bottom = BOTTOM + (rows - 1 - row) * pitch + TICKS + below
            self.axes.append(self._placed(self._left + column * (width + gap), bottom, width, aspect * width))
            lettered(self.axes[-1], index, title, y=1, pad=5 + 72 * LINE * bool(notes))
            self.axes[-1].tick_params(labelleft=column == 0)
        for axes, note in zip(self.axes, notes, strict=False):
            axes.annotate(note, (0, 1), (0, 5), "axes fraction", "offset points", fontsize=7, style="italic")

    def strip(self, panel: Axes, gap: float, height: float) -> Axes:
        """Low axes under a panel, in the room that `below` kept."""
        box, first = panel.get_position(), self.axes.index(panel) % self.columns == 0
        axes = self._placed(box.x0 * self.width, box.y0 * self.height - gap - height, box.width * self.width, height)
        axes.tick_params(labelleft=first)
        return axes

    def label(self, x: str, y: str) -> None:
        self.figure.text((self.width + LEFT - RIGHT) / 2 / self.width, BOTTOM / self.height, x, ha="center", va="top")
        place = (self._left - LEFT + 0.08) / self.width, self._middle / self.height
        self.figure.text(*place, y, ha="left", va="center", rotation=90)

    def _placed(self, left: float, bottom: float, width: float, height: float) -> Axes:
        axes = self.figure.add_axes((left / self.width, bottom / self.height, width / self.width, height / self.height))
        axes.tick_params(labelsize=7, length=2.5, width=0.6, pad=2)
        # Fixed places spare matplotlib a measurement of all tick labels.
        axes.xaxis.set_label_coords(0.5, -TICKS / height)
        axes.yaxis.set_label_coords(-0.3 / width, 0.5)
        return axes


def headline_font(headline: str) -> dict[str, Any]:
    return {"fontsize": min(8.5, 120 * width_for(3) / len(headline)), "style": "italic"}


def shortened(name: str, length: int) -> str:
    """On one line, without its middle if need be: long names tend to differ at either end."""
    name = " ".join(name.split())
    return name if len(name) <= length else f"{name[: length // 2]}…{name[1 - length // 2 :]}"


def _wrapped(label: str, length: int) -> str:
    """On at most two lines, with room for the panel's letter."""
    first, *rest = textwrap.wrap(label, length - 4) or [""]
    return "\n".join([first, shortened(label.strip().removeprefix(first), length)]) if rest else first
