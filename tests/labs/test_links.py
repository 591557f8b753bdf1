"""The links that lead to the labs."""

import re
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest
from chapters import portable
from chapters.refresh import BOOK
from lab import NAMES
from lab.definition import find

PAGES = sorted([*BOOK.glob("*/*.md"), *BOOK.glob("*.ipynb"), *portable.chapters()])


def links(page, text):
    """Yield each link to a lab, with the lab's name."""
    for target in re.findall(r"""(?:\]\(|href=")([^\s)"]+)""", re.sub(r"`.+?`", "", text)):
        path = Path(urlsplit(target).path)
        if "lab" in path.parts[:-1] or (page.parent.name == "lab" and len(path.parts) == 1):
            yield target, path.stem


def faults(page, text):
    for target, name in links(page, text):
        address = urlsplit(target.replace("&amp;", "&"))
        if name not in NAMES or (page.parent / address.path).resolve().parent != BOOK / "lab":
            yield f"{target}: there is no such lab."
        elif address.query and not address.path.endswith(".html"):
            yield f"{target}: a link with settings must name the .html page."
        else:
            lab = find(name)
            settings, problems = lab.read(parse_qsl(address.query, keep_blank_values=True))
            problems.append(next(lab.answers(settings)).refusal)
            yield from (f"{target}: {problem}" for problem in problems if problem)


def source(page):
    """Return a page's text, with a link for each figure that names the lab that draws it."""
    cells = portable.read(page).cells
    labs = [f"[lab]({cell.metadata.lab})" for cell in cells if "lab" in cell.metadata]
    return "\n".join([*(cell.source for cell in cells), *labs])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_link_to_a_lab_has_settings_that_give_an_answer(page):
    assert list(faults(page, source(page))) == []


def test_every_chapter_leads_to_a_lab_and_the_front_page_to_all():
    front = BOOK / "index.ipynb"
    assert {name for _, name in links(front, source(front))} == set(NAMES)
    assert [page.stem for page in portable.chapters() if not any(links(page, source(page)))] == []


@pytest.mark.parametrize(
    ("target", "count"),
    [
        ("../lab/regions.html?n=220&maf=0.31#lab", 0),
        ("../lab/regions.html?maf=0.7&seed=1", 2),
        ("../lab/regions.html?n=10&maf=0.01", 1),
        ("../lab/regions.md?n=220", 1),
        ("../lab/power.html", 1),
        ("lab/regions.html", 1),
    ],
)
def test_a_faulty_link_is_found(target, count):
    assert len(list(faults(portable.chapters()[0], f"See [the lab]({target})."))) == count
