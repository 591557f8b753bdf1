"""Chapter 6's pictures of MCM's and MMCM's thresholds and rejection regions.

Grey marks the studies that are not rejected, and nothing else.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from numpy.typing import ArrayLike
from scipy import stats

from mmcm.checks import Floats
from mmcm.design import Design
from mmcm.plots import boundaries, contour_maps, geometry, mass, palette, style
from mmcm.plots.boundaries import METHODS as METHODS
from mmcm.plots.boundaries import draw_plane as draw_plane
from mmcm.plots.contour_maps import threshold_maps as threshold_maps


@style.styled
def three_thresholds(design: Design, *, ax: Axes | None = None) -> Axes:
    """Plot each contrast's one-sided 5% threshold under MMCM, as a move from MCM's."""
    ax = style.axes(ax, height=3.5)
    u = float(design.critical_value(method="mcm", alternative="greater"))
    thresholds = design.thresholds(alternative="greater")
    orange, blue = (style.COLOURS[method] for method in METHODS)
    ax.axvline(u, color=orange, linestyle=boundaries.DASHES["mcm"])
    ax.text(u, -1.1, f"MCM: {u:.2f} for all three", color=orange, weight="bold", ha="center")
    ax.text(u, -0.8, f"level {stats.t.sf(u, design.df):.3f} each", color=orange, ha="center")
    for row, threshold in enumerate(thresholds):
        ax.plot([u, threshold], [row, row], **style.series("mmcm", markevery=[1], markersize=11))
        side = 1 if threshold >= u else -1
        level = stats.t.sf(threshold, design.df)
        for text, lift, weight in (
            (f"MMCM: {threshold:.2f}", 2, "bold"),
            (f"level {level:.3f}", -14, "normal"),
        ):
            ax.annotate(
                text,
                (threshold, row),
                (11 * side, lift),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                color=blue,
                weight=weight,
            )
    ax.set_yticks(range(3), design.names, size=13)
    for label, name in zip(ax.get_yticklabels(), design.names, strict=True):
        label.set_color(style.COLOURS[name])
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.set(xlim=(thresholds.min() - 0.75, thresholds.max() + 0.75), ylim=(2.6, -0.65))
    ax.set_xlabel("Threshold for T")
    return ax


@style.styled
def studies(design: Design, statistics: Floats, *, ax: Axes | None = None) -> Axes:
    """Plot rows of (T₁, T₂, T₃) as points, in colour where MCM's one-sided 5% test rejects."""
    ax, colour = style.axes(ax, height=5.0), style.COLOURS["mcm"]
    rejects = statistics.max(axis=1) >= design.critical_value(method="mcm", alternative="greater")
    ax.add_artist(Polygon(geometry.EVERYWHERE, color=mass.tint(colour, 0.11), zorder=0))
    inside = geometry.acceptance(design, 0.05, "mcm", "greater")
    ax.add_artist(Polygon(inside, color="white", linewidth=0, zorder=0))
    _, t2, t3 = statistics.T
    ax.scatter(t2, t3, 20, np.where(rejects, colour, "#A6A6A6"), linewidths=0)
    view = boundaries.View(design, 0.05, "mcm", "greater")
    view.draw_thresholds(ax)
    view.name_regions(
        ax, f"rejected\n{rejects.sum()} studies", f"not rejected\n{(~rejects).sum()} studies"
    )
    draw_plane(ax, np.full(2, np.nan), view.low, view.high, step=1)
    ax.set_title(f"MCM, one-sided: {len(statistics)} studies", color=colour, weight="bold")
    return ax


def rejection_region(
    design: Design, means: ArrayLike, method: str, *, alpha: float = 0.05, ax: Axes | None = None
) -> Axes:
    """Plot a one-sided `mmcm.plots.rejection_region`: the paper's Figures S1 and S2."""
    return boundaries.rejection_region(
        design, means, method=method, alpha=alpha, alternative="greater", ax=ax
    )


def draw_both(
    ax: Axes, design: Design, rings: Floats, alpha: float, alternative: str, *, size: float = 13
) -> None:
    """Colour the mass by which tests reject it, and name the four parts in type of this `size`."""
    inside = {method: geometry.acceptance(design, alpha, method, alternative) for method in METHODS}
    normals = geometry.edge_normals(design, alpha, "mmcm", alternative)
    mass.shade(ax, rings, geometry.EVERYWHERE, palette.BOTH, ground=0.16)
    for method, other in (METHODS, METHODS[::-1]):
        mass.shade(ax, rings, inside[other], style.COLOURS[method], ground=0.2)
    mass.shade(ax, rings, geometry.cut(normals, 1, inside["mcm"]))
    for method in METHODS:
        boundaries.outline(ax, inside[method], method)
    boundaries.name_strips(ax, design, alpha, alternative, ("only MCM", "only\nMMCM"), size)
    violet = mass.darken(palette.BOTH, 0.6)
    ax.text(
        0.03, 0.93, "both reject", color=violet, size=size, weight="bold", transform=ax.transAxes
    )
    ax.text(1.5, -1.85, "neither", size=size, ha="right")


@style.styled
def one_and_two_sided(design: Design, *, alpha: float = 0.05) -> Any:
    """Plot both tests' regions, one-sided and two-sided, under the density for equal means."""
    _, panels = style.subplots(1, 2, height=3.9, sharey=True)
    centre, rings = geometry.contours(design, [0, 0, 0])
    titles = {"greater": "One-sided", "two-sided": "Two-sided"}
    for ax, (alternative, title) in zip(panels, titles.items(), strict=True):
        draw_both(ax, design, rings, alpha, alternative, size=12)
        draw_plane(ax, centre, -4, 5.2)
        ax.set_title(title, weight="bold")
        ax.label_outer()
    return panels


def v_map(*, ax: Axes | None = None) -> Axes:
    """Plot `mmcm.plots.critical_value_map` at chapter 6's worked point."""
    design = Design.hardy_weinberg(*contour_maps.WORKED_POINT)
    return contour_maps.critical_value_map(design, ax=ax)
