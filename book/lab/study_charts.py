"""The paper's Figures 3 to 6, for the lab that runs the whole study."""

from collections.abc import Mapping, Sequence

import numpy as np

from lab import charts
from lab.charts import Row, colour, layer
from lab.definition import Chart
from mmcm.contrasts import PATTERNS
from mmcm.paper.simulation_study import FREQUENCIES, METHODS, Rate

Figures = Mapping[int, Sequence[Rate]]  # each figure's rates, by its number in the paper

TITLES = {
    3: "Figure 3: type I error",
    4: "Figure 4: power",
    5: "Figure 5: selects the true pattern",
    6: "Figure 6: rejects under the valley",
}
_KEY = {"mcm": (0, "■ MCM"), "mmcm": (62, "● MMCM"), "kruskal": (136, "▲ K–W")}
_PANEL = len(FREQUENCIES) + 0.5  # the distance from one pattern's panel to the next


def split(rates: Sequence[Rate]) -> Figures:
    """Deal the rates out to the four figures."""
    rejections = [rate for rate in rates if rate.outcome == "rejected"]
    return {
        3: [rate for rate in rejections if rate.pattern == "null"],
        4: [rate for rate in rejections if rate.pattern in PATTERNS],
        5: [rate for rate in rates if rate.outcome == rate.pattern],
        6: [rate for rate in rejections if rate.pattern == "valley"],
    }


def draw(figures: Figures, alpha: float) -> list[Chart]:
    # The axis of the type I error has few lengths, so that it holds still through most of a run.
    highest = max(1.5 * alpha, *(rate.computed + 2 * rate.standard_error for rate in figures[3]))
    top = next((each for each in (0.001, 0.005, 0.02, 0.05, 0.1, 0.2, 0.5) if each >= highest), 1)
    return [
        _chart(TITLES[3], figures[3], ["null"], top, level=alpha),
        _chart(TITLES[4], figures[4], list(PATTERNS)),
        _chart(TITLES[5], figures[5], list(PATTERNS)),
        _chart(TITLES[6], figures[6], ["valley"]),
    ]


def _chart(
    title: str,
    rates: Sequence[Rate],
    patterns: Sequence[str],
    top: float = 1,
    level: float | None = None,
) -> Chart:
    """Draw the rates against the allele frequency, in a panel for each true pattern."""
    rows: dict[str, list[Row]] = {k: [] for k in ("exact", "joined", "simulated", "paper")}
    for rate in rates:
        x = _PANEL * patterns.index(rate.pattern) + FREQUENCIES.index(rate.maf)
        if level is not None:  # the three methods would hide one another
            x += 0.25 * (METHODS.index(rate.method) - 1)
        mark = {"x": x, "detail": f"{rate.method} {rate.pattern}"}
        mark |= {"stroke": colour(rate.method), "fill": colour(rate.method)}
        mark["shape"] = charts.shape(rate.method)
        rows["simulated"].append(mark | {"y": rate.computed, "margin": 2 * rate.standard_error})
        if not np.isnan(rate.published):
            rows["paper"].append(mark | {"y": rate.published})
        if level is None and np.isnan(rate.exact):
            rows["joined"].append(mark | {"y": rate.computed})
        elif level is None:
            rows["exact"].append(mark | {"y": rate.exact})
    bars = [
        row | {"y": max(row["y"] - row["margin"], 0), "y2": min(row["y"] + row["margin"], top)}
        for row in rows["simulated"]
    ]

    left, right = -0.6, _PANEL * len(patterns) - 0.9
    ink, several = colour("ink"), len(patterns) > 1
    levels = [] if level is None else [{"x": left, "x2": right, "y": level, "stroke": ink}]
    panels: list[Row] = [
        {"x": _PANEL * k + 1.5, "y": top, "text": pattern, "fill": ink}
        for k, pattern in enumerate(patterns if several else [])
    ]
    borders = [{"x": row["x"] + _PANEL / 2, "stroke": colour("pale")} for row in panels[:-1]]
    kinds = {"— level α": levels, "— exact": rows["exact"], "○ paper": rows["paper"]}
    legend = ",  ".join(["● simulated", *(text for text, drawn in kinds.items() if drawn)])
    methods = [
        {"x": x, "text": text, "fill": colour(method)}
        for method, (x, text) in _KEY.items()
        if any(rate.method == method for rate in rates)
    ]
    heading = charts.key([{"x": 0, "text": title, "fill": ink}], line=3)
    heading["mark"]["fontWeight"] = 600
    # Twelve labels fit a phone only without their leading zeros.
    labels = [str(maf).removeprefix("0" if several else "") for maf in FREQUENCIES]
    return charts.chart(
        charts.axis(
            "Allele frequency",
            left,
            right,
            values=[_PANEL * k + j for k in range(len(patterns)) for j in range(len(labels))],
            labelExpr=f"{labels}[datum.value % {_PANEL}]",
            labelFontSize=11 if several else 13,
            labelOverlap=False,
            labelFlush=False,
        ),
        charts.axis(None, 0, top, tickCount=5, format="~g"),
        [
            layer("rule", borders, "x stroke"),
            layer("rule", levels, "x x2 y stroke", strokeWidth=1.2),
            layer("line", rows["exact"], "x y detail stroke", strokeWidth=1.5),
            layer("line", rows["joined"], "x y detail stroke", strokeWidth=1.2, strokeDash=[2, 3]),
            layer("rule", bars, "x y y2 stroke", strokeWidth=1.2),
            layer("point", rows["paper"], "x y stroke shape", size=150, strokeWidth=1, opacity=1),
            layer("point", rows["simulated"], "x y fill shape", size=40, stroke=None, opacity=1),
            charts.labels(panels, dy=-14, fontSize=13),
            heading,
            charts.key(methods, line=2),
            charts.key([{"x": 0, "text": legend, "fill": ink}], line=1),
        ],
        height=340,
        padding={"top": 82, "left": 46, "right": 4},
    )
