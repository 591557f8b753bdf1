"""The labs in Chromium, beside what the installed package computes.

Python takes seconds to start, so each lab's tests share one page.
"""

import re
import zipfile

import numpy as np
import pytest
from lab import NAMES
from lab_answers import answer
from lab_pages import enter, save, settled
from playwright.sync_api import expect
from serving import SITE

import mmcm


def powers(n, maf, means, **test):
    design = mmcm.Design.hardy_weinberg(n, maf)
    return [f"{design.power(means, method=method, **test):.3f}" for method in ("mcm", "mmcm")]


@pytest.mark.xdist_group("lab-regions")
class TestRegions:
    MEANS = 0.55 * np.array([-1, -1, 2]) / 3
    ADDRESS = "regions.html?n=220&maf=0.31&delta=0.55&pattern=dominant&alpha=<b>2&nn=1"

    def test_it_opens_at_its_address_with_progress_and_names_the_bad_settings(self, lab):
        assert lab.first["Power"] == powers(220, 0.31, self.MEANS)
        design = mmcm.Design.hardy_weinberg(220, 0.31)
        assert lab.first["Critical value, u or v"][1] == f"{design.critical_value(0.05):.3f}"
        assert lab.first["Rejects and selects dominant"][1] == (
            f"{design.selection(self.MEANS)[1]:.3f}"
        )
        assert "alpha cannot be “<b>2”" in lab.problems[0] and "“nn”" in lab.problems[1]
        assert "loading true" in lab.page.evaluate("[...seen]")
        # The checks on requests see the worker's too.
        assert any(each.url.endswith("wasm.zip") for each in lab.responses)

    def test_the_keyboard_moves_the_picture_the_address_and_the_code(self, lab):
        page, before = lab.page, lab.page.inner_html(".lab-picture")
        page.focus("#lab-n")
        # Most of these moves are replaced while they wait.
        for key in ["Tab", *["ArrowRight"] * 9, *["Tab"] * 9, "ArrowRight"]:
            page.keyboard.press(key)
        wanted = powers(310, 0.31, self.MEANS, alternative="greater")
        assert settled(page)["Power"] == wanted
        expect(page).to_have_url(re.compile(r"\?n=310&maf=0.31&.*alternative=greater&alpha=0.05$"))
        for part in ("#lab-sentence", ".lab-picture"):
            assert all(power in page.text_content(part) for power in wanted)
        assert page.inner_html(".lab-picture") != before
        assert 'alternative="greater"' in page.inner_text("[data-part=code]")

    def test_a_link_moves_the_lab_without_restarting_it_and_back_returns(self, lab):
        page, before, workers = lab.page, settled(lab.page), lab.page.workers
        page.get_by_role("link", name="Take 1,000 patients.").press("Enter")
        assert settled(page)["Power"] == powers(1000, 0.25, [-0.25, 0, 0.25])
        expect(page.locator(".lab")).to_be_focused()
        expect(page.locator("[value=additive]")).to_be_checked()
        page.go_back()
        expect(page.locator("#lab-maf")).to_have_value("0.31")
        assert (settled(page), page.workers) == (before, workers)

    def test_an_impossible_study_shows_the_reason_and_no_old_answer(self, lab):
        enter(lab.page, n=10, maf=0.01)
        assert settled(lab.page) == {}
        assert "leave a genotype group empty" in lab.page.inner_text("[data-part=refusal]")
        expect(lab.page.locator(".lab-picture")).to_be_hidden()
        enter(lab.page, n=220, maf=0.31)
        assert "Power" in settled(lab.page)
        expect(lab.page.locator(".lab-chart svg").first).to_be_visible()

    def test_a_bad_entry_keeps_the_last_good_value_and_a_decimal_comma_is_read(self, lab):
        page = lab.page
        enter(page, maf="0,4")
        enter(page, maf="a third")
        assert settled(page)["Power"] == powers(220, 0.4, self.MEANS, alternative="greater")
        assert "keeps its last good value, 0.4." in page.inner_text("#lab-note")
        expect(page.locator("#lab-maf")).to_have_value("0.4")
        expect(page).to_have_url(re.compile("maf=0.4&"))

    def test_the_controls_share_a_phones_screen_with_the_plane(self, lab):
        lab.page.set_viewport_size({"width": 390, "height": 664})
        plane = lab.page.locator(".lab-chart svg").first
        expect(plane).to_have_attribute("width", re.compile(r"^3\d\d$"))
        box = plane.bounding_box()
        assert box["y"] + box["height"] - lab.page.locator("#lab-n").bounding_box()["y"] < 610
        assert lab.page.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.xdist_group("lab-simulation")
class TestSimulation:
    ADDRESS = "simulation.html?n=300&maf=0.33&pattern=valley&replicates=2000&seed=11"

    def expected(self, seed):
        sizes, means = mmcm.paper.sizes(300, 0.33), 0.5 * np.array([1, -2, 1]) / 3
        rates = mmcm.simulate(sizes, means, n_replicates=2000, rng=seed)
        return [f"{rate:.3f}" for rate in rates["rejected"]]

    def rejections(self, rows):
        return [rows[f"{name} rejects"][0] for name in ("MCM", "MMCM", "Kruskal–Wallis")]

    def test_a_seed_gives_the_same_studies_as_outside_the_browser(self, lab):
        assert self.rejections(lab.first) == self.expected(11)
        assert "Table S7" in lab.page.inner_text("[data-part=details]")
        lab.page.get_by_role("button", name="Next seed").click()
        assert self.rejections(settled(lab.page)) == self.expected(12) != self.expected(11)

    def test_a_long_run_can_be_stopped_or_replaced(self, lab):
        page, sentence = lab.page, lab.page.locator("#lab-sentence")
        enter(page, n=10000, replicates=100000)
        expect(sentence).to_contain_text("of 100,000 studies")
        page.get_by_role("button", name="Stop").click()
        expect(page.locator(".lab-status")).to_have_text("Stopped.")
        assert "of 100,000 studies" in sentence.inner_text()
        page.get_by_role("button", name="Run again").click()
        expect(page.locator(".lab progress")).to_be_visible()
        enter(page, replicates=2000, n=300, seed=11)
        assert self.rejections(settled(page)) == self.expected(11)


@pytest.mark.xdist_group("lab-planning")
def test_a_failed_download_is_explained_and_then_planning_gives_the_sample_size(visit, site):
    query = "maf=0.4&fold_change=0.6&cv=0.35&pattern=recessive&goal=pattern&target=0.9&alpha=0.01"
    lost = {"**/numpy.zip": lambda route: route.abort()}
    opened = visit(site, f"book/lab/planning.html?{query}&method=optimal", replace=lost)
    page = opened.page
    expect(page.locator(".lab-problems")).to_contain_text("numpy.zip did not arrive whole")
    opened.context.unroute("**/numpy.zip")
    page.get_by_role("button", name="Try again").click()
    options = {"pattern": "recessive", "goal": "pattern", "method": "optimal", "alpha": 0.01}
    n = mmcm.sample_size(0.4, 0.6, 0.35, target=0.9, recruitment="random", **options)
    assert f"{n} (the answer)" in settled(page)
    assert page.inner_text("#lab-sentence").startswith(f"Recruiting {n} patients")
    assert f"{n} patients" in page.text_content(".lab-picture")
    assert (page.inner_text(".lab-problems"), opened.outside, opened.errors) == ("", [], [])


@pytest.mark.xdist_group("lab-study")
class TestStudy:
    ADDRESS = "study.html?n=60&alpha=0.01&errors=skewed&replicates=200&seed=3"

    def test_the_saved_table_is_that_of_python_and_the_figure_has_four_charts(self, lab):
        expected = answer("study", self.ADDRESS.partition("?")[2]).csv
        assert save(lab.page, "the table as CSV").decode() == expected
        assert save(lab.page, "the figure as SVG").count(b'class="marks"') == 4


@pytest.mark.xdist_group("lab-summary")
class TestSummary:
    ADDRESS = (
        "summary.html?n1=31&n2=14&n3=3&mean1=41.2&mean2=55&mean3=118&sd1=38&sd2=41&sd3=29"
        "&scale=geometric&method=mmcm&equal_var=true"
    )

    def test_cvs_in_percent_are_questioned_and_one_click_gives_the_answer_of_r(self, lab):
        lab.page.get_by_role("button", name=re.compile("percent|100")).click()
        settled(lab.page)
        assert re.search(
            "p = 0.000179.*2.86|2.86.*p = 0.000179", lab.page.inner_text("#lab-sentence")
        )


@pytest.mark.parametrize("name", NAMES)
def test_with_scripts_off_the_default_answer_stands_with_the_reason(visit, site, name):
    page = visit(site, f"book/lab/{name}.html", java_script_enabled=False).page
    words = {
        "regions": "0.277 for MCM",  # tests/data/power.csv
        "distribution": "u = 2.206",
        "simulation": "0.277 for MCM",
        "planning": f"Recruiting {mmcm.sample_size(0.25, 1.5, 0.4, recruitment='random')} ",
        "study": "MMCM",
        "summary": "differed by genotype",
        "data": "dose differed by vkorc1",
    }
    assert words[name] in page.inner_text("#lab-sentence")
    assert "The controls need JavaScript" in page.inner_text(".lab-status")
    assert page.locator(".lab-chart svg:visible").count() == page.locator(".lab-chart").count() > 0
    assert page.locator(".lab input").first.is_disabled()


def test_a_lab_opened_as_a_file_says_what_to_do(visit):
    opened = visit(SITE.as_uri() + "/", "book/lab/regions.html?n=220")
    expect(opened.page.locator(".lab-problems")).to_contain_text("make read")
    expect(opened.page.locator("#lab-n")).to_have_value("100")
    assert (opened.page.workers, opened.outside, opened.errors) == ([], [], [])


@pytest.mark.parametrize(
    ("archive", "module"), [("stdlib", "asyncio/base_events"), ("numpy", "numpy/_core/numeric")]
)
def test_what_a_lab_imports_comes_as_bytecode(archive, module):
    (path,) = SITE.glob(f"_static/lab/runtime/*/{archive}.zip")
    with zipfile.ZipFile(path) as files:
        assert f"{module}.pyc" in files.namelist()
