"""The Sphinx extension that lists the site's passages for _static/search.js, and gives each an id.

The list is a script, since a page opened as a file can fetch nothing else. That rules out Pagefind,
whose index also needs four file types that a strict server refuses.
"""

import hashlib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag
from chapters import paper_items
from sphinx.application import Sphinx

from building import labs

HEADINGS = ["h1", "h2", "h3", "h4"]
BLOCKS = [*HEADINGS, "p", "tr", "dt", "pre", "caption"]
# Controls, printed numbers, and what is the same on every page. A hint waits for its button.
LEFT_OUT = """.headerlink, .lab, .run-it, .hint, .toctree-wrapper, .above-input > summary,
    .solution > summary, .explorer > :not(.explorer-title), .cell_output :is(pre, tr),
    .mmcm-result, thead, .citation .label, dt.field-odd, dt.field-even, script, style"""
PAPER_ANCHOR = paper_items.anchor("")  # how each such id starts
TEX_MARKUP = re.compile(
    r"\\(?:math\w+|boldsymbol|operatorname|text|left|right|bar|hat|tilde)\b|\\\W|[{}]"
)


def plain_text(block: Tag) -> str:
    """Return a block's words, with its inline mathematics made readable."""
    for formula in block.select("span.math"):
        formula.string = TEX_MARKUP.sub("", formula.text).replace("\\", " ").strip()
    for cell in block.select("td + td, th + td"):
        cell.insert(0, " · ")
    for line_break in block.select("br"):
        line_break.replace_with(" ")
    return " ".join(block.text.split())


def defined_terms(block: Tag) -> str:
    """Return the words in bold, as a term is at its definition. A box's label ends in a stop."""
    bold = [plain_text(each) for each in block.select("strong")]
    return " ".join(words for words in bold if not words.endswith((".", ":", "?")))


def describe(block: Tag) -> tuple[str, Tag]:
    """Return the kind of a passage, which search.js weighs, and the element to bring into view."""
    if block.name in HEADINGS and block.parent.name == "section":
        return "heading", block.parent
    if "explorer-title" in block.get("class", []):
        return "heading", block.parent
    if block.find_parent("figcaption"):
        return "caption", block.find_parent("figure")
    if block.name == "dt" and block.get("id"):
        return "heading", block
    if block.name == "pre":
        return "code", block.find_parent(class_="cell") or block
    if block.find_parent(class_="solution"):
        return "solution", block
    return "text", block


def labels(block: Tag) -> list[str]:
    """Name the equations of a displayed formula, or the paper's item that an anchor marks."""
    if "math" in block.get("class", []):
        return [f"Equation ({number})" for number in re.findall(r"\\tag\{(.+?)\}", block.text)]
    name = block["id"].removeprefix(PAPER_ANCHOR).replace("-", " ").title()
    following = block.find_next_sibling()
    if name.startswith("Figure") and following and following.name == "figure":
        return []  # its caption has the name
    return [f"{name} of the paper is rebuilt here."]


def passages_of(article: Tag) -> Iterator[tuple[Tag, dict[str, str]]]:
    """Yield each passage, after the element to which its result leads."""
    for element in article.select(LEFT_OUT):
        element.extract()
    heading = ""
    for block in article.select(", ".join([*BLOCKS, "div.math", f"div[id^={PAPER_ANCHOR}]"])):
        if block.find_parent(BLOCKS):
            continue
        if block.name == "div":
            for label in labels(block):
                yield block, {"kind": "caption", "heading": heading, "text": label}
            continue
        kind, element = describe(block)
        text = plain_text(block)
        if block.name in HEADINGS:
            heading = "" if block.name == "h1" else text
        if block.name == "dt" and block.get("id"):
            heading = text = block["id"]  # a name of the API, without its arguments
        if text:
            passage = {"kind": kind, "heading": heading, "text": text}
            yield element, passage | {"defines": defined_terms(block)}


def index_page(html: str) -> tuple[str, dict[str, Any]]:
    """Return a page with an id on every passage, and its title and passages."""
    article = BeautifulSoup(html, "html.parser").select_one("article.bd-article")
    # The ids go into the page's own text, since writing out the parsed page would change more.
    lines = html.split("\n")
    passages, new_ids = [], {}
    for element, passage in passages_of(article):
        if not element.get("id"):
            # An id from the words outlasts changes to the rest of the page.
            anchor = f"p-{hashlib.sha256(passage['text'].encode()).hexdigest()[:6]}"
            while anchor in new_ids.values():
                anchor += "x"
            after_name = element.sourcepos + len(f"<{element.name}")
            element["id"] = new_ids[element.sourceline - 1, after_name] = anchor
        passages.append(passage | {"anchor": element["id"]})
    for (row, column), anchor in sorted(new_ids.items(), reverse=True):
        lines[row] = f'{lines[row][:column]} id="{anchor}"{lines[row][column:]}'
    return "\n".join(lines), {"title": plain_text(article.h1), "passages": passages}


def index_site(site: Path) -> None:
    pages = {}
    for path in sorted(site.glob("book/**/*.html")):
        html, pages[path.relative_to(site).as_posix()] = index_page(path.read_text("utf-8"))
        path.write_text(html, "utf-8")
    listing = json.dumps(pages, separators=(",", ":"))
    (site / "_static/passages.js").write_text(f"window.searchedPages = {listing};\n", "utf-8")


def name_library(
    app: Sphinx, pagename: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    """Tell templates/search.html where MiniSearch is. It comes from npm, with the labs' files."""
    if pagename == "search" and isinstance(runtime := labs.runtime(), Path):
        context["minisearch"] = f"_static/lab/runtime/{runtime.name}/minisearch.js"


def write_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        index_site(Path(app.outdir))


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", name_library)
    app.connect("build-finished", write_index)
