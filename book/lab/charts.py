"""The pieces from which the labs build their Vega-Lite charts.

A chart keeps all that varies in its named data sets, so that the script can redraw it without
compiling it again, and so that a reader's text is only ever data. The script sets the width.
"""

import colorsys
from collections.abc import Mapping, Sequence
from typing import Any

from lab.definition import Chart
from mmcm.plots import palette

Row = dict[str, Any]

FONT_SIZE = 14
_LIGHT = palette.COLOURS | {"ink": palette.INK, "grey": palette.GREY, "pale": palette.PALE}
_LIGHT |= {"paper": "#FFFFFF", "both": palette.BOTH}
# Matplotlib's markers, by Vega's names or as paths.
_SHAPES = {
    "s": "square",
    "o": "circle",
    "^": "triangle-up",
    "v": "triangle-down",
    "<": "triangle-left",
    ">": "triangle-right",
    "D": "diamond",
    "P": "cross",
    "*": "M0-1.3L.3-.4H1.24L.48.16.76 1.05 0 .5-.76 1.05-.48.16-1.24-.4H-.3Z",
}


def colour(key: str) -> str:
    """Return a colour that follows the page's theme, and is the book's own outside the page."""
    return f"var(--lab-{key}, {_LIGHT[key]})"


def shape(key: str) -> str:
    return _SHAPES[palette.MARKERS[key]]


def dark_colours() -> dict[str, str]:
    """Return the methods' and patterns' colours for the dark theme: the same hues, but lighter."""
    found = {}
    for key, code in palette.COLOURS.items():
        hue, _, saturation = colorsys.rgb_to_hls(*(part / 255 for part in bytes.fromhex(code[1:])))
        parts = colorsys.hls_to_rgb(hue, 0.68, min(saturation, 0.8))
        found[key] = "#" + bytes(round(255 * part) for part in parts).hex()
    return found


def axis(
    title: str | list[str] | None, low: float, high: float, *, log: bool = False, **look: Any
) -> Row:
    """Describe an axis with fixed ends. `look` holds properties of a Vega-Lite axis."""
    scale = {"type": "log" if log else "linear", "domain": [low, high], "nice": False}
    return {"scale": scale | ({} if log else {"zero": False}), "axis": {"title": title, **look}}


def layer(kind: str, rows: Sequence[Row], fields: str, **look: Any) -> Row:
    """Draw a mark for each row. `fields` names the channels that the rows give as they are."""
    encoding: Row = {}
    for name in fields.split():
        encoding[name] = {"field": name}
        if name in ("x", "y", "order"):
            encoding[name]["type"] = "quantitative"
        elif name not in ("x2", "y2", "text", "detail"):
            kind_of_value = "quantitative" if name.lower().endswith("opacity") else "nominal"
            encoding[name] |= {"type": kind_of_value, "scale": None}
    return {"mark": {"type": kind, **look}, "encoding": encoding, "rows": rows}


def labels(rows: Sequence[Row], **look: Any) -> Row:
    """Write each row's text at its x and y, in its fill, with a halo that keeps it legible."""
    halo = {"stroke": colour("paper"), "strokeWidth": 3.5, "strokeJoin": "round"}
    return layer("text", rows, "x y text fill", **halo, **look)


def key(rows: Sequence[Row], line: int = 0) -> Row:
    """Write a line of text above the chart: its left end is each row's x, in pixels."""
    look = {"align": "left", "y": -12 - 19 * line, "x": {"expr": "datum.x"}}
    return layer("text", rows, "text fill", **look)


def chart(
    x: Row, y: Row, layers: Sequence[Row], *, height: int, padding: Mapping[str, int]
) -> Chart:
    """Put layers on one pair of axes. `padding` is the room around them, for all their labels."""
    drawn, datasets = [], {}
    for index, each in enumerate(layers):
        datasets[f"rows{index}"] = each["rows"]
        encoding = dict(each["encoding"])
        for name, description in ("x", x), ("y", y):
            if name in encoding:
                encoding[name] = encoding[name] | description
        drawn.append({"data": {"name": f"rows{index}"}, "mark": each["mark"], "encoding": encoding})
    text = {"labelColor": colour("ink"), "titleColor": colour("ink"), "titleFontWeight": 400}
    lines = {"domainColor": colour("grey"), "tickColor": colour("grey"), "grid": False}
    return {
        "height": height,
        "padding": {"left": 52, "right": 12, "top": 10, "bottom": 44, **padding},
        "autosize": {"type": "none", "contains": "padding"},
        "background": "transparent",
        "datasets": datasets,
        "layer": drawn,
        "config": {
            "aria": False,
            "font": "system-ui, sans-serif",
            "view": {"stroke": None},
            "text": {"fontSize": FONT_SIZE},
            "axis": {"labelFontSize": 13, "titleFontSize": FONT_SIZE, **text, **lines},
        },
    }


def apart(heights: Sequence[float], gap: float, low: float, high: float) -> list[float]:
    """Move labels until they are `gap` apart and between `low` and `high`, in the same order.

    >>> apart([5, 1, 5], 2, 0, 6)
    [4, 1, 6]
    """
    order = sorted(range(len(heights)), key=heights.__getitem__)
    moved = list(heights)
    for rank, index in enumerate(order):
        moved[index] = min(max(heights[index], low), high - gap * (len(order) - 1 - rank))
        low = moved[index] + gap
    return moved
