"""Print the built site as one PDF file, through Chromium.

Usage: python tools/pdf.py [--paper=Letter] [--output=FILE]
"""

import argparse
import contextlib
import io
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

import yaml
from playwright.sync_api import Browser, sync_playwright
from pypdf import PdfReader, PdfWriter
from pypdf.generic import Fit, IndirectObject

from building import chromium, one_page, read

ROOT = Path(__file__).resolve().parents[2]
SITE = ROOT / "_build/html"
# Earlier versions leave out the page numbers and the heads of the pages.
OLDEST_CHROMIUM = 131
TYPESET = """async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    await Promise.all([...document.images].map((image) => image.decode()));
}"""
NUMBER_CONTENTS = """(numbers) => {
    for (const line of document.querySelectorAll(".contents a")) {
        line.querySelector(".folio").textContent = numbers[line.hash.slice(1)];
    }
}"""


@contextlib.contextmanager
def served(site: Path) -> Iterator[str]:
    """Serve the site on this computer, and yield its address.

    A browser that is installed as a snap, as on Ubuntu, cannot read files in most folders.
    """
    with read.listen(site, port=0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://{read.HOST}:{server.server_port}/"
        finally:
            server.shutdown()


def print_book(browser: Browser, book: one_page.Book, paper: str = "A4") -> PdfWriter:
    """Print twice: once to learn where each heading falls, and again with that in the contents."""
    with served(book.site) as address, browser.new_context() as context:
        context.set_default_timeout(0)  # the whole book takes minutes on a slow machine
        page = context.new_page()
        page.emulate_media(media="print")
        page.goto(f"{address}_static/")  # a list of files, which only gives the book its origin
        page.set_content(book.html)
        page.evaluate(TYPESET)
        draft = PdfReader(io.BytesIO(page.pdf(format=paper)))
        page.evaluate(NUMBER_CONTENTS, page_numbers(draft))
        printed = PdfReader(io.BytesIO(page.pdf(format=paper)))
    return with_bookmarks(printed, book.outline)


def with_bookmarks(pdf: PdfReader, outline: list[one_page.Heading]) -> PdfWriter:
    writer = PdfWriter(pdf, incremental=True)
    places = pdf.named_destinations

    def add(heading: one_page.Heading, parent: IndirectObject | None) -> None:
        place = places[f"/{heading.anchor}"]
        bookmark = writer.add_outline_item(
            title=heading.title,
            page_number=pdf.get_destination_page_number(place),
            parent=parent,
            fit=Fit.xyz(top=place.top),
            is_open=parent is None,
        )
        for child in heading.children:
            add(child, bookmark)

    writer.add_outline_item(title="Contents", page_number=1)
    for heading in outline:
        add(heading, None)
    writer.page_mode = "/UseOutlines"
    return writer


def page_numbers(pdf: PdfReader) -> dict[str, int]:
    """Return the page of each anchor to which a link leads, counted from 1."""
    return {
        name.removeprefix("/"): pdf.get_destination_page_number(place) + 1
        for name, place in pdf.named_destinations.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--paper", choices=["A4", "Letter"], default="A4")
    parser.add_argument("--output", type=Path, default=ROOT / "_build/mmcm-book.pdf")
    options = parser.parse_args()
    if not (SITE / one_page.FRONT).exists():
        sys.exit("The site is not built. Run `make book`.")
    if not options.output.parent.is_dir():
        sys.exit(f"There is no folder {options.output.parent}. Make it, or choose another.")
    config = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))
    with sync_playwright() as playwright:
        try:
            browser = chromium.launch(playwright)
        except FileNotFoundError as error:
            sys.exit(str(error))
        if int(browser.version.partition(".")[0]) < OLDEST_CHROMIUM:
            sys.exit(f"Chromium {browser.version} is too old. Use {OLDEST_CHROMIUM} or later.")
        pdf = print_book(browser, one_page.join(SITE, config["html"]["baseurl"]), options.paper)
    pdf.write(options.output)
    print(f"The book's {len(pdf.pages)} pages are in {options.output}")


if __name__ == "__main__":
    main()
