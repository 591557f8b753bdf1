"""Work a lab in the browser, and read its page."""

from urllib.parse import parse_qsl, urlsplit

CELLS = """(rows) => Object.fromEntries(rows.map(({ cells: [first, ...rest] }) =>
    [first.textContent, rest.map((cell) => cell.textContent)]))"""
# Records each state of the lab from the page's start, and whether its progress bar showed.
WATCH = """window.seen = new Set();
new MutationObserver(() => {
    const lab = document.querySelector(".lab");
    seen.add(`${lab.dataset.state} ${!lab.querySelector("progress").hidden}`);
}).observe(document, { attributeFilter: ["data-state"], subtree: true });"""


def settled(page):
    """Wait for the answer to the newest settings, and return the tables' cells by row."""
    page.wait_for_selector(".lab:is([data-state=done]:not([data-stale]), [data-state=failed])")
    assert page.get_attribute(".lab", "data-state") == "done", page.inner_text(".lab-problems")
    return page.locator(".lab tbody tr").evaluate_all(CELLS)


def enter(page, **settings):
    for name, value in settings.items():
        page.fill(f"#lab-{name}", str(value))
        page.keyboard.press("Enter")


def address(page):
    return dict(parse_qsl(urlsplit(page.url).query))


def save(page, words):
    with page.expect_download() as download:
        page.get_by_role("button", name=f"Save {words}").click()
    return download.value.path().read_bytes()
