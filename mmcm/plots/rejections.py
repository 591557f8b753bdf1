"""Chapter 8: the paper's Figures 3 to 6 and Tables S3 to S7, drawn from any rerun of the study."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from mmcm import checks
from mmcm.checks import Floats
from mmcm.contrasts import PATTERNS
from mmcm.messages import Refusal
from mmcm.paper.simulation_study import ALPHA
from mmcm.plots import style
from mmcm.wording import listed

_TITLES = {
    "additive": "additive (AA < Aa < aa)",
    "dominant": "dominant (AA = Aa < aa)",
    "recessive": "recessive (AA < Aa = aa)",
    "valley": "valley (AA > Aa < aa)",
}
_SHORT = {"mcm": "MCM", "mmcm": "MMCM", "kruskal": "KW"}
_DODGE = {"mcm": -0.27, "mmcm": 0.0, "kruskal": 0.27}
_HOLLOW: dict[str, Any] = {"linestyle": "", "markersize": 12, "markerfacecolor": "none"}
_MOST_TICKS = 10
_KEYS = ["n", "maf", "pattern", "delta", "method", "outcome"]
_COLUMNS = [*_KEYS, "published", "computed", "exact", "standard_error"]
# The true patterns that each of the paper's tables reports.
_TABLES = {"S3": ["null"], "S4": [*PATTERNS], "S5": [*PATTERNS], "S6": ["valley"], "S7": ["valley"]}


class _DefaultN(int):
    """A number of patients that the caller did not ask for."""


class _DefaultDelta(float):
    """An effect size that the caller did not ask for."""


_N, _DELTA = _DefaultN(300), _DefaultDelta(0.5)


@style.styled
def type_one_error(rates: pd.DataFrame) -> Figure:
    """Draw the paper's Figure 3: the rate of rejection when the means are equal.

    `rates` is a table from `mmcm.paper.rerun`. Each of its values of n gets a panel.
    """
    alpha, rows = _level(rates), rates[rates["delta"] == 0]
    if rows.empty:
        raise Refusal("rates has no scenario with equal means. Keep the rows with delta = 0.")
    panels = list(rows.groupby("n"))
    columns = min(len(panels), 2)
    lines = math.ceil(len(panels) / columns)
    figure, axes = style.subplots(
        lines, columns, height=1.5 + 2.8 * lines, sharey=True, squeeze=False
    )
    for ax, (n, own) in zip(axes.flat, panels, strict=False):
        _panel(ax, own, join=False)
        ax.axhline(alpha, color=style.INK, linewidth=1.2, zorder=1)
        ax.set(title=f"{n} patients", xlabel="Minor allele frequency")
    for ax in axes.flat[len(panels) :]:
        ax.remove()
    for ax in axes[:, 0]:
        ax.set(ylabel="Type I error", ylim=(max(ax.get_ylim()[0], 0), None))
        ax.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
    level = Line2D([], [], color=style.INK, linewidth=1.2, label=f"α = {alpha:g}")
    # A legend fills its columns first, and the methods should share a line.
    pairs = zip_longest(_methods(rows), [*_kinds(rows, join=False), level])
    key = [handle for pair in pairs for handle in pair if handle is not None]
    figure.legend(handles=key, loc="outside lower center", ncols=3)
    return figure


def power(rates: pd.DataFrame, n: int = _N, delta: float = _DELTA) -> Figure:
    """Draw the paper's Figure 4: the rate of rejection, R_P.

    `rates` is a table from `mmcm.paper.rerun`. Where it lacks the default `n` or `delta`, which
    are the paper's, its nearest value is drawn. The figure says which.
    """
    rows, setting = _select(rates, n, delta)
    return _three_patterns(rows.query("outcome == 'rejected'"), "Power", setting)


def true_pattern(rates: pd.DataFrame, n: int = _N, delta: float = _DELTA) -> Figure:
    """Draw the paper's Figure 5: the rate of rejecting and selecting the true pattern, R_TP.

    The arguments are those of `power`.
    """
    rows, setting = _select(rates, n, delta)
    return _three_patterns(rows.query("outcome == pattern"), "Selects the true pattern", setting)


@style.styled
def valley(rates: pd.DataFrame, n: int = _N, delta: float = _DELTA) -> Figure:
    """Draw the paper's Figure 6: the rate of rejection when the true pattern is the valley.

    The arguments are those of `power`.
    """
    rows, setting = _select(rates, n, delta)
    rows = rows.query("pattern == 'valley'")
    figure, ax = style.subplots(height=4.3)
    style.label_curves(ax, _panel(ax, rows))
    ax.set(
        title=f"{_TITLES['valley']}, {setting}",
        xlabel="Minor allele frequency",
        ylabel="Rejects",
        xlim=(-0.2, rows["maf"].nunique() - 0.8),
        ylim=(0, 1.05),
    )
    figure.legend(handles=_kinds(rows), loc="outside lower center", ncols=3)
    return figure


def _level(rates: pd.DataFrame) -> float:
    """Check that a table holds one run of the study, and return its significance level."""
    if missing := [name for name in _COLUMNS if name not in getattr(rates, "columns", ())]:
        raise Refusal(
            f"rates has no column {checks.examples(missing)}. Give a table from mmcm.paper.rerun."
        )
    if rates.empty:
        raise Refusal("rates has no rows. Give a table from mmcm.paper.rerun.")
    levels = rates["alpha"].unique() if "alpha" in rates else [ALPHA]
    if len(levels) > 1 or rates.duplicated(_KEYS).any():
        raise Refusal("rates holds more than one run of the study. Give one run at a time.")
    return float(levels[0])


def _select(rates: pd.DataFrame, n: int, delta: float) -> tuple[pd.DataFrame, str]:
    """Return the rows of one n and Δ, and the words for that setting."""
    alpha, rows = _level(rates), rates[rates["delta"] != 0]
    if rows.empty:
        raise Refusal("rates has only equal means. Run the study with a delta other than 0.")
    n, delta = _find("n", n, rows), _find("delta", delta, rows)
    setting = f"n = {n:.0f}, Δ = {delta:g}"
    if alpha != ALPHA:
        setting += f", α = {alpha:g}"
    return rows[(rows["n"] == n) & (rows["delta"] == delta)], setting


def _find(name: str, wanted: float, rows: pd.DataFrame) -> Any:
    """Return the table's own value of a setting. Only a default may give way to another."""
    offered = np.unique(rows[name])
    nearest = offered[np.abs(offered - checks.one_number(name, wanted)).argmin()]
    if not isinstance(wanted, _DefaultN | _DefaultDelta) and not math.isclose(nearest, wanted):
        raise Refusal(
            f"The study has no scenario with {name} = {wanted:g}. "
            f"Take {name} = {listed([f'{each:g}' for each in offered], 'or')}."
        )
    return nearest


@style.styled
def _three_patterns(rows: pd.DataFrame, ylabel: str, setting: str) -> Figure:
    rows = rows[rows["pattern"] != "valley"]
    figure, axes = style.subplots(2, 2, height=6.2, sharey=True)
    for ax, pattern in zip(axes.flat, ("additive", "dominant", "recessive"), strict=False):
        _panel(ax, rows[rows["pattern"] == pattern])
        ax.set(title=_TITLES[pattern], ylim=(-0.05, 1.05))
    axes[1, 1].set_axis_off()
    key = axes[1, 1].legend(handles=_methods(rows) + _kinds(rows), loc="center", title=setting)
    key.set_in_layout(False)
    figure.supxlabel("Minor allele frequency")
    figure.supylabel(ylabel)
    return figure


def _panel(ax: Axes, rows: pd.DataFrame, *, join: bool = True) -> list[Line2D]:
    """Draw each method's published, rerun and exact rates against the allele frequency."""
    lines, frequencies = [], np.unique(rows["maf"])
    for method, unsorted in rows.groupby("method", sort=False):
        own, look = unsorted.sort_values("maf"), style.series(method)
        # Shifting a sloping line sideways would also seem to shift it up or down.
        x = frequencies.searchsorted(own["maf"]) + (0 if join else _DODGE[method])
        if own["published"].notna().any():
            ax.plot(x, own["published"], **look | _HOLLOW)
        margins = 2 * own["standard_error"]
        ax.errorbar(x, own["computed"], margins, ls="", markersize=5, elinewidth=1.1, **look)
        if join and own["exact"].isna().any():
            lines += ax.plot(x, own["computed"], ":", **style.series(method, marker="", lw=1.2))
        elif join:
            lines += ax.plot(x, own["exact"], **style.series(method, marker="", lw=1.5))
    ticks = range(0, len(frequencies), math.ceil(len(frequencies) / _MOST_TICKS) or 1)
    labels = [_frequency(frequencies[k]) for k in ticks]
    crowded = len("".join(labels)) > 20
    ax.set_xticks(ticks, labels, rotation=90 if crowded else 0)
    return lines


def _frequency(maf: float) -> str:
    """Write an allele frequency with two decimals, or more if it has them."""
    return f"{maf:.2f}" if round(maf, 2) == maf else f"{maf:.4g}"


def _methods(rows: pd.DataFrame) -> list[Line2D]:
    return [Line2D([], [], ls="", **style.series(method)) for method in rows["method"].unique()]


def _kinds(rows: pd.DataFrame, *, join: bool = True) -> list[Line2D]:
    """Return the key to the kinds of rate that `_panel` draws for these rows."""
    ink: dict[str, Any] = {"color": style.INK}
    kinds = []
    if rows["published"].notna().any():
        kinds.append(Line2D([], [], marker="o", label="paper", **ink, **_HOLLOW))
    kinds.append(Line2D([], [], marker="o", markersize=4.5, ls="", label="rerun ± 2 SE", **ink))
    if join and rows["exact"].notna().any():
        kinds.append(Line2D([], [], linewidth=1.5, label="exact", **ink))
    return kinds


def comparison(rows: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the published, rerun (± 2 standard errors) and exact rates, by allele frequency."""
    labels = pd.DataFrame(
        {
            "n": rows["n"],
            "truth": rows["pattern"],
            "Δ": rows["delta"].map("{:g}".format),
            "test": rows["method"].map(_SHORT),
            "outcome": rows["outcome"]
            .map(lambda name: f"selects {name}")
            .replace("selects rejected", "rejects"),
        }
    )
    labels = labels.loc[:, (labels.nunique() > 1) | (labels.columns == "test")]
    digits = 3 if _level(rows) > 0.01 else 4
    cells: dict[tuple, dict[float, str]] = {}
    for key, row in zip(labels.itertuples(index=False), rows.itertuples(), strict=True):
        values = {
            "paper": row.published,
            "rerun": row.computed,
            "±": 2 * row.standard_error,
            "exact": row.exact,
        }
        for kind, value in values.items():
            line = cells.setdefault((*key, kind), {})
            if not np.isnan(value):
                line[row.maf] = f"{value:.{digits}f}"
    cells = {key: line for key, line in cells.items() if line}
    index = pd.MultiIndex.from_tuples(list(cells), names=[*labels.columns, None])
    table = pd.DataFrame(list(cells.values()), index=index).sort_index(axis=1).fillna("")
    return table.rename(columns=_frequency).rename_axis(columns="MAF")


@dataclass(frozen=True, repr=False)
class Folded:
    """Long tables, each of which opens at a click on its title."""

    tables: Mapping[str, pd.DataFrame]

    def __repr__(self) -> str:
        return "\n".join(self.tables)

    def _repr_html_(self) -> str:
        return "".join(
            f'<details><summary style="cursor: pointer; padding: 0.3em 0">{escape(title)}</summary>'
            f'<div style="overflow-x: auto" tabindex="0">{table.to_html(border=0)}</div></details>'
            for title, table in self.tables.items()
        )


def tables(rates: pd.DataFrame, *names: str) -> Folded:
    """Return the `comparison` of whole tables, such as ``"S4"``, folded by true pattern.

    With no names, all of `rates` is given. Where `rates` has none of a table's scenarios, its own
    scenarios with the same true patterns take their place.
    """
    alpha = _level(rates)
    # pandas reads the word "null" in a CSV file as a missing value.
    rates = rates.assign(pattern=rates["pattern"].astype(str).where(rates["delta"] != 0, "null"))
    parts = [] if names else [("", rates)]
    for name in names:
        checks.choice("name", name, tuple(_TABLES))
        printed = rates[rates["source"] == f"Table {name}"]
        if printed.empty:
            parts.append(("", rates[rates["pattern"].isin(_TABLES[name])]))
        else:
            parts.append((f"Table {name}: ", printed))
    level = "" if alpha == ALPHA else f", α = {alpha:g}"
    folded = {}
    for source, part in parts:
        for pattern, rows in part.groupby("pattern", sort=False):
            n = listed([str(each) for each in rows["n"].unique()])
            title = f"{source}n = {n}{level}, {_TITLES.get(pattern, 'equal means')}"
            folded[title] = comparison(rows.sort_values(["n", "delta"], kind="stable"))
    return Folded(folded)


@style.styled
def convergence(
    replicates: ArrayLike,
    estimates: Mapping[str, Floats],
    exact: Mapping[str, float],
    published: Mapping[str, float],
    *,
    ax: Axes | None = None,
) -> Axes:
    """Plot each method's running estimate in the funnel of ± 2 standard errors around its rate."""
    ax, grid = style.axes(ax), np.geomspace(10, 1e5, 40)
    for method, running in estimates.items():
        look = style.series(method)
        if method in exact:
            rate, colour = exact[method], look["color"]
            margin = 2 * np.sqrt(rate * (1 - rate) / grid)
            ax.fill_between(grid, rate - margin, rate + margin, color=colour, alpha=0.14, lw=0)
            ax.plot(grid[[0, -1]], [rate, rate], color=colour, linewidth=1, linestyle="--")
        ax.plot(replicates, running, markevery=[-1], markersize=6, linewidth=1.8, **look)
        if method in published:
            ax.plot(20_000, published[method], **look | _HOLLOW)
    ax.set(xscale="log", xlim=(10, 1.3e5), ylim=(-0.04, 1.04), xlabel="Replicates")
    ax.set_xticks([10, 100, 1000, 10_000, 100_000], ["10", "100", "10³", "10⁴", "10⁵"])
    ax.minorticks_off()
    return ax
