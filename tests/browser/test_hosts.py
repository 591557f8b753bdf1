"""The labs on a strict server, in a frame, and in a browser that cannot run them."""

import io
import re

import openpyxl
import pytest
from lab import NAMES
from lab_answers import answer, patients
from lab_pages import settled
from playwright.sync_api import expect
from serving import BOOK_POLICY, COMMONEST, LEAST, SITE, policy, static_server

REGIONS = "book/lab/regions.html?n=220"
RECORD_VIOLATIONS = """window.violations = [];
document.addEventListener("securitypolicyviolation", (event) => {
    violations.push(`${event.effectiveDirective} ${event.blockedURI}`);
})"""


def computes(page, name="regions", query="n=220"):
    """Check that a lab gives the answer of the installed package, and draws it itself."""
    settled(page)
    assert page.inner_text(".lab-problems") == ""
    assert page.text_content("#lab-sentence") == answer(name, query).sentence
    assert page.locator(".lab-chart svg.marks").count() == page.locator(".lab-chart").count() > 0


def explanation(page):
    """Return what a lab says once it has given up, with its default answer still in view."""
    page.wait_for_selector(".lab[data-state=failed]")
    assert "This is the answer at the default settings" in page.inner_text(".lab-status")
    expect(page.locator(".lab progress")).to_be_hidden()
    expect(page.locator(".lab-chart svg:visible").first).to_be_visible()
    return page.inner_text(".lab-problems")


def framed(visit, root, sandbox):
    """Open the regions lab in a frame, as a course platform would."""
    page = visit(root, "_static/lab/lab.css").page
    frame = f'<iframe src="{root}{REGIONS}" sandbox="{sandbox}" width="1200" height="800"></iframe>'
    course = {"body": frame, "content_type": "text/html"}
    page.route("**/course.html", lambda route: route.fulfill(**course))
    page.goto(f"{root}course.html")
    return page.frames[1]


@pytest.mark.parametrize("name", NAMES)
def test_a_lab_needs_only_the_commonest_types_and_no_eval(visit, name):
    with static_server(SITE, types=COMMONEST, headers=policy(LEAST)) as root:
        opened = visit(root, f"book/lab/{name}.html")
        page = opened.page
        computes(page, name, "")
        if page.locator("#lab-file").count():
            book = openpyxl.Workbook()
            for row in patients():
                book.active.append(row)
            book.save(file := io.BytesIO())
            upload = {"name": "study.xlsx", "mimeType": "", "buffer": file.getvalue()}
            page.set_input_files("#lab-file", upload)
            page.get_by_role("button", name="Use “auc” as the response").click()
            expect(page.locator("#lab-sentence")).to_contain_text("auc")
        assert [each for each in opened.failed() if "/lab/" in each] == []


def test_the_manuals_policy_blocks_nothing_on_a_labs_page_or_in_a_chapter(visit):
    with static_server(SITE, headers=policy(BOOK_POLICY)) as root:
        page = visit(root, "_static/lab/lab.css").page
        page.add_init_script(RECORD_VIOLATIONS)
        page.goto(root + REGIONS)
        computes(page)
        assert page.evaluate("violations") == []
        page.goto(f"{root}book/method/04-distribution-of-s.html")
        page.wait_for_selector("mjx-container")
        assert page.evaluate("violations") == []


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ("script-src 'self' 'unsafe-inline'", "'wasm-unsafe-eval' in script-src"),
        ("worker-src 'none'", "'self' in worker-src"),
        ("connect-src 'none'", "'self' in connect-src"),
        ("sandbox allow-scripts", "add allow-same-origin"),
    ],
)
def test_a_policy_that_stops_python_is_named_with_its_remedy(visit, rules, words):
    with static_server(SITE, headers=policy(rules)) as root:
        page = visit(root, REGIONS).page
        explanation(page)
        expect(page.locator(".lab-problems")).to_contain_text(words)


def test_a_server_that_refuses_archives_is_named(visit):
    types = {end: kind for end, kind in COMMONEST.items() if end != ".zip"}
    with static_server(SITE, types=types) as root:
        words = explanation(visit(root, REGIONS).page)
    assert re.search(r"did not send the file \w+\.zip \(error 404\).*end in \.zip", words)


@pytest.mark.parametrize("name", ["wasm.zip", "stdlib.zip", "numpy.zip", "pyodide.asm.js"])
def test_a_page_sent_in_place_of_a_file_is_noticed(visit, site, name):
    page = {"body": "<p>Please sign in", "content_type": "text/html"}
    opened = visit(site, REGIONS, replace={f"**/{name}": lambda route: route.fulfill(**page)})
    assert f"The file {name} did not arrive whole" in explanation(opened.page)


@pytest.mark.parametrize(
    ("handicap", "words"),
    [
        ("delete self.WebAssembly", "WebAssembly, which is switched off"),
        ("delete self.DecompressionStream", "too old for the lab. Use Chrome"),
        (
            "WebAssembly.instantiateStreaming = async () => { throw RangeError('No memory') }",
            "Close other tabs and try again.* It reported: No memory",
        ),
    ],
    ids=["off", "old", "memory"],
)
def test_a_browser_that_cannot_start_webassembly_is_told_what_to_do(visit, site, handicap, words):
    worker = (SITE / "_static/lab/worker.js").read_text("utf-8")
    script = {"body": f"{handicap};\n{worker}", "content_type": "text/javascript"}
    opened = visit(site, REGIONS, replace={"**/worker.js*": lambda route: route.fulfill(**script)})
    assert re.search(words, explanation(opened.page))


@pytest.mark.parametrize(
    ("sandbox", "headers"),
    [
        ("allow-scripts allow-same-origin", {}),
        ("allow-scripts", {"Access-Control-Allow-Origin": "*"}),
    ],
    ids=["same origin", "no origin"],
)
def test_a_lab_works_in_a_sandboxed_frame_that_can_fetch_its_files(visit, sandbox, headers):
    with static_server(SITE, headers=headers) as root:
        frame = framed(visit, root, sandbox)
        computes(frame)
        frame.fill("#lab-n", "300")
        frame.press("#lab-n", "Enter")
        computes(frame, query="n=300")


def test_a_frame_that_cannot_fetch_them_gives_the_labs_address(visit, site):
    frame = framed(visit, site, "allow-scripts")
    assert re.search("(?s)sandboxed frame.*tab of its own", explanation(frame))
    link = frame.locator(".lab-problems a")
    assert link.inner_text() == link.get_attribute("href") == site + REGIONS


def test_a_frame_without_scripts_says_so(visit, site):
    assert "open this page in a tab of its own" in framed(visit, site, "").inner_text(".lab-status")


def test_github_pages_is_told_to_keep_the_static_folder():
    assert (SITE / ".nojekyll").is_file()
