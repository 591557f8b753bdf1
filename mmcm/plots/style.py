"""One look for every figure. Importing this module changes none of Matplotlib's settings."""

import functools
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.text import Annotation
from matplotlib.transforms import Affine2D
from scipy.optimize import isotonic_regression

from mmcm.messages import Refusal
from mmcm.plots.palette import COLOURS, GREY, INK, MARKERS, NAMES
from mmcm.plots.palette import PALE as PALE

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

WIDTH = 6.4
HEIGHT = 4.0

# A phone shows a figure at little over half size, where 13 points become 10 pixels.
_SETTINGS: dict[Any, Any] = {
    "figure.figsize": (WIDTH, HEIGHT),
    "figure.dpi": 100,
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.w_pad": 0.08,
    "figure.titlesize": 13,
    "figure.labelsize": 13,
    "font.family": "DejaVu Sans",
    "font.size": 13,
    "text.color": INK,
    "axes.facecolor": "white",
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.labelsize": 13,
    "axes.titlesize": 13,
    "axes.titlelocation": "left",
    # A fixed height spares Matplotlib from measuring the axes at every redraw.
    "axes.titley": 1.0,
    "axes.titlepad": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    # Unnamed series are neutral, so that none is mistaken for a method or a pattern.
    "axes.prop_cycle": mpl.rcsetup.cycler(color=["#44546A", "#CC6677", "#44AA99", "#999999"]),
    "grid.color": "#E8E8E8",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.labelsize": 12,
    "ytick.labelsize": 12,
    "lines.linewidth": 2.2,
    "lines.markersize": 7,
    "legend.frameon": False,
    "legend.fontsize": 12,
    "image.cmap": "cividis",
}


def use_style() -> None:
    """Give all later figures the book's look, and make them sharp in a notebook."""
    mpl.rcParams.update(_SETTINGS)
    if "ipykernel" in sys.modules and "inline" in mpl.get_backend():
        from matplotlib_inline.backend_inline import set_matplotlib_formats

        set_matplotlib_formats("retina", bbox_inches=None)


@contextmanager
def context(scale: float = 1.0) -> Iterator[None]:
    """Apply the book's look inside a ``with`` block only, with its type at this `scale`."""
    # rc_context would also undo what a notebook's backend sets when its first figure is made.
    previous = {key: mpl.rcParams[key] for key in _SETTINGS}
    mpl.rcParams.update(_SETTINGS)
    for key in ("font.size", "axes.titlesize", "axes.titlepad", "legend.fontsize"):
        mpl.rcParams[key] *= scale
    try:
        yield
    finally:
        mpl.rcParams.update(previous)


def styled(plot: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Decorate a plot function, so that it draws in the book's look."""

    @functools.wraps(plot)
    def wrapper(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Result:
        with context():
            return plot(*args, **kwargs)

    return wrapper


def subplots(rows: int = 1, columns: int = 1, *, height: float = HEIGHT, **options: Any) -> Any:
    """Return the figure and axes of ``pyplot.subplots``, as wide as the book's page."""
    # Explorers draw without pyplot, and so never start a backend.
    import matplotlib.pyplot as plt

    with context():
        return plt.subplots(rows, columns, figsize=(WIDTH, height), **options)


def axes(ax: Axes | None = None, *, height: float = HEIGHT) -> Axes:
    """Return `ax`, or the axes of a new figure if it is None."""
    return subplots(height=height)[1] if ax is None else ax


def series(key: str, **changes: Any) -> dict[str, Any]:
    """Return the keywords with which ``ax.plot`` draws a method or a pattern.

    Examples
    --------
    >>> series("mmcm", markevery=10)
    {'color': '#0072B2', 'marker': 'o', 'label': 'MMCM', 'markevery': 10}
    """
    if key not in NAMES:
        raise Refusal(f"There is no style for {key!r}. Use one of: {', '.join(NAMES)}.")
    return {"color": COLOURS[key], "marker": MARKERS[key], "label": NAMES[key]} | changes


def literal(text: object) -> str:
    r"""Protect a user's label from being read as mathematics.

    Examples
    --------
    >>> print(literal("$5 to $10"))
    \$5 to \$10
    """
    return str(text).replace("$", r"\$")


def label_curves(
    ax: Axes, lines: Sequence[Line2D] | None = None, *, fontsize: float = 12
) -> list[Annotation]:
    """Write each curve's label beside its right end, moving labels apart where they would touch.

    Parameters
    ----------
    ax : Axes
        The axes that hold the curves.
    lines : sequence of Line2D, optional
        The curves to label. The default is every line that was given a label.
    fontsize : float
        The size of the labels, in points.
    """
    if lines is None:
        lines = [line for line in ax.lines if not str(line.get_label()).startswith("_")]
    curves = [line for line in lines if np.isfinite(line.get_xydata()).all(axis=1).any()]
    labels = [str(line.get_label()) for line in curves]

    def right_end(line: Line2D) -> np.ndarray:
        points = line.get_transform().transform(line.get_xydata())
        points = points[np.isfinite(points).all(axis=1)]
        points = points[np.argsort(points[:, 0])]
        x = min(points[-1, 0], ax.bbox.x1)
        return np.array([x, np.interp(x, points[:, 0], points[:, 1])])

    # Positions are found when the figure is drawn: only then are the limits and the layout final.
    def position(index: int, renderer: Any) -> Affine2D:
        x, y = np.transpose([right_end(line) for line in curves])
        order = np.argsort(y)
        rows = np.array([labels[k].count("\n") + 1 for k in order])
        heights = rows * renderer.points_to_pixels(1.25 * fontsize)
        stacked = np.cumsum(heights) - heights / 2
        # The least movement that keeps the labels apart is an isotonic regression.
        base = isotonic_regression(y[order] - stacked).x
        y[order] = stacked + np.clip(base, ax.bbox.y0 - heights[0] / 2, ax.bbox.y1 - heights.sum())
        return Affine2D().translate(x[index], y[index])

    return [
        ax.annotate(
            labels[index],
            (0, 0),
            xycoords=functools.partial(position, index),
            xytext=(8, 0),
            textcoords="offset points",
            color=line.get_color(),
            fontsize=fontsize,
            verticalalignment="center",
            annotation_clip=False,
        )
        for index, line in enumerate(curves)
    ]
