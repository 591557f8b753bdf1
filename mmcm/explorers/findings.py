"""A page of the upload form as HTML: its tables, its figures and its words."""

import base64
import io
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from html import escape

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mmcm.comparisons import GroupRow
from mmcm.form.analysis import Analysis
from mmcm.form.page import Page
from mmcm.form.parts import Table, html_table
from mmcm.form.report import panel_as_csv
from mmcm.plots import groups, labels, report, style
from mmcm.wording import html_text

_FONT = "The figure's font lacks some letters of your labels. Rename them to mend that."


def paragraph(text: str, role: str = "") -> str:
    """Write text as a paragraph of HTML, with an ARIA role if one is given."""
    return f'<p role="{role}">{html_text(text)}</p>' if role else f"<p>{html_text(text)}</p>"


def first_rows(page: Page) -> Table | None:
    """Return the table in which a click on a column answers the page's question, if it asks one."""
    for part in [*page.lead, *page.details]:
        if isinstance(part, Table) and part.chooses:
            return part
    return None


def verdict(page: Page) -> str:
    """Write a refusal, or else any warnings, the table, the figure and the sentence."""
    if page.refusal:
        return paragraph(page.refusal, "alert") + _parts(page.lead)
    figure = _patients(page.analysis, page.groups) if page.analysis else ""
    doubts = "".join(paragraph(warning, "note") for warning in page.warnings)
    return doubts + _parts(page.lead) + figure + paragraph(page.sentence, "status")


def details(page: Page) -> str:
    """Write the rest: the other tables, and what can be saved."""
    html = _parts(page.details)
    if page.pairs:
        address = _address("text/csv", panel_as_csv(page.pairs).encode())
        html += f'<p><a download="panel.csv" href="{address}">Save the table as CSV</a></p>'
    if page.analysis and "dominant" in page.analysis.result.names:
        alt = "Where the middle group's mean lies between the other two, and which patterns fit."
        html += _picture(partial(report.compatible, page.analysis.result), 2.9, alt)
    return html


def _parts(parts: Iterable[Table | str]) -> str:
    html = ""
    for part in parts:
        if isinstance(part, str):
            html += paragraph(part)
        elif part.chooses:  # the form draws its columns as buttons
            html += paragraph(part.caption)
        else:
            html += f'<div style="overflow-x: auto" tabindex="0">{html_table(part)}</div>'
    return html


def _patients(analysis: Analysis, rows: list[GroupRow]) -> str:
    request, result = analysis.rows.request, analysis.result

    def draw(ax: Axes) -> None:
        jitter = np.random.default_rng(0)
        for place, (measured, limits) in enumerate(analysis.patients()):
            opacity = float(np.clip(4 / np.sqrt(rows[place].n), 0.15, 0.7))
            for values, marker, fill in (measured, "o", style.GREY), (limits, "v", "none"):
                x = place + jitter.uniform(-0.26, 0.26, len(values))
                ax.plot(x, values, marker, color=style.GREY, mfc=fill, ms=4, alpha=opacity)
        places = range(len(rows))
        ax.vlines(places, [x.mean_low for x in rows], [x.mean_high for x in rows], style.INK)
        ax.plot(places, [x.mean for x in rows], "o-", color=style.INK, mfc="white", lw=1.5)
        if result.log:
            groups.log_scale(ax, "y")
        groups.label_groups(ax, result.groups, result.sizes)
        if result.n_censored.any():
            counts = ", ".join(f"{x.n_censored} of {x.n}" for x in rows)
            ax.set_xlabel(f"▽ below the limit: {counts}", size=12)
        ax.set_ylabel(labels.wrap(request.response, 28, lines=4))
        ax.set_title(analysis.legend, size=12, loc="left", weight="normal")
        labels.find_fonts(ax.xaxis)
        labels.find_fonts(ax.yaxis)

    alt = f"{request.response} by {request.genotype}: each patient, and each {analysis.legend}."
    html = _picture(draw, 3.8, alt)
    if not labels.can_draw("".join(map(str, [request.response, *result.groups]))):
        html += paragraph(_FONT)
    return html


def _picture(draw: Callable[..., object], height: float, alt: str) -> str:
    buffer = io.BytesIO()
    with style.context(), warnings.catch_warnings(action="ignore"):  # of letters that fonts lack
        figure = Figure(figsize=(style.WIDTH, height))
        draw(ax=figure.subplots())
        figure.savefig(buffer, format="png", dpi=160)
    source = _address("image/png", buffer.getvalue())
    return f'<img src="{source}" alt="{escape(alt)}" style="max-width: 100%">'


def _address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
