"""The one definition from which an explorer's live and web versions are both made."""

import dis
import importlib
import inspect
import math
import os
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image

from mmcm.explorers import live, web
from mmcm.explorers.canvas import Canvas, short_lived
from mmcm.explorers.controls import Control
from mmcm.plots import style

Progress = Callable[[int, int], None]

DPI = 180
MAX_FRAMES = 80


@dataclass(frozen=True)
class Frame:
    """The picture and the sentence for one setting. An impossible design has a blank picture."""

    image: Image.Image
    sentence: str
    possible: bool


class Explorer:
    """A drawing function with its controls. Make one with the `explorer` decorator."""

    def __init__(
        self, title: str, draw: Callable[..., str], controls: dict[str, Control], height: float
    ) -> None:
        frames = math.prod(len(control.web) or 1 for control in controls.values())
        if not 2 <= frames <= MAX_FRAMES:
            raise ValueError(
                f"The web values of {title!r} make {frames} frame(s), and the site takes 2 to "
                f"{MAX_FRAMES}. Give `web` values to the two or three controls that make the point."
            )
        self.title = title
        self.draw = draw
        self.controls = controls
        self.height = height
        self.defaults = {name: control.value for name, control in controls.items()}
        self.reports_progress = "progress" in inspect.signature(draw).parameters
        self.__doc__ = draw.__doc__
        self._layouts: dict[tuple, list[Bbox]] = {}

    def __call__(self, **defaults: Any) -> "Explorer":
        """Return the same explorer, with its controls starting at other values."""
        self._check_names(defaults)
        moved = {name: self.controls[name].starting_at(value) for name, value in defaults.items()}
        return Explorer(self.title, self.draw, self.controls | moved, self.height)

    def __repr__(self) -> str:
        return f"Explorer: {self.title}"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        if os.environ.get(web.SITE_VARIABLE):
            return {"text/plain": repr(self), "text/html": web.html(self)}
        return self.widget()._repr_mimebundle_(**options) | {"text/plain": repr(self)}

    def widget(self) -> Any:
        """Return a new live version, as an ipywidgets box."""
        return live.widget(self)

    def frame(self, progress: Progress = lambda done, total: None, **settings: Any) -> Frame:
        """Draw one setting. Controls that are not named keep their defaults."""
        self._check_names(settings)
        with short_lived(), style.context():
            return self._frame(self.defaults | settings, progress)

    def _frame(self, settings: dict[str, Any], progress: Progress) -> Frame:
        extras = {"progress": progress} if self.reports_progress else {}
        figure = Figure(figsize=(style.WIDTH, self.height), dpi=DPI)
        canvas = Canvas(figure)
        try:
            sentence = self.draw(figure, **settings, **extras)
        except ValueError as error:
            # The defaults are always a possible design, so an error there is a fault.
            if settings == self.defaults or not self._is_refusal(error):
                raise
            blank = Image.new("RGB", canvas.get_width_height(), "white")
            return Frame(blank, f"These settings do not work. {error}", possible=False)
        if not isinstance(sentence, str) or not sentence:
            raise TypeError(f"{self.title!r} must return its sentence, not {sentence!r}.")
        self._lay_out(figure)
        return Frame(canvas.image(), sentence, possible=True)

    def _is_refusal(self, error: ValueError) -> bool:
        """Tell a message written for the reader from a bug, such as arrays of unequal shape.

        A refusal comes from a ``raise`` statement in mmcm or beside the drawing function.
        """
        origin = error.__traceback__
        assert origin is not None
        while origin.tb_next:
            origin = origin.tb_next
        module = origin.tb_frame.f_globals.get("__name__", "")
        ours = module == self.draw.__module__ or module.startswith("mmcm.")
        instruction = dis.opname[origin.tb_frame.f_code.co_code[origin.tb_lasti]]
        return ours and module != style.__name__ and instruction == "RAISE_VARARGS"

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

    def _check_names(self, settings: dict[str, Any]) -> None:
        if unknown := sorted(settings.keys() - self.controls.keys()):
            raise ValueError(
                f"{self.title!r} has no control named {unknown}. Use {list(self.controls)}."
            )


def explorer(
    title: str, /, *, height: float = style.HEIGHT, **controls: Control
) -> Callable[[Callable[..., str]], Explorer]:
    """Turn a drawing function into an explorer.

    The function takes a Matplotlib figure and a keyword for each control, draws, and returns one
    or two plain sentences. If it, or mmcm, raises ValueError with a ``raise`` statement, the
    reader sees the message in their place. Any other error is a fault, and is not caught.
    A slow function may also take ``progress``, and call ``progress(done, total)`` as it works.

    Parameters
    ----------
    title : str
        Shown above the controls.
    height : float
        The figure's height in inches.
    **controls : Slider, Steps or Choice
        The controls, in the order in which they are shown.

    Examples
    --------
    >>> from mmcm.explorers import Slider
    >>> @explorer("Rare genotypes", maf=Slider("Allele frequency", 0.1, 0.5, 0.1, web=True))
    ... def rare(figure, maf):
    ...     figure.subplots().bar(["AA", "Aa", "aa"], [(1 - maf) ** 2, 2 * maf * (1 - maf), maf**2])
    ...     return f"{maf**2:.0%} of patients are aa."
    >>> rare.frame(maf=0.3).sentence
    '9% of patients are aa.'
    """
    return lambda draw: Explorer(title, draw, controls, height)


def all_explorers() -> dict[str, Explorer]:
    """Find every explorer in this package, under the name ``"module.explorer"``."""
    package = importlib.import_module("mmcm.explorers")
    found = {}
    for entry in pkgutil.iter_modules(package.__path__):
        module = importlib.import_module(f"{package.__name__}.{entry.name}")
        for name, value in vars(module).items():
            if isinstance(value, Explorer) and value.draw.__module__ == module.__name__:
                found[f"{entry.name}.{name}"] = value
    return found
