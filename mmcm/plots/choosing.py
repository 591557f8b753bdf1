"""Pictures for choosing a method and planning a study."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import FancyBboxPatch
from matplotlib.ticker import NullLocator, PercentFormatter, StrMethodFormatter
from numpy.typing import ArrayLike

from mmcm import advice
from mmcm.design import Design
from mmcm.planning import chance_of_success, exact, simulated
from mmcm.planning.plan import Plan, effect
from mmcm.plots import style

_DASHED = ("combined", "anova")  # each runs close to another method, which must show through


@style.styled
def chart() -> Axes:
    """Draw the flow chart for choosing a test."""
    height, half = 6.3, 0.45
    figure, ax = style.subplots(height=height)
    figure.set_layout_engine("none")
    ax.set(position=(0, 0, 1, 1), xlim=(0, style.WIDTH), ylim=(height, 0))  # inches, from the top
    ax.set_axis_off()
    centred: dict[str, Any] = {"ha": "center", "va": "center"}

    def box(x: float, y: float, width: float, fill: Any, edge: str) -> None:
        corner, shape = (x - width / 2, y - half), "round,pad=0,rounding_size=0.1"
        ax.add_patch(FancyBboxPatch(corner, width, 2 * half, shape, fc=fill, ec=edge, lw=1.5))

    def step(x: float, y: float, width: float, title: str, note: str, colour: str) -> None:
        box(x, y, width, to_rgba(colour, 0.08), colour)
        ax.text(x, y - 0.25, title, size=15, weight="bold", color=colour, **centred)
        ax.text(x, y + 0.15, note, size=13, **centred)

    def arrow(x: float, above: float, below: float, label: str = "") -> None:
        look = {"arrowstyle": "-|>", "color": style.GREY, "lw": 1.8, "shrinkA": 0, "shrinkB": 1}
        ax.annotate("", (x, below - half), (x, above + half), arrowprops=look)
        ax.text(x + 0.14, (above + below) / 2, label, size=14, va="center")

    prepare, ask, choose, test, report = 0.55, 1.8, 3.2, 4.5, 5.75
    middle, whole, narrow = style.WIDTH / 2, style.WIDTH - 0.24, 2.96
    left, right = middle - 1.6, middle + 1.6

    note = "Take logarithms of a skewed response.\nMark censored values. Adjust for ancestry"
    step(middle, prepare, whole, "Prepare", note, style.INK)
    arrow(middle, prepare, ask)
    box(middle, ask, whole, "white", style.GREY)
    ax.text(middle, ask, advice.QUESTION, size=15, **centred)
    arrow(left, ask, choose, "no")
    note = "Usually far more power\nwith a rare allele"
    step(left, choose, narrow, "Optimal contrasts", note, style.COLOURS["optimal"])
    arrow(right, ask, choose, "yes")
    note = "Slightly more power\nin this case"
    step(right, choose, narrow, "MMCM", note, style.COLOURS["mmcm"])
    arrow(left, choose, test)
    arrow(right, choose, test)
    note = (
        "The same contrast must be significant with pooled\n"
        "and separate variances, even if values are censored"
    )
    step(middle, test, whole, "Require both tests", note, style.INK)
    arrow(middle, test, report)
    note = "Compare each genotype with a reference genotype.\nCheck that the selected pattern fits"
    step(middle, report, whole, "Report", note, style.INK)
    return ax


def _curves(ax: Axes, rates: pd.DataFrame) -> None:
    for method in rates:
        look = style.series(method, markevery=2, linestyle="--" if method in _DASHED else "-")
        ax.plot(rates.index, rates[method], clip_on=False, **look)
    ax.set(ylim=(0, 1), xticks=[0.1, 0.2, 0.3, 0.4, 0.5])
    ax.grid(axis="y")


@style.styled
def across_frequencies(rates: pd.DataFrame, ylabel: str, *, ax: Axes | None = None) -> Axes:
    """Plot a table with a row for each allele frequency and a column for each method."""
    ax = style.axes(ax)
    _curves(ax, rates)
    ax.set(xlabel="Minor allele frequency", ylabel=ylabel, xlim=(rates.index[0], rates.index[-1]))
    style.label_curves(ax)
    return ax


@style.styled
def power_under(power: pd.DataFrame, truths: Sequence[str], methods: Sequence[str]) -> Any:
    """Plot power under two true patterns. The rows of `power` are indexed by pattern and MAF."""
    figure, panels = style.subplots(1, 2, height=4.2, sharey=True)
    for ax, truth in zip(panels, truths, strict=True):
        _curves(ax, power.loc[truth, list(methods)])
        ax.set_title(f"True pattern: {truth}")
    panels[0].set_ylabel("Power")
    figure.supxlabel("Minor allele frequency")
    columns = 2 if len(methods) > 3 else 3
    figure.legend(handles=list(panels[0].lines), loc="outside upper center", ncols=columns)
    return panels


@style.styled
def valleys(designs: Sequence[Design], depth: float) -> Any:
    """Plot how often each test rejects, as a valley tilts from a step down to a step up."""
    figure, panels = style.subplots(1, len(designs), height=4.6, sharey=True)
    tilts = np.linspace(-1, 1, 17)
    shapes = np.column_stack([np.minimum(1 - tilts, 1), 0 * tilts, np.minimum(1 + tilts, 1)])
    for ax, design in zip(panels, designs, strict=True):
        for method in ("mmcm", "mcm", "optimal"):
            rates = [design.power(depth * shape, method=method) for shape in shapes]
            ax.plot(tilts, rates, **style.series(method, markevery=4))
        # Under the axis, a sketch of the three means stands in for each tick's label.
        below = ax.get_xaxis_transform()
        for tilt, shape in zip(tilts[::4], shapes[::4], strict=True):
            across, up = tilt + np.array([-0.13, 0, 0.13]), 0.1 * shape - 0.15
            ax.plot(across, up, "o-", c=style.INK, ms=4, lw=1.3, transform=below, clip_on=False)
        ax.set_xticks(tilts[::4], [])
        ax.set(xlim=(-1.2, 1.2), ylim=(0, 1.02), title="/".join(map(str, design.sizes)))
        ax.grid(axis="y")
    panels[0].set_ylabel("Chance of rejecting")
    figure.supxlabel("True means of AA, Aa and aa")
    figure.legend(handles=panels[0].lines[:3], loc="outside upper center", ncols=3)
    return panels


@style.styled
def price_of_both(others: tuple[int, int], fold_changes: Mapping[str, float], cv: float) -> Any:
    """Plot what requiring both tests costs in power, against the number of aa patients.

    `others` has the numbers of AA and Aa, and `fold_changes` a true pattern for each panel.
    """
    figure, panels = style.subplots(1, len(fold_changes), height=4.5, sharey=True)
    rare = range(2, 11)
    for ax, (pattern, fold_change) in zip(panels, fold_changes.items(), strict=True):
        pooled = Plan(0.5, effect(fold_change, cv), pattern, method="optimal")  # any frequency
        power = [exact.at_sizes(pooled, (*others, k)) for k in rare]
        look = style.series("optimal", label="Optimal contrasts, pooled", linestyle=":", marker="")
        ax.plot(rare, power, **look)
        for method in ("optimal", "mmcm"):
            both = replace(pooled, method=method, equal_var="both")
            power = [simulated.at_sizes(both, (*others, k)) for k in rare]
            ax.plot(rare, power, **style.series(method, label=f"{style.NAMES[method]}, both tests"))
        truth = "Only aa differs" if pattern == "dominant" else pattern.capitalize()
        ax.set(title=f"{truth}, {fold_change:g}-fold", ylim=(0, 1.03), xticks=rare[::2])
        ax.grid(axis="y")
    panels[0].set_ylabel("Power")
    figure.legend(handles=list(panels[0].lines), loc="outside upper center")
    figure.supxlabel("Number of aa patients")
    return panels


def _target(ax: Axes, target: float) -> None:
    ax.axhline(target, color=style.GREY, linestyle=":", linewidth=1.5)
    place = ax.get_yaxis_transform()
    ax.annotate("target", (0, target), (5, -5), place, "offset points", va="top", color=style.GREY)


@style.styled
def sawtooth(n: ArrayLike, power: ArrayLike, target: float, *, ax: Axes | None = None) -> Axes:
    """Plot MMCM's power at consecutive sample sizes, and mark the first to reach the target."""
    ax = style.axes(ax, height=3.6)
    sizes, powers = np.asarray(n), np.asarray(power)
    ax.plot(sizes, powers, **style.series("mmcm", markersize=4, linewidth=0.8))
    _target(ax, target)
    first = np.argmax(powers >= target)
    point = (sizes[first], powers[first])
    ax.plot(*point, "o", markersize=13, markerfacecolor="none", color=style.INK)
    ax.annotate(f"n = {point[0]}", point, (-8, 8), textcoords="offset points", ha="right")
    ax.set(xlabel="Patients", ylabel="Power of MMCM")
    return ax


@style.styled
def plan(
    n: ArrayLike,
    chances: ArrayLike,
    method: str,
    target: float,
    needed: int | None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Plot the chance of success from 10 to 100,000 patients, and mark the number needed."""
    ax = style.axes(ax)
    ax.plot(n, chances, **style.series(method, markersize=5))
    _target(ax, target)
    if needed is not None and 10 <= needed <= 100_000:
        ax.vlines(needed, 0, target, color=style.INK, linewidth=1.5)
        side = 1 if needed < 20_000 else -1
        ax.annotate(
            f"n = {needed:,}",
            (needed, 0.03),
            (6 * side, 0),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            weight="bold",
        )
    ax.set(xscale="log", xlim=(10, 100_000), ylim=(-0.02, 1.03), xlabel="Patients")
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return ax


@style.styled
def luck_of_the_draw(studies: pd.DataFrame, target: float) -> Any:
    """Plot MMCM's power against the number of aa patients, above the chance of that number.

    `studies` has a row for each set of group sizes, with the columns aa, chance and power.
    """
    _, (top, bottom) = style.subplots(2, 1, height=4.8, sharex=True, height_ratios=(3, 2))
    chance = studies.groupby("aa")["chance"].sum()
    power = (studies["power"] * studies["chance"]).groupby(studies["aa"]).sum() / chance
    top.plot(power.index, power, **style.series("mmcm", markersize=5))
    _target(top, target)
    top.set(ylabel="Power of MMCM", ylim=(0, 1.03))
    short = (power < target).to_numpy()
    bottom.bar(chance.index, chance, color=np.where(short, style.GREY, style.COLOURS["mmcm"]))
    bottom.text(0.01, 0.8, "under target", color=style.GREY, transform=bottom.transAxes)
    bottom.set(xlabel="Number of aa patients recruited", ylabel="Chance")
    bottom.xaxis.get_major_locator().set_params(integer=True)
    bottom.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return top, bottom


@style.styled
def dip(maf: float, fold_change: float, cv: float, *, ax: Axes | None = None) -> Axes:
    """Plot the power under random recruitment, and mark where MMCM's falls as the study grows."""
    ax = style.axes(ax)
    n = np.array([50, 75, 100, 150, 200, 300, 400, 600, 800, 1000, 1400, 2000, 3000, 5000])
    power = {}
    for method in ("optimal", "mmcm"):
        options: dict[str, Any] = {"method": method, "recruitment": "random"}
        power[method] = [chance_of_success(k, maf, fold_change, cv, **options) for k in n.tolist()]
        ax.plot(n, power[method], **style.series(method))
    falls = np.flatnonzero(np.diff(power["mmcm"]) < 0)
    for k in (falls[0], falls[-1] + 1) if len(falls) else ():
        chance = power["mmcm"][k]
        look: dict[str, Any] = {"ha": "center", "va": "top", "color": style.COLOURS["mmcm"]}
        label = f"{chance:.2f}\nat {n[k]:,}"
        ax.annotate(label, (n[k], chance), (0, -10), textcoords="offset points", **look)
    ax.set(xscale="log", ylim=(0, 1.03), xlabel="Patients", ylabel="Average power")
    ax.set_xticks([50, 100, 300, 1000, 3000], ["50", "100", "300", "1,000", "3,000"])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.legend(loc="upper left")
    return ax
