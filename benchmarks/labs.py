"""What a reader of the labs waits for, in Chromium, on the site that `make book` built."""

import contextlib
import gzip
import threading
from collections.abc import Iterator, Sequence
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlencode, urlsplit

import numpy as np
import pandas as pd
from playwright.sync_api import Browser, Page, sync_playwright

import mmcm
from benchmarks.measure import ROOT, Rows, duration, require
from benchmarks.peers import MissingPeer
from book.lab import NAMES
from tools.building import chromium, read

HEADER = ("In a lab", "Measured", "Aim")
SITE = ROOT / "_build/html"
STARTS = 3

# Resolves, a frame after the lab is done, with the seconds since the page began to load.
_DONE = """() => new Promise((resolve, reject) => {
    const lab = document.querySelector(".lab");
    const look = () => {
        if (lab.dataset.state === "failed") reject(new Error(lab.innerText));
        if (lab.dataset.state !== "done" || lab.dataset.stale) return;
        watcher.disconnect();
        requestAnimationFrame(() => setTimeout(() => resolve(performance.now() / 1000)));
    };
    const watcher = new MutationObserver(look);
    watcher.observe(lab, { attributes: true });
    look();
})"""
# Changes a setting, and resolves with the seconds to the first new picture and to the last.
_MOVE = f"""async ([name, value]) => {{
    const radio = document.querySelector(`[type=radio][name=${{name}}][value="${{value}}"]`);
    const began = performance.now() / 1000;
    const first = new Promise((resolve) => {{
        const watcher = new MutationObserver(() => {{
            watcher.disconnect();
            resolve(performance.now() / 1000);
        }});
        watcher.observe(document.querySelector(".lab-chart"), {{ childList: true }});
    }});
    if (radio) radio.click();
    else {{
        const box = document.getElementById(`lab-${{name}}`);
        box.value = value;
        box.dispatchEvent(new Event("change", {{ bubbles: true }}));
    }}
    const last = await ({_DONE})();
    return [(await first) - began, last - began];
}}"""

_PRESS = f"""async (button) => {{
    const began = performance.now() / 1000;
    button.click();
    return (await ({_DONE})()) - began;
}}"""
_FIRST_PICTURE = """() => new Promise((resolve) => {
    const lab = document.querySelector(".lab");
    let began;
    new MutationObserver(() => {
        if (lab.dataset.state === "working") began ??= performance.now();
    }).observe(lab, { attributes: true });
    new MutationObserver(() => resolve((performance.now() - began) / 1000))
        .observe(lab.querySelector(".lab-chart"), { childList: true });
})"""
_RUN = """(cell) => new Promise((resolve, reject) => {
    const began = performance.now();
    cell.querySelector(".live-controls button").click();
    new MutationObserver(() => {
        if (cell.dataset.state === "done") resolve((performance.now() - began) / 1000);
        else if (cell.dataset.state !== "running") reject(new Error(cell.innerText));
    }).observe(cell, { attributes: true });
})"""


def _chromium() -> str:
    try:
        return chromium.program()
    except FileNotFoundError:
        raise MissingPeer("Chromium") from None


@contextlib.contextmanager
def _served() -> Iterator[tuple[Browser, str]]:
    program = _chromium()
    if not any(SITE.glob("_static/lab/runtime/*")):
        raise MissingPeer("a site built with npm (`make book`)")
    with read.listen(SITE, 0) as server, sync_playwright() as playwright:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            browser = playwright.chromium.launch(executable_path=program, args=chromium.QUIET)
            yield browser, f"http://{read.HOST}:{server.server_port}/book/lab/"
        finally:
            server.shutdown()


@contextlib.contextmanager
def _opened(browser: Browser, address: str) -> Iterator[Page]:
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(address)
        page.evaluate(_DONE)
        yield page


def _moves(page: Page, **settings: Sequence[object]) -> tuple[list[float], list[float]]:
    """Make each move once, so that no answer comes from a cache."""
    times = [page.evaluate(_MOVE, [key, str(each)]) for key in settings for each in settings[key]]
    firsts, lasts = map(list, zip(*times, strict=True))
    return firsts, lasts


def _steps(page: Page) -> dict[str, list[str]]:
    """Choose moves for any lab: from its default to the next stop of each slider."""
    return page.locator(".lab [type=range]").evaluate_all(
        """(sliders) => Object.fromEntries(sliders.map(({ dataset, value }) => {
            const stops = dataset.stops.split(" ");
            return [dataset.for, [stops[Number(value) + 1] ?? stops[value - 1]]];
        }))"""
    )


def _spread(times: Sequence[float]) -> str:
    return f"{duration(median(times))} (slowest of {len(times)}: {duration(max(times))})"


def _visits(browser: Browser, address: str) -> tuple[float, float, set[str]]:
    """Time a first and a second visit to a lab, and list the paths that they fetch."""
    times, paths = [], set()
    # A private window would have no cache on disk, and keep no large file.
    launch = browser.browser_type.launch_persistent_context
    with (
        TemporaryDirectory() as profile,
        launch(profile, executable_path=_chromium(), args=chromium.QUIET) as context,
    ):
        context.on("response", lambda response: paths.add(urlsplit(response.url).path))
        for _ in range(2):
            with context.new_page() as page:
                page.goto(address)
                times.append(page.evaluate(_DONE))
    return times[0], times[1], paths


def lab_start() -> Rows:
    with _served() as (browser, labs):
        for name in NAMES:
            visits = [_visits(browser, f"{labs}{name}.html") for _ in range(STARTS)]
            firsts, seconds, paths = zip(*visits, strict=True)
            for visit, times in (("first", firsts), ("second", seconds)):
                row = f"{name.capitalize()}: from opening to a whole answer, on a {visit} visit"
                yield row, _spread(times), "4 s"
    files = [(SITE / path[1:]).read_bytes() for path in paths[0] if "/_static/lab/" in path]
    plain, packed = (sum(map(len, each)) / 1e6 for each in (files, map(gzip.compress, files)))
    yield "Download, beyond any page's", f"{plain:.1f} MB ({packed:.1f} MB with gzip)", "None"


def lab_moves() -> Rows:
    with _served() as (browser, labs):
        with _opened(browser, f"{labs}regions.html") as page:
            _, times = _moves(
                page,
                n=range(110, 310, 40),
                maf=(0.26, 0.3, 0.4, 0.2, 0.12),
                delta=(0.55, 0.7, 1, 2, -0.5),
                pattern=("dominant", "recessive"),
                alternative=("less",),
                alpha=(0.01, 5e-8),
            )
            yield "Regions: from a move to its picture", _spread(times), "200 ms"
        with _opened(browser, f"{labs}data.html") as page:
            methods = ("mcm", "combined", "optimal", "mmcm")
            _, times = _moves(page, log=("true",), method=methods, equal_var=("both", "false"))
            yield "Data: from a move to its picture, with 1,336 patients", _spread(times), "200 ms"
        with _opened(browser, f"{labs}simulation.html") as page:
            firsts, times = _moves(page, seed=range(2, 7))
            yield "Simulation: from a move to its first picture", _spread(firsts), "200 ms"
            yield "Simulation: 20,000 replicates of 100 patients", _spread(times), "2 s"
            _moves(page, n=(300,))
            _, times = _moves(page, seed=range(7, 10))
            yield "Simulation: 20,000 replicates of 300 patients", _spread(times), "2 s"
            rates = mmcm.simulate(mmcm.paper.sizes(300, 0.25), [-0.25, 0, 0.25], rng=9)
            words = f"{rates.at['mmcm', 'rejected']:.3f} for MMCM and"
            require(words in page.inner_text("#lab-sentence"), "the simulation lab's rate")
        for name in NAMES:
            if name not in ("regions", "data", "simulation", "planning"):
                with _opened(browser, f"{labs}{name}.html") as page:
                    firsts, times = _moves(page, **_steps(page))
                    title = name.capitalize()
                    yield f"{title}: from a move to its first picture", _spread(firsts), "200 ms"
                    yield f"{title}: from a move to its whole answer", _spread(times), "2 s"


def lab_study() -> Rows:
    """Time the whole study from the moment when Python is ready and gets its first request."""
    times = []
    with _served() as (browser, labs):
        for _ in range(STARTS):
            with browser.new_context() as context:
                page = context.new_page()
                page.goto(f"{labs}study.html?n=60&alpha=0.01")
                times.append(page.evaluate(_FIRST_PICTURE))
    yield "Study: from Python's start to the first picture", _spread(times), "3 s"


def lab_planning() -> Rows:
    choices: dict[str, Any]
    studies = {"maf": (0.12, 0.4, 0.3), "fold_change": (4, 2, 1.3)}
    with _served() as (browser, labs):
        for title, choices in [
            ("the pooled test", {"recruitment": "random", "equal_var": True}),
            ("both tests", {"recruitment": "random", "equal_var": "both"}),
            ("a panel and both tests", {"recruitment": "panel", "equal_var": "both"}),
        ]:
            with _opened(browser, f"{labs}planning.html?{urlencode(choices)}") as page:
                firsts, times = _moves(page, **studies)
                yield f"Planning: a sample size for {title}", _spread(firsts), "2 s"
                yield f"Planning: all the curves for {title}", _spread(times), "None"
                words = f" {mmcm.sample_size(0.3, 1.3, 0.4, **choices)} patients"
                require(words in page.inner_text("#lab-sentence"), "the planning lab's sample size")
        with _opened(browser, f"{labs}planning.html") as page:
            firsts, _ = _moves(page, method=("combined",))
            yield "Planning: a sample size for the combined test", duration(*firsts), "2 s"
            firsts, times = _moves(page, goal=("pattern",), pattern=("dominant", "recessive"))
            yield "Planning: the same, to name each pattern", _spread(firsts), "2 s"
            yield "Planning: all the curves for that", _spread(times), "None"


def lab_panel() -> Rows:
    rng, n = np.random.default_rng(0), 150
    calls = {f"rs{k}": np.take(["CC", "CT", "TT"], rng.binomial(2, 0.25, n)) for k in range(50)}
    responses = {f"auc{k}": rng.lognormal(5, 0.4, n).round(2) for k in range(5)}
    content = pd.DataFrame(calls | responses).to_csv(index=False).encode()
    file = {"name": "panel.csv", "mimeType": "text/csv", "buffer": content}
    with _served() as (browser, labs), _opened(browser, f"{labs}data.html") as page:
        page.set_input_files("#lab-file", file)
        for title, words in ("pooled", "Test several columns"), ("both tests", "book's advice"):
            seconds = page.get_by_role("button", name=words).evaluate(_PRESS, timeout=0)
            require("250 of 250" in page.inner_text("#lab-sentence"), "the panel's count")
            row = f"Data: 50 variants by 5 responses in {n} patients, {title}"
            yield row, duration(seconds), "10 s"


def chapter_cells() -> Rows:
    """Time Run in Part I. The first result of a page includes fetching and starting Python."""
    firsts, later = [], []
    with _served() as (browser, labs):
        for path in sorted(SITE.glob("book/method/*.html")):
            with browser.new_context() as context:
                page = context.new_page()
                page.goto(f"{labs}../method/{path.name}")
                page.evaluate("MathJax.startup.promise")
                cells = page.locator(".cell:has(.live-controls):not(.live-work)").all()
                first, *others = (cell.evaluate(_RUN, timeout=0) for cell in cells)
                firsts.append(first)
                later += others
    yield "A chapter of Part I: from Run to the first result", _spread(firsts), "A lab's start"
    yield "From Run to the result, in each later cell", _spread(later), "1 s"
    yield "Later cells that miss that aim", str(sum(each > 1 for each in later)), "0"


JOBS = (lab_start, lab_moves, lab_study, lab_planning, lab_panel, chapter_cells)
