"""Chapter 8: Tables S4 and S5 in the paper's own rows and columns."""

from dataclasses import dataclass

import pandas as pd

from mmcm import checks
from mmcm.contrasts import PATTERNS
from mmcm.messages import Refusal

_METHODS = {"mcm": "MCM", "mmcm": "MMCM", "kruskal": "KW"}
_NUMERALS = dict(zip(PATTERNS, ("(i)", "(ii)", "(iii)"), strict=True))
_OUTCOMES = _NUMERALS | {"rejected": "<i>R</i><sub>P</sub>"}
_KEYS = ["maf", "pattern", "method", "delta", "outcome"]
_CELL = "padding: 0.15em 0.22em; text-align: right; white-space: nowrap; vertical-align: top;"
_RULE = "border-left: 1px solid rgba(118, 118, 118, 0.5);"
_SHADE = "background: rgba(118, 118, 118, 0.22);"
# The table is longer than a printed page, so it starts at once and runs on.
_RUNS_ON = (
    "<style>.cell_output:has(.paper-layout), .paper-layout { break-inside: auto !important }"
    "</style>"
)


@dataclass(frozen=True, repr=False)
class PaperLayout:
    """A table in which each cell holds the paper's rate, and below it the rate of a rerun."""

    title: str
    html: str

    def __repr__(self) -> str:
        return self.title

    def _repr_html_(self) -> str:
        return self.html


def paper_layout(rates: pd.DataFrame, name: str) -> PaperLayout:
    """Lay out Table ``"S4"`` or ``"S5"`` as the paper does, from `mmcm.paper.rerun`'s `rates`."""
    checks.choice("name", name, ("S4", "S5"))
    rows = rates[rates["source"] == f"Table {name}"]
    if rows.empty:
        raise Refusal(
            f"rates has none of the scenarios of Table {name}. "
            "Give a table from mmcm.paper.rerun at the paper's settings."
        )
    by_cell = {tuple(getattr(row, key) for key in _KEYS): row for row in rows.itertuples()}
    deltas = sorted(rows["delta"].unique())
    body = "".join(
        _block(by_cell, maf, pattern, deltas)
        for maf in sorted(rows["maf"].unique())
        for pattern in PATTERNS
    )
    title = f"Table {name} in the paper's layout: n = {rows['n'].iloc[0]}"
    html = (
        f"{_RUNS_ON}"
        f'<div style="overflow-x: auto" tabindex="0" role="region" aria-label="{title}">'
        '<table class="paper-layout" '
        'style="font-size: 0.72rem; line-height: 1.3; border-collapse: collapse">'
        f"{_head(deltas)}{body}</table></div>"
    )
    return PaperLayout(title, html)


def _tag(name: str, text: str, style: str = "", attributes: str = "") -> str:
    return f'<{name} {attributes} style="{_CELL}{style}">{text}</{name}>'


def _head(deltas: list[float]) -> str:
    left = "text-align: left;"
    labels = [_tag("th", text, left, 'rowspan="2"') for text in ("MAF", "True<br>pattern", "Test")]
    centred = f"text-align: center;{_RULE}"
    effects = [_tag("th", f"Δ = {delta:.2f}", centred, 'colspan="4"') for delta in deltas]
    outcomes = [
        _tag("th", text, _RULE if outcome == "additive" else "")
        for outcome, text in _OUTCOMES.items()
    ]
    first, second = "".join(labels + effects), "".join(outcomes * len(deltas))
    return f"<thead><tr>{first}</tr><tr>{second}</tr></thead>"


def _block(by_cell: dict, maf: float, pattern: str, deltas: list[float]) -> str:
    """Write the three lines, one for each method, of one allele frequency and true pattern."""
    lines = []
    for method, short in _METHODS.items():
        cells = [_tag("th", short, "text-align: left;", 'scope="row"')]
        for delta in deltas:
            for outcome in _OUTCOMES:
                rate = by_cell.get((maf, pattern, method, delta, outcome))
                style = _RULE if outcome == "additive" else ""
                if rate is None:
                    # Centred, so that it is not read as the minus sign of the next number.
                    cells.append(_tag("td", "–", f"{style}text-align: center;"))
                    continue
                if outcome == pattern:
                    style += _SHADE
                cells.append(
                    _tag("td", f"{rate.published:.3f}<br><i>{rate.computed:.3f}</i>", style)
                )
        lines.append("".join(cells))
    labels = (f"{maf:.2f}", f"{_NUMERALS[pattern]}<br>{pattern}")
    stub = "".join(_tag("th", text, "text-align: left;", 'rowspan="3"') for text in labels)
    lines[0] = stub + lines[0]
    rows = "".join(f"<tr>{line}</tr>" for line in lines)
    return f'<tbody style="border-top: 1px solid rgba(118, 118, 118, 0.5)">{rows}</tbody>'
