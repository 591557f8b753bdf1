"""The site's explorers on a projector, and at the settings that an address gives."""

import pytest
from playwright.sync_api import expect
from serving import PROJECTOR, ROOT
from teaching import lecture

from mmcm.explorers.maximum import favoured_contrast

FRONT = ROOT / "book/index.ipynb"
PAGES = {
    slide.name: (slide.chapter or FRONT).relative_to(ROOT).with_suffix(".html").as_posix()
    for slide in lecture.slides()
    if slide.controls
}
# The theme's header stays at the top of the window, and covers what is under it.
IN_SIGHT = """(explorer) => {
    const { top, bottom } = explorer.getBoundingClientRect();
    const header = document.querySelector(".bd-header-article").getBoundingClientRect();
    return top >= header.bottom - 1 && bottom <= innerHeight;
}"""


@pytest.mark.parametrize("name", PAGES)
def test_an_anchor_brings_all_of_an_explorer_onto_a_projector(visit, site, name):
    page = visit(site, f"{PAGES[name]}#{name}", **PROJECTOR).page
    explorer = page.locator(f"#{name}")
    page.evaluate("() => window.MathJax?.startup?.promise")
    # The longest sentence needs the most room.
    explorer.evaluate("""(explorer) => {
        const sentences = JSON.parse(explorer.dataset.frames).map(([, sentence]) => sentence);
        sentences.sort((first, second) => second.length - first.length);
        explorer.querySelector(".explorer-sentence").textContent = sentences[0];
    }""")
    page.wait_for_function(IN_SIGHT, arg=explorer.element_handle(), timeout=10_000)
    assert explorer.locator("img").bounding_box()["height"] >= 250


def opened_at(visit, site, query):
    page = visit(site, f"{PAGES['favoured_contrast']}?{query}#favoured_contrast").page
    return page.locator("#favoured_contrast")


def test_an_address_sets_the_controls(visit, site):
    explorer = opened_at(visit, site, "maf=.120&pattern=dominant&n=1000&delta=0.5")
    sentence = favoured_contrast.frame(maf=0.12, pattern="dominant", n=1000).sentence
    expect(explorer.locator(".explorer-sentence")).to_have_text(sentence)
    expect(explorer.get_by_label("dominant")).to_be_checked()
    expect(explorer.get_by_role("alert")).to_have_count(0)


def test_a_setting_with_no_frame_is_named_until_the_next_move(visit, site):
    explorer = opened_at(visit, site, "maf=0.07&delta=0.95&<b>=1&pattern=dominant")
    for words in ("at 0.07, so it shows 0.25", "at 0.95, so it shows 0.5", "called “<b>”"):
        expect(explorer.get_by_role("alert")).to_contain_text(words)
    sentence = favoured_contrast.frame(pattern="dominant").sentence
    expect(explorer.locator(".explorer-sentence")).to_have_text(sentence)
    explorer.get_by_label("recessive").check()
    expect(explorer.get_by_role("alert")).to_have_count(0)


@pytest.mark.parametrize("name", PAGES)
def test_a_link_of_the_teaching_guide_shows_the_words_quoted_after_it(visit, site, name):
    page = visit(site, "book/reference/teaching.html").page
    link = page.locator(f"article li a[href$='#{name}']").last
    quote = link.evaluate("link => link.nextSibling.textContent.match(/“(.+?)”/)[1]")
    link.click()
    for words in quote.split(" … "):
        expect(page.locator(f"#{name} .explorer-sentence")).to_contain_text(words)
    expect(page.locator(f"#{name}").get_by_role("alert")).to_have_count(0)
