"""The built site, page by page, as a reader with a phone and a keyboard meets it."""

import functools
import io
import itertools
import json
import re
import sys
import zipfile
from pathlib import Path
from urllib.parse import unquote, urldefrag, urljoin
from urllib.request import urlopen

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from building.downloads import published_wheel
from chapter_pages import CHAPTERS
from chapters import portable
from chapters.cells import printed
from playwright.sync_api import expect
from serving import BAD_TEX, ROOT, SITE, STRAY_TEX, Visit, serious_faults

PAGES = sorted(path.relative_to(SITE).as_posix() for path in SITE.glob("book/**/*.html"))
CONFIG = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))
PHONE = {"width": 390, "height": 844}
A4_TEXT = {"width": 650, "height": 970}  # inside the margins of print.css
READY = """async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    for (const fold of document.querySelectorAll("article details")) fold.open = true;
}"""
SHOWN = """async (explorer) => {
    const picture = explorer.querySelector("img");
    const loads = await picture.decode().then(() => true, () => false);
    return [loads && picture.currentSrc, explorer.querySelector("[aria-live]").textContent];
}"""

SCROLL = """(position) => new Promise((resolve) => {
    addEventListener("scroll", () => requestAnimationFrame(resolve), { once: true });
    scrollTo(0, position);
})"""
ADD_LINK = """(heading, href) =>
    heading.after(Object.assign(document.createElement("a"), { href, text: "Added link" }))"""


@functools.cache
def markup(name):
    return BeautifulSoup((SITE / unquote(name)).read_text("utf-8"), "html.parser")


def code(notebook):
    """List the code, without the empty cells that a download has for its exercises."""
    return [cell.source for cell in notebook.cells if cell.cell_type == "code" and cell.source]


def cut_off_on_paper(page):
    """Lay a page out for printing, and quote what is wider than its box."""
    screen = page.viewport_size
    page.set_viewport_size(A4_TEXT)
    page.emulate_media(media="print")
    boxes = page.locator("article.bd-article, article :is(pre, div.math, .text_html, .lab-table)")
    quotes = boxes.evaluate_all(
        """all => all.filter(box => box.scrollWidth > box.clientWidth + 1)
            .map(box => box.textContent.trim().slice(0, 60))"""
    )
    page.emulate_media(media="screen")
    page.set_viewport_size(screen)
    return quotes


def explorer_faults(page):
    """Take every control through all its values by keyboard, and describe what goes wrong."""
    faults = []
    for explorer in page.locator(".explorer[data-frames]").element_handles():
        for control in explorer.query_selector_all(".explorer-control"):
            name = control.query_selector("legend, label").inner_text()
            if slider := control.query_selector("[type=range]"):
                start, last = int(slider.input_value()), int(slider.get_attribute("max"))
                keys = (
                    ["ArrowLeft"] * start + ["ArrowRight"] * last + ["ArrowLeft"] * (last - start)
                )
                slider.focus()
            else:
                keys = ["ArrowRight"] * len(control.query_selector_all("[type=radio]"))
                control.query_selector(":checked").focus()
            seen = [explorer.evaluate(SHOWN)]
            for key in keys:
                page.keyboard.press(key)
                seen.append(explorer.evaluate(SHOWN))
            pictures, sentences = zip(*seen, strict=True)
            if False in pictures:
                faults.append(f"{name}: a picture does not load")
            # A frame's file is named by a hash of its content.
            for part, shown in ("picture", pictures), ("sentence", sentences):
                if any(before == after for before, after in itertools.pairwise(shown)):
                    faults.append(f"{name}: the {part} does not change at every step")
    return faults


@pytest.fixture(
    scope="module",
    # A page's tests go to one worker, which then opens it once.
    params=[pytest.param(name, marks=pytest.mark.xdist_group(Path(name).stem)) for name in PAGES],
    ids=lambda name: Path(name).stem,
)
def reading(request, browser, site):
    """A page on a phone, with its solutions unfolded, after every control has been moved."""
    # A lab is read as it stands before Python starts. test_labs.py has it compute.
    idle = {"**/lab/worker.js*": lambda route: route.fulfill(content_type="text/javascript")}
    visit = Visit(browser, site, request.param, replace=idle, **PHONE)
    visit.page.evaluate(READY)
    visit.explorer_faults = explorer_faults(visit.page)
    yield visit
    visit.close()


def test_every_control_changes_its_picture_and_its_sentence(reading):
    assert reading.explorer_faults == []


def test_every_request_stays_on_the_site_and_succeeds(reading):
    assert (reading.outside, reading.failed(), reading.errors) == ([], [], [])


def test_the_page_stays_under_3_mb_with_every_frame(reading, site):
    frames = reading.page.locator("[data-frames]").evaluate_all(
        "all => all.flatMap(each => JSON.parse(each.dataset.frames).map(([source]) => source))"
    )
    addresses = [response.url for response in reading.responses]
    addresses += [urljoin(reading.page.url, source) for source in frames]
    files = {SITE / unquote(each.removeprefix(site).partition("?")[0]) for each in addresses}
    assert 100_000 < sum(path.stat().st_size for path in files) < 3_000_000


def test_only_a_lab_loads_what_the_labs_need(reading):
    loaded = any("/_static/lab/" in response.url for response in reading.responses)
    assert loaded == ("/book/lab/" in reading.page.url)


def test_mathematics_renders(reading):
    article = reading.page.locator("article.bd-article")
    assert article.locator(".math:not(:has(mjx-container))").all_inner_texts() == []
    assert article.locator("mjx-container").filter(has=reading.page.locator(BAD_TEX)).count() == 0
    assert article.evaluate(STRAY_TEX) == []


def test_the_page_does_not_scroll_sideways_on_a_phone(reading):
    for box in ("html", ".bd-article-container"):
        assert reading.page.locator(box).evaluate("box => box.scrollWidth - box.clientWidth") <= 1


def test_no_label_of_a_chart_is_cut_off_on_a_phone(reading):
    cut_off = reading.page.locator(".lab-chart svg:visible text").evaluate_all(
        """all => all.filter(label => {
            const box = label.getBoundingClientRect();
            const frame = label.closest("svg").getBoundingClientRect();
            return box.width && (box.left < frame.left - 1 || box.right > frame.right + 1);
        }).map(label => label.textContent)"""
    )
    assert cut_off == []


def test_nothing_is_cut_off_on_paper(reading):
    assert cut_off_on_paper(reading.page) == []


def test_the_check_on_paper_fails_without_the_rules_for_printing(visit, site):
    no_rules = {"**/print.css*": lambda route: route.fulfill(content_type="text/css")}
    for replace, faulty in (None, False), (no_rules, True):
        page = visit(site, next(iter(CHAPTERS)), replace=replace).page
        page.locator("pre:visible").first.evaluate("code => code.append('a + '.repeat(99))")
        assert bool(cut_off_on_paper(page)) == faulty


def test_every_figure_has_a_sentence_of_alt_text(reading):
    texts = reading.page.locator("article img").evaluate_all("all => all.map(img => img.alt)")
    assert [text for text in texts if len(text.split()) < 5] == []


def test_every_figure_of_a_chapter_has_a_caption_and_they_are_numbered_in_order():
    for name, path in CHAPTERS.items():
        images = markup(name).select(".cell_output img:not(.explorer img)")
        labels = markup(name).select("figure.captioned:has(img) > figcaption strong:first-child")
        expected = [f"Figure\xa0{int(path.name[:2])}.{k + 1}." for k in range(len(images))]
        assert [label.text for label in labels] == expected


def test_the_keyboard_unfolds_code_and_details_and_a_figure_shows_without_its_code(visit, site):
    page = visit(site, "book/method/02-maximum-contrast.html").page
    expect(page.locator("figure.captioned .tag_hide-input img").first).to_be_visible()
    for fold in (page.locator(f"details.{kind}").first for kind in ("above-input", "details")):
        expect(fold.locator("pre").first).to_be_hidden()
        fold.locator("summary").first.press("Enter")
        expect(fold.locator("pre").first).to_be_visible()


def test_axe_finds_nothing_serious_in_either_theme(reading):
    assert serious_faults(reading.page) == []
    reading.page.emulate_media(color_scheme="dark")
    expect(reading.page.locator("html")).to_have_attribute("data-theme", "dark")
    # Colours fade from one theme to the other.
    reading.page.evaluate("document.getAnimations().forEach(fade => fade.finish())")
    assert serious_faults(reading.page, runOnly=["color-contrast"]) == []


def test_every_chapter_is_on_the_site_with_its_explorers():
    on_site = {name: len(markup(name).select(".explorer")) for name in CHAPTERS}
    for name, path in CHAPTERS.items():
        outputs = [text for cell in portable.read(path).cells for text in printed(cell)]
        assert on_site[name] >= sum(text.startswith("Explorer: ") for text in outputs)
    assert [Path(name).stem for name in CHAPTERS if not on_site[name]] == ["15-dose-and-response"]


def test_no_link_is_broken(site):
    broken = []
    for name in ["index.html", "search.html", "genindex.html", "credits.html", *PAGES]:
        for element in markup(name).select("[href], [src]"):
            link = element.get("href") or element.get("src", "")
            address, anchor = urldefrag(urljoin(site + name, link))
            if re.match("https?:|data:|mailto:", link):
                continue
            target = address.removeprefix(site).partition("?")[0]
            exists = address.startswith(site) and (SITE / unquote(target)).is_file()
            if not exists or (anchor and unquote(anchor) not in anchors(target)):
                broken.append((name, link))
    assert broken == []


@functools.cache
def anchors(name):
    return {element["id"] for element in markup(name).select("[id]")}


def test_the_site_names_no_folder_of_this_machine():
    folders = [f"{folder}/".encode() for folder in (ROOT, sys.prefix, Path.home())]
    pattern = re.compile(rb"(?<![\w.])(%b)" % b"|".join(map(re.escape, folders)))
    # Pyodide's own binary names the home folder in which its makers compiled it.
    files = [path for path in SITE.rglob("*") if path.is_file() and path.suffix != ".wasm"]
    assert [path for path in files if pattern.search(path.read_bytes())] == []


def test_the_root_leads_to_the_landing_page_and_its_menu_opens_on_a_phone(visit, site):
    page = visit(site, **PHONE).page
    page.wait_for_url(site + "book/index.html")
    page.locator(".bd-header-article .primary-toggle").click()
    name, path = next(iter(CHAPTERS.items()))
    page.locator(".bd-sidebar-primary").get_by_role("link", name=portable.title(path)).click()
    page.wait_for_url(site + name)


def test_the_site_works_from_files_with_no_server(visit):
    opened = visit(SITE.as_uri() + "/", next(iter(CHAPTERS)))
    opened.page.evaluate(READY)
    assert explorer_faults(opened.page) == []
    expect(opened.page.locator(".math mjx-container").first).to_be_attached()
    expect(opened.page.locator(".run-it pre")).to_contain_text(SITE.as_uri())
    assert (opened.outside, opened.errors) == ([], [])
    opened.page.goto(f"{SITE.as_uri()}/search.html?q=warfarin")
    expect(opened.page.locator("#search-results a[href*='/01-']").first).to_be_visible()


def test_repository_and_binder_links_appear_only_with_an_address():
    address = CONFIG["repository"]["url"]
    page = markup(next(iter(CHAPTERS)))
    for link in ("a.btn-source-repository-button", "a[href^='https://mybinder.org/']"):
        assert bool(page.select(link)) == bool(address)


@pytest.mark.parametrize("width", [320, 768])  # a wide window has no such button
def test_back_to_top_stands_in_the_header_and_covers_no_button(visit, site, width):
    page = visit(site, next(iter(CHAPTERS)), width=width).page
    page.evaluate(READY)
    for position in (3000, 2500):  # the button shows when the reader scrolls up
        page.evaluate(SCROLL, position)
    button = page.get_by_role("button", name="Back to top")
    expect(button).to_be_visible()
    box, header = button.bounding_box(), page.locator(".bd-header-article").bounding_box()
    assert header["y"] <= box["y"] <= header["y"] + header["height"] - box["height"]
    for other in page.locator(".bd-header-article button:visible").all():
        beside = other.bounding_box()
        assert beside["x"] + beside["width"] <= box["x"] or box["x"] + box["width"] <= beside["x"]
    button.click()
    page.wait_for_function("scrollY === 0")


def test_a_link_into_a_fold_opens_it_on_every_click(visit, site):
    page = visit(site, next(iter(CHAPTERS))).page
    target = page.locator("details.solution > p[id]").first
    page.locator("article h1").last.evaluate(ADD_LINK, f"#{target.get_attribute('id')}")
    for _ in range(2):
        expect(target).to_be_hidden()
        page.get_by_role("link", name="Added link").click()
        expect(target).to_be_in_viewport()
        target.evaluate("target => { target.closest('details').open = false }")


def test_a_link_to_an_explorer_on_its_own_page_sets_it_on_every_click(visit, site):
    address = "02-maximum-contrast.html?pattern=dominant#favoured_contrast"
    page = visit(site, f"book/method/{address}").page
    explorer = page.locator("#favoured_contrast")
    sentence = explorer.locator(".explorer-sentence")
    linked = sentence.inner_text()
    page.locator("article h1").last.evaluate(ADD_LINK, address)
    for _ in range(2):
        explorer.get_by_label("recessive").check()
        explorer.get_by_role("slider").first.press("ArrowLeft")
        expect(sentence).not_to_have_text(linked)
        page.get_by_role("link", name="Added link").click()
        expect(sentence).to_have_text(linked)
        expect(explorer).to_be_in_viewport()


def test_the_notation_of_the_book_renders_and_a_slip_shows(visit, site):
    page = visit(site, next(iter(CHAPTERS))).page
    page.evaluate(READY)
    render = "async (tex) => (await MathJax.tex2chtmlPromise(tex)).outerHTML"
    tex = r"\begin{aligned} \boldsymbol\mu &= \mathbf c \\ a &= b \end{aligned} \tag{1.1}"
    sound = BeautifulSoup(page.evaluate(render, tex), "html.parser")
    assert not sound.select(BAD_TEX)
    assert all(sound.select(part) for part in (".TEX-BI", ".TEX-B", "mjx-labels", "mjx-mtable"))
    for slip in (r"\nosuchmacro", r"\frac{1"):
        assert BeautifulSoup(page.evaluate(render, slip), "html.parser").select(BAD_TEX)


def test_the_install_command_names_a_wheel_that_the_site_serves(visit, site):
    page = visit(site, next(iter(CHAPTERS))).page
    command = page.locator(".run-it pre").inner_text()
    address = re.fullmatch(r'pip install "mmcm\[notebooks\] @ (\S+\.whl)"', command.strip())[1]
    assert address.startswith(site)
    with urlopen(address) as response, zipfile.ZipFile(io.BytesIO(response.read())) as wheel:
        packed = set(wheel.namelist())
    files = [path for path in (ROOT / "mmcm").rglob("*") if path.suffix in (".py", ".csv")]
    assert {path.relative_to(ROOT).as_posix() for path in files} <= packed


@pytest.mark.parametrize("link", [".run-it a[href$='.ipynb']", ".btn-download-source-button"])
def test_a_downloaded_notebook_installs_the_package_from_this_site(visit, site, link):
    name, source = next(iter(CHAPTERS.items()))
    page = visit(site, name).page
    with page.expect_download() as download:
        page.locator(link).dispatch_event("click")
    assert download.value.suggested_filename == source.name
    notebook = nbformat.read(download.value.path(), as_version=4)
    nbformat.validate(notebook)
    installer, *rest = code(notebook)
    assert f'"mmcm[chapters] @ {published_wheel(CONFIG["html"]["baseurl"] or site)}"' in installer
    assert rest == code(portable.read(source))


@pytest.mark.parametrize("name", CHAPTERS, ids=lambda name: Path(name).stem)
def test_a_download_has_the_code_of_its_chapter_and_no_citation_keys(name):
    link = markup(name).select_one(".run-it a[href$='.ipynb']")["href"]
    notebook = portable.read((SITE / name).parent / link)
    installers = 1 if CONFIG["html"]["baseurl"] else 0
    assert code(notebook)[installers:] == code(portable.read(CHAPTERS[name]))
    assert "{cite" not in nbformat.writes(notebook)
    wheel = Path(markup(name).select_one(".run-it .wheel")["href"]).name
    assert wheel in notebook.cells[1 + installers].source


def freeze(part):
    """Serve a page on which every frame has the first one's picture (0) or sentence (1)."""

    def serve(route):
        page = BeautifulSoup(route.fetch().text(), "html.parser")
        for explorer in page.select("[data-frames]"):
            frames = json.loads(explorer["data-frames"])
            for frame in frames:
                frame[part] = frames[0][part]
            explorer["data-frames"] = json.dumps(frames)
        route.fulfill(body=str(page), content_type="text/html")

    return serve


@pytest.mark.parametrize(
    ("pattern", "breakage", "fault"),
    [
        ("**/explorer.js*", lambda route: route.fulfill(body=""), "picture does not change"),
        ("**/*.webp", lambda route: route.fulfill(status=404), "picture does not load"),
        ("**/*.html", freeze(0), "picture does not change"),
        ("**/*.html", freeze(1), "sentence does not change"),
    ],
    ids=["no script", "no frames", "frozen picture", "frozen sentence"],
)
def test_the_check_fails_on_a_broken_explorer(visit, site, pattern, breakage, fault):
    page = visit(site, next(iter(CHAPTERS)), replace={pattern: breakage}).page
    assert any(fault in each for each in explorer_faults(page))


def test_axe_fails_on_a_slider_with_no_label(visit, site):
    page = visit(site, next(iter(CHAPTERS))).page
    page.locator(".explorer label[for]").first.evaluate("label => label.remove()")
    assert len(serious_faults(page, runOnly=["label"])) == 1
