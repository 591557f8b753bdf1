"""The upload form: widgets that draw what `mmcm.form` finds in a reader's table."""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from html import escape
from itertools import groupby
from typing import Any

import ipywidgets as widgets

from mmcm import datasets
from mmcm.explorers.findings import details, first_rows, paragraph, verdict
from mmcm.form.choices import SETTINGS
from mmcm.form.page import Page, fill
from mmcm.form.parts import Menu, Offer, Table
from mmcm.widgets import web
from mmcm.wording import html_text

TITLE = "Analyse your own table"

_INVITATION = (
    "Upload a CSV, text or xlsx file with a row for each patient and a name above each column."
)
# Jupyter's server closes the connection on a larger message, so Python never hears of the file.
_SIZE_LIMIT = (
    "Up to 200 MB under <code>make class</code> or <code>make lecture</code>. Other Jupyter "
    "servers ignore a file over 10 MB, and you must then run this cell again."
)
_CSS = """<style>
.mmcm-upload { --jp-widgets-font-size: clamp(14px, 1.15vw, 24px);
  --jp-widgets-inline-height: 2em; font-size: var(--jp-widgets-font-size); gap: 0 1.5em; }
.mmcm-upload .widget-html-content { line-height: 1.45; }
.mmcm-upload .widget-inline-hbox { height: auto; }
.mmcm-upload .widget-label { height: auto; line-height: 1.3; align-self: center; text-align: left;
  white-space: normal; overflow-wrap: anywhere; }
.mmcm-upload .mmcm-section { margin-left: 0.5em; padding-left: 0.5em;
  border-left: 3px solid #767676; }
.mmcm-upload .widget-button { height: auto; min-height: 2em; white-space: normal; }
.mmcm-upload table { border-collapse: collapse; margin: 0.6em 0; }
.mmcm-upload caption { caption-side: top; color: inherit; font-weight: bold; text-align: left; }
.mmcm-upload th, .mmcm-upload td { padding: 0.15em 0.6em; text-align: right; }
.mmcm-upload th:first-child { text-align: left; padding-left: 0; }
.mmcm-upload td[colspan] { text-align: left; }
.mmcm-upload thead { border-bottom: 1px solid #767676; }
.mmcm-upload p[role] { padding: 0.4em 0.8em; border-left: 4px solid #d55e00; }
.mmcm-upload p[role=status] { border-color: #0072b2; }
</style>"""
_PLAIN = "tex2jax_ignore mathjax_ignore"  # a dollar sign in a table starts no formula
_WIDE: dict[str, Any] = {"style": {"description_width": "9.5em"}, "layout": {"width": "auto"}}


def analyser() -> Any:
    """Return a box of widgets that analyses an uploaded table.

    While the site is being built it returns a still example, as a web page has no Python.
    """
    return _Still() if os.environ.get(web.SITE_VARIABLE) else _Analyser()


class _Still:
    def __repr__(self) -> str:
        return TITLE

    def _repr_html_(self) -> str:
        patients = datasets.warfarin().query("race == 'Asian'")
        columns = {"response": "dose", "genotype": "vkorc1"}
        *_, page = fill(patients.to_csv(index=False).encode(), columns)
        return (
            f'<div class="explorer mathjax_ignore"><p class="explorer-title">{TITLE}</p>'
            '<p class="explorer-sentence"><strong>This is a still example.</strong> The form '
            'needs Jupyter. To analyse a file on this site, use the <a href="../lab/data.html">'
            "data lab</a>. Below is the start of the form's report on the Asian patients of the "
            "warfarin study.</p>"
            f'<div style="margin-top: 1em">{verdict(page)}</div></div>'
        )


class _Analyser(widgets.Box):
    def __init__(self) -> None:
        self.upload = widgets.FileUpload(description="Upload a table", layout={"width": "auto"})
        self.menus, self.folded = widgets.VBox(), widgets.VBox()
        self.more = widgets.Accordion([self.folded], layout={"display": "none"})
        self.more.set_title(0, "More choices")
        self.more.selected_index = None
        self.view, self.rest = widgets.HTML(paragraph(_INVITATION)), widgets.HTML()
        self.first_rows = widgets.Box(layout={"overflow": "auto"})
        self.offers = widgets.Box(layout={"flex_flow": "row wrap"})

        limit = widgets.HTML(f"<small>{_SIZE_LIMIT}</small>")
        title = widgets.HTML(f"{_CSS}<h3>{TITLE}</h3>", layout={"width": "100%"})
        left = [self.upload, limit, self.menus, self.more]
        right = [self.view, self.first_rows, self.offers, self.rest]
        columns = [
            widgets.VBox(left, layout={"flex": "1 1 21em"}),
            widgets.VBox(right, layout={"flex": "3 1 30em", "max_width": "46em"}),
        ]
        super().__init__([title, *columns], layout={"flex_flow": "row wrap"})
        self.add_class("mmcm-upload")

        self._name, self._content, self._drawing = "", b"", False
        self._given: dict[str, Any] = {}
        self._columns: set[str] = set()  # of the last table that could be read
        self._controls: dict[tuple[str, str], Any] = {}  # by name and label
        self._headings: dict[str, Any] = {}
        self.upload.observe(self._take_file, "value")

    def __repr__(self) -> str:
        return TITLE

    def _take_file(self, change: Any) -> None:
        if not (files := change.new):
            return
        if isinstance(files, Mapping):  # as in ipywidgets 7, which Colab has
            files = [{"name": name} | file for name, file in files.items()]
        # Someone who mends a cell and uploads again keeps their choices.
        if files[-1]["name"] != self._name:
            self._given, self._columns = {}, set()
        self._name, self._content = files[-1]["name"], bytes(files[-1]["content"])
        self._choose({})

    def _choose(self, choices: Mapping[str, Any]) -> None:
        if self._drawing:  # setting a control from Python comes here too
            return
        self._given |= choices
        self._drawing = True
        self._show(paragraph("Working…"))
        try:
            self._draw(self._fill())
        except Exception as error:  # Voilà would show nothing, and the reader would wait for ever
            text = (
                f"The analysis failed in a way that it should not ({type(error).__name__}: "
                f"{error}). Try a CSV file that holds only the columns that you need."
            )
            self._show(paragraph(text, "alert"))
        finally:
            self._drawing = False

    def _fill(self) -> Page:
        for page in fill(self._content, self._given):
            if page.progress is not None:
                self._show(paragraph(f"Working… {page.progress:.0%}"))
        if page.source is None:
            return page
        earlier, self._columns = self._columns, set(page.source.table.names)
        if earlier <= self._columns:
            return page
        # A column has gone, and logarithms that suited “AUC” would not suit “lnAUC”.
        self._given = {key: value for key, value in self._given.items() if key not in SETTINGS}
        return self._fill()

    def _show(self, first: str, rest: str = "", read: str = "") -> None:
        heading = paragraph(f"The file {self._name}. {read}")
        for widget, html in (self.view, heading + first), (self.rest, rest):
            widget.value = f'<div class="{_PLAIN}">{html}</div>'

    def _draw(self, page: Page) -> None:
        self._show(verdict(page), details(page), page.read)
        settings = [
            Menu(name, label, texts, page.settings[name])
            for name, (label, texts) in SETTINGS.items()
        ]
        menus = [*page.menus, *settings] if page.source else page.menus
        self.menus.children = self._sections([each for each in menus if not each.folded])
        self.folded.children = self._sections([each for each in menus if each.folded])
        self.more.layout.display = None if self.folded.children else "none"
        self.offers.children = [self._button(offer, offer.text) for offer in page.offers]
        table = first_rows(page)
        self.first_rows.children = self._columns_to_choose(table) if table else []

    def _sections(self, menus: Sequence[Menu]) -> list[Any]:
        """Return the menus' widgets, with a heading before each section."""
        children = []
        for section, neighbours in groupby(menus, lambda menu: menu.section):
            if section:
                if section not in self._headings:
                    self._headings[section] = widgets.HTML(f"<b>{html_text(section)}</b>")
                children.append(self._headings[section])
            children += [self._control(menu) for menu in neighbours]
        return children

    def _columns_to_choose(self, table: Table) -> list[Any]:
        """Draw each column as a button above its cells. A click in HTML would not reach Python."""
        columns = []
        for place, name in enumerate(table.header):
            cells = "<br>".join(html_text(row[place]) for row in table.rows)
            html = (
                f'<div class="{_PLAIN}" style="white-space: nowrap; padding: 0 10px">{cells}</div>'
            )
            children = [self._button(table.chooses[place], name), widgets.HTML(html)]
            columns.append(widgets.VBox(children, layout={"flex": "none"}))
        return columns

    def _control(self, menu: Menu) -> Any:
        """Return the widget for a menu. It is kept, so that the keyboard's focus stays on it."""
        several = isinstance(menu.value, list)
        if (key := (menu.name, menu.label)) not in self._controls:
            kind = partial(widgets.SelectMultiple, rows=5) if several else widgets.Dropdown
            if menu.options is None:
                kind = partial(widgets.Text, continuous_update=False)
            self._controls[key] = kind(description=_description(menu.label), **_WIDE)
            if menu.section:
                self._controls[key].add_class("mmcm-section")
            self._controls[key].observe(lambda it: self._choose({menu.name: it.new}), "value")
        control = self._controls[key]
        if menu.options is not None:
            options = tuple((text, value) for value, text in menu.options.items())
            if control.options != options:
                control.options = options
        control.value = tuple(menu.value) if several else menu.value
        return control

    def _button(self, offer: Offer | None, text: str) -> Any:
        button = widgets.Button(description=text, disabled=not offer, layout={"width": "auto"})
        if offer:
            button.tooltip = offer.text
            button.on_click(lambda _: self._choose(offer.settings))
        return button


def _description(label: str) -> str:
    """Keep a label as text. Before version 8, ipywidgets reads a description as HTML."""
    if hasattr(widgets.Dropdown, "description_allow_html"):
        return label
    return escape(label)
