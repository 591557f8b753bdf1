"""The browser and the built site."""

import pytest
from building import chromium
from lab_pages import WATCH, settled
from playwright.sync_api import expect, sync_playwright
from serving import PATIENCE, SITE, Visit, static_server

expect.set_options(timeout=PATIENCE * 1000)


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        try:
            browser = chromium.launch(playwright)
        except FileNotFoundError as error:
            pytest.exit(str(error), 1)
        yield browser


@pytest.fixture(scope="session")
def site():
    """The built site's address, which has a path prefix."""
    if not (SITE / "index.html").exists():
        pytest.exit("The site is not built. Run `make book`.", 1)
    with static_server(SITE) as address:
        yield address


@pytest.fixture
def visit(browser):
    """Open a page in a browser with an empty cache, confined to the addresses under `root`."""
    visits = []

    def open_page(root, path="", **options):
        visits.append(Visit(browser, root, path, **options))
        return visits[-1]

    yield open_page
    for each in visits:
        each.close()


@pytest.fixture(scope="class")
def lab(request, browser, site):
    """The page at a class's ADDRESS. It must ask nothing of another site, and must not fail."""
    assert list(SITE.glob("_static/lab/runtime/*")), "The site was built without npm."
    visit = Visit(browser, site, f"book/lab/{request.cls.ADDRESS}", script=WATCH)
    visit.first = settled(visit.page)
    visit.problems = visit.page.locator(".lab-problems p").all_inner_texts()
    yield visit
    visit.close()
    assert (visit.outside, visit.failed(), visit.errors) == ([], [], [])
