"""Pictures of the statistic M: its geometry, its dependence on σ, and its permutation test."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator, StrMethodFormatter
from numpy.typing import ArrayLike

from mmcm.checks import Floats
from mmcm.contrasts import PATTERNS
from mmcm.plots import style

# Unit vectors at right angles that span all contrasts: the additive shape, then the valley.
PLANE = np.array([[-1, 0, 1], [1, -2, 1]]) / np.sqrt([[2], [6]])
UNIT_CONTRASTS = np.array([np.divide(c, np.linalg.norm(c)) for c in PATTERNS.values()])


@style.styled
def shadows(means: ArrayLike, *, ax: Axes | None = None) -> Axes:
    """Plot three centred means as a point, with its projection on each pattern's line."""
    ax = style.axes(ax, height=4.4)
    point = PLANE @ np.asarray(means, dtype=float)
    reach = float(np.linalg.norm(point))
    side = 1 if point[0] >= 0 else -1
    for name, direction in zip(PATTERNS, UNIT_CONTRASTS @ PLANE.T, strict=True):
        colour, length = style.COLOURS[name], direction @ point
        foot, end = length * direction, 1.2 * side * reach * direction
        ax.plot(*np.transpose([-0.2 * end, end]), color=colour, linewidth=1)
        ax.plot(*np.transpose([(0, 0), foot]), **style.series(name, linewidth=4, markevery=[1]))
        ax.plot(*np.transpose([point, foot]), ":", color=style.GREY, linewidth=1.5)
        label = f"{name}\n|M| = {abs(length):.3f}"
        x, y = 1.03 * end
        ax.text(x, y, label, color=colour, ha="left" if side > 0 else "right", va="center")
    ax.plot(*point, "o", color=style.INK, markersize=9)
    ax.plot(0, 0, "o", color=style.INK, markerfacecolor="white")
    pointer: dict[str, Any] = {
        "textcoords": "offset points",
        "arrowprops": {"arrowstyle": "-", "shrinkB": 6},
    }
    ax.annotate("the data", tuple(point), (side * 42, 42), ha="center", **pointer)
    ax.annotate("equal means", (0, 0), (0, -55), ha="center", **pointer)
    ax.set(xlim=sorted([-0.35 * side * reach, 1.75 * side * reach]))
    ax.set(ylim=(-0.72 * reach, 0.72 * reach), aspect="equal")
    ax.set_axis_off()
    return ax


@style.styled
def null_by_sigma(maxima: Mapping[float, ArrayLike], cut: float) -> Any:
    """Plot the largest |M| under equal means, a row for each σ, against one critical value."""
    _, panels = style.subplots(len(maxima), 1, height=4.2, sharex=True, squeeze=False)
    edges = np.linspace(0, 2.5 * cut, 76)
    for ax, (sigma, values) in zip(panels.flat, maxima.items(), strict=True):
        counts = np.histogram(np.asarray(values), edges)[0]
        ax.stairs(counts[:30], edges[:31], fill=True, color=style.PALE)
        ax.stairs(counts[30:], edges[30:], fill=True, color=style.COLOURS["permutation"])
        ax.axvline(cut, color=style.INK, linestyle="dashed", linewidth=1.5)
        label = f"σ = {sigma:g}: rejects {np.mean(np.asarray(values) > cut):.1%}"
        ax.text(0.44, 0.72, label, transform=ax.transAxes)
        ax.set(yticks=[], xlim=(0, edges[-1]))
        ax.spines["left"].set_visible(False)
    panels.flat[-1].set_xlabel("Largest |M| when the means are equal")
    return panels


@style.styled
def shuffled(maxima: ArrayLike, observed: float, *, ax: Axes | None = None) -> Axes:
    """Plot the largest |M| of many shuffles, and mark that of the real data."""
    ax = style.axes(ax, height=3.4)
    values, colour = np.asarray(maxima), style.COLOURS["permutation"]
    ax.hist(values, 50, color=style.PALE)
    beyond = values[values >= observed]
    ax.plot(beyond, np.full(len(beyond), 0.05), "|", c=colour, transform=ax.get_xaxis_transform())
    ax.axvline(observed, color=style.INK, linestyle="dashed", linewidth=1.5)
    label = f"real data: {observed:.3f}  \n{len(beyond):,} shuffles reach it  "
    ax.text(observed, 0.95, label, ha="right", va="top", transform=ax.get_xaxis_transform())
    ax.set(xlabel="Largest |M| after shuffling", ylabel="Shuffles", xlim=(0, None))
    return ax


@style.styled
def convergence(pvalues: Floats, errors: Floats, stop: int, tolerance: float, panels: Any) -> None:
    """Plot a running p-value and its error, in colour up to `stop` shuffles and grey after."""
    top, bottom = panels
    colour = style.COLOURS["permutation"]
    for first, last, shade in ((stop, len(pvalues), "#BBBBBB"), (10, stop, colour)):
        r = np.unique(np.geomspace(first, last, 300).round().astype(int))
        p, error = pvalues[r - 1], errors[r - 1]
        top.fill_between(
            r, np.maximum(p - error, 0), p + error, color=shade, alpha=0.25, linewidth=0
        )
        top.plot(r, p, color=shade, linewidth=1.6)
        bottom.plot(r, error, color=shade)
    top.plot(stop, pvalues[stop - 1], "o", color=style.INK)
    bottom.plot(stop, errors[stop - 1], "o", color=style.INK)
    bottom.axhline(tolerance, color=style.INK, linestyle="dashed", linewidth=1.2)
    bottom.text(11, tolerance * 0.85, "tolerance ε", va="top", fontsize=12)
    for ax in panels:
        ax.axvline(stop, color=style.INK, linewidth=1)
    # A square-root scale leaves room for small p-values and large ones on one fixed axis.
    top.set_yscale("function", functions=(lambda p: np.sqrt(np.abs(p)), np.square))
    top.set(title="Estimated p-value ± 3.5 standard errors", yticks=[0, 0.01, 0.05, 0.2, 0.5, 1])
    top.set_ylim(0, 1)
    top.axhline(0.05, color=style.GREY, linestyle="dotted", linewidth=1.2)
    bottom.set(title="3.5 standard errors", xlabel="Shuffles so far", xscale="log", yscale="log")
    bottom.set(xlim=(10, 1.25 * len(pvalues)), ylim=(3e-4, 0.7))
    for axis in (top.yaxis, bottom.xaxis, bottom.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        axis.set_minor_locator(NullLocator())
