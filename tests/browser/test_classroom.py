"""JupyterLab and Voilà, started as `make class` and `make lecture` start them."""

import json
import re
import shlex
import sys
import time
from contextlib import suppress
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import url2pathname, urlopen

import nbformat
import psutil
import pytest
from chapters import portable
from chapters.refresh import BOOK, METADATA
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import expect
from serving import BAD_TEX, PATIENCE, PROJECTOR, ROOT, STRAY_TEX, Visit, classroom
from teaching import lecture

from mmcm.explorers import upload

SLIDES = lecture.slides()
EXPLORERS = [slide for slide in SLIDES if slide.controls]
(FORM,) = (slide for slide in SLIDES if slide.title == upload.TITLE)
BROKEN = """from mmcm.explorers import Steps, explorer

broken = explorer("Broken", k=Steps("k", [1, 2], web=True))
display(broken(lambda figure, k: f"Dividing gives {1 / (2 - k)}."))
display(broken(lambda figure, k: f"Nothing is drawn at {k}."))
display(broken(lambda figure, k: "Nothing changes."))"""
# IPython runs this as each kernel starts.
PLANTED = """from mmcm.explorers.maximum import favoured_contrast as planted

sound = planted.draw
planted.draw = lambda figure, **given: 1 / 0 if given["maf"] == 0.26 else sound(figure, **given)
planted.draw.__module__ = sound.__module__"""


def chapter_of(slide):
    assert slide.chapter, f"No chapter shows {slide.title!r}."
    return slide.chapter.relative_to(BOOK).as_posix()


def check_redraw(explorer, sentence_wait=PATIENCE, picture_wait=PATIENCE):
    """Move the first slider by keyboard, and expect a new sentence and a new picture."""
    picture, sentence = explorer.locator("img"), explorer.get_by_role("status")
    expect(picture).to_be_visible()
    expect(sentence).to_be_visible()
    pixels = """async (picture) => {
        await picture.decode();
        const canvas = Object.assign(document.createElement("canvas"), { width: 300, height: 200 });
        canvas.getContext("2d").drawImage(picture, 0, 0, 300, 200);
        return canvas.toDataURL();
    }"""
    before, said = picture.evaluate(pixels), sentence.text_content()
    source = picture.get_attribute("src")
    handle = explorer.locator(".noUi-handle").first
    if handle.count():
        at_end = handle.get_attribute("aria-valuenow") == handle.get_attribute("aria-valuemax")
        handle.press("Home" if at_end else "End")
    else:
        explorer.locator("[type=radio]:not(:checked)").first.check()
    expect(sentence, "The sentence did not change.").not_to_have_text(
        said, timeout=sentence_wait * 1000
    )
    expect(picture, "The picture did not change.").not_to_have_attribute(
        "src", source, timeout=picture_wait * 1000
    )
    assert picture.evaluate(pixels) != before, "The picture did not change."


def check_upload(page, folder):
    """Upload a data set, choose its response, and expect the p-value of the R package mmcm."""
    case = json.loads((ROOT / "tests/data/r_mmcm.json").read_text())[0]
    expected = case["results"][0]
    assert (expected["method"], expected["alternative"]) == ("mmcm", "two-sided")
    calls = {1: "GG", 2: "AG", 3: "AA"}
    rows = [f"{calls[group]},{y}" for group, y in zip(case["groups"], case["y"], strict=True)]
    rows = [f"{row},{60 + k % 37 / 2}" for k, row in enumerate(rows)]
    (folder / "study.csv").write_text("\n".join(["genotype,response,weight", *rows]))
    form = page.locator(".mmcm-upload")
    with page.expect_file_chooser() as chooser:
        form.locator(".widget-upload").click()
    chooser.value.set_files(folder / "study.csv")
    form.get_by_role("button", name="response", exact=True).press("Enter")
    expect(form.get_by_role("status")).to_contain_text(f"p = {expected['pvalue']:.3g})")


def choose_file(page, path, size):
    """Upload a file of so many zero bytes."""
    with path.open("wb") as file:
        file.truncate(size)
    with page.expect_file_chooser() as chooser:
        page.locator(".mmcm-upload .widget-upload").click()
    chooser.value.set_files(path)


def check_fit(explorer):
    """Expect all of an explorer to be in sight at once, with a picture of a useful size."""
    picture = explorer.locator("img")
    expect(picture).to_be_visible()
    picture.evaluate("picture => picture.decode()")
    for part in explorer.locator("h3, img, [role=status], .widget-slider, .widget-radio").all():
        expect(part).to_be_in_viewport(ratio=0.99, timeout=5000)
    assert picture.bounding_box()["height"] >= 280


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


def status(address):
    """Return the status with which a server answers, after any redirection."""
    try:
        with urlopen(address) as response:
            return response.status, urlsplit(response.url).path
    except HTTPError as error:
        error.close()
        return error.code, urlsplit(error.url).path


def listening_addresses(address):
    port, sockets = urlsplit(address).port, []
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):  # a browser's processes come and go
            if "classroom.py" in " ".join(process.cmdline()):
                sockets += process.net_connections()
    return {
        each.laddr.ip for each in sockets if each.status == "LISTEN" and each.laddr.port == port
    }


@pytest.mark.xdist_group("lab")
class TestJupyterLab:
    @pytest.fixture(scope="class")
    @classmethod
    def server(cls, tmp_path_factory):
        scratch = tmp_path_factory.mktemp("lab")
        with classroom("class", scratch, f"--folder={scratch / 'class'}") as address:
            yield address, scratch / "class"

    @pytest.fixture
    def lab(self, server, visit, request):
        """Open a notebook in an empty workspace, and check afterwards that nothing left home."""
        parts, visits = urlsplit(server[0]), []

        def open_notebook(name, run=False, **window):
            path = f"lab/workspaces/{request.node.name}/tree/{name}?{parts.query}"
            visits.append(visit(f"http://{parts.netloc}/", path, **window))
            page = visits[-1].page
            if run:
                # Cells that are run before the kernel has answered are skipped.
                expect(page.locator("#jp-main-statusbar")).to_contain_text("(ipykernel) | Idle")
                page.get_by_role("menuitem", name="Run", exact=True).click()
                page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
                expect(page.locator(".jp-OutputArea-output").first).to_be_attached()
                expect(page.locator(".jp-InputPrompt", has_text="[*]")).to_have_count(0)
                expect(page.locator("[data-mime-type$='.stderr']")).to_have_count(0)
            return page

        yield open_notebook
        assert [url for each in visits for url in each.outside] == []

    @staticmethod
    def add(server, name, cells):
        notebook = new_notebook(cells=cells, metadata=nbformat.from_dict(METADATA))
        nbformat.write(notebook, server[1] / name)
        return name

    def test_it_listens_on_loopback_and_needs_its_token(self, server):
        parts = urlsplit(server[0])
        assert listening_addresses(server[0]) == {"127.0.0.1"}
        with urlopen(f"http://{parts.netloc}/api/contents?{parts.query}") as response:
            assert "contents.ipynb" in response.read().decode()
        with pytest.raises(HTTPError, match="403") as refusal:
            urlopen(f"http://{parts.netloc}/api/contents")
        refusal.value.close()

    def test_its_opening_page_is_in_the_private_folder(self, server):
        log = (server[1].parent / "server.log").read_text("utf-8")
        assert re.search(r"file:\S+/mmcm-open-\w+/open.html", log), log

    def test_the_contents_lead_to_a_chapter_with_boxes(self, lab):
        page = lab("contents.ipynb")
        page.get_by_role("link", name=portable.title(portable.chapters()[0])).click()
        boxes = page.locator(".jp-RenderedMarkdown > blockquote[style]")
        expect(boxes.first).to_have_css("border-left-width", "4px")
        expect(boxes.first.locator("strong").first).to_have_text("In short.")
        expect(boxes.locator("li").first).to_be_visible()

    def test_the_text_of_every_page_renders(self, server, lab):
        notebooks = [portable.read(path) for path in sorted(server[1].glob("*/*.ipynb"))]
        cells = [cell for each in notebooks for cell in each.cells if cell.cell_type == "markdown"]
        text = "\n\n".join([*(cell.source for cell in cells), "The end: $z$."])
        page = lab(self.add(server, "text.ipynb", [nbformat.v4.new_markdown_cell(text)]))
        rendered = page.locator(".jp-RenderedMarkdown").first
        expect(rendered.locator("xpath=p[last()]/mjx-container")).to_be_attached()
        assert rendered.locator(BAD_TEX).evaluate_all("all => all.map(e => e.outerHTML)") == []
        assert rendered.evaluate(STRAY_TEX) == []

    def test_a_slider_redraws(self, lab):
        page = lab(chapter_of(EXPLORERS[0]), run=True)
        check_redraw(page.locator(".mmcm-explorer").first)

    def test_an_upload_gives_the_right_p_value(self, lab, tmp_path):
        page = lab(chapter_of(FORM), run=True)
        choose_file(page, tmp_path / "zeros.csv", 12_000_000)  # above Jupyter's usual limit
        expect(page.locator(".mmcm-upload")).to_contain_text("zeros.csv")
        check_upload(page, tmp_path)

    def test_every_explorer_fits_a_projector(self, server, lab):
        code = "from mmcm.explorers import all_explorers\n\nshown = list(all_explorers().values())"
        cells = [code, *(f"shown[{index}]" for index in range(len(EXPLORERS)))]
        page = lab(
            self.add(server, "all.ipynb", list(map(new_code_cell, cells))), True, **PROJECTOR
        )
        explorers = page.locator(".mmcm-explorer")
        expect(explorers).to_have_count(len(EXPLORERS))
        for explorer in explorers.all():
            explorer.locator("img").evaluate("picture => picture.decode()")
        for explorer in explorers.all():
            explorer.evaluate("box => box.scrollIntoView({ block: 'center' })")
            check_fit(explorer)

    def test_the_check_fails_on_a_broken_explorer(self, server, lab):
        page = lab(self.add(server, "broken.ipynb", [new_code_cell(BROKEN)]), run=True)
        explorers = page.locator(".mmcm-explorer")
        with pytest.raises(AssertionError, match="sentence did not change"):
            check_redraw(explorers.nth(2), sentence_wait=2)
        explorers.nth(0).locator(".noUi-handle").press("End")
        expect(explorers.nth(0).get_by_role("alert")).to_contain_text("ZeroDivisionError")
        with pytest.raises(AssertionError, match="picture did not change"):
            check_redraw(explorers.nth(1), picture_wait=1)


@pytest.mark.xdist_group("voila")
class TestVoila:
    @pytest.fixture(scope="class")
    @classmethod
    def server(cls, tmp_path_factory):
        """The lecture's root address, the query that holds its token, and its scratch folder."""
        scratch = tmp_path_factory.mktemp("voila")
        startup = scratch / "IPYTHONDIR/profile_default/startup"
        startup.mkdir(parents=True)
        (startup / "planted.py").write_text(PLANTED, "utf-8")
        record = "import pathlib, sys; pathlib.Path(sys.argv[1]).write_text(sys.argv[2])"
        browser = shlex.join([sys.executable, "-c", record, str(scratch / "opened"), "%s"])
        with classroom("lecture", scratch, browser=browser) as address:
            root, _, query = address.partition("?")
            yield root, f"?{query}", scratch

    @pytest.fixture(scope="class")
    @classmethod
    def projector(cls, browser, server):
        visit = Visit(browser, *server[:2], **PROJECTOR)
        yield visit
        visit.close()

    @staticmethod
    def choose(page, slide):
        page.locator(".lecture-bar select").select_option(label=slide.label)
        expect(page.locator(".lecture-stage h3")).to_have_text(slide.title)
        expect(page.locator(".lecture-bar h1")).to_have_text(slide.heading)

    @pytest.mark.parametrize(
        "slide", [each for each in SLIDES if each is not FORM], ids=lambda slide: slide.name
    )
    def test_a_slide_fits_a_projector_and_its_slider_redraws(self, projector, slide):
        self.choose(projector.page, slide)
        stage = projector.page.locator(".lecture-stage")
        check_fit(stage)
        if slide.controls:
            check_redraw(stage)
            check_fit(stage)
            # The sentence is all that other settings can make taller.
            stage.get_by_role("status").evaluate("p => p.append(' and longer'.repeat(25))")
            check_fit(stage)

    def test_the_form_recovers_from_bad_and_oversized_files(self, projector, tmp_path):
        page = projector.page
        self.choose(page, FORM)
        form = page.locator(".mmcm-upload")
        for size in (100, 12_000_000):
            choose_file(page, tmp_path / f"{size}.csv", size)
            expect(form).to_contain_text(f"{size}.csv")
            expect(form.get_by_role("alert")).to_be_visible()
        choose_file(page, tmp_path / "huge.csv", 260_000_000)
        expect(form).to_contain_text("too large")
        check_upload(page, tmp_path)
        expect(form.get_by_role("alert")).to_have_count(0)
        form.locator("table").first.hover()
        page.mouse.wheel(0, 5000)
        expect(form.locator("table").last).to_be_in_viewport()

    def test_the_buttons_step_through_the_slides(self, projector):
        page, (first, second, *_) = projector.page, SLIDES
        self.choose(page, first)
        for button, slide in ("Next", second), ("Previous", first):
            page.get_by_role("button", name=button).click()
            expect(page.locator(".lecture-stage h3")).to_have_text(slide.title)

    def test_a_clicker_steps_through_them_and_leaves_a_slider_alone(self, projector):
        page, slide = projector.page, EXPLORERS[2]
        self.choose(page, slide)
        title, handle = page.locator(".lecture-stage h3"), page.locator(".noUi-handle").first
        for away, back, step in ("PageDown", "PageUp", 1), ("PageUp", "PageDown", -1):
            before = handle.get_attribute("aria-valuenow")
            handle.press(away)
            expect(title).to_have_text(SLIDES[SLIDES.index(slide) + step].title)
            page.keyboard.press(back)
            expect(title).to_have_text(slide.title)
            expect(handle).to_have_attribute("aria-valuenow", before)

    def test_an_address_opens_a_slide_whose_fault_shows_and_passes(self, server, visit):
        query = f"{server[1]}&slide=favoured_contrast&maf=0.27&n=7"
        page = visit(server[0], query, **PROJECTOR).page
        expect(page.locator(".lecture-notice")).to_contain_text("does not offer 7")
        explorer = page.locator(".mmcm-explorer")
        expect(explorer.locator(".widget-readout").first).to_have_text("0.27")
        explorer.locator(".noUi-handle").first.press("ArrowLeft")
        expect(explorer.get_by_role("alert")).to_contain_text("ZeroDivisionError")
        expect(explorer.locator("img")).to_be_hidden()
        page.keyboard.press("ArrowLeft")
        expect(explorer.get_by_role("status")).to_contain_text("56/37/7")
        expect(explorer.locator("img")).to_be_visible()

    def test_a_reload_returns_to_the_slide(self, server, visit):
        page = visit(server[0], f"{server[1]}&slide=favoured_contrast&maf=0.3").page
        expect(page.locator(".widget-readout").first).to_have_text("0.3")
        assert "maf=0.3" in page.url
        self.choose(page, SLIDES[-1])
        page.reload()
        expect(page.locator(".lecture-stage h3")).to_have_text(SLIDES[-1].title)
        expect(page.locator(".lecture-notice")).to_be_hidden()

    def test_a_page_that_is_reloaded_or_closed_loses_its_kernel(self, server, visit):
        root, query, _ = server
        page = visit(root, query).page
        for leave in (page.reload, page.close):
            expect(page.locator(".lecture-stage h3")).to_be_visible()
            kernel = json.loads(page.locator("#jupyter-config-data").text_content())["kernelId"]
            address = f"{root}api/kernels/{kernel}{query}"
            assert status(address)[0] == 200
            leave()
            wait_until(lambda address=address: status(address)[0] == 404)

    def test_it_wants_its_token_and_opens_the_browser_with_it(self, server, browser):
        root, _, scratch = server
        assert status(root)[1] == "/login"
        wait_until(lambda: (scratch / "opened").exists() and (scratch / "opened").stat().st_size)
        opened = (scratch / "opened").read_text()
        file = Path(url2pathname(urlsplit(opened).path))
        assert file.is_file() and "token" not in opened
        assert file.parent.name.startswith("mmcm-open-")
        with browser.new_context() as context:
            page = context.new_page()
            page.goto(opened)
            expect(page.locator(".lecture-stage h3")).to_have_text(SLIDES[0].title)

    def test_an_option_turns_the_token_off_and_a_stopped_server_is_noticed(self, visit, tmp_path):
        with classroom("lecture", tmp_path, "--no-token") as address:
            assert "token" not in address
            page = visit(address).page
            expect(page.locator(".lecture-stage h3")).to_have_text(SLIDES[0].title)
            expect(page.get_by_role("alert")).to_have_count(0)
        expect(page.get_by_role("alert")).to_contain_text("connection is lost")

    def test_it_is_large_shows_no_code_and_stays_on_loopback(self, projector):
        page = projector.page
        self.choose(page, EXPLORERS[0])
        page.set_viewport_size({"width": 1920, "height": 1080})
        size = page.get_by_role("status").evaluate("p => parseFloat(getComputedStyle(p).fontSize)")
        page.set_viewport_size(PROJECTOR)
        assert size >= 24
        assert page.locator("pre, .jp-InputArea-editor").count() == 0
        assert listening_addresses(page.url) == {"127.0.0.1"}
        assert (projector.outside, projector.errors) == ([], [])
