"""Pictures of what a p-value costs, and of how far two ways to compute it agree."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter
from numpy.typing import ArrayLike

from mmcm.checks import STANDARD_ERRORS, Floats
from mmcm.plots import style
from mmcm.plots.plane import QMC_COLOUR

if TYPE_CHECKING:
    import pandas as pd

FEWEST = 1000

_COLUMNS: dict[str, dict[str, Any]] = {
    "permutation": {"color": style.COLOURS["permutation"], "marker": style.MARKERS["permutation"]},
    "QMC": {"color": QMC_COLOUR, "marker": "X"},
    "QMC anew": {"color": QMC_COLOUR, "marker": "X", "markerfacecolor": "white"},
    "QMC ready": {"color": QMC_COLOUR, "marker": "X"},
    "polygon": {"color": style.COLOURS["mmcm"], "marker": style.MARKERS["mmcm"]},
    "paper": {"color": style.INK, "marker": "s", "markerfacecolor": "none"},
}
_UNITS = {"years": 365.25 * 86400, "days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}


def resamples_needed(p: ArrayLike, tolerance: float = 0.01) -> Floats:
    """Return roughly where Algorithm 1 stops, with no upper limit, when the true p-value is `p`.

    Examples
    --------
    >>> resamples_needed([0.5, 0.1, 0.001]).round()
    array([30625., 11025.,  1000.])
    """
    p, ratio = np.asarray(p, dtype=float), STANDARD_ERRORS / tolerance
    # With a count of 0 the estimate is about 1/r, and the rule holds from r = 3.5/ε.
    return np.maximum(ratio**2 * p * (1 - p), max(FEWEST, ratio))


def duration(seconds: float) -> str:
    """Write a time to two digits, in the largest unit of which it holds at least two.

    Examples
    --------
    >>> duration(5400), duration(0.512)
    ('90 minutes', '0.51 seconds')
    """
    unit = next((name for name, length in _UNITS.items() if seconds >= 2 * length), "seconds")
    return f"{float(f'{seconds / _UNITS[unit]:.2g}'):,g} {unit}"


def _rows(ax: Axes, table: pd.DataFrame, xlabel: str) -> None:
    """Put a row for each scenario on a logarithmic axis, with a marker for each column."""
    for name, values in table.items():
        ax.plot(values, range(len(table)), ls="", ms=10, label=name, **_COLUMNS[str(name)])
    ax.set(xscale="log", xlabel=xlabel, ylim=(len(table) - 0.5, -0.5))
    ax.set_yticks(range(len(table)), map(style.literal, table.index))
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 3), numticks=12))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.grid()
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, handletextpad=0.1)


@style.styled
def by_tolerance(
    table: pd.DataFrame, ylabel: str, *, projected: int = 0, ax: Axes | None = None
) -> Axes:
    """Plot each method's cost against the tolerance, from a table with a row for each tolerance.

    The last `projected` values of permutation were not measured, and have hollow markers.
    """
    ax, curves = style.axes(ax, height=4.2), []
    for name, values in table.items():
        look = _COLUMNS[str(name)]
        curves += ax.plot(values, label=name, markersize=8, **look)
        if name == "permutation":
            ax.plot(values.tail(projected), ls="", ms=8, markerfacecolor="white", **look)
    ax.set(xscale="log", yscale="log", xlabel="Tolerance ε: more accurate to the right")
    ax.set(xlim=(1.3 * table.index.max(), table.index.min() / 1.15), ylabel=ylabel)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        axis.set_minor_locator(NullLocator())
    ax.grid()
    style.label_curves(ax, curves)
    return ax


@style.styled
def timings(seconds: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Plot the time of one test. There is a row for each scenario and a column for each method."""
    ax = style.axes(ax, height=3.9)
    _rows(ax, 1000 * seconds, "Milliseconds for one test")
    return ax


@style.styled
def ratios(speedups: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Plot how many times as fast as permutation each method is, with a row for each scenario."""
    ax = style.axes(ax, height=3.9)
    _rows(ax, speedups, "Times as fast as permutation")
    ax.axvline(1, color=style.GREY, linestyle="dashed", linewidth=1.5, zorder=1)
    return ax


def _by_scenario(ax: Axes, x: pd.Series, y: pd.Series, scenarios: pd.Series) -> None:
    for name in scenarios.unique():
        null = {"color": style.GREY, "marker": "o", "label": name}
        look = null if name == "null" else style.series(name)
        own, piled = scenarios == name, name == "dominant"  # whose points all coincide
        size = {"markersize": 10, "zorder": 3} if piled else {"markersize": 6, "alpha": 0.8}
        ax.plot(x[own], y[own], linestyle="", **look | size)


@style.styled
def stopping(tests: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Plot how many shuffles each test drew against its p-value, over the stopping rule's curve.

    `tests` has the columns ``shuffles``, ``permutation`` (the p-value) and ``scenario``.
    """
    ax = style.axes(ax, height=3.8)
    p = np.linspace(0, 1, 401)
    ax.plot(p, resamples_needed(p), color=style.PALE, linewidth=5)
    _by_scenario(ax, tests.permutation, tests.shuffles, tests.scenario)
    ax.set(xlabel="Permutation p-value", ylabel="Shuffles drawn", ylim=(0, 33_000))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.legend(loc="lower center", handletextpad=0.1)
    return ax


@style.styled
def agreement(tests: pd.DataFrame, tolerance: float = 0.01, *, ax: Axes | None = None) -> Axes:
    """Plot the gap between each test's two p-values, over a band as wide as the tolerance.

    `tests` has the p-values in the columns ``permutation`` and ``polygon``, and a ``scenario``.
    """
    ax = style.axes(ax, height=3.9)
    gaps = tests.permutation - tests.polygon
    ax.axhspan(-tolerance, tolerance, color=style.PALE, alpha=0.5, linewidth=0)
    ax.axhline(0, color=style.GREY, linewidth=1)
    _by_scenario(ax, tests.polygon, gaps, tests.scenario)
    reach = 1.15 * max(tolerance, gaps.abs().max())
    ax.set(xlabel="MMCM p-value", ylabel="Permutation − MMCM", ylim=(-reach, reach))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, handletextpad=0.1)
    return ax


@style.styled
def costs(seconds: Mapping[str, float], *, ax: Axes | None = None) -> Axes:
    """Plot long and short times on one logarithmic axis, each written out in words."""
    ax = style.axes(ax, height=4.6)
    values = list(seconds.values())
    left = min(values) / 5
    for row, (name, value) in enumerate(seconds.items()):
        colour = _COLUMNS.get(name.split(",")[0], _COLUMNS["paper"])["color"]
        ax.barh(row, value - left, 0.3, left, color=colour)
        ax.text(left, row - 0.28, f" {style.literal(name)}", fontsize=12)
        ax.text(value, row, f" {duration(value)}", va="center", weight="bold", fontsize=12)
    ax.set(xscale="log", xlim=(left, 100 * max(values)), ylim=(len(values) - 0.6, -0.75), yticks=[])
    ticks = {unit[:-1]: length for unit, length in _UNITS.items() if length > left}
    ax.set_xticks(list(ticks.values()), list(ticks))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_xlabel("Time on one core, on a logarithmic scale")
    return ax


@style.styled
def effort(p: float, tolerance: float, *, ax: Axes | None = None) -> Axes:
    """Plot where Algorithm 1 stops, beside the shuffles that would fix p to a tenth of itself."""
    ax = style.axes(ax)
    colour = style.COLOURS["permutation"]
    grid = np.append(np.geomspace(1e-8, 0.5, 200), np.linspace(0.5, 0.99, 30))

    def relative(p: Any) -> Any:
        return (STANDARD_ERRORS / 0.1) ** 2 * (1 - p) / p

    # Plain exponents, since typesetting powers of ten would slow each redraw.
    x, at, drawn = np.log10(grid), np.log10(p), np.log10(resamples_needed(p, tolerance))
    ax.plot(x, np.log10(relative(grid)), "--", color=style.INK, linewidth=1.5)
    ax.plot(x, np.log10(resamples_needed(grid, tolerance)), color=colour, linewidth=3)
    ax.vlines(at, drawn, np.log10(relative(p)), style.GREY, "dotted")
    ax.plot(at, np.log10(relative(p)), "o", color=style.INK, markerfacecolor="white")
    ax.plot(at, drawn, markersize=13, **style.series("permutation", markeredgecolor=style.INK))
    ax.text(-5.2, 8.9, "needed to estimate p\nto within 10% of p")
    ax.text(-7.9, 2.1, "drawn by Algorithm 1", color=colour)
    ax.set_xticks([-8, -6, -4, -2, 0], ["10⁻⁸", "10⁻⁶", "10⁻⁴", "0.01", "1"])
    ax.set_yticks([3, 6, 9], ["thousand", "million", "billion"])
    ax.set(xlabel="True p-value", ylabel="Shuffles", xlim=(-8.1, 0.1), ylim=(1.7, 11.3))
    return ax
