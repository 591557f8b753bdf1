"""Pictures of a genome scan: its p-values all together, and what it finds and names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter
from numpy.typing import ArrayLike
from scipy import stats

from mmcm.messages import Refusal
from mmcm.plots import style

METHODS = ("mcm", "mmcm", "optimal")
TRUTHS = ("additive", "dominant", "recessive", "valley")
_HEIGHT = "−log₁₀ p"


def _methods(table: pd.DataFrame) -> list[str]:
    if found := [method for method in METHODS if f"{method}_log10_pvalue" in table]:
        return found
    raise Refusal("The table has no column such as mmcm_log10_pvalue. Pass the result of scan.")


@style.styled
def qq(table: pd.DataFrame, *, top: float = 10, ax: Axes | None = None) -> Axes:
    """Plot a scan's sorted p-values against those of chance, with a pointwise 95% band."""
    methods = _methods(table)
    ax = style.axes(ax, height=4.2)
    n = table[f"{methods[0]}_log10_pvalue"].count()
    # The points crowd together at the low end, where a selection draws the same curve.
    ranks = np.unique(np.geomspace(1, n, 600).round().astype(int))
    expected = -np.log10(ranks / (n + 1))
    band = -np.log10(stats.beta.interval(0.95, ranks, n + 1 - ranks))
    ax.fill_between(expected, *band, color=style.PALE, linewidth=0)
    ax.plot(expected, expected, color=style.INK, linewidth=1)
    ax.annotate(
        "expected", (expected[0], band[1, 0]), (0, -20), textcoords="offset points", ha="right"
    )
    for method, size in zip(methods, (7, 5, 5), strict=False):  # so that none hides another
        observed = -np.sort(table[f"{method}_log10_pvalue"].dropna())[ranks - 1]
        look = style.series(method, linestyle="", markersize=size, clip_on=False)
        ax.plot(expected, np.minimum(observed, top), **look)
    ax.legend(loc="upper left", markerscale=1.4, labelcolor="markerfacecolor", handletextpad=0)
    ax.set(xlabel=f"Expected {_HEIGHT}", ylabel=f"Observed {_HEIGHT}", xlim=(0, None))
    _cap(ax, top, 5)
    return ax


@style.styled
def manhattan(
    table: pd.DataFrame, alpha: float, truths: pd.Series | None = None, *, top: float = 20
) -> Any:
    """Plot each method's p-values in the scan's order, with a line at the level `alpha`.

    `truths` gives the true shapes of some variants, by name, and those are marked.
    """
    methods = _methods(table)
    figure, grid = style.subplots(
        len(methods), height=2 + 2 * len(methods), sharex=True, squeeze=False
    )
    panels = grid[:, 0]
    codes, chromosomes = pd.factorize(table.chromosome)
    known = table.variant.map({} if truths is None else truths).to_numpy()
    x = np.arange(len(table))
    for ax, method in zip(panels, methods, strict=True):
        heights = np.minimum(-table[f"{method}_log10_pvalue"].to_numpy(), top)
        # Most points lie under others. Draw one for each cell of a fine grid.
        cells = pd.DataFrame({"x": x * 600 // len(x), "y": (heights * 150 / top).round()})
        shown = ~cells.duplicated().to_numpy() & pd.isna(known)
        for parity, colour in enumerate(("#8A8A8A", "#C4C4C4")):
            part = shown & (codes % 2 == parity)
            ax.plot(x[part], heights[part], ".", color=colour, markersize=4, clip_on=False)
        ax.axhline(-np.log10(alpha), color=style.INK, linewidth=1, linestyle="dashed")
        for truth in TRUTHS:
            if (part := known == truth).any():
                look = style.series(truth, linestyle="", markersize=9, clip_on=False)
                ax.plot(x[part], heights[part], **look)
        ax.set_title(style.NAMES[method], color=style.COLOURS[method], weight="bold")
        ax.set(ylabel=_HEIGHT, xlim=(0, len(x)))
        _cap(ax, top, 4)
    middles = np.bincount(codes, x) / np.bincount(codes)
    step = -(-len(middles) // 10)
    ax.set_xticks(middles[::step], [style.literal(name) for name in chromosomes[::step]])
    ax.set_xlabel("Chromosome")
    if truths is not None:
        options = {"ncols": 4, "handletextpad": 0, "columnspacing": 0.8}
        figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", **options)
    return panels


def _cap(ax: Axes, top: float, steps: int) -> None:
    """End the vertical axis at `top`, where the points beyond it are drawn."""
    ticks = np.linspace(0, top, steps + 1)
    ax.set_ylim(0, top)
    ax.set_yticks(ticks, [*(f"{tick:g}" for tick in ticks[:-1]), f"≥{top:g}"])


@style.styled
def hits_by_frequency(frequencies: Sequence[float], picks: Mapping[str, ArrayLike]) -> Any:
    """Plot the chance of a hit, and the share of hits that are misnamed, under each pattern.

    `picks` has an array for each method: frequencies by true patterns by patterns picked.
    """
    figure, panels = style.subplots(2, 3, height=5.4, sharex=True, sharey=True)
    for method, chances in picks.items():
        found = np.sum(chances, axis=2)
        wrong = 1 - np.diagonal(chances, axis1=1, axis2=2) / found
        look = style.series(method, markevery=4, markersize=6, clip_on=False)
        for row, shares in zip(panels, (found, wrong), strict=True):
            for ax, share in zip(row, shares.T, strict=True):
                ax.plot(frequencies, share, **look)
    for ax, truth in zip(panels[0], TRUTHS, strict=False):
        ax.set_title(f"True pattern:\n{truth}", pad=12)
    for ax in panels.flat:
        ax.grid(axis="y")
    panels[0, 0].set(ylabel="Chance of a hit", ylim=(0, 1), xticks=[0.1, 0.3, 0.5])
    panels[0, 0].yaxis.set_major_formatter(PercentFormatter(1))
    panels[1, 0].set_ylabel("Share of hits with\na wrong pattern")
    panels[1, 1].set_xlabel("Minor allele frequency")
    figure.legend(handles=list(panels[0, 0].lines), loc="outside upper center", ncols=len(picks))
    return panels


@style.styled
def found_and_named(picks: Mapping[str, ArrayLike], *, ax: Axes | None = None) -> Axes:
    """Plot how often each method finds each true shape, divided by the pattern that it names.

    `picks` has a matrix for each method, with a row for each of `TRUTHS` and a column for each
    of the three patterns.
    """
    ax = style.axes(ax, height=4.4)
    rows = []
    for offset, method in enumerate(picks):
        chances, y = np.asarray(picks[method]), (len(picks) + 0.6) * np.arange(len(TRUTHS)) + offset
        ends = chances.cumsum(axis=1)
        for k, pattern in enumerate(TRUTHS[:3]):
            left, colour = ends[:, k] - chances[:, k], style.COLOURS[pattern]
            ax.barh(y, chances[:, k], 0.85, left, color=colour, edgecolor="white", linewidth=0.5)
            wide = chances[:, k] > 0.05
            middles = (left + chances[:, k] / 2)[wide]
            ax.plot(middles, y[wide], style.MARKERS[pattern], color="white", markersize=6)
        for end, height in zip(ends[:, -1], y, strict=True):
            text = f" {style.NAMES[method].split()[0]} {end:.0%}"
            ax.text(end, height, text, va="center", fontsize=12, color=style.COLOURS[method])
        rows.append(y)
    ax.set_yticks(np.mean(rows, axis=0), [f"true\n{truth}" for truth in TRUTHS])
    ax.tick_params(axis="y", length=0)
    ax.set_xticks(np.linspace(0, 1, 5))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.spines.bottom.set_bounds(0, 1)
    ax.set(xlim=(0, 1.38), ylim=(y[-1] + 0.7, -0.7), xlabel="Chance of being found", title=" ")
    keys = [Line2D([], [], **style.series(pattern, linestyle="")) for pattern in TRUTHS[:3]]
    options = {"ncols": 3, "handletextpad": 0, "columnspacing": 0.4, "borderaxespad": 0}
    legend = ax.legend(handles=keys, loc="lower left", bbox_to_anchor=(-0.03, 1), **options)
    legend.set_in_layout(False)
    ax.annotate("selects:", (0, 0.5), xycoords=legend, ha="right", va="center", fontsize=12)
    return ax
