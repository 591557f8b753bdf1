"""The data lab in Chromium. Python takes seconds to start, so its tests share one page."""

import io
import re
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from forms import SMALL_STUDIES, STUDY, as_file, page_of, small_study
from lab_pages import address, save, settled
from PIL import Image
from playwright.sync_api import expect
from serving import serious_faults

import mmcm

HOSTILE = "auc<img src=x onerror=f()>&lt;"


def choose(page, name, content):
    page.set_input_files("#lab-file", {"name": name, "mimeType": "", "buffer": as_file(content)})
    expect(page.locator("[data-part=source]")).to_contain_text(name)
    settled(page)


def press(page, words):
    page.get_by_role("button", name=words).click()
    return settled(page)


@pytest.mark.xdist_group("lab-data")
class TestData:
    CALLS = np.repeat(["CC", "CT", "TT"], [20, 14, 11])
    Y = np.exp(np.random.default_rng(3).normal(np.repeat([1, 1.2, 1.8], [20, 14, 11]), 0.4)).round(
        3
    )
    AGES = 30 + 7 * np.arange(45) % 41
    ROWS = (("age", "snp", HOSTILE), *zip(AGES.tolist(), CALLS.tolist(), Y.tolist(), strict=True))
    ADDRESS = "data.html?log=true&method=mcm&equal_var=false"

    def pvalue(self, y, calls=CALLS):
        options = {"log": True, "method": "mcm", "equal_var": False, "nan_policy": "omit"}
        return re.sub("e-0", "e-", f"p = {mmcm.contrast_test(y, calls, **options).pvalue:#.3g})")

    def text(self, separator=","):
        return "\n".join(separator.join(map(str, row)) for row in self.ROWS)

    def test_it_opens_on_the_sample(self, lab):
        asian = mmcm.datasets.warfarin().query("race == 'Asian'")
        assert self.pvalue(asian.dose, asian.vkorc1) in lab.page.inner_text("#lab-sentence")
        assert not any("openpyxl" in each.url for each in lab.responses)

    def test_a_file_stays_in_the_page_and_its_names_stay_text_when_saved(self, lab):
        page, requests = lab.page, []
        lab.context.on("request", lambda request: requests.append(request.url))
        choose(page, "<i>secret.csv", self.text().encode())
        assert self.pvalue(self.Y) in page.inner_text("#lab-sentence")
        for part in ("#lab-sentence", "[data-part=source]", ".lab-picture", "[data-part=code]"):
            assert HOSTILE in page.text_content(part)
        assert page.locator(":is(.lab, [data-part=code]) :is(img, i)").count() == 0
        assert [each for each in requests if not each.startswith("blob:")] == []
        assert address(page) == {"log": "true", "method": "mcm", "equal_var": "false"}

        saved = {}
        for kind, words in ("report", "the report"), ("plot", "the figure as SVG"):
            saved[kind] = save(page, words).decode()
        report = BeautifulSoup(saved["report"], "html.parser")
        assert not report.select("img, i, script") and report.select("svg") and report.select("td")
        assert page.inner_text("#lab-sentence") in report.text
        assert HOSTILE in "".join(ElementTree.fromstring(saved["plot"]).itertext())
        assert "var(--" not in saved["plot"]
        picture = Image.open(io.BytesIO(save(page, "the figure as PNG"))).convert("RGBA")
        assert picture.width == 2240 and picture.getpixel((0, 0)) == (255, 255, 255, 255)
        assert picture.convert("L").getextrema()[0] < 60

    def test_a_bad_file_is_refused_and_a_workbook_is_read_after_it(self, lab):
        page = lab.page
        for name, content in [("noise.csv", bytes(range(256))), ("cut.xlsx", b"PK\x03\x04cut")]:
            choose(page, name, content)
            assert len(page.inner_text("[data-part=refusal]").split()) > 3
            assert page.inner_text("#lab-sentence") == ""
            expect(page.get_by_role("button", name="Save the report")).to_be_disabled()
        book = openpyxl.Workbook()
        for row in self.ROWS:
            book.active.append(row)
        book.save(file := io.BytesIO())
        choose(page, "study.xlsx", file.getvalue())
        assert self.pvalue(self.Y) in page.inner_text("#lab-sentence")

    def test_a_guess_can_be_changed_even_after_the_file_is_edited(self, lab, tmp_path):
        page, path = lab.page, tmp_path / "edited.csv"
        path.write_text(self.text())
        page.set_input_files("#lab-file", path)
        expect(page.locator("[data-part=source]")).to_contain_text("edited.csv")
        path.write_text("gone")
        page.focus("#lab-response")
        page.select_option("#lab-response", "age")
        settled(page)
        assert self.pvalue(self.AGES) in page.inner_text("#lab-sentence")
        expect(page.locator("#lab-response")).to_be_focused()

    def test_a_table_can_be_pasted_or_dropped_and_the_sample_comes_back(self, lab):
        page, source = lab.page, lab.page.locator("[data-part=source]")
        page.get_by_text("Paste a table").click()
        page.fill("#lab-paste", self.text("\t"))
        expect(source).to_contain_text("Your pasted table")
        assert self.pvalue(self.Y) in page.inner_text("#lab-sentence")
        carried = page.evaluate_handle("new DataTransfer()")
        carried.evaluate("(it, text) => it.items.add(new File([text], 'drop.csv'))", self.text())
        page.dispatch_event(".lab-picture", "drop", {"dataTransfer": carried})
        expect(source).to_contain_text("drop.csv")
        page.get_by_role("button", name="Use the sample").click()
        expect(source).to_contain_text("warfarin")
        assert settled(page) == lab.first

    def test_axe_finds_nothing_serious_in_a_running_lab(self, lab):
        lab.page.get_by_text("More choices").first.click()
        assert serious_faults(lab.page, preload=False) == []


@pytest.mark.xdist_group("lab-data-own")
class TestOwnTables:
    """In order: each test leaves the settings that the next starts from."""

    ADDRESS = "data.html"

    def test_a_file_starts_from_the_forms_settings_unless_the_reader_has_chosen(self, lab):
        page, logs = lab.page, lab.page.locator("[name=log]:checked")
        page.check("[name=method][value=mcm]")
        page.check("[name=method][value=mmcm]")
        assert "log" not in address(page)
        choose(page, "warfarin.csv", asian := mmcm.datasets.warfarin().query("race == 'Asian'"))
        assert page.inner_text("#lab-sentence") == page_of(asian).sentence
        assert "p = 1.60e-8" in page.inner_text("#lab-sentence")  # 1.599149e-8 by quadrature
        assert logs.input_value() == "true"
        page.check("[name=log][value=false]")
        choose(page, "other.csv", STUDY)
        assert (logs.input_value(), address(page)["log"]) == ("false", "false")

    def test_one_click_takes_the_advice_and_five_phenotypes_get_the_answer_of_r(self, lab):
        page, name = lab.page, "five phenotypes, with weight"
        choose(page, "cyp2c19.csv", table := small_study(name))
        page.get_by_text("More choices").first.click()
        page.select_option("#lab-covariates", ["weight"])
        settled(page)
        press(page, "Take the book's advice")
        advice = {"log": True, "method": "optimal", "equal_var": "both"}
        installed = page_of(table, covariates=["weight"], **advice)
        assert page.inner_text("#lab-sentence") == installed.sentence
        page.check("[name=equal_var][value=true]")
        settled(page)
        found = re.search(r"p = ([\d.]+)", page.inner_text("#lab-sentence"))[1]
        # With five groups, R's own value is good to 2e-5.
        assert float(found) == pytest.approx(SMALL_STUDIES[name]["optimal"]["pvalue"], abs=2e-5)
        page.select_option("#lab-order", label="Normal Metabolizer")
        settled(page)
        assert "Against Normal Metabolizer" in page.inner_text("#lab-sentence")

    def test_a_limit_is_asked_for_and_used(self, lab):
        page = lab.page
        choose(page, "blq.csv", small_study("censored", below="BLQ"))
        page.get_by_label("Limit of auc").fill("6")
        page.keyboard.press("Enter")
        expect(page.locator("#lab-sentence")).to_contain_text("p = 0.0012)")  # R's survreg
        settled(page)
        assert "4 below" in page.text_content(".lab-picture")

    def test_a_panel_is_tested_saved_and_opened(self, lab):
        page = lab.page
        choose(
            page,
            "panel.csv",
            STUDY.assign(rs2=STUDY.snp[::-1].to_numpy(), **{"=AUC": STUDY.weight}),
        )
        press(page, "Test several columns at once")
        assert page.inner_text("#lab-sentence").startswith("4 of 4 pairs")
        assert serious_faults(page, preload=False) == []
        saved = pd.read_csv(io.BytesIO(save(page, "the table as CSV")))
        assert set(saved.response) == {"auc", "'=AUC"} and saved.holm_p[0] == pytest.approx(
            4 * saved.p[0]
        )
        press(page, "Open auc by rs2")
        assert "auc differed by rs2" in page.inner_text("#lab-sentence")
        expect(page.locator(".lab-picture")).to_be_visible()
        press(page, "Back to the panel")
        expect(page.locator(".lab-picture")).to_be_hidden()
