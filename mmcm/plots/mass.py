"""Probability as mass in a plane: the painting of the shapes that `geometry` finds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Polygon
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from mmcm.checks import Floats
from mmcm.contrasts import PATTERNS
from mmcm.plots import style
from mmcm.plots.geometry import EVERYWHERE, SHARES, cut

HALO = [withStroke(linewidth=3.5, foreground="white")]

_GREYS = ("#EDEDED", "#DEDEDE", "#CECECE", "#BDBDBD")
_STRENGTHS = (0.26, 0.44, 0.64, 0.86)


def tint(colour: str, strength: float) -> Any:
    """Mix a colour with white. Unlike a transparent colour, it hides what lies under it."""
    return tuple(1 - strength * (1 - np.array(to_rgb(colour))))


def darken(colour: str, strength: float = 0.8) -> Any:
    """Mix a colour with black, so that text in it can be read on a tint."""
    return tuple(strength * np.array(to_rgb(colour)))


def shade(
    ax: Axes, rings: Floats, corners: Floats, colour: str | None = None, *, ground: float = 0.11
) -> None:
    """Fill a polygon with opaque bands of probability mass, in `colour` or by default in grey.

    `ground` is the strength of the colour beyond the outermost ring.
    """
    floor = "white" if colour is None else tint(colour, ground)
    bands: Sequence[Any] = _GREYS if colour is None else [tint(colour, s) for s in _STRENGTHS]
    ax.add_artist(Polygon(corners, facecolor=floor, linewidth=0))
    mass = PolyCollection(list(rings), facecolors=bands, linewidths=0, zorder=1)
    ax.add_collection(mass, autolim=False)
    mass.set_clip_path(Path(np.vstack([corners, corners[:1]]), closed=True), ax.transData)


def label_shares(ax: Axes, rings: Floats, towards: Sequence[float]) -> None:
    """Write on each ring the share that it holds, at its furthest point in a direction."""
    for share, ring in zip(SHARES, rings, strict=True):
        x, y = ring[np.argmax(ring @ towards)]
        ax.text(x, y, f"{share:.0%}", size="small", ha="center", va="center", path_effects=HALO)


def draw_edges(ax: Axes, normals: Floats, bound: float, frame: Floats = EVERYWHERE) -> list[Floats]:
    """Outline `cut(normals, bound)` in the patterns' colours; return each normal's edge.

    The normals are those of the three patterns, followed by their opposites if there are six.
    """
    corners = cut(normals, bound, frame)
    edges = [corners[np.isclose(corners @ normal, bound)] for normal in normals]
    for edge, name in zip(edges, 2 * list(PATTERNS), strict=False):
        ax.plot(*edge.T, color="white", linewidth=5.5, zorder=2)
        ax.plot(*edge.T, color=style.COLOURS[name], linewidth=3, solid_capstyle="round", zorder=3)
    return edges
