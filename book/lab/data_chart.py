"""Each group's mean with its interval, beside its patients or, for a summary, its spread."""

import textwrap
from collections.abc import Sequence

import numpy as np

from lab import charts
from lab.charts import Row, colour, layer
from lab.definition import Chart
from mmcm.checks import Floats
from mmcm.comparisons import GroupRow
from mmcm.form.analysis import Analysis
from mmcm.results import ContrastTestResult

MOST_DOTS = 600  # in a group: more would only slow the page

_LINE = 16  # pixels
_BESIDE = 0.27  # how far to the right of its dots a group's mean stands


def patients(analysis: Analysis, groups: Sequence[GroupRow]) -> Chart:
    """Draw a dot for each patient, and a triangle at the limit for a value that is below it."""
    result, request, jitter = analysis.result, analysis.rows.request, np.random.default_rng(0)
    values = list(analysis.patients())
    dots: list[Row] = []
    triangles: list[Row] = []
    for place, (measured, limits) in enumerate(values):
        opacity = float(np.clip(4 / np.sqrt(min(groups[place].n, MOST_DOTS)), 0.3, 0.75))
        for marks, y in (dots, _thinned(measured)), (triangles, _thinned(limits)):
            x = place + jitter.uniform(-0.24, 0.16, len(y)).round(3)
            marks += [{"x": a, "y": b, "opacity": opacity} for a, b in zip(x, y, strict=True)]

    ink = colour("ink")
    keys = [(f"● {analysis.legend}", colour(result.method))]
    if triangles:
        keys.append(("▽ below the limit, and drawn at it", ink))
    if result.sizes.max() > MOST_DOTS:
        keys.append((f"• up to {MOST_DOTS} patients drawn in a group", ink))
    layers = [
        layer("circle", dots, "x y opacity", fill=colour("grey"), size=26),
        layer("point", triangles, "x y", shape="triangle-down", stroke=ink, strokeWidth=1),
    ]
    drawn = np.concatenate([part for pair in values for part in pair])
    return _with_means(result, groups, layers, drawn, keys, request.response, request.genotype)


def spreads(result: ContrastTestResult, groups: Sequence[GroupRow]) -> Chart:
    """Draw a band of one SD on each side of each group's mean, on the scale that was tested."""
    ends = result.means[:, None] + np.outer(result.internal.fit.sds, [-1, 1])
    if result.log:
        ends = np.exp(ends)
    bands = [{"x": k, "y": low, "y2": high} for k, (low, high) in enumerate(ends.tolist())]
    mean, sd = ("geometric mean", "SD of the logarithms") if result.log else ("mean", "SD")
    keys = [(f"● {mean}, 95% interval", colour(result.method)), (f"▮ ± 1 {sd}", colour("grey"))]
    layers = [layer("rule", bands, "x y y2", stroke=colour("grey"), strokeWidth=18, opacity=0.45)]
    return _with_means(result, groups, layers, ends.ravel(), keys, "Response", "Genotype")


def _with_means(
    result: ContrastTestResult,
    groups: Sequence[GroupRow],
    layers: Sequence[Row],
    drawn: Floats,
    keys: Sequence[tuple[str, str]],
    response: str,
    genotype: str,
) -> Chart:
    """Add the means, the axes and the keys to layers that show the values `drawn`."""
    low, high = _ends(drawn, groups, result.log)
    means = [{"x": k + _BESIDE, "y": group.mean} for k, group in enumerate(groups)]
    spans = [
        {"x": k + _BESIDE, "y": max(group.mean_low, low), "y2": min(group.mean_high, high)}
        for k, group in enumerate(groups)
    ]
    # An interval that leaves the picture ends in an arrow.
    arrows = [
        {"x": k + _BESIDE, "y": end, "shape": shape}
        for k, group in enumerate(groups)
        for end, shape, leaves in [
            (low, "triangle-down", group.mean_low < low),
            (high, "triangle-up", group.mean_high > high),
        ]
        if leaves
    ]

    title, names = _names(genotype, groups, censored=bool(result.n_censored.any()))
    depth = _LINE * max(len(each["text"]) for each in names)
    ink, accent = colour("ink"), colour(result.method)
    x_title = _lines(title)
    y_title = _lines(response, " (log scale)" if result.log else "")
    indent = _LINE * (len(y_title) - 1)  # the keys keep their room beside a long title
    bare: Row = {"labels": False, "ticks": False, "titlePadding": depth + 12}
    # Five names must share a phone's width.
    room = f"width / {len(groups)}"
    fitted: Row = {"limit": {"expr": f"{room} - 2"}, "fontSize": {"expr": f"min(14, {room} / 6)"}}
    return charts.chart(
        charts.axis(x_title, -0.5, len(groups) - 0.5, **bare),
        charts.axis(y_title, low, high, log=result.log, **_ticks(low, high, result.log)),
        [
            *layers,
            layer("rule", spans, "x y y2", stroke=accent, strokeWidth=2),
            layer("point", arrows, "x y shape", fill=accent, stroke=None, size=80, opacity=1),
            layer("circle", means, "x y", fill=accent, size=90, opacity=1),
            layer("text", names, "x text", y="height", dy=16, lineHeight=_LINE, fill=ink, **fitted),
            *(
                charts.key([{"x": -indent, "text": text, "fill": fill}], line=len(keys) - 1 - k)
                for k, (text, fill) in enumerate(keys)
            ),
        ],
        height=380,
        padding={
            "left": 66 + indent,
            "top": 8 + 19 * len(keys),
            "bottom": depth + 18 + _LINE * len(x_title),
        },
    )


def _thinned(y: Floats) -> Floats:
    """Evenly spaced ranks keep the shape of a large group, and both its extremes."""
    return np.sort(y)[np.linspace(0, len(y) - 1, min(len(y), MOST_DOTS)).round().astype(np.intp)]


@np.errstate(divide="ignore")
def _ends(y: Floats, groups: Sequence[GroupRow], log: bool) -> list[float]:
    """Make room for the patients and the means, and for the intervals unless they dwarf those."""
    inner = np.append(y, [group.mean for group in groups])
    outer = np.array([[group.mean_low, group.mean_high] for group in groups])
    inner, outer = (np.log(inner), np.log(outer)) if log else (inner, outer)
    reach = np.ptp(inner) / 2
    every = np.append(inner, outer.clip(inner.min() - reach, inner.max() + reach))
    ends = np.array([every.min(), every.max()]) + np.ptp(every) * np.array([-0.05, 0.05])
    return (np.exp(ends) if log else ends).tolist()


def _names(genotype: str, groups: Sequence[GroupRow], censored: bool) -> tuple[str, list[Row]]:
    """Name the axis and each group. Words that every group has, as "metaboliser", are said once."""
    words = [_short(group.label, 80).split() for group in groups]
    shared = [word for word in words[0] if all(word in each for each in words)]
    if any(set(each) <= set(shared) for each in words):
        shared = []
    width = 72 // len(groups)
    names = [" ".join(word for word in each if word not in shared) for each in words]
    lines = [textwrap.wrap(name, width, max_lines=2, placeholder="…") for name in names]
    rows, most = [], max(map(len, lines))
    for place, (group, text) in enumerate(zip(groups, lines, strict=True)):
        text += [""] * (most - len(text)) + [f"n = {group.n:,}"]
        if censored:
            text.append(f"{group.n_censored:,} below")
        rows.append({"x": place, "text": text})
    title = f"{genotype} ({' '.join(shared)})" if shared else genotype
    return title, rows


def _lines(title: str, ending: str = "") -> list[str]:
    """Break an axis's title into lines that fit a phone."""
    return textwrap.wrap(_short(title, 100) + ending, 32) or [""]


def _ticks(low: float, high: float, log: bool) -> Row:
    """Choose round ticks, since Vega would crowd a logarithmic axis."""
    look: Row = {"tickCount": 6, "format": ",.6~g" if 1e-4 < max(-low, high) < 1e5 else ".3~e"}
    if log and high / low > 8:
        first, last = int(np.floor(np.log10(low))), int(np.log10(high)) + 1
        steps = (1, 2, 3, 5) if high / low < 30 else (1, 2, 5) if high / low < 1000 else (1,)
        ticks = [k * 10.0**e for e in range(first, last, 1 + (last - first) // 9) for k in steps]
        look["values"] = [tick for tick in ticks if low <= tick <= high]
    return look


def _short(label: object, length: int) -> str:
    text = " ".join(str(label).split())
    return text if len(text) <= length else f"{text[: length - 1]}…"
