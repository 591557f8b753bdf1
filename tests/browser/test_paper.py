"""A printed chapter, and the PDF of the book. test_site.py checks that no page is cut off."""

import io
import re

import pytest
from bs4 import BeautifulSoup
from building import one_page, pdf
from playwright.sync_api import expect
from pypdf import PdfReader
from serving import SITE

CHAPTER = "book/method/02-maximum-contrast.html"
SOME_PAGES = "02-maximum|lab/regions|bibliography"


def letters(text):
    """Drop what typesetting may change: spaces, punctuation and ligatures."""
    return re.sub(r"[^a-zA-Z0-9]|f+[il]?", "", text)


def texts(document):
    return [letters(page.extract_text()) for page in document.pages]


def test_a_chapter_prints_its_derivations_and_captions_but_no_folded_solution(visit, site):
    page = visit(site, CHAPTER, color_scheme="dark").page
    page.evaluate(pdf.TYPESET)
    page.evaluate(
        "addEventListener('beforeprint', () => seen = document.children[0].dataset.theme)"
    )
    printed = PdfReader(io.BytesIO(page.pdf(format="A4")))
    sheets = texts(printed)

    def is_printed(selector):
        return letters(page.locator(selector).first.text_content())[:40] in "".join(sheets)

    assert is_printed("details.details pre")
    assert not is_printed("details.solution pre") and not is_printed(".run-it p")
    # A caption starts a line, and the sheet that holds it must hold as many pictures as captions.
    captions = [
        len(re.findall(r"^Figure\s2\.\d\.\s", each.extract_text(), re.M)) for each in printed.pages
    ]
    assert sum(captions) == page.locator("figure.captioned:visible").count() > 0
    assert all(len(each.images) >= n for each, n in zip(printed.pages, captions, strict=True))
    # The paper is white, and afterwards the screen is as it was.
    assert page.evaluate("seen") == "light"
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    expect(page.locator("details.details[open]")).to_have_count(0)


def test_the_folded_tables_of_the_simulation_study_are_printed(visit, site):
    page = visit(site, "book/reproduction/08-simulation-study.html").page
    table = page.locator(".cell_output details table").first
    assert not table.evaluate("table => table.checkVisibility()")
    page.emulate_media(media="print")
    assert table.evaluate("table => table.checkVisibility()")


def test_the_pdf_has_contents_bookmarks_page_numbers_and_links_that_lead_somewhere(browser, site):
    file = io.BytesIO()
    pdf.print_book(browser, one_page.join(SITE, only=SOME_PAGES)).write(file)
    book = PdfReader(file)
    sheets = texts(book)

    def flat(outline):
        return [x for each in outline for x in (flat(each) if isinstance(each, list) else [each])]

    marks = {each.title: book.get_destination_page_number(each) for each in flat(book.outline)}
    for title in ("2. The maximum contrast test", "Exercises", "How to read it", "Bibliography"):
        number = marks[title] + 1
        assert letters(title) in sheets[number - 1]
        assert f"{letters(title)}{number}" in sheets[marks["Contents"]]
        assert str(number) in book.pages[number - 1].extract_text().split()
    assert book.pages[0].images
    assert "Solutions" in "".join(sheets)
    assert not any(re.search(r"\\[(\[]", page.extract_text()) for page in book.pages)

    links = [each.get_object() for page in book.pages for each in page.get("/Annots", [])]
    inside = {link["/Dest"] for link in links if "/Dest" in link}
    outside = {link["/A"]["/URI"] for link in links if "/Dest" not in link}
    assert "/book-lab-regions" in inside and inside <= set(book.named_destinations)
    assert outside and all(address.startswith("https://") for address in outside)


def test_the_whole_book_has_every_page_and_no_link_to_a_local_address(site):
    book = BeautifulSoup(one_page.join(SITE).html, "html.parser")
    assert not book.select("[src^='file:'], [href^='file:']"), "A snap browser cannot read files."
    assert len(book.select(".page")) == len(list(SITE.glob("book/**/*.html")))
    anchors = {f"#{tag['id']}" for tag in book.select("[id]")}
    addresses = {link["href"] for link in book.select("a[href]")}
    assert [each for each in addresses - anchors if not each.startswith("https://")] == []


@pytest.mark.parametrize(
    ("published_at", "href"),
    [
        ("https://example.org/notes", "https://example.org/notes/book/lab/regions.html?n=1000#lab"),
        ("http://localhost:8000/", "#book-lab-regions--lab"),
        ("", "#book-lab-regions--lab"),
    ],
)
def test_a_link_with_settings_leads_to_the_site_only_if_it_is_public(site, published_at, href):
    book = BeautifulSoup(one_page.join(SITE, published_at, "lab/regions").html, "html.parser")
    link = book.find(string="Take 1,000 patients.").find_parent("a")
    assert link["href"] == href
