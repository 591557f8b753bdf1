"""Pictures of the plane in which a p-value is the mass outside a polygon, and of ways to sum it."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Circle

from mmcm.checks import Floats, Integers
from mmcm.design import Design
from mmcm.messages import Refusal
from mmcm.plots import geometry, mass, style
from mmcm.results import format_pvalue

QMC_COLOUR = "#B5485D"

_SYMBOLS = {"mmcm": "S", "mcm": "T"}


def vectors(design: Design, method: str = "mmcm") -> Floats:
    """Return the rows a_k for the paper's three contrasts, with the first pointing straight up."""
    geometry.require_patterns(design)
    covariance = design.covariance(method=method)
    return np.linalg.solve(np.linalg.cholesky(covariance[:2, :2]), covariance[:2]).T[:, ::-1]


def _blank(ax: Axes, width: float, height: float) -> None:
    ax.set(xlim=(-width, width), ylim=(-height, height), aspect="equal")
    ax.set_axis_off()


def _arrow(ax: Axes, tip: Floats, colour: str) -> None:
    arrow = {"arrowstyle": "-|>", "color": colour, "lw": 2.4, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", tuple(tip), (0, 0), arrowprops=arrow)


def _outline(ax: Axes, design: Design, t: float, method: str, two_sided: bool) -> list[Floats]:
    """Draw the null mass and the polygon, and return the ends of each contrast's upper edge."""
    if not t > 0:
        raise Refusal(f"The polygon is drawn for a positive statistic, not for {t!r}.")
    a, rings = vectors(design, method), geometry.t_contours(np.eye(2), design.df)
    normals = np.vstack([a, -a]) if two_sided else a
    mass.shade(ax, rings, geometry.EVERYWHERE, style.COLOURS[method], ground=0)
    mass.shade(ax, rings, geometry.cut(normals, t))
    return mass.draw_edges(ax, normals, t)[:3]


def _label_edges(ax: Axes, design: Design, edges: list[Floats]) -> None:
    """Write each name along the outside of its edge, towards the end that the mass leaves clear."""
    for name, edge in zip(design.names, edges, strict=True):
        left, right = edge[np.argsort(edge[:, 0])]
        along = (right - left) / np.linalg.norm(right - left)
        share = {"additive": 0.5, "dominant": 0.74, "recessive": 0.33}[name]
        x, y = left + share * (right - left) + 0.14 * np.array([-along[1], along[0]])
        ax.text(
            x,
            y,
            name,
            color=style.COLOURS[name],
            rotation=np.degrees(np.arctan2(along[1], along[0])),
            rotation_mode="anchor",
            ha="center",
            va="bottom",
            zorder=5,
            path_effects=mass.HALO,
        )


@style.styled
def arrows(design: Design, *, ax: Axes | None = None) -> Axes:
    """Draw the vectors a_k of S, each with its length."""
    ax = style.axes(ax, height=3.4)
    a = vectors(design)
    for k, (name, tip) in enumerate(zip(design.names, a, strict=True)):
        _arrow(ax, tip, style.COLOURS[name])
        side = int(np.sign(tip[0].round(9)))
        ax.annotate(
            f"$\\mathbf{{a}}_{k + 1}$ {name}\nlength {np.linalg.norm(tip):.2f}",
            tip,
            (8 * side, -6) if side else (14, 4),
            textcoords="offset points",
            color=style.COLOURS[name],
            ha="left" if side > 0 else "right",
            va="center" if side else "bottom",
        )
    reach = np.linalg.norm(a, axis=1).max()
    ax.plot(0, 0, "o", color=style.INK)
    ax.set(xlim=(-1.1 * reach, 1.1 * reach), ylim=(-0.06 * reach, 1.16 * reach), aspect="equal")
    ax.set(xlabel="First coordinate", ylabel="Second coordinate")
    return ax


@style.styled
def polygon(
    design: Design,
    t: float,
    *,
    method: str = "mmcm",
    alternative: str = "two-sided",
    ax: Axes | None = None,
) -> Axes:
    """Draw the null mass outside the polygon of the statistic `t`, with a key to the edges."""
    if alternative not in ("two-sided", "greater"):
        raise Refusal(f"alternative must be 'two-sided' or 'greater', not {alternative!r}.")
    ax = style.axes(ax, height=4.0)
    _blank(ax, 7.2, 3.6)
    _outline(ax, design, t, method, alternative == "two-sided")
    for x, name in zip((0.5, 0.78, 0.22), design.names, strict=True):
        colour = style.COLOURS[name]
        ax.text(x, -0.02, f"━ {name}", ha="center", va="top", color=colour, transform=ax.transAxes)
    p = format_pvalue(float(design.log10_pvalue(t, method=method, alternative=alternative)))
    ax.set_title(f"Mass outside: p = {p}", color=style.COLOURS[method], weight="bold")
    return ax


@style.styled
def mass_outside(design: Design, t: float, studies: Floats, *, ax: Axes | None = None) -> Axes:
    """Draw the polygon of S = `t` over the null density, with a dot for each study's z/s."""
    ax, colour = style.axes(ax, height=4.1), style.COLOURS["mmcm"]
    _blank(ax, 6.0, 3.75)
    _label_edges(ax, design, _outline(ax, design, t, "mmcm", True))
    outside = abs(studies @ vectors(design).T).max(axis=1) >= t
    ax.plot(*studies[~outside].T, "o", color="#777777", markersize=2, markeredgewidth=0, zorder=1.5)
    ax.plot(*studies[outside].T, "o", color="#003A5C", markersize=3, markeredgewidth=0, zorder=4)
    p = design.pvalue(t)
    ax.text(-5.9, -3.6, f"outside: {p:.3f},\nthe p-value", color=colour, weight="bold", va="bottom")
    line = {"arrowstyle": "-", "color": colour, "lw": 1.2}
    ax.annotate("", (-1.5, -2.2), (-2.7, -3.0), arrowprops=line)
    ax.text(4.0, -0.05, f"inside:\n{1 - p:.3f}", size=12, ha="center", va="center")
    return ax


@style.styled
def both_polygons(design: Design, statistics: Mapping[str, float]) -> Figure:
    """Draw a polygon for each method, one above the other, with the largest circle inside it."""
    figure, panels = style.subplots(len(statistics), height=3.3 * len(statistics), squeeze=False)
    for ax, (method, t) in zip(panels.flat, statistics.items(), strict=True):
        _blank(ax, 7.0, 3.2)
        _label_edges(ax, design, _outline(ax, design, t, method, True))
        a = vectors(design, method)
        lengths = np.linalg.norm(a, axis=1)
        feet = (t * a / lengths[:, None] ** 2)[np.isclose(lengths, lengths.max())]
        ax.plot(*np.vstack([feet, -feet]).T, "o", color=style.INK, markersize=5, zorder=4)
        ax.add_patch(Circle((0, 0), t / lengths.max(), fill=False, ls=":", lw=1.5, zorder=3.5))
        ax.plot(0, 0, "+", color=style.INK)
        p = design.pvalue(t, method=method)
        title = f"Largest |{_SYMBOLS[method]}| = {t:.2f}, p = {p:.2f}"
        ax.set_title(title, color=style.COLOURS[method], weight="bold")
    return figure


@style.styled
def ray(design: Design, t: float, degrees: float = 50) -> Figure:
    """Draw one direction θ through the polygon of S, above the chance of leaving along each."""
    figure, (top, ax) = style.subplots(2, height=6.0, height_ratios=(6, 5))
    _blank(top, 6.4, 3.2)
    _outline(top, design, t, "mmcm", True)
    angles = np.append(np.linspace(0, 360, 1441), degrees)
    directions = np.column_stack([np.cos(np.radians(angles)), np.sin(np.radians(angles))])
    heights = abs(directions @ vectors(design).T)
    radii = t / heights.max(axis=1)
    chances = (1 + radii**2 / design.df) ** (-design.df / 2)
    crossing = radii[-1] * directions[-1]
    _arrow(top, 4.0 * directions[-1], style.INK)
    top.plot([0, 2], [0, 0], color=style.INK, linewidth=1)
    top.add_patch(Arc((0, 0), 1.8, 1.8, theta2=degrees, color=style.INK, zorder=4))
    top.text(1.0, 0.25, "θ")
    top.text(*(crossing / 2 + [-0.2, 0]), "t / h(θ)", ha="right", path_effects=mass.HALO)
    spot = {"marker": "o", "color": style.INK, "markerfacecolor": "white", "zorder": 5}
    top.plot(*crossing, **spot)

    ax.plot(degrees, chances[-1], **spot)
    angles, chances, winners = angles[:-1], chances[:-1], heights.argmax(axis=1)[:-1]
    ax.fill_between(angles, chances, color=style.COLOURS["mmcm"], alpha=0.2, linewidth=0)
    for k, name in enumerate(design.names):
        ax.plot(angles, np.where(winners == k, chances, np.nan), color=style.COLOURS[name], lw=3)
    p = design.pvalue(t)
    ax.axhline(p, color=style.COLOURS["mmcm"], linestyle="dashed", linewidth=1.5)
    ax.text(166, 1.08 * p, f"average\n{p:.3f}", color=style.COLOURS["mmcm"], ha="center")
    ax.set(xlabel="Direction θ, in degrees", ylabel="Chance outside")
    ax.set(xlim=(0, 360), xticks=range(0, 361, 90), ylim=(0, None))
    return figure


@style.styled
def point_sets(random: Floats, sobol: Floats) -> Figure:
    """Draw random and Sobol' points in the unit square, shading the empty cells of a grid."""
    figure, panels = style.subplots(1, 2, height=3.5)
    cells = round(len(random) ** 0.5)
    sets = {"Random": (random, style.INK), "Sobol’": (sobol, QMC_COLOUR)}
    for ax, (name, (points, colour)) in zip(panels, sets.items(), strict=True):
        counts, borders, _ = np.histogram2d(points[:, 0], points[:, 1], cells, [(0, 1), (0, 1)])
        empty = counts.T == 0
        ax.pcolormesh(borders, borders, empty, cmap="Greys", vmin=0, vmax=4, ec=style.PALE, lw=0.4)
        ax.scatter(*points.T, 11, colour, linewidths=0)
        ax.set_title(f"{name}: {empty.sum()} empty cells", color=colour)
        ax.set(xticks=[], yticks=[], aspect="equal")
        ax.spines[:].set_visible(True)
    return figure


@style.styled
def convergence(counts: Integers, random: Floats, sobol: Floats, *, ax: Axes | None = None) -> Axes:
    """Plot the errors of plain and quasi-Monte Carlo against the number of points."""
    ax = style.axes(ax, height=3.8)
    ax.loglog(counts, random, "s-", color=style.INK, label="random")
    ax.loglog(counts, sobol, "o-", color=QMC_COLOUR, label="Sobol’")
    ax.set(xlabel="Number of points", ylabel="Typical error in p")
    ax.grid()
    style.label_curves(ax)
    return ax
