"""From a figure to a picture quickly, by not repeating what earlier frames worked out."""

import gc
import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.font_manager import FontProperties
from PIL import Image


class Canvas(FigureCanvasAgg):
    """A canvas that shares its renderer, which is where Matplotlib remembers the sizes of texts."""

    def get_renderer(self) -> RendererAgg:
        return _shared_renderer(*self.get_width_height(physical=True), self.figure.dpi)

    def image(self) -> Image.Image:
        """Draw the figure, and return a copy of its pixels."""
        self.draw()
        return Image.frombytes("RGB", self.get_width_height(), self.buffer_rgba(), "raw", "RGBX")


class _Renderer(RendererAgg):
    """Sets each text once and then pastes it, since few texts change from frame to frame."""

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        colour = tuple(gc.get_rgb())
        plain = not ismath and gc.get_antialiased() and colour[3] == gc.get_alpha() == 1
        if not plain or angle not in (0, 90):
            return super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
        pixels, margin = _stamp(s, prop.copy(), colour, angle, x % 1, y % 1, self.dpi)
        # A text's y runs downwards, and an image's upwards.
        self.draw_image(gc, x // 1 - margin, self.height - y // 1 - margin, pixels)


_shared_renderer = lru_cache(maxsize=16)(_Renderer)


@lru_cache(maxsize=256)
def _stamp(
    text: str, font: FontProperties, colour: Any, angle: float, x: float, y: float, dpi: float
) -> tuple[np.ndarray, int]:
    """Return a text's pixels, bottom row first, and the margin to the left of it and below it.

    `x` and `y` are the fractions of a pixel by which it is shifted.
    """
    length = RendererAgg(1, 1, dpi).get_text_width_height_descent(text, font, False)[0]
    margin = math.ceil(1.5 * font.get_size_in_points() * dpi / 72)
    along, across = math.ceil(length) + 2 * margin, 2 * margin
    renderer = RendererAgg(across, along, dpi) if angle else RendererAgg(along, across, dpi)
    pen = renderer.new_gc()
    pen.set_foreground(colour)
    renderer.draw_text(pen, margin + x, renderer.height - margin + y, text, font, angle)
    return np.asarray(renderer.buffer_rgba())[::-1].copy(), margin


@contextmanager
def short_lived() -> Iterator[None]:
    """Collect garbage once, after a block that makes a figure and drops it.

    A figure that lives through collections counts as old. Freeing it then takes a search of all
    Python's objects, which would stall one redraw in ten for longer than the drawing takes.
    """
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.collect(0)
        gc.enable()
