"""Contour maps of the critical values, over allele frequency and sample size."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator
from scipy.interpolate import RectBivariateSpline

from mmcm.checks import Floats
from mmcm.contrasts import PATTERNS
from mmcm.design import Design
from mmcm.messages import Refusal
from mmcm.plots import geometry, groups, maps, mass, printing, style

# The maps' worked point, as patients and allele frequency. Its group sizes are whole: 128/64/8.
WORKED_POINT = (200, 0.2)
HIGHEST_LEVEL = 0.2  # up to which `maps.critical` converges


def critical_value_map(
    design: Design | None = None,
    *,
    method: str = "mmcm",
    alpha: float = 0.05,
    alternative: str = "two-sided",
    ax: Axes | None = None,
) -> Axes:
    """Map a critical value over the minor allele frequency and the number of patients.

    The map is for three groups in Hardy–Weinberg proportions. It is blank where less than one aa
    patient is expected.

    Parameters
    ----------
    design : Design, optional
        Three groups with the default contrasts, to mark with a dot. The label gives the design's
        own critical value. If the sizes are so far from Hardy–Weinberg proportions that the map
        has another value there, the label gives that value too.
    method : {"mmcm", "mcm"}
        MMCM's critical value v is on the scale of S, and MCM's u is on the scale of T.
    alpha : float
        The significance level, up to 0.2.
    alternative : {"two-sided", "greater", "less"}
        The test's side. For ``"less"`` the critical values are negative.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    References
    ----------
    The critical values are defined in section 3.2 of Nagashima, Sato and Hamada (2011), and in the
    book's equation (6.1).
    """
    printing.check_test(alpha, alternative, method, ("mmcm", "mcm"))
    if alpha > HIGHEST_LEVEL:
        raise Refusal(
            f"The map is drawn for an alpha up to {HIGHEST_LEVEL}, not {alpha:g}. "
            "Design.critical_value takes any level."
        )
    n, maf = WORKED_POINT if design is None else _place(design)
    test = float(alpha), alternative == "two-sided"
    key, scale = ("v", "S") if method == "mmcm" else ("u", "T")
    sign, colour = -1 if alternative == "less" else 1, style.COLOURS[method]
    # The map grows until it holds the design.
    ns, mafs, heights = surfaces(
        *test, min(20, max(4, 0.8 * n)), max(1000, 4 * n), min(0.05, maf / 2)
    )
    shown = heights[key][ns[:, None] * mafs**2 >= 1]
    inner = _levels(key, shown.min(), shown.max())
    levels = np.array([0, *inner, 2 * heights[key].max()])
    strengths = dict(zip(levels, np.linspace(0.1, 0.68, len(levels)), strict=True))

    with printing.canvas(ax, height=4.8) as ax:
        grid = ns, mafs, heights[key]
        lines = _draw_map(ax, grid, levels, inner, lambda v: mass.tint(colour, strengths[v]))
        taken = []
        if design is not None:
            own = design.critical_value(alpha, method=method, alternative=alternative)
            label = f"{key} = {_rounded(own)}"
            mapped = sign * critical_values(n, maf, *test)[key]
            if abs(mapped / own - 1) > 0.01:
                label += f"\nmap: {_rounded(mapped)}"
            taken = _mark_point(ax, n, maf, label)
        _label_contours(ax, {sign * level: lines[level] for level in inner}, taken)
        # The note needs a large blank corner, with no dot in it.
        if n * maf**2 >= 1 and 25 <= n <= 500:
            ax.text(
                0.015, 0.015, "under one aa\npatient expected", size="small", transform=ax.transAxes
            )
        setting = f"{printing.SIDES[alternative]}, α = {alpha:g}"
        if design is not None:
            setting += f"; the dot is {printing.name_sizes(design)}"
        name = f"{style.NAMES[method]}'s critical value {key}, on the scale of {scale}"
        printing.title(ax, name, setting, colour)
        ax.set(xlabel="Minor allele frequency", ylabel="Patients")
    return ax


@style.styled
def threshold_maps() -> Any:
    """Map the two-sided 5% thresholds for T over allele frequency and sample size."""
    figure, panels = style.subplots(2, 2, height=6.8, sharex=True, sharey=True)
    labels: dict[str, tuple[str, dict[float, Any]]] = {
        "u": ("MCM: every contrast", {2.1: (0.1, 600), 2.2: (0.35, 600), 2.3: (0.38, 35)}),
        "additive": ("MMCM: additive", {2.2: (0.37, 600), 2.3: (0.3, 45)}),
        "dominant": ("MMCM: dominant", {2: (0.32, 600), 2.1: (0.42, 150), 2.2: (0.44, 45)}),
        "recessive": ("MMCM: recessive", {2.5: (0.42, 650), 3: (0.3, 650), 3.5: (0.19, 650)}),
    }
    # One spacing and one depth of shade serve all four maps, so that a flat one looks flat.
    levels, worked = np.arange(19, 46) / 10, critical_values(*WORKED_POINT)
    ns, mafs, heights = surfaces()
    for ax, (key, (title, named)) in zip(panels.flat, labels.items(), strict=True):
        colour = style.COLOURS["mcm" if key == "u" else key]
        shades = {level: mass.tint(colour, 0.1 + (level - 1.9) / 2.9) for level in levels}
        lines = _draw_map(ax, (ns, mafs, heights[key]), levels, named, shades.__getitem__)
        for level, near in named.items():
            nearest = np.linalg.norm(np.log(lines[level] / near), axis=1).argmin()
            _write_level(ax, lines[level][nearest], f"{level:.1f}")
        _mark_point(ax, *WORKED_POINT, f"{worked[key]:.2f}")
        shown = heights[key][ns[:, None] * mafs**2 >= 1]
        span = f"from {shown.min():.2f} to {shown.max():.2f}"
        printing.title(ax, title, span, mass.darken(colour))
    figure.supxlabel("Minor allele frequency")
    figure.supylabel("Patients")
    return panels


def _critical_values(ns: Floats, mafs: Floats, alpha: float, two_sided: bool) -> dict[str, Floats]:
    """Return u, v and K⁻¹v of each study in Hardy–Weinberg proportions."""
    loadings = maps.loadings(ns, mafs)
    scales = np.abs(loadings)
    u, v = (
        maps.critical(each, ns - 3, alpha, two_sided=two_sided)
        for each in (loadings / scales, loadings)
    )
    return {"u": u, "v": v, **dict(zip(PATTERNS, v / scales, strict=True))}


def critical_values(
    n: int, maf: float, alpha: float = 0.05, two_sided: bool = True
) -> dict[str, float]:
    """Return the maps' values at one point."""
    values = _critical_values(np.array([n]), np.array([maf]), alpha, two_sided)
    return {key: each.item() for key, each in values.items()}


@lru_cache(maxsize=8)
def surfaces(
    alpha: float = 0.05,
    two_sided: bool = True,
    fewest: float = 20,
    most: float = 1000,
    rarest: float = 0.05,
) -> tuple[Floats, Floats, dict[str, Floats]]:
    """Compute the critical values on a coarse grid, and refine them with a spline in the logs."""
    mafs = np.geomspace(rarest, 0.5, 16)
    ns = 3 + np.geomspace(fewest - 3, most - 3, 16)
    coarse = _critical_values(np.repeat(ns, len(mafs)), np.tile(mafs, len(ns)), alpha, two_sided)
    fine_n, fine_maf = np.geomspace(fewest, most, 120), np.geomspace(rarest, 0.5, 160)
    fine = {}
    for key, values in coarse.items():
        spline = RectBivariateSpline(
            np.log(ns - 3), np.log(mafs), np.log(values).reshape(len(ns), -1)
        )
        fine[key] = np.exp(spline(np.log(fine_n - 3), np.log(fine_maf)))
    return fine_n, fine_maf, fine


def _place(design: Design) -> tuple[int, float]:
    """Return a design's number of patients and minor allele frequency."""
    printing.check_design(design)
    geometry.require_patterns(design)
    n = int(design.sizes.sum())
    frequency = float(design.sizes @ [0, 1, 2]) / (2 * n)
    return n, min(frequency, 1 - frequency)


def _levels(key: str, low: float, high: float) -> Floats:
    """Choose round values for the contours: evenly spaced, or by ratios over a wide range."""
    if key == "u" and high < 3 * low:
        levels = np.asarray(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(low, high))
    else:
        steps = (1, 1.4, 2, 3, 4, 5, 7) if high < 40 * low else (1, 2, 5)
        levels = np.outer(10.0 ** np.arange(-6, 12), steps).ravel()
    return levels[(low < levels) & (levels < high)].round(9)


def _rounded(value: Any) -> str:
    return (f"{value:.2f}" if abs(value) >= 0.1 else f"{value:#.2g}").replace("-", "−")


def _draw_map(
    ax: Axes,
    grid: tuple[Floats, Floats, Floats],
    levels: Floats,
    thick: Any,
    shade: Callable[[float], Any],
) -> dict[float, Floats]:
    """Draw contours, with each band in the `shade` of its lower edge, and return their points."""
    ns, mafs, values = grid
    ax.contourf(mafs, ns, values, levels, colors=[shade(level) for level in levels[:-1]])
    widths = [1.2 if level in thick else 0.4 for level in levels]
    lines = ax.contour(mafs, ns, values, levels, colors=style.INK, linewidths=widths)
    # With under one aa patient expected, there is no test to have a critical value.
    ax.fill_between(mafs, 1, mafs**-2.0, color="white", linewidth=0, zorder=2.2)
    ax.set(yscale="log", xticks=[0.1, 0.2, 0.3, 0.4, 0.5])
    ax.set(xlim=(mafs[0], mafs[-1]), ylim=(ns[0], ns[-1]))
    if ns[-1] < 100_000:
        groups.log_axis(ax.yaxis)
    ax.yaxis.set_minor_locator(NullLocator())
    pieces = zip(levels, lines.allsegs, strict=True)
    return {level: np.vstack(each) for level, each in pieces if level in thick}


def _label_contours(ax: Axes, lines: dict[float, Floats], taken: list[Floats]) -> None:
    """Label each contour near the right of the map, clear of the edges and of other labels.

    `taken` has the places that are in use, as fractions of the axes.
    """
    for level, points in lines.items():
        places = (ax.transScale + ax.transLimits).transform(points)
        mafs, ns = points.T
        free = (ns * mafs**2 >= 1) & (np.abs(places - 0.5) < [0.45, 0.47]).all(axis=1)
        for other in taken:
            free &= (np.abs(places - other) > [0.11, 0.07]).any(axis=1)
        if free.any():
            best = np.where(free, np.abs(places[:, 0] - 0.84), np.inf).argmin()
            _write_level(ax, points[best], f"{level:g}".replace("-", "−"))
            taken = [*taken, places[best]]


def _write_level(ax: Axes, point: Floats, text: str) -> None:
    box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "linewidth": 0}
    ax.text(point[0], point[1], text, ha="center", va="center", bbox=box)


def _mark_point(ax: Axes, n: int, maf: float, text: str) -> list[Floats]:
    """Lead the eye from both axes to a point, write its value there, and return the places used."""
    left, bottom = ax.get_xlim()[0], ax.get_ylim()[0]
    ax.plot([left, maf, maf], [n, n, bottom], ":", color=style.INK, linewidth=1.6, zorder=3)
    dot: dict[str, Any] = {"markersize": 9, "markeredgecolor": "white", "clip_on": False}
    ax.plot(maf, n, "o", color=style.INK, zorder=4, **dot)
    side = 1 if maf < 0.35 else -1
    ax.annotate(
        text,
        (maf, n),
        (0.7 * side, 0.7),
        textcoords="offset fontsize",
        ha="left" if side > 0 else "right",
        color="white",
        weight="bold",
        bbox={"boxstyle": "round,pad=0.25", "color": style.INK},
    )
    place = (ax.transScale + ax.transLimits).transform((maf, n))
    return [place + np.array([side * x, y]) for x in (0.04, 0.18) for y in (0.04, 0.12)]
