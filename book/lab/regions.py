"""The two rejection regions, under the density of any true means."""

from collections.abc import Iterator, Mapping

import numpy as np

from lab import charts
from lab.charts import Row, colour, layer
from lab.definition import Answer, Chart, Table, lab
from lab.settings import (
    OWN_SIZES,
    SCENARIO,
    decimals,
    design_of,
    means_in_code,
    sizes_in_words,
    true_means,
)
from mmcm.checks import Floats
from mmcm.contrasts import PATTERNS
from mmcm.design import Design
from mmcm.paper.simulation_study import exact_rates
from mmcm.plots import geometry
from mmcm.plots.palette import NAMES

METHODS = ("mcm", "mmcm")
# The lower and upper ends of T₂ and T₃, for a rising effect that is not too large.
_FRAME = np.array([[-5.0, -4.5], [7.5, 6.5]])

_CODE = """import numpy as np
import mmcm

design = mmcm.Design({sizes})
means = {means}
for method in ("mcm", "mmcm"):
    test = dict(alpha={alpha}, method=method, alternative="{alternative}")
    print(method, "critical value", design.critical_value(**test).round(3))
    print("thresholds", design.thresholds(**test).round(3))
    print("power", design.power(means, **test).round(3))
    print("picks", design.selection(means, **test).round(3))"""


@lab("Two rejection regions", SCENARIO, rows=OWN_SIZES)
def regions(
    n: int,
    maf: float,
    n1: int | None,
    n2: int | None,
    n3: int | None,
    delta: float,
    pattern: str,
    alternative: str,
    alpha: float,
) -> Iterator[Answer]:
    """Show where each method rejects, how often, and which pattern it then picks."""
    design, warnings = design_of(n, maf, (n1, n2, n3))
    means = true_means(pattern, delta)
    rates, thresholds, critical = {}, {}, {}
    for method in METHODS:
        rates[method] = exact_rates(design, means, method, alpha=alpha, alternative=alternative)
        thresholds[method] = design.thresholds(alpha, method=method, alternative=alternative)
        critical[method] = design.critical_value(alpha, method=method, alternative=alternative)
    header = [NAMES[method] for method in METHODS]
    outcomes = ["Power", *(f"Rejects and selects {name}" for name in PATTERNS)]
    limits = ["Critical value, u or v", *(f"Threshold for T, {name}" for name in PATTERNS)]
    values = {method: np.append(critical[method], thresholds[method]) for method in METHODS}
    yield Answer(
        sentence=_sentence(design, rates, pattern, delta),
        charts=[_plane(design, means, thresholds, alpha, alternative), _picks(rates)],
        warnings=warnings,
        details=[
            Table("What each method does", ["Probability", *header], _rows(outcomes, rates)),
            Table("Critical values and thresholds", ["Limit", *header], _rows(limits, values)),
        ],
        code=_CODE.format(
            sizes=design.sizes.tolist(),
            means=means_in_code(pattern, delta),
            alpha=alpha,
            alternative=alternative,
        ),
    )


def _rows(names: list[str], columns: Mapping[str, Floats]) -> list[list[str]]:
    rows = np.column_stack(list(columns.values()))
    return [[name, *decimals(row)] for name, row in zip(names, rows, strict=True)]


def _sentence(design: Design, rates: Mapping[str, Floats], pattern: str, delta: float) -> str:
    mcm, mmcm = rates["mcm"], rates["mmcm"]
    start = f"At sizes {sizes_in_words(design)}"
    if delta == 0:
        usual = [list(PATTERNS)[each[1:].argmax()] for each in (mcm, mmcm)]
        return (
            f"{start} and with equal means, each method rejects with probability {mcm[0]:.3f}. "
            f"MCM's false positives most often select {usual[0]}, and MMCM's {usual[1]}."
        )
    if pattern == "valley":
        return (
            f"{start}, MCM rejects under the valley with probability {mcm[0]:.3f} and MMCM with "
            f"{mmcm[0]:.3f}. Here lower is better, since none of the three patterns is true."
        )
    true = 1 + list(PATTERNS).index(pattern)
    return (
        f"{start}, the power is {mcm[0]:.3f} for MCM and {mmcm[0]:.3f} for MMCM. The chance of "
        f"rejecting and selecting the true pattern, {pattern}, is {mcm[true]:.3f} for MCM and "
        f"{mmcm[true]:.3f} for MMCM."
    )


def _plane(
    design: Design, means: Floats, thresholds: Mapping[str, Floats], alpha: float, alternative: str
) -> Chart:
    """Colour the mass by which methods reject it, as chapter 6 does."""
    centre, rings = geometry.contours(design, means)
    normals = {each: geometry.edge_normals(design, alpha, each, alternative) for each in METHODS}
    # The axes hold still, but for a few jumps that keep the regions and the density in sight.
    side = {"greater": 1, "less": -1}.get(alternative, -1 if centre.sum() < 0 else 1)
    reach = ((side * centre + [[-1.5], [1.5]]) / _FRAME).max()
    needed = max(min(reach, 2), abs(thresholds["mmcm"]).max() / 4.4, 1)
    zoom = 1.5 ** np.ceil(np.log(needed) / np.log(1.5))
    low, high = np.sort(side * zoom * _FRAME, axis=0)
    frame = np.array([low, [high[0], low[1]], high, [low[0], high[1]]])
    sides = np.vstack([np.diag(1 / low), np.diag(1 / high)])
    shapes = [frame, *(geometry.cut(sides, 1, ring[::2]) for ring in rings)]

    # Each region is painted over the last: so inside MMCM's outline, only MCM rejects.
    patches: list[Row] = []
    for rows, fill, ground, band in [
        (sides[:0], "both", 0.16, 0.3),
        (normals["mmcm"], "mcm", 0.2, 0.3),
        (normals["mcm"], "mmcm", 0.2, 0.3),
        (np.vstack(list(normals.values())), "ink", 0, 0.07),
    ]:
        inside, *bands = (geometry.cut(rows, 1, shape) for shape in shapes)
        coats = [(inside, "paper", 1), (inside, fill, ground), *((b, fill, band) for b in bands)]
        for corners, key, opacity in coats:
            look = {"detail": len(patches), "fill": colour(key), "fillOpacity": opacity}
            patches += [_at(point, order=k, **look) for k, point in enumerate(corners)]

    def spot(right: float, up: float) -> Floats:
        """Return a place in the frame, which turns with it if the effect falls."""
        return side * zoom * (_FRAME[0] + np.array([right, up]) * np.ptp(_FRAME, axis=0))

    places = {"mcm": spot(0.25, 0.93), "mmcm": spot(0.72, 0.045)}
    names = [_at(places[m], text=f"only {NAMES[m]} rejects", fill=colour(m)) for m in METHODS]
    leaders = [
        _at(start, x2=end[0], y2=end[1], stroke=colour(method))
        for method, other in (METHODS, METHODS[::-1])
        for start in [places[method] - [0, 0.45 * zoom * np.sign(places[method][1])]]
        for end in _between(normals[method], normals[other], start, sides)
    ]
    dot = centre / max((sides @ centre).max() / 0.97, 1)
    notes = [_at(spot(0.85, 0.93), text="both reject", fill=colour("ink"))]
    notes.append(
        _at(np.sign(thresholds["mcm"][:2]) * [-0.3, -1.2], text="neither", fill=colour("ink"))
    )
    if (dot != centre).any():
        notes[0] = _at(spot(0.7, 0.6), text="the studies lie further out", fill=colour("ink"))
    outlines = [
        layer("rule", _edges(normals[method], frame), "x y x2 y2", stroke=colour(method), **look)
        for method, look in [
            ("mmcm", {"strokeWidth": 2.5, "strokeCap": "round"}),
            ("mcm", {"strokeWidth": 2.5, "strokeDash": [7, 4]}),
        ]
    ]
    limits = {method: ", ".join(decimals(thresholds[method], 2)) for method in METHODS}
    keys = [
        charts.key(
            [{"x": -28, "text": f"{dash} {NAMES[m]} thresholds: {limits[m]}", "fill": colour(m)}],
            line,
        )
        for m, dash, line in [("mcm", "╍╍", 1), ("mmcm", "━━", 0)]
    ]
    return charts.chart(
        charts.axis("T₂ (dominant)", low[0], high[0], tickCount=7),
        charts.axis("T₃ (recessive)", low[1], high[1], tickCount=6),
        [
            layer("line", patches, "x y detail order fill fillOpacity", stroke=None),
            *outlines,
            layer("rule", leaders, "x y x2 y2 stroke", strokeWidth=1.2),
            layer("circle", [_at(dot)], "x y", fill=colour("ink"), stroke=colour("paper"), size=80),
            charts.labels(names, fontWeight=600),
            layer("text", notes, "x y text fill"),
            *keys,
        ],
        height=356,
        padding={"top": 42},
    )


def _at(point: Floats, **rest: object) -> Row:
    return {"x": round(float(point[0]), 3), "y": round(float(point[1]), 3), **rest}


def _edges(normals: Floats, frame: Floats) -> list[Row]:
    """Return the edges of a method's region that lie within the frame."""
    corners = geometry.cut(normals, 1, frame)
    edges = [corners[np.isclose(corners @ normal, 1)] for normal in normals]
    return [_at(edge[0], x2=edge[-1, 0], y2=edge[-1, 1]) for edge in edges if len(edge) > 1]


def _between(normals: Floats, others: Floats, label: Floats, sides: Floats) -> list[Floats]:
    """Return a point near a label at which only the first method rejects, if there is one."""
    angles = np.linspace(0, 2 * np.pi, 180, endpoint=False)
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    own, other = ((rays @ rows.T).max(axis=1).clip(1e-9) for rows in (normals, others))
    points = rays * ((1 / own + 1 / other) / 2)[:, None]
    gaps = np.where((points @ sides.T).max(axis=1) < 0.95, 1 - other / own, 0)
    if gaps.max() < 0.001:
        return []
    wide = points[gaps > 0.8 * gaps.max()]
    return [wide[np.linalg.norm(wide - label, axis=1).argmin()]]


def _picks(rates: Mapping[str, Floats]) -> Chart:
    """Draw each method's power as a bar, divided by the pattern picked."""
    pieces, names, powers = [], [], []
    for place, method in zip((1.5, 0.5), METHODS, strict=True):
        ends = rates[method][1:].cumsum()
        pieces += [
            {"x": end - share, "x2": end, "y": place - 0.4, "y2": place + 0.4, "fill": colour(name)}
            for name, share, end in zip(PATTERNS, rates[method][1:], ends, strict=True)
        ]
        look = {"y": place, "fill": colour(method)}
        names.append({"x": 0, "text": NAMES[method], **look})
        powers.append({"x": ends[-1], "text": f"{rates[method][0]:.3f}", **look})
    starts = dict(zip(PATTERNS, (0, 82, 174), strict=True))
    heading = [{"x": x, "text": f"■ {name}", "fill": colour(name)} for name, x in starts.items()]
    return charts.chart(
        charts.axis("Power, by the pattern selected", 0, 1, tickCount=5, format="~g"),
        charts.axis(None, 0, 2) | {"axis": None},
        [
            layer("rect", pieces, "x x2 y y2 fill", stroke=colour("paper"), strokeWidth=1),
            charts.labels(names, align="right", dx=-5, fontWeight=600),
            charts.labels(powers, align="left", dx=5, fontWeight=600),
            charts.key(heading),
        ],
        height=112,
        padding={"left": 64, "top": 26, "bottom": 40, "right": 48},
    )
