"""What the plots of a reader's own design share: their checks, and axes that are fit to print."""

import functools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from mmcm import checks
from mmcm.design import Design
from mmcm.messages import Refusal
from mmcm.plots import style

SIDES = {"two-sided": "two-sided", "greater": "one-sided", "less": "one-sided (less)"}

_FULL_WIDTH = 4.8  # inches: axes this wide, or wider, take the book's type of 13 points
_SMALLEST = 7.5 / 13


def check_design(design: object) -> None:
    """Refuse anything but a `Design`."""
    if not isinstance(design, Design):
        raise Refusal(
            f"design must be a Design, not a {type(design).__name__}. "
            "Make one from the group sizes, such as mmcm.Design([83, 41, 6])."
        )


def check_test(
    alpha: float, alternative: str, method: str = "mmcm", methods: Sequence[str] = checks.METHODS
) -> None:
    """Refuse a test's settings before a figure is opened for them."""
    checks.one_alpha(alpha)
    checks.choice("alternative", alternative, checks.ALTERNATIVES)
    checks.choice("method", method, methods)


def name_sizes(design: Design) -> str:
    """Write a design's sizes as the book does, or count them if they are many."""
    if len(design.sizes) > 5:
        return f"{len(design.sizes)} groups"
    return "/".join(map(str, design.sizes))


def title(ax: Axes, test: str, setting: str, colour: str = style.INK) -> None:
    """Name the test above the axes, with its setting on a second line."""
    ax.set_title(test, color=colour, weight="bold", pad=1.9 * mpl.rcParams["font.size"])
    ax.annotate(setting, (0, 1), (0, 0.55), xycoords="axes fraction", textcoords="offset fontsize")


@contextmanager
def canvas(ax: Axes | None, *, height: float) -> Iterator[Axes]:
    """Yield `ax` or new axes, in the book's look, with type and lines that suit their width."""
    if ax is None:
        ax, scale = style.axes(height=height), 1.0
    else:
        inches = ax.bbox.width / ax.figure.dpi
        scale = float(np.clip(inches / _FULL_WIDTH, _SMALLEST, 1))
    earlier = set(ax.get_children())
    with style.context(scale):
        yield ax
        # Matplotlib makes ticks when it draws, by which time the book's settings have gone.
        ax.tick_params(labelsize=12 * scale)
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set_fontsize(13 * scale)
    for line in set(ax.lines) - earlier:
        line.set(linewidth=scale * line.get_linewidth(), markersize=scale * line.get_markersize())
    shapes: set[Any] = {*ax.patches, *ax.collections}
    for shape in shapes - earlier:
        shape.set(linewidth=scale * np.asarray(shape.get_linewidth()))
    # Matplotlib has no setting for one figure's fonts, so this figure gets its own way to save.
    figure: Any = ax.figure.figure
    figure.savefig = functools.partial(_save_with_truetype, figure)


def _save_with_truetype(figure: Figure, fname: Any, **options: Any) -> None:
    """Save a figure with TrueType fonts, since journals refuse Matplotlib's default of Type 3."""
    # PdfPages embeds its fonts when it is closed, and needs the same setting then as now.
    fonts: Any = {} if isinstance(fname, PdfPages) else {"pdf.fonttype": 42, "ps.fonttype": 42}
    with mpl.rc_context(fonts):
        type(figure).savefig(figure, fname, **options)
