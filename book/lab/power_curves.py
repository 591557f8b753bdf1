"""The planning lab's chart: each method's chance of success against the size of the study."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lab import charts
from lab.charts import Row, colour, layer
from lab.definition import Chart
from mmcm.planning import MAX_SUBJECTS
from mmcm.plots.palette import NAMES

_MULTIPLES = (0.75, 1.35, 0.5, 2, 0.3, 3.2, 0.15)  # of the answer: where the curve bends most
_SIGNS = {"mmcm": "●", "mcm": "■", "combined": "✚", "optimal": "★"}  # the markers, as text


@dataclass
class Curve:
    """A method's chances by the number of patients, as far as they are known.

    `needed` is the sample size: 0 if none will do, and None until it has been found.
    """

    method: str
    needed: int | None
    chances: dict[int, float]


def measure(goal: str) -> str:
    return "Power" if goal == "power" else "Chance of selecting the pattern"


def span(n: int) -> tuple[int, int]:
    """Return the ends of the axis. They move only if the sample size n would not fit."""
    high = 10 ** max(4, int(np.ceil(np.log10(2 * n + 1))))
    return 3 if 0 < n < 10 else 10, min(high, MAX_SUBJECTS)


def sizes_to_plot(n: int, ends: tuple[int, int], step: int = 1) -> list[int]:
    """List multiples of `step` at which to compute a curve, beginning with the sample size n."""
    low, high = ends
    near = [n, *(n * multiple for multiple in _MULTIPLES)] if n else []
    per_decade = 2 if low <= n <= high else 4
    grid = np.geomspace(low, high, per_decade * round(np.log10(high / low)) + 1).tolist()
    far = [size for size in grid if size in ends or not 0.11 * n < size < 4.5 * n]
    sizes = (step * round(size / step) for size in near + far if low <= size <= high)
    inside = (size + step if size < low else size - step if size > high else size for size in sizes)
    return list(dict.fromkeys(inside))


def chart(curves: Sequence[Curve], target: float, goal: str) -> Chart:
    """Draw the first curve boldly, with its sample size, and the others behind it."""
    chosen, *others = curves
    n = chosen.needed or 0
    low, high = span(n)
    found = _crossing(chosen)
    # The size stands on the side of its line that has more room, which a phone needs.
    crowded = n > 0 and np.log(high / n) < 0.5 * np.log(high / low)
    size = [each | {"y": 0.06, "text": f"{n:,} patients"} for each in found]
    large = {"fontSize": 18, "fontWeight": 650}
    level = {"x": low, "x2": high, "y": target, "fill": colour("ink"), "text": f"target {target:g}"}
    powers = [10**k for k in range(1, 8) if low <= 10**k <= high]
    ticks = {"values": powers, "format": "," if high <= 10**5 else "~s"}
    lines = [point for curve in others for point in _line(curve)]
    crossings = [point for curve in others for point in _crossing(curve)]
    marker = {"stroke": colour("paper"), "opacity": 1}
    return charts.chart(
        charts.axis("Patients", low, high, log=True, **ticks),
        charts.axis(measure(goal), 0, 1, tickCount=5, format="~g"),
        [
            layer("rule", [level], "x x2 y", stroke=colour("grey"), strokeDash=[6, 4]),
            layer("rule", found, "x y y2 stroke", strokeWidth=1.5, strokeDash=[2, 3]),
            layer("line", lines, "x y detail stroke", strokeWidth=1.5, interpolate="monotone"),
            layer("line", _line(chosen), "x y stroke", strokeWidth=3.5, interpolate="monotone"),
            layer("point", crossings, "x y fill shape", size=130, **marker),
            layer("point", found, "x y fill shape", size=200, **marker),
            charts.labels([level | {"x": high}], align="right", dy=13),
            charts.labels([] if crowded else size, align="left", dx=8, **large),
            charts.labels(size if crowded else [], align="right", dx=-8, **large),
            *(charts.key([_key(curve)], line) for line, curve in enumerate(reversed(curves))),
        ],
        height=440,
        padding={"top": 9 + 19 * len(curves), "right": 26},
    )


def _look(curve: Curve) -> Row:
    ink = colour(curve.method)
    return {"fill": ink, "stroke": ink, "shape": charts.shape(curve.method), "detail": curve.method}


def _line(curve: Curve) -> list[Row]:
    return [{"x": n, "y": chance, **_look(curve)} for n, chance in sorted(curve.chances.items())]


def _crossing(curve: Curve) -> list[Row]:
    """Return the curve's point at its sample size, if that is on the chart."""
    return [point | {"y2": 0} for point in _line(curve) if point["x"] == curve.needed]


def _key(curve: Curve) -> Row:
    needs = {None: "…", 0: "no size will do"}.get(curve.needed) or f"{curve.needed:,}"
    text = f"{_SIGNS[curve.method]} {NAMES[curve.method]}: {needs}"
    return {"x": 0, "text": text, **_look(curve)}
