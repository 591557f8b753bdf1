"""The page that `make lecture` serves: the chapters' explorers and figures, one at a time."""

import functools
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

import ipywidgets as widgets
from chapters import portable
from chapters.cells import caption_text, chapter_number
from chapters.refresh import BOOK
from nbconvert.filters import markdown2html_mistune
from nbformat import NotebookNode
from PIL import Image

from mmcm.explorers import all_explorers, upload
from mmcm.widgets import live
from mmcm.widgets.controls import Control
from teaching import figure_slides


class Slide(NamedTuple):
    """`name` is what an address calls it. `widget` takes the settings of its `controls`."""

    name: str
    title: str
    widget: Callable[[dict[str, Any]], widgets.Widget]
    controls: dict[str, Control]
    chapter: Path | None = None

    @property
    def heading(self) -> str:
        return portable.title(self.chapter) if self.chapter else "Not in a chapter"

    @property
    def label(self) -> str:
        return f"{chapter_number(self.chapter)}. {self.title}" if self.chapter else self.title


def slides(book: Path = BOOK) -> list[Slide]:
    """List the explorers, the upload form and the tagged figures, in the chapters' order.

    An explorer is recognised by the text that its cell stores. Those in no chapter come last.
    """
    waiting = {
        repr(each): Slide(
            each.name, each.title, functools.partial(live.widget, each), each.controls
        )
        for each in all_explorers().values()
    }
    waiting[upload.TITLE] = Slide("analyser", upload.TITLE, lambda start: upload.analyser(), {})
    found: list[Slide] = []
    for path in portable.chapters(book):
        cells = portable.read(path).cells
        for position, cell in enumerate(cells):
            texts = [output.get("data", {}).get("text/plain") for output in cell.get("outputs", [])]
            shown = [waiting.pop(text) for text in texts if text in waiting]
            if figure_slides.is_slide(cell):
                shown.append(figure(path, cells, position, book))
            found += [slide._replace(chapter=path) for slide in shown]
    return found + list(waiting.values())


def figure(chapter: Path, cells: list[NotebookNode], position: int, book: Path) -> Slide:
    """Make the slide of a cell's figure: its section's heading, the picture and its caption."""
    cell, picture = cells[position], figure_slides.picture_path(chapter, position, book)
    number = 1 + sum("caption" in each.metadata for each in cells[:position])
    title = f"{figure_slides.section(cells[:position])} (Figure {chapter_number(chapter)}.{number})"

    def widget(start: dict[str, Any]) -> widgets.Box:
        if not picture.exists():
            raise FileNotFoundError("its chapter did not run, and the terminal says why")
        text = portable.plain_markdown(caption_text(cell), book / "references.bib")
        caption = markdown2html_mistune(portable.PAGE_LINK.sub(r"\1", text))
        parts = [
            widgets.HTML(f"<h3>{escape(title)}</h3>"),
            widgets.Image(value=picture.read_bytes(), format="png"),
            widgets.HTMLMath(f'<div role="status">{caption}</div>'),
        ]
        box = widgets.VBox(parts).add_class("lecture-figure")
        with Image.open(picture) as image:
            return box.add_class("lecture-tall") if image.width < 1.3 * image.height else box

    return Slide(f"figure-{cell.id}", title, widget, {})


def opening(slides: list[Slide], query: str) -> tuple[int, dict[str, Any], list[str]]:
    """Read "slide=favoured_contrast&maf=0.12": the slide's index, its settings, and any faults."""
    asked = dict(parse_qsl(query))
    asked.pop("token", None)
    names = [slide.name for slide in slides]
    if (wanted := asked.pop("slide", None)) not in names:
        return 0, {}, [f"There is no slide called “{wanted}”."] if wanted else []
    controls, settings, problems = slides[names.index(wanted)].controls, {}, []
    for name, written in asked.items():
        try:
            settings[name] = controls[name].named(written)
        except KeyError:
            problems.append(f"There is no setting called “{name}”.")
        except ValueError as error:
            problems.append(str(error))
    return names.index(wanted), settings, problems


def chooser(slides: list[Slide], query: str = "") -> widgets.Box:
    """Build the page. A slide is drawn when it is first chosen, and then keeps its settings."""
    first, settings, problems = opening(slides, query)
    labels = [slide.label for slide in slides]
    menu = widgets.Dropdown(options=labels, index=first, description="Slide")
    back = widgets.Button(description="Previous").add_class("lecture-back")
    forward = widgets.Button(description="Next").add_class("lecture-forward")
    heading, notice, stage = widgets.HTML(), widgets.HTML(), widgets.VBox()
    build = functools.cache(lambda index: slides[index].widget(settings if index == first else {}))

    def show(problems: list[str]) -> None:
        try:
            stage.children = [build(menu.index)]
        except Exception as error:  # Voilà would show nothing, and the lecturer would wait
            stage.children, problems = [], [live.failure(error)]
        notice.value = live.paragraph(" ".join(problems), "alert")
        notice.layout.display = None if problems else "none"
        slide = slides[menu.index]
        # The page's script copies the slide's name to the address, so that a reload returns to it.
        heading.value = f'<h1 data-slide="{escape(slide.name)}">{escape(slide.heading)}</h1>'
        back.disabled, forward.disabled = menu.index == 0, menu.index == len(slides) - 1

    def move(step: int) -> None:
        menu.index = min(max(menu.index + step, 0), len(slides) - 1)

    back.on_click(lambda button: move(-1))
    forward.on_click(lambda button: move(1))
    menu.observe(lambda change: show([]), "index")
    show(problems)
    bar = widgets.HBox([heading, back, menu, forward]).add_class("lecture-bar")
    rows = [bar, notice.add_class("lecture-notice"), stage.add_class("lecture-stage")]
    return widgets.VBox(rows).add_class("lecture")
