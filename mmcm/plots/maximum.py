"""Pictures of the maximum contrast test: its null distribution, and which contrast leads."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy import stats

from mmcm.checks import Floats
from mmcm.contrasts import PATTERNS
from mmcm.design import Design
from mmcm.plots import groups, mass, printing, style


def null_distribution(
    design: Design,
    *,
    method: str = "mmcm",
    alpha: float = 0.05,
    alternative: str = "two-sided",
    ax: Axes | None = None,
) -> Axes:
    """Plot the density of a test's statistic when the means are equal, with its critical value.

    The dark tail beyond the critical value has the area `alpha`. The density comes from
    `Design.pvalue`, and nothing is simulated.

    Parameters
    ----------
    design : Design
        Any groups and contrasts.
    method : {"mmcm", "mcm", "optimal"}
        MMCM's statistic is the most extreme S, and that of the others is the most extreme T.
    alpha : float
        The significance level.
    alternative : {"two-sided", "greater", "less"}
        The test's side.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    References
    ----------
    The density of S is derived in Appendix B of Nagashima, Sato and Hamada (2011), and in the
    book's chapter 4. The tail area is the book's equation (5.3).
    """
    printing.check_design(design)
    printing.check_test(alpha, alternative, method, ("mmcm", "mcm", "optimal"))
    test = {"method": method, "alternative": alternative}
    critical = float(design.critical_value(alpha, **test))
    side = -1 if alternative == "less" else 1
    bulk = side * design.critical_value([0.999, 0.002], **test)
    edges = side * _edges(0 if alternative == "two-sided" else bulk[0], bulk[1], side * critical)
    heights = -np.diff(design.pvalue(edges, **test)) / np.abs(np.diff(edges))
    colour, peak = style.COLOURS[method], heights.max()
    letter, symbol = ("S", "v") if method == "mmcm" else ("T", "u")
    statistic = {
        "two-sided": f"Largest |{letter}|",
        "greater": f"Largest {letter}",
        "less": f"Smallest {letter}",
    }

    with printing.canvas(ax, height=4.0) as ax:
        _fill(ax, heights, edges, int(np.flatnonzero(edges == critical)[0]), colour)
        ax.plot((edges[:-1] + edges[1:]) / 2, heights, color=style.INK, linewidth=1.6)
        ax.plot([critical, critical], [0, 1.08 * peak], "--", color=colour, linewidth=1.6)
        value = f"{symbol} = {critical:#.3g}".rstrip(".").replace("-", "−")
        ax.text(
            critical, 1.1 * peak, value, color=mass.darken(colour, 0.9), weight="bold", ha="center"
        )
        ax.annotate(
            "rejected",
            (critical, 0.5 * peak),
            (0.4 * side, 0),
            textcoords="offset fontsize",
            ha="left" if side > 0 else "right",
            color=mass.darken(colour, 0.9),
        )
        ax.set(xlim=(edges.min(), edges.max()), ylim=(0, 1.22 * peak))
        ax.set(xlabel=f"{statistic[alternative]} when the means are equal", ylabel="Density")
        name = f"{style.NAMES[method]}, {printing.SIDES[alternative]}"
        printing.title(ax, name, f"{printing.name_sizes(design)}, α = {alpha:g}", colour)
    return ax


def _edges(start: float, stop: float, critical: float) -> Floats:
    """Return edges of narrow bins that cover the bulk of a density, and reach past `critical`."""
    start = min(start, critical - 0.01 * (stop - start))
    end = max(stop, critical + 0.25 * (critical - start))
    # A far critical value gets a few more bins, and leaves the bulk its narrow ones.
    bulk, tail = np.linspace(start, stop, 200), np.linspace(stop, end, 20)
    return np.unique([*bulk, *tail, critical])


def _fill(ax: Axes, heights: Floats, edges: Floats, critical: int, colour: str) -> None:
    """Fill a density in grey up to the edge numbered `critical`, and in colour beyond it."""
    ax.stairs(heights[:critical], edges[: critical + 1], fill=True, color=style.PALE)
    ax.stairs(heights[critical:], edges[critical:], fill=True, color=colour)


@style.styled
def null_maximum(maxima: ArrayLike, df: int, u: float, *, ax: Axes | None = None) -> Axes:
    """Plot simulated values of the largest |T| beside the density of a single |t|."""
    ax = style.axes(ax, height=3.8)
    colour, single, grid = style.COLOURS["mcm"], stats.t.isf(0.025, df), np.linspace(0, 4, 200)
    edges = u / 33 * np.arange(np.ceil(4 * 33 / u) + 1)  # u is edge 33
    heights = np.histogram(np.asarray(maxima), edges, density=True)[0]
    _fill(ax, heights, edges, 33, colour)
    ax.plot(grid, 2 * stats.t.pdf(grid, df), color=style.INK)
    ax.text(0.3, 0.8, "one |t|")
    ax.text(1.25, 0.56, "largest of\nthree |T|", color=style.GREY)
    ax.vlines([single, u], 0, [0.43, 0.3], [style.INK, colour], linestyles="dashed")
    ax.text(single, 0.44, f" t table: {single:.2f}")
    ax.text(u, 0.31, f" u = {u:.2f}", color=colour)
    ax.text(2.6, 0.07, "5% are rejected", color=colour)
    ax.set(
        xlabel="Statistic when the means are equal", ylabel="Density", xlim=(0, 4), ylim=(0, 0.9)
    )
    return ax


@style.styled
def leading_contrast(design: Design, pattern: str, delta: float, panels: Any) -> None:
    """Plot true means with their standard errors, and each contrast's noncentrality λ_T."""
    left, right = panels
    means = delta * np.array(PATTERNS[pattern])
    left.errorbar(range(3), means, design.sizes**-0.5, capsize=4, **style.series(pattern))
    groups.label_groups(left, groups.GENOTYPES, design.sizes)
    left.tick_params(axis="x", labelsize=11)
    left.set(title="True means ± 1 SE", ylim=(-1.1, 1.4))
    shifts = design.noncentrality(means, method="mcm")
    bars = right.bar(range(3), shifts, color=[style.COLOURS[name] for name in design.names])
    for bar, label, shift in zip(bars, right.bar_label(bars, fmt="%.2f"), shifts, strict=True):
        if np.isclose(shift, shifts.max()):
            label.set_weight("bold")
        else:
            bar.set_alpha(0.45)
    right.set_xticks(range(3), design.names, fontsize=11)
    # The axis holds still unless a large effect would carry a bar out of sight.
    right.set(title="Noncentrality of T", ylim=(0, max(7.5, 1.1 * shifts.max())))
