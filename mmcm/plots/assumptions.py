"""Pictures of what the tests do when their assumptions fail."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator
from numpy.typing import ArrayLike
from scipy import stats

from mmcm.plots import style

_RATES = [0.0001, 0.001, 0.01, 0.05, 0.2]
_BOTH_TESTS = {"color": style.INK, "marker": "D", "markersize": 6, "label": "Both tests"}
_SEPARATE = "#AA4455"


@style.styled
def calibration(
    alphas: ArrayLike, levels: Mapping[str, ArrayLike], *, ax: Axes | None = None
) -> Axes:
    """Plot each method's true rejection rate against the nominal level, on log scales."""
    ax = style.axes(ax)
    nominal, floor = np.asarray(alphas), _RATES[0]
    ax.plot(nominal, nominal, ":", color=style.GREY, linewidth=1.5, label="correct rate")
    for method, rates in levels.items():
        look = (
            _BOTH_TESTS | {"label": "MMCM,\nboth tests"}
            if method == "both"
            else style.series(method)
        )
        ax.plot(nominal, np.maximum(rates, floor), clip_on=False, **look)
    ax.set(xscale="log", yscale="log", xlim=(nominal.min(), nominal.max()), ylim=(floor / 1.5, 0.6))
    for axis, ticks in ((ax.xaxis, _RATES[1:4]), (ax.yaxis, _RATES)):
        axis.set_ticks(ticks, [f"≤ {tick:g}" if tick == floor else f"{tick:g}" for tick in ticks])
        axis.set_minor_locator(NullLocator())
    ax.grid()
    ax.set(xlabel="Significance level α", ylabel="Type I error rate")
    style.label_curves(ax)
    return ax


@style.styled
def level_by_spread(levels: pd.DataFrame, alpha: float, *, ax: Axes | None = None) -> Axes:
    """Plot each column's rejection rate against the index, the aa group's relative spread."""
    ax = style.axes(ax)
    named = {
        "MMCM": style.series("mmcm", markersize=10),
        "Permutation": style.series("permutation", linestyle="--"),
        "Shuffle": style.series("permutation", label="Shuffle", linestyle="--"),
        "Separate": {"color": _SEPARATE, "marker": "P", "label": "Separate"},
        "Both tests": _BOTH_TESTS,
    }
    markers = cycle("xP")
    for name in levels:
        look = named.get(name) or {"marker": next(markers), "label": name}
        ax.plot(levels.index, levels[name], clip_on=False, **look)
    ax.axhline(alpha, color=style.GREY, linestyle=":", linewidth=1.5)
    ax.annotate(f"α = {alpha:g}", (levels.index[0], alpha), (5, 6), textcoords="offset points")
    ax.set(xscale="log", xlim=(levels.index[0], levels.index[-1]), ylim=(0, None))
    ax.set_xticks(levels.index, [f"{ratio:g}" for ratio in levels.index])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set(xlabel="SD of aa over SD of the others", ylabel="Type I error rate")
    style.label_curves(ax)
    return ax


@style.styled
def two_thresholds(studies: Mapping[str, ArrayLike], n_rare: int) -> Any:
    """Plot studies against the 5% thresholds of the pooled t test and of Welch's, a panel each.

    Each array has a study in each row, whose last `n_rare` responses are those of aa.
    """
    figure, panels = style.subplots(1, len(studies), height=4.2, sharey=True)
    grid = np.geomspace(0.1, 6, 200)
    for ax, (title, y) in zip(panels, studies.items(), strict=True):
        rest, rare = np.split(np.asarray(y), [-n_rare], axis=1)
        unit, sizes = rest.std(axis=1, ddof=1), np.array([rest.shape[1], n_rare])
        spread = rare.std(axis=1, ddof=1) / unit
        gap = np.abs(rare.mean(axis=1) - rest.mean(axis=1)) / unit
        by_pooled, by_separate = gap > _thresholds(spread, sizes)
        for rows, colour, size in [
            (~by_pooled & ~by_separate, "#BBBBBB", 7),
            (by_pooled & ~by_separate, style.COLOURS["mmcm"], 12),
            (~by_pooled & by_separate, _SEPARATE, 12),
            (by_pooled & by_separate, style.INK, 22),
        ]:
            ax.scatter(spread[rows], gap[rows], size, colour, linewidths=0)
        pooled, separate = _thresholds(grid, sizes)
        ax.fill_between(grid, np.maximum(pooled, separate), 9, color="#E4E4E4", zorder=0)
        ax.plot(grid, pooled, color=style.COLOURS["mmcm"], linewidth=1.6)
        ax.plot(grid, separate, "--", color=_SEPARATE, linewidth=1.6)
        ax.set(title=title, xscale="log", xlim=(grid[0], grid[-1]), ylim=(0, 4))
        ax.set_xticks([0.2, 0.5, 1, 2, 5], ["0.2", "0.5", "1", "2", "5"])
        ax.xaxis.set_minor_locator(NullLocator())
    first = panels[0]
    first.text(0.115, 3.6, "both reject", size=12)
    first.text(5.8, 2.05, "pooled", color=style.COLOURS["mmcm"], size=12, ha="right")
    first.text(1.5, 2.9, "separate", color=_SEPARATE, size=12)
    first.set(ylabel="Difference in means, in SDs", yticks=range(5))
    figure.supxlabel("Sample SD of aa over that of the others")
    return panels


def _thresholds(spread: Any, sizes: Any) -> Any:
    """Return the gaps at which the two tests reject, if the sample SDs are 1 and `spread`."""
    variances, dfs = np.column_stack([np.ones(len(spread)), spread**2]), sizes - 1
    pooled = np.sqrt(variances @ dfs / dfs.sum() * (1 / sizes).sum())
    parts = variances / sizes
    own_df = parts.sum(axis=1) ** 2 / (parts**2 @ (1 / dfs))
    separate = np.sqrt(parts.sum(axis=1))
    return np.array([stats.t.isf(0.025, dfs.sum()) * pooled, stats.t.isf(0.025, own_df) * separate])


@style.styled
def strata(
    dose: pd.Series,
    genotype: pd.Series,
    stratum: pd.Series,
    order: Sequence[str],
    *,
    ax: Axes | None = None,
) -> Axes:
    """Plot geometric mean doses by genotype, within strata and pooled. Area shows group size."""
    ax = style.axes(ax, height=4.4)
    logs, x = np.log(dose), np.arange(len(order))
    for name, part in logs.groupby(stratum):
        cells = part.groupby(genotype).agg(["mean", "size"]).reindex(order)
        label = style.literal(name).replace(" or ", " or\n")
        (line,) = ax.plot(x, np.exp(cells["mean"]), linewidth=1.5, label=label)
        ax.scatter(x, np.exp(cells["mean"]), cells["size"] / 2, color=line.get_color(), alpha=0.6)
    pooled = np.exp(logs.groupby(genotype).mean().reindex(order))
    ax.plot(x, pooled, "--", color=style.INK, label="all pooled")
    ax.set(yscale="log", ylabel="Geometric mean dose (mg a week)", xlim=(-0.15, x[-1] + 0.1))
    ax.set_yticks([15, 20, 30, 45], ["15", "20", "30", "45"])
    ax.yaxis.set_minor_locator(NullLocator())
    ax.set_xticks(x, [style.literal(label) for label in order])
    for text in style.label_curves(ax):
        text.set_position((20, 0))  # clear of the largest dots
    return ax
