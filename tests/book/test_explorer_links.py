"""A link to an explorer has its frame on the site, and a figure of a class plan is a slide."""

import re
from urllib.parse import parse_qsl

import pytest
from building.explorer_links import ADDRESS
from chapters import portable
from chapters.refresh import BOOK
from teaching import lecture

SLIDES = {slide.name: slide for slide in lecture.slides()}
GUIDE = BOOK / "reference/teaching.md"
PAGES = sorted([*BOOK.glob("*/*.md"), *BOOK.glob("*.ipynb"), *portable.chapters()])


def faults(page, text):
    for target in re.findall(r"\]\((\S+?)\)", re.sub(r"`.+?`", "", text)):
        if not (link := ADDRESS.fullmatch(target)):
            continue
        chapter = (page.parent / f"{link['chapter']}.ipynb").resolve()
        slide = SLIDES.get(link["anchor"])
        # The one explorer that is in no chapter is the front page's.
        if slide is None or (slide.chapter or BOOK / "index.ipynb") != chapter:
            # The site's own test finds any other anchor that is missing.
            if link["query"] or (page == GUIDE and link["anchor"].startswith("figure-")):
                yield f"{target}: that chapter has no such explorer, or figure tagged `slide`."
            continue
        for name, written in parse_qsl(link["query"]):
            try:
                control = slide.controls[name]
                drawn = control.named(written) in (control.web or [control.value])
            except (KeyError, ValueError):
                drawn = False
            if not drawn:
                yield f"{target}: the site has no frame for {name}={written}."


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_link_to_an_explorer_or_a_slide_holds(page):
    text = "\n".join(cell.source for cell in portable.read(page).cells)
    assert list(faults(page, text)) == []


@pytest.mark.parametrize(
    ("ending", "count"),
    [
        ("?maf=0.12&pattern=additive#favoured_contrast", 0),
        ("?maf=0.07&pattern=valley&mafs=0.12#favoured_contrast", 3),
        ("?maf=0.12#two_regions", 1),
        ("#figure-untagged", 1),
    ],
)
def test_a_faulty_link_is_found(ending, count):
    text = f"See [this](../method/02-maximum-contrast.html{ending})."
    assert len(list(faults(GUIDE, text))) == count
