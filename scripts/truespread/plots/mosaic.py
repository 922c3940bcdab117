"""An image of flat colours, picked pixel by pixel where `imshow` would resample floats."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D, TransformedBbox

from truespread.core.arrays import Indices


class Mosaic(Artist):
    """Indices into a `palette` of RGBA bytes, bottom row first, that fill what `axes` show at present."""

    def __init__(self, cells: Indices, palette: Any, axes: Axes) -> None:
        super().__init__()
        self.colours = palette.view(np.uint32).take(cells)
        self.box = TransformedBbox(axes.viewLim.frozen(), axes.transData)
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        pen, image = renderer.new_gc(), self.colours
        pen.set_clip_path(self.get_clip_path())
        if renderer.option_scale_image():
            renderer.draw_image(pen, *self.box.p0, image[..., None].view(np.uint8), Affine2D().scale(*self.box.size))
        else:
            start, end = self.box.get_points().round().astype(int)
            for axis, pixels in zip((1, 0), end - start, strict=True):
                image = image.take(np.arange(1, 2 * pixels, 2) * image.shape[axis] // (2 * pixels), axis)
            renderer.draw_image(pen, *start, image[..., None].view(np.uint8))
        pen.restore()
