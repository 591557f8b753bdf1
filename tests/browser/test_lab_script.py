"""What lab.js does with an offer, an early bad entry, and a step that never ends."""

import io
import re
import zipfile

from lab_pages import enter, settled
from playwright.sync_api import expect
from serving import SITE

# This takes the place of the regions lab's Python. With 9,000 patients it never finishes.
STAND_IN = """
from lab.definition import Answer, Offer, lab
from lab.settings import SCENARIO

@lab("A stand-in", SCENARIO)
def regions(n, pattern, **others):
    if n == 9000:
        yield Answer(waiting="So many take long.", progress=0)
        while True:
            pass
    offers = [Offer("Try a valley", {"n": 250, "pattern": "valley"})]
    yield Answer(f"{n} {pattern}", offers=[] if pattern == "valley" else offers)
"""


def with_stand_in(route):
    with (
        zipfile.ZipFile(SITE / "_static/lab/code.zip") as code,
        zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive,
    ):
        for name in code.namelist():
            archive.writestr(name, STAND_IN if name == "lab/regions.py" else code.read(name))
    route.fulfill(body=buffer.getvalue())


def test_an_offer_sets_its_controls_and_a_slow_setting_says_why(visit, site):
    opened = visit(site, "book/lab/regions.html?n=220", replace={"**/code.zip*": with_stand_in})
    page, sentence = opened.page, opened.page.locator("#lab-sentence")
    # Python has not yet seen the address, whose value is still the last good one.
    enter(page, n="many")
    settled(page)
    assert sentence.inner_text() == "220 additive"

    page.get_by_role("button", name="Try a valley").press("Enter")
    expect(sentence).to_have_text("250 valley")
    expect(page.locator("[value=valley]")).to_be_checked()
    expect(page).to_have_url(re.compile(r"\?n=250&.*pattern=valley"))
    expect(sentence).to_be_focused()

    expect(page.get_by_role("button", name="Save the report")).to_be_enabled()
    expect(page.locator(".lab[data-late]")).to_have_count(0)
    enter(page, n=9000)
    expect(page.locator(".lab-status")).to_have_text("Computing… So many take long.")
    assert sentence.inner_text() == "250 valley"
    expect(page.locator(".lab[data-late] #lab-sentence")).to_have_css("font-style", "italic")
    expect(page.get_by_role("button", name="Save the report")).to_be_disabled()
    # Python cannot hear this in the middle of a step, so the page must end the worker.
    page.get_by_role("button", name="Stop").click()
    expect(page.locator(".lab-status")).to_contain_text("This answer is for earlier settings")
    assert opened.errors == []
