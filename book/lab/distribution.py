"""The null distribution of the largest S, simulated and exact, beside the map of its tail."""

import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lab import charts, critical_map
from lab.charts import Row, colour, layer
from lab.definition import Answer, Chart, Table, lab
from lab.entries import spelt
from lab.settings import SCENARIO, decimals, sizes_in_words
from mmcm.checks import Floats
from mmcm.contrasts import PATTERNS, oriented
from mmcm.design import Design
from mmcm.plots.palette import NAMES
from mmcm.widgets.controls import Steps

METHODS = ("mcm", "mmcm")
STUDIES = 10_000
_SIZES = [*range(1, 21), *range(22, 61, 2), 37, *range(65, 101, 5), *range(120, 301, 20)]
_SIZES += [350, 400, 500, 600, 800, 1000, 1500, 2000, 3000, 5000, 10_000]
CONTROLS = {
    "n1": Steps("AA patients", _SIZES, value=56),
    "n2": Steps("Aa patients", _SIZES, value=37),
    "n3": Steps("aa patients", _SIZES, value=7),
    "alpha": SCENARIO["alpha"],
    "alternative": SCENARIO["alternative"],
}

_PILES = (1500, 4000, 7000, STUDIES)
# The studies take a moment to simulate, so a browser waits between piles for them to be seen.
_PAUSE = 0.08 if sys.platform == "emscripten" else 0
_BINS = 40
_LARGEST = {"two-sided": "largest |{}|", "greater": "largest {}", "less": "smallest {}"}
_CODE = """import numpy as np
import mmcm

design = mmcm.Design({sizes})
rng = np.random.default_rng(1)
means = rng.standard_normal(({studies}, 3)) / np.sqrt(design.sizes)
V = rng.chisquare(design.df, ({studies}, 1)) / design.df
C = design.contrasts
S = means @ C.T / np.sqrt(V * (C**2).sum(axis=1))
T = means @ C.T / np.sqrt(V * (C**2 @ (1 / design.sizes)))
for method, each in ("mcm", T), ("mmcm", S):
    test = dict(alpha={alpha}, method=method, alternative="{alternative}")
    critical = design.critical_value(**test)
    print(method, "critical value", critical.round(3))
    print("thresholds", design.thresholds(**test).round(3))
    print("studies that reach it", np.sum({reaches}))"""
_REACHES = {
    "two-sided": "abs(each).max(axis=1) >= critical",
    "greater": "each.max(axis=1) >= critical",
    "less": "each.min(axis=1) <= critical",
}


@lab("The largest S, by chance alone", CONTROLS)
def distribution(n1: int, n2: int, n3: int, alpha: float, alternative: str) -> Iterator[Answer]:
    """Pile simulated studies up under the exact density, and mark the study on the map."""
    design = Design([n1, n2, n3])
    tests = {method: {"method": method, "alternative": alternative} for method in METHODS}
    critical = {m: float(design.critical_value(alpha, **tests[m])) for m in METHODS}
    thresholds = np.column_stack([design.thresholds(alpha, **tests[m]) for m in METHODS])
    largest = _simulate(design, alternative)
    v, two_sided = abs(critical["mmcm"]), alternative == "two-sided"
    curve = _curve(design, v, alternative)
    maf, n = critical_map.place(design.sizes)
    the_map = critical_map.chart(maf, n, v, alpha, two_sided)
    note = _note_on_the_map(maf, n, v, alpha, alternative)
    code = _CODE.format(
        sizes=design.sizes.tolist(),
        studies=STUDIES,
        alpha=alpha,
        alternative=alternative,
        reaches=_REACHES[alternative],
    )

    for done in _PILES:
        beyond = {m: int(np.sum(largest[m][:done] >= abs(critical[m]))) for m in METHODS}
        rows = [["Critical value, u or v", *decimals(critical.values())]]
        rows += [
            [f"Threshold for T, {name}", *decimals(row)]
            for name, row in zip(PATTERNS, thresholds, strict=True)
        ]
        rows.append(["Simulated studies that reject", *(f"{beyond[m]:,}" for m in METHODS)])
        header = ["Limit", *(NAMES[method] for method in METHODS)]
        yield Answer(
            sentence=_sentence(design, critical, alternative, alpha, done, beyond["mmcm"]),
            charts=[_pile(largest["mmcm"][:done], curve, critical, alpha, alternative), the_map],
            details=[Table("Critical values and thresholds", header, rows), note],
            code=code,
            progress=done / STUDIES if done < STUDIES else None,
        )
        time.sleep(_PAUSE)


def _simulate(design: Design, alternative: str) -> dict[str, Floats]:
    """Return each study's most extreme T and S, with the sign changed if the test is for a fall."""
    rng = np.random.default_rng(1)
    means = rng.standard_normal((STUDIES, 3)) / np.sqrt(design.sizes)
    variance = rng.chisquare(design.df, (STUDIES, 1)) / design.df
    numerators, squares = means @ design.contrasts.T / np.sqrt(variance), design.contrasts**2
    statistics = {
        "mcm": numerators / np.sqrt(squares @ (1 / design.sizes)),
        "mmcm": numerators / np.sqrt(squares.sum(axis=1)),
    }
    return {m: oriented(each, alternative).max(axis=1) for m, each in statistics.items()}


def _sentence(
    design: Design,
    critical: dict[str, float],
    alternative: str,
    alpha: float,
    done: int,
    beyond: int,
) -> str:
    u, v = decimals(critical.values())
    s, t = (_LARGEST[alternative].format(letter) for letter in "ST")
    expected = f"{alpha * done:,.6f}".rstrip("0").rstrip(".")
    return (
        f"At sizes {sizes_in_words(design)}, MMCM rejects when the {s} reaches v = {v}, and MCM "
        f"when the {t} reaches u = {u}. Of {done:,} simulated studies, {beyond:,} fell in the "
        f"tail beyond v, where the exact density expects {expected}."
    )


def _note_on_the_map(maf: float, n: int, v: float, alpha: float, alternative: str) -> str:
    start = f"Your study has {n:,} patients and a minor allele frequency of {maf:.3g}."
    mapped = critical_map.reading(maf, n, alpha, alternative == "two-sided")
    if mapped is None:
        return (
            f"{start} The map has no value there. It covers {critical_map.FEWEST} to "
            f"{critical_map.MOST:,} patients, of whom at least one is expected to be aa."
        )
    sign = " For a fall, put a minus sign before either." if alternative == "less" else ""
    return (
        f"{start} There the map, which assumes Hardy–Weinberg proportions, reads {mapped:.3f}. "
        f"Your own group sizes give {v:.3f}.{sign}"
    )


@dataclass(frozen=True)
class _Curve:
    """The exact density from one end of the axis to the other, taking large values as extreme."""

    points: Floats
    heights: Floats


def _curve(design: Design, v: float, alternative: str) -> _Curve:
    """Return the density as the slope of the exact p-value, with v among its points if in sight."""
    scale = np.sqrt(design.covariance().diagonal().max())
    # With very few patients v can be so far out that, to show it, the density would be a spike.
    high = _round_up(np.clip(1.15 * v, 3.6 * scale, 22 * scale))
    low = 0 if alternative == "two-sided" else -0.6 * high
    points = np.unique([*np.linspace(low, high, 4 * _BINS + 1), min(v, high)])
    step = 1e-5 * scale
    # For a fall, the smallest S is minus the largest, and has the same p-value.
    side = "two-sided" if alternative == "two-sided" else "greater"
    below, above = design.pvalue([points - step, points + step], alternative=side)
    return _Curve(points, (below - above) / (2 * step))


def _round_up(value: float) -> float:
    """Return the next of a few round numbers, so that an axis holds still through most moves.

    >>> _round_up(0.013), _round_up(7)
    (0.02, 8.0)
    """
    power = 10.0 ** np.floor(np.log10(value))
    return next(float(step * power) for step in (1.2, 2, 3, 5, 8, 12) if step * power >= value)


def _pile(
    largest: Floats, curve: _Curve, critical: dict[str, float], alpha: float, alternative: str
) -> Chart:
    """Draw the studies so far as bars, which fill the density's area once all of them are in."""
    blue, ink = colour("mmcm"), colour("ink")
    sign, v = -1 if alternative == "less" else 1, abs(critical["mmcm"])
    low, high = curve.points[[0, -1]]
    top = _round_up(1.1 * curve.heights.max())

    def at(x: float, y: float, **rest: object) -> Row:
        return {"x": float(f"{sign * x:.5g}"), "y": float(f"{y:.4g}"), **rest}

    counts, borders = np.histogram(largest, _BINS, (low, high))
    heights = np.minimum(counts / STUDIES / np.diff(borders), top)
    bars = [
        at(left, height, x2=sign * right, y2=0)
        for left, right, height in zip(borders[:-1], borders[1:], heights, strict=True)
        if height
    ]
    pairs = list(zip(curve.points, curve.heights, strict=True))
    density = [at(x, y) for x, y in pairs]
    if v < high:
        tail = [at(x, y, y2=0) for x, y in pairs if x >= v]
        beyond = [at(v, 0, x2=sign * high, y2=top)]
        boundary = [at(v, 0, y2=top)]
        words = ["tail", spelt(alpha)]
    else:
        tail, beyond, boundary = [], [], []
        words = ["v lies", "further out"]
    # The words stand in the tail if it has room for them, and otherwise just short of it.
    middle = (v + high) / 2 if high - v > 0.2 * (high - low) else min(v, high) - 0.18 * (high - low)

    u_text, v_text = decimals(critical.values())
    keys = [("mmcm", f"MMCM: v = {v_text}, for S", 1), ("mcm", f"MCM: u = {u_text}, for T", 0)]
    title = _LARGEST[alternative].format("S")
    return charts.chart(
        charts.axis(f"The {title}", *sorted([sign * low, sign * high]), tickCount=5, format="~f"),
        charts.axis("Density", 0, top, tickCount=4, format="~f"),
        [
            layer("rect", beyond, "x x2 y y2", fill=blue, opacity=0.1),
            layer("rect", bars, "x x2 y y2", fill=colour("grey"), opacity=0.45),
            layer("area", tail, "x y y2", fill=blue, opacity=0.65),
            layer("line", density, "x y", stroke=ink, strokeWidth=2),
            layer("rule", boundary, "x y y2", stroke=blue, strokeWidth=2.5),
            charts.labels([at(middle, 0.9 * top, text=words, fill=blue)], fontWeight=600),
            *(
                charts.key([{"x": 0, "text": text, "fill": colour(method)}], line)
                for method, text, line in keys
            ),
        ],
        height=372,
        padding={"top": 46, "left": 52},
    )
