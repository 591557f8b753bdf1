"""Draw an explorer's frame for one setting of its controls, for Jupyter and the site alike."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image

from mmcm.plots import style
from mmcm.widgets.controls import Control

Progress = Callable[[int, int], None]
Refuses = Callable[[dict[str, Any]], bool]

DPI = 180
MAX_FRAMES = 80


@dataclass(frozen=True)
class Frame:
    """The picture and the sentence for one setting. A refused setting has a blank picture."""

    image: Image.Image
    sentence: str
    possible: bool


class Definition:
    """A drawing function with its controls, which gives a frame for each setting."""

    def __init__(
        self,
        title: str,
        draw: Callable[..., str],
        controls: dict[str, Control],
        height: float,
        refuses: Refuses | None = None,
    ) -> None:
        frames = math.prod(len(control.web) or 1 for control in controls.values())
        if not 2 <= frames <= MAX_FRAMES:
            raise ValueError(
                f"The web values of {title!r} make {frames} frame(s), and the site takes 2 to "
                f"{MAX_FRAMES}. Give `web` values to the two or three controls that make the point."
            )
        self.title = title
        # Addresses use the function's name, which outlasts a change of title.
        self.name = getattr(draw, "__name__", "explorer").strip("<>")
        self.draw = draw
        self.controls = controls
        self.height = height
        self.refuses = refuses
        self.defaults = {name: control.value for name, control in controls.items()}
        self.reports_progress = "progress" in inspect.signature(draw).parameters
        self.__doc__ = draw.__doc__
        self._layouts: dict[tuple, list[Bbox]] = {}

    def frame(self, progress: Progress = lambda done, total: None, **settings: Any) -> Frame:
        """Draw one setting. Controls that are not named keep their defaults."""
        settings = self.completed(settings)
        with style.context():
            figure = self.figure()
            canvas = FigureCanvasAgg(figure)
            size = canvas.get_width_height()
            try:
                sentence = self.sketch(figure, settings, progress)
            except ValueError as error:
                # The defaults are always a possible design, so an error there is a fault.
                if settings == self.defaults or (self.refuses and not self.refuses(settings)):
                    raise
                blank = Image.new("RGB", size, "white")
                return Frame(blank, f"These settings do not work. {error}", possible=False)
            self._lay_out(figure)
            canvas.draw()
        image = Image.frombytes("RGB", size, canvas.buffer_rgba(), "raw", "RGBX")
        return Frame(image, sentence, possible=True)

    def figure(self) -> Figure:
        """Return an empty figure of the explorer's size."""
        return Figure(figsize=(style.WIDTH, self.height), dpi=DPI)

    def sketch(self, figure: Figure, settings: dict[str, Any], progress: Progress) -> str:
        """Run the drawing function and return its sentence. Any error reaches the caller."""
        extras = {"progress": progress} if self.reports_progress else {}
        sentence = self.draw(figure, **settings, **extras)
        if not isinstance(sentence, str) or not sentence:
            raise TypeError(f"{self.title!r} must return its sentence, not {sentence!r}.")
        return sentence

    def completed(self, settings: dict[str, Any]) -> dict[str, Any]:
        """Add the default of each control that is not named."""
        if unknown := sorted(settings.keys() - self.controls.keys()):
            raise ValueError(
                f"{self.title!r} has no control named {unknown}. Use {list(self.controls)}."
            )
        return self.defaults | settings

    def _lay_out(self, figure: Figure) -> None:
        """Solve the layout once and reuse it: that halves a redraw, and holds the axes still."""
        margins = tuple(
            (
                max((len(label.get_text()) for label in ax.get_yticklabels()), default=0),
                *(len(text.splitlines()) for text in (ax.get_xlabel(), ax.get_ylabel())),
                len(ax.get_title("left").splitlines()),
            )
            if ax.axison
            else ()
            for ax in figure.axes
        )
        if margins not in self._layouts:
            figure.draw_without_rendering()
            self._layouts[margins] = [ax.get_position(original=True) for ax in figure.axes]
        figure.set_layout_engine("none")
        for ax, position in zip(figure.axes, self._layouts[margins], strict=True):
            ax.set_position(position)
