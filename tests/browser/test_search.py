"""A student's searches, on a strict server with the manual's security policy."""

import json
import re

import pytest
from bs4 import BeautifulSoup
from building import search
from playwright.sync_api import expect
from serving import BOOK_POLICY, COMMONEST, SITE, Visit, policy, serious_faults, static_server

pytestmark = pytest.mark.xdist_group("search")

# A name has one right answer: the address and the words of the first result.
NAMES = {
    "Figure S2": ("/06-", "Figure S2"),
    "fig 7.4": ("/07-.*#figure-", "^Figure 7.4"),
    "table s4": ("/08-.*#paper-table-s4", "Table S4"),
    "equation (4.7)": ("/04-", r"Equation \(4.7\)"),
    "contrast_test": ("/api.html#mmcm.contrast_test$", "contrast_test"),
}
# A topic has several, so a page that teaches it must be among the first five results.
TOPICS = {
    "What is a contrast?": "/0[12]-",
    "Hardy-Weinberg": "/01-",
    "Bonferroni": "/02-",
    "permutation": "/03-",
    "critical values": "/06-",
    "type I error": "/08-",
    "sample size": "/11-",
    "unequal variance": "/12-",
    "BLQ": "/13-",
    "CYP2D6": "/13-",
    "Holm": "/13-",
    "plink": "/14-",
    "heterozygotte": "/01-",
}


@pytest.fixture(scope="module")
def page(browser, site):
    with static_server(SITE, types=COMMONEST, headers=policy(BOOK_POLICY)) as root:
        visit = Visit(browser, root, "search.html?q=warfarin", width=390)
        expect(visit.page.locator(".found li").first).to_contain_text("warfarin", ignore_case=True)
        yield visit.page
        visit.close()
    assert (visit.outside, visit.failed(), visit.errors) == ([], [], [])


def results(page, query):
    """Search, and list each result's address and excerpt."""
    box = page.locator(".bd-search-container input")
    box.fill(query)
    box.press("Enter")
    expect(page.locator("#search-results").get_by_role("status")).to_contain_text(query)
    return page.locator(".found li").evaluate_all(
        "all => all.map(item => [item.firstChild.href, item.lastChild.textContent])"
    )


@pytest.mark.parametrize("query", NAMES)
def test_a_name_finds_its_passage_first(page, query):
    address, words = results(page, query)[0]
    assert re.search(NAMES[query][0], address) and re.search(NAMES[query][1], words)


@pytest.mark.parametrize("query", TOPICS)
def test_a_topic_finds_the_page_that_teaches_it(page, query):
    addresses = [address for address, _ in results(page, query)[:5]]
    assert re.search(TOPICS[query], " ".join(addresses))


def test_a_query_stays_text_and_back_returns_to_the_one_before(page):
    before = results(page, "Bonferroni")
    assert results(page, "<zzzq>") == []
    page.go_back()
    expect(page.locator(".found li")).to_have_count(len(before))


def test_a_long_list_comes_in_parts_and_suits_a_phone_and_a_screen_reader(page):
    assert len(results(page, "patients")) == 20
    page.get_by_role("button", name="Show more").click()
    expect(page.locator(".found li")).to_have_count(40)
    assert page.locator("html").evaluate("box => box.scrollWidth - box.clientWidth") <= 1
    assert serious_faults(page, "#search-results", preload=False) == []


def test_the_themes_box_leads_to_a_passage_inside_a_fold(visit, site):
    chapter = "book/method/04-distribution-of-s.html"
    markup = BeautifulSoup((SITE / chapter).read_text("utf-8"), "html.parser")
    folded = markup.select("details.details > p[id]")[-1]
    page = visit(site, "credits.html").page
    page.keyboard.press("Control+k")
    page.locator(".search-button__wrapper input").fill(search.plain_text(folded)[:120])
    page.keyboard.press("Enter")
    page.locator(".found a").first.click()
    page.wait_for_url(f"{site}{chapter}#{folded['id']}")
    page.evaluate("async () => { await MathJax.startup.promise; await document.fonts.ready }")
    expect(page.locator(f"#{folded['id']}")).to_be_in_viewport()


def test_every_passage_has_its_anchor():
    script = (SITE / "_static/passages.js").read_text("utf-8")
    pages = json.loads(script[script.index("{") : script.rindex(";")])
    assert {SITE / name for name in pages} == set(SITE.glob("book/**/*.html"))
    for name, listed in pages.items():
        ids = re.findall(r' id="([^"]+)"', (SITE / name).read_text("utf-8"))
        assert [each for each in listed["passages"] if each["anchor"] not in ids] == []
