"""Pictures of genotype groups: their responses, their patterns and their sizes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import (
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
    PercentFormatter,
    StrMethodFormatter,
)
from numpy.typing import ArrayLike
from scipy import stats

from mmcm import model
from mmcm.contrasts import PATTERNS, VALLEY, describe_shape
from mmcm.intake import samples
from mmcm.plots import style
from mmcm.plots.labels import find_fonts, wrap

GENOTYPES = ("AA", "Aa", "aa")
SHAPES = {**PATTERNS, "valley": VALLEY}


def log_axis(axis: Any) -> None:
    """Tick a logarithmic axis at 1, 2 and 5, in plain numbers."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())


def log_scale(ax: Axes, which: str) -> None:
    """Make the "x" or "y" axis of a finished plot logarithmic, with ticks that suit its range."""
    ax.set(**{f"{which}scale": "log"})
    axis = ax.xaxis if which == "x" else ax.yaxis
    low, high = ax.get_xlim() if which == "x" else ax.get_ylim()
    if high < 1000 * low:
        log_axis(axis)
    if high < 8 * low:  # too short a stretch for ticks at 1, 2 and 5
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(NullLocator())


def label_groups(ax: Axes, labels: Sequence[Any], sizes: Any) -> None:
    """Put each group's name and size under it."""
    width = max(48 // len(labels), 6)
    names = [f"{wrap(label, width)}\nn = {n:,}" for label, n in zip(labels, sizes, strict=True)]
    ax.set_xticks(range(len(names)), names)
    ax.set_xlim(-0.5, len(names) - 0.5)


@style.styled
def responses(
    y: ArrayLike,
    groups: ArrayLike,
    *,
    order: Sequence[Any] | None = None,
    log: bool = False,
    ylabel: str = "Response",
    ax: Axes | None = None,
) -> Axes:
    """Plot each patient, and each group's mean with a 95% interval from the pooled variance.

    With `log`, the axis is logarithmic and the means are geometric. Incomplete rows are left out.
    """
    ax = style.axes(ax)
    sample = samples.prepare(
        y, groups, order=order, log=log, nan_policy="omit", default_contrasts=False
    )
    values, codes = sample.y, sample.codes
    fit = model.pooled(values, codes, sample.sizes)
    margins = stats.t.isf(0.025, fit.df) * fit.sd / sample.sizes**0.5
    show = np.exp if log else np.asarray
    # A common seed could be the one that simulated the groups, and would push each cloud aside.
    jitter = np.random.default_rng(20110730).uniform(-0.28, 0.28, len(values))
    opacity = float(np.clip(8 / np.sqrt(len(values)), 0.12, 0.6))
    ax.scatter(codes + jitter, show(values), 14, style.GREY, alpha=opacity, linewidths=0)
    places, centres = np.arange(len(fit.means)), fit.origin + fit.means
    ax.vlines(places, show(centres - margins), show(centres + margins), style.INK)
    ax.plot(places, show(centres), "o-", color=style.INK, markerfacecolor="white", linewidth=1.5)
    if log:
        log_scale(ax, "y")
    label_groups(ax, sample.labels, sample.sizes)
    ax.set_ylabel(wrap(ylabel, 24))
    find_fonts(ax.xaxis)
    find_fonts(ax.yaxis)
    return ax


@style.styled
def raw_and_logged(dose: ArrayLike) -> Any:
    """Plot sorted doses, and their logs, against the quantiles of a fitted normal distribution."""
    figure, panels = style.subplots(1, 2, height=3.4)
    values = np.sort(np.asarray(dose, dtype=float))
    scores = stats.norm.ppf((np.arange(len(values)) + 0.5) / len(values))
    titles = ("Dose (mg a week)", "Log of dose")
    for ax, x, title in zip(panels, (values, np.log(values)), titles, strict=True):
        expected = x.mean() + x.std() * scores
        ax.plot(expected, x, ".", color=style.GREY, markersize=5)
        ax.plot(expected, expected, color=style.INK, linewidth=1.4)
        ax.set_title(title)
    panels[0].set_ylabel("Observed")
    figure.supxlabel("Expected if normal")
    return panels


@style.styled
def patterns() -> Any:
    """Plot the three expected patterns and the valley: the paper's Figure 1."""
    figure, panels = style.subplots(2, 2, height=4.8, sharey=True)
    for ax, (name, means) in zip(panels.flat, SHAPES.items(), strict=True):
        ax.plot(GENOTYPES, np.subtract(means, min(means)), **style.series(name, markersize=10))
        ax.set_title(f"{name}: {describe_shape(means, GENOTYPES)}", color=style.COLOURS[name])
        ax.set(xlim=(-0.4, 2.4), ylim=(-0.25, 1.25), yticks=[])
    figure.supylabel("Mean response")
    return panels


@style.styled
def hardy_weinberg(*, ax: Axes | None = None) -> Axes:
    """Plot each genotype's share of the population against the minor allele frequency."""
    ax = style.axes(ax, height=3.6)
    q = np.linspace(0, 0.5, 101)
    curves = {"AA": ((1 - q) ** 2, 20), "Aa": (2 * q * (1 - q), 82), "aa": (q**2, 58)}
    for (name, (share, at)), dashes in zip(curves.items(), (":", "--", "-"), strict=True):
        ax.plot(q, share, dashes, color=style.INK)
        ax.annotate(name, (q[at], share[at]), (2, 8), textcoords="offset points", weight="bold")
    for maf in (0.1, 0.2, 0.4):
        ax.plot(maf, maf**2, "o", color=style.INK)
        ax.annotate(f"{maf**2:.0%}", (maf, maf**2), (-14, 6), textcoords="offset points", size=12)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(
        xlabel="Minor allele frequency q", ylabel="Share of patients", xlim=(0, 0.5), ylim=(0, 1)
    )
    return ax
