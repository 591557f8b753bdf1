"""A reader edits chapter 6, makes mistakes, comes back later, and takes the work away."""

import json

import nbformat
import pytest
from chapter_pages import facts, output, press, run, write
from playwright.sync_api import expect
from reference import DATA
from serving import BOOK_POLICY, COMMONEST, SITE, Visit, policy, serious_faults, static_server

import mmcm

PAGE = "book/method/06-critical-values.html"
SIZES, THRESHOLDS = "#cell-72f5a636", "#cell-d40d75ec"
STORED = "Object.values(localStorage).filter(each => each.includes('edition'))"


def other_sizes():
    source = next(cell["source"] for cell in facts(PAGE)["cells"] if cell["cell"] in SIZES)
    return source.replace("[56, 37, 7]", "[83, 41, 6]")


def storing(text):
    """Return a script that leaves this text in a chapter's storage, at the first visit."""
    key = "'mmcm-edits:' + location.pathname.replace('.html', '')"
    return f"localStorage[{key}] ??= {json.dumps(text)}"


@pytest.fixture(scope="module")
def strict_site():
    with static_server(SITE, types=COMMONEST, headers=policy(BOOK_POLICY)) as root:
        yield root


@pytest.fixture(scope="module")
def work(browser, strict_site):
    """The first exercise's empty cell, on a phone, from a strict server."""
    visit = Visit(browser, strict_site, PAGE, width=390, height=844, has_touch=True)
    yield visit.page.locator(".live-work").first
    visit.close()
    assert (visit.outside, visit.errors) == ([], [])


@pytest.mark.xdist_group("work")
class TestACellToWorkIn:
    def test_it_sees_the_chapters_names_and_prints_text_as_text(self, work):
        assert (
            run(work, "print('<img src=x>', r'\\(x\\)', design.df)") == "<img src=x> \\(x\\) 97\n"
        )
        assert work.locator("img").count() == 0

    def test_an_error_a_warning_and_a_missing_package_are_explained(self, work):
        shown = run(work, "import warnings; warnings.warn('Mind')\nmmcm.Design([5])")
        assert "UserWarning: Mind" in shown and "Line 2: mmcm.Design([5])" in shown
        assert ".py" not in shown
        assert "has Python with NumPy and mmcm, but not SciPy" in run(work, "import scipy")

    def test_shift_enter_runs_and_tab_leaves(self, work):
        write(work, "6 * 7")
        work.page.keyboard.press("Shift+Enter")
        assert output(work) == "42\n"
        work.page.keyboard.press("Tab")
        expect(work.get_by_role("button", name="Run")).to_be_focused()

    def test_the_editor_is_accessible_in_both_themes_and_is_not_printed(self, work):
        run(work, "print('a')  # b\nif 1: 1 / 0")
        for scheme in ("dark", "light"):
            work.page.emulate_media(color_scheme=scheme)
            expect(work.page.locator("html")).to_have_attribute("data-theme", scheme)
            work.page.evaluate("document.getAnimations().forEach(fade => fade.finish())")
            assert serious_faults(work.page, within=".exercise-work") == []
        work.page.emulate_media(media="print")
        assert work.page.locator("article :is(button, input):visible").count() == 0
        expect(work.locator(".highlight pre")).to_contain_text("1 / 0", use_inner_text=True)
        work.page.emulate_media(media="screen")

    def test_an_endless_loop_is_stopped_by_the_reader_or_the_limit(self, work):
        write(work, "while True: print('again')")
        press(work, "Run")
        expect(work).to_contain_text("The output is cut at 20,000 characters")
        press(work, "Stop")
        expect(work).to_have_attribute("data-state", "stopped")
        work.page.clock.install()
        press(work, "Run")
        expect(work.locator(".live-status")).to_have_text("Running…")
        work.page.clock.fast_forward(60_000)
        expect(work.locator(".live-status")).to_have_text("Stopped at the limit of 60 seconds.")
        assert run(work, "1 + 1") == "2\n"


def test_new_sizes_reach_a_later_cell_survive_a_reload_and_can_be_undone(visit, site):
    opened = visit(site, PAGE)
    page = opened.page
    sizes, later, figure = map(page.locator, (SIZES, THRESHOLDS, "#cell-mcm-region"))
    write(sizes, other_sizes())
    expect(figure).to_contain_text("This figure is not redrawn")
    assert "lab/regions.html" in figure.get_by_role("link", name="lab").get_attribute("href")
    expect(page.locator("#cell-49d6d176 .live-stale")).to_be_hidden()  # an explorer

    opened.responses.clear()
    page.reload()
    expect(sizes).to_contain_text("Edited by you")
    expect(later).to_contain_text("This output is from before your edits")
    assert [each.url for each in opened.responses if "/_static/lab/" in each.url] == []
    thresholds = mmcm.Design([83, 41, 6]).thresholds(alternative="greater").round(2)
    assert run(later).count(str(thresholds)) == 2
    expect(later.locator(".live-stale")).to_be_hidden()

    write(page.locator(".live-work").first, "mine = 1")
    with page.expect_download() as download:
        press(page.locator(".run-it"), "Download the notebook with your edits")
    notebook = nbformat.read(download.value.path(), as_version=4)
    nbformat.validate(notebook)
    assert {other_sizes(), "mine = 1"} < {cell.source for cell in notebook.cells}

    press(sizes, "Start over")
    expect(later.locator(".cell_output")).to_be_visible()
    press(sizes, "Undo")
    expect(sizes).to_contain_text("[83, 41, 6]")
    press(page.locator(".run-it"), "Start over")
    expect(page.locator(".live-edited, .live-stale:visible")).to_have_count(0)
    assert (page.evaluate(STORED), opened.errors) == ([], [])


def test_edits_of_format_1_open_whole_and_go_into_no_other_cell(visit, site):
    """The sample's first edit is to a cell of 0.3.0, and the others to cells that are no more."""
    sample = (DATA / "saved_edits_1.json").read_text("utf-8")
    page = visit(site, PAGE, script=storing(sample)).page
    edits = json.loads(sample)["edits"]
    editions = {cell["edition"] for cell in facts(PAGE)["cells"]}
    current = [edit["text"] for edit in edits if edit["edition"] in editions]
    older = {edit["text"] for edit in edits} - set(current)
    shown = page.locator(".live-edited .cell_input pre").all_inner_texts()
    assert [each.strip() for each in shown] == current
    assert set(page.locator(".live-older pre").all_inner_texts()) == older != set()
    write(page.locator(THRESHOLDS), "new = 1")
    assert json.loads(page.evaluate(STORED)[0])["edits"][:-1] in (edits, [*edits[1:], edits[0]])
    with page.expect_download() as download:
        press(page.locator(".run-it"), "Download the notebook with your edits")
    notebook = nbformat.read(download.value.path(), as_version=4)
    assert all(any(edit["text"] in cell.source for cell in notebook.cells) for edit in edits)


LATER_FORMAT = '{"version": 2, "edition": "unknown"}'


@pytest.mark.parametrize(
    ("script", "left"),
    [
        ("Storage.prototype.setItem = () => { throw Error('full') }", []),
        (storing(LATER_FORMAT), [LATER_FORMAT]),
    ],
    ids=["no storage", "a later format"],
)
def test_editing_works_where_nothing_can_be_saved_and_says_so(visit, site, script, left):
    page = visit(site, PAGE, script=script).page
    write(page.locator(SIZES), "x = 1")
    expect(page.locator(SIZES)).to_contain_text("not saved by this browser")
    assert page.evaluate(STORED) == left


def test_typing_is_kept_when_the_editor_does_not_come(visit, site):
    page = visit(site, PAGE, replace={"**/editor.js": lambda route: route.abort()}).page
    page.locator(SIZES).get_by_role("textbox").fill("x = 1")
    page.keyboard.type("\ny = 2")
    assert json.loads(page.evaluate(STORED)[0])["edits"][0]["text"] == "x = 1\ny = 2"


def test_where_python_cannot_start_the_cell_says_why(visit):
    with static_server(SITE, headers=policy("script-src 'self' 'unsafe-inline'")) as root:
        assert "'wasm-unsafe-eval'" in run(visit(root, PAGE).page.locator(SIZES))
    assert "make read" in run(visit(SITE.as_uri() + "/", PAGE).page.locator(SIZES))


def test_a_hint_opens_and_an_entry_is_marked_by_its_distance(visit, site):
    page = visit(site, PAGE).page
    place = page.locator(".exercise-work").first
    expect(place.locator(".hint")).to_be_hidden()
    press(place, "Hint")
    expect(place.locator(".hint")).to_be_visible()
    questions = [each for exercise in facts(PAGE)["exercises"] for each in exercise["questions"]]
    index, question = next(pair for pair in enumerate(questions) if pair[1].get("within"))
    form = page.locator(".live-question").nth(index)
    near, far = (question["answer"] + share * question["within"] for share in (0.9, 1.1))
    for entry, words in [(near, "Right."), (far, "Not yet."), ("1,5", "no comma"), ("", "first")]:
        form.get_by_role("textbox").fill(str(entry))
        page.keyboard.press("Enter")
        expect(form.locator(".live-verdict")).to_contain_text(words)
