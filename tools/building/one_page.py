"""Join the built site's pages into one HTML document, whose links all stay inside it."""

import copy
import json
import re
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit

from bs4 import BeautifulSoup, Tag

import mmcm

STYLE = Path(__file__).parent / "templates/whole_book.css"
FRONT = "book/index.html"
LOCAL = re.compile(r"(?:file|data|blob):|https?://(?:localhost|127\.|\[::1\])")
REFERENCE = re.compile(r"url\(#([^)]+)\)")  # as a chart names its clipping path


@dataclass
class Heading:
    """A line of the contents. A part has no anchor of its own, and takes its first page's."""

    title: str
    anchor: str
    children: list["Heading"] = field(default_factory=list)


@dataclass
class Book:
    """The document. Its pictures and styles are addressed from the root of `site`."""

    site: Path
    title: str
    html: str
    outline: list[Heading]


def join(site: Path, published_at: str = "", only: str = "") -> Book:
    """Join the pages in the order of the site's menu: all, or those that `only` matches."""
    if LOCAL.match(published_at):
        published_at = ""
    parts = {
        caption: [name for name in names if re.search(only, name)]
        for caption, names in _menu(site).items()
    }
    pages = {name: _read(site / name) for names in parts.values() for name in names}
    articles = {name: _article(name, page) for name, page in pages.items()}
    anchors = {tag["id"] for article in articles.values() for tag in article.select("[id]")}
    anchors |= {_anchor(name) for name in articles}
    for name, article in articles.items():
        for link in article.select("a[href]"):
            _redirect(link, name, anchors, published_at)
        for image in article.select("img"):
            image["src"] = urljoin(f"/{name}", image["src"])

    outline, heads = [], []
    for caption, names in parts.items():
        headings = [_heading(articles[name]) for name in names]
        heads += [_page_head(caption, heading) for heading in headings]
        if caption and headings:
            outline.append(Heading(caption, headings[0].anchor, headings))
        else:  # the front page, which the title page has already named
            outline += [Heading("Introduction", each.anchor) for each in headings]
    title = _read(site / FRONT).select_one(".logo__title").text
    html = f"""<!DOCTYPE html><html lang="en" data-theme="light"><head><meta charset="utf-8">
<title>{escape(title)}</title>{_styles_and_mathjax(pages)}
<style>{STYLE.read_text("utf-8")}{"".join(heads)}</style></head>
<body><main id="main-content" class="bd-main"><div class="bd-content">
<div class="bd-article-container"><article class="bd-article">
{_title_page(title, published_at)}{_contents(outline)}{"".join(map(str, articles.values()))}
</article></div></div></main></body></html>"""
    return Book(site, title, html, outline)


def _read(path: Path) -> BeautifulSoup:
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


def _menu(site: Path) -> dict[str, list[str]]:
    """List the pages of each part, by its caption. The front page is in none."""
    parts = {"": [FRONT]}
    for caption in _read(site / FRONT).select("nav.bd-links p.caption"):
        links = caption.find_next_sibling("ul").select(".toctree-l1 > a")
        parts[caption.text.strip()] = [urljoin(FRONT, link["href"]) for link in links]
    return parts


def _anchor(page: str, identifier: str = "") -> str:
    """Name a page, or one of its elements, in a way that no other page shares."""
    start = re.sub(r"\W", "-", page.removesuffix(".html"))
    return f"{start}--{identifier}" if identifier else start


def _article(name: str, page: BeautifulSoup) -> Tag:
    """Take a page's content, without what only works on a screen."""
    article = page.select_one("article.bd-article")
    article.name = "div"
    article.attrs = {"class": "page", "id": _anchor(name), "style": f"page: {_anchor(name)}"}
    for tag in article.select(".headerlink, .run-it, .toctree-wrapper, noscript, a[download]"):
        tag.decompose()
    for tag in article.find_all():
        tag.attrs.pop("data-frames", None)
        if tag.has_attr("id"):
            tag["id"] = _anchor(name, tag["id"])
        if tag.name == "input" and tag.has_attr("name"):  # or two labs would share their buttons
            tag["name"] = _anchor(name, tag["name"])
        for key in ("clip-path", "fill"):
            if match := REFERENCE.fullmatch(tag.get(key, "")):
                tag[key] = f"url(#{_anchor(name, match[1])})"
    _gather_solutions(page, article)
    return article


def _gather_solutions(page: BeautifulSoup, article: Tag) -> None:
    """Move the solutions, open, to after the last exercise, where they spoil none."""
    solutions = article.select("details.solution")
    if not solutions:
        return
    section = solutions[-1].parent
    section.append(page.new_tag("h3", string="Solutions"))
    for solution in solutions:
        exercise = solution.find_previous(class_="box-exercise")
        solution.summary.p.string = exercise.strong.text.rstrip(".")
        solution["open"] = ""
        section.append(solution)


def _redirect(link: Tag, page: str, anchors: set[str], published_at: str) -> None:
    """Point a link into the document, or at the published site, or else leave only its text."""
    address = urljoin(page, link["href"])
    target = urlsplit(address)
    if not target.scheme:
        inside = [_anchor(target.path, unquote(target.fragment)), _anchor(target.path)]
        inside = [anchor for anchor in inside if anchor in anchors]
        # Only the site can show a lab or an explorer at the settings that a link asks for.
        if published_at and (target.query or not inside):
            address = urljoin(published_at.rstrip("/") + "/", address)
        else:
            address = f"#{inside[0]}" if inside else ""
    if address and not LOCAL.match(address):
        link["href"] = address
    else:
        link.unwrap()


def _heading(article: Tag) -> Heading:
    sections = [Heading(_words(each), each.parent["id"]) for each in article.select("section > h2")]
    return Heading(_words(article.h1), article["id"], sections)


def _words(heading: Tag) -> str:
    """Return a heading as plain text, since a bookmark cannot be typeset."""
    heading = copy.copy(heading)
    for formula in heading.select(".math"):
        formula.string = re.sub(r"\\[()]|[\\{}]", "", formula.text)
    return " ".join(heading.text.split())


def _page_head(part: str, page: Heading) -> str:
    """Write the rule that puts the part's and the page's titles at the top of its sheets."""
    left, right = (json.dumps(text, ensure_ascii=False) for text in (part, page.title))
    corners = f"@top-left {{ content: {left} }} @top-right {{ content: {right} }}"
    return f"@page {page.anchor} {{ {corners} }}"


def _styles_and_mathjax(pages: dict[str, BeautifulSoup]) -> str:
    """Collect what any of the pages loads for its look. No other script is needed."""
    found = {}
    for name, page in pages.items():
        for tag in page.head.select("link[rel=stylesheet], script"):
            if tag.name == "script" and "mathjax" not in str(tag).lower():
                continue
            for key in {"href", "src"} & tag.attrs.keys():
                tag[key] = urljoin(f"/{name}", tag[key])
            found[str(tag)] = None
    return "".join(found)


def _title_page(title: str, published_at: str) -> str:
    where = f"at {escape(published_at)}" if published_at else "on the book's website"
    return f"""<div class="title-page"><p class="title">{escape(title)}</p>
<p>A book that teaches and reproduces the method of Nagashima, Sato and Hamada (2011). It is
independent of them.</p>
<img src="/_static/idea.png" alt="Two tests select the pattern of one effect.">
<p>The mmcm contributors<br>Version {mmcm.__version__}</p>
<p class="remark">Here each explorer and lab stands at its first setting, and the code that the
website folds away is left out. The controls move {where}.</p></div>"""


def _contents(outline: list[Heading]) -> str:
    """List the pages and their sections. The page numbers are known only after a first printing."""

    def lines(heading: Heading, level: int) -> str:
        own = (
            f'<a class="level-{level}" href="#{heading.anchor}">{escape(heading.title)}'
            '<span class="dots"></span><span class="folio">0</span></a>'
        )
        return own + "".join(lines(child, level + 1) for child in heading.children)

    html = ""
    for entry in outline:
        if entry.children:
            html += f'<p class="part">{escape(entry.title)}</p>'
        html += "".join(lines(page, 1) for page in entry.children or [entry])
    return f'<div class="contents"><h1>Contents</h1><div class="lines">{html}</div></div>'
