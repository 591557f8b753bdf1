"""The data lab in Chromium. Python takes seconds to start, so its tests share one page."""

import io
import re
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from forms import R_PVALUES, SMALL_STUDIES, STUDY, as_file, page_of, small_study
from lab_answers import in_sentence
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


def click_column(page, name):
    page.locator(".lab-first-rows").get_by_text(name, exact=True).click()
    settled(page)


def paste(page, table):
    page.fill("#lab-paste", table.to_csv(index=False))
    settled(page)


def select(page, menu, value):
    page.select_option(menu, value)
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
    ADDRESS = "data.html?log=true&equal_var=false&method=mcm"

    def pvalue(self, y, calls=CALLS):
        options = {"log": True, "method": "mcm", "equal_var": False, "nan_policy": "omit"}
        return in_sentence(mmcm.contrast_test(y, calls, **options).pvalue) + ")"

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
        click_column(page, HOSTILE)
        assert self.pvalue(self.Y) in page.inner_text("#lab-sentence")
        for part in ("#lab-sentence", "[data-part=lead]", ".lab-picture", "[data-part=code]"):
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
        words = "".join(ElementTree.fromstring(saved["plot"]).itertext())
        assert HOSTILE in words and "Scale: logarithms" in words and "separate variances" in words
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
        click_column(page, HOSTILE)
        assert self.pvalue(self.Y) in page.inner_text("#lab-sentence")

    def test_a_column_can_be_chosen_even_after_the_file_is_edited(self, lab, tmp_path):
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
        click_column(page, HOSTILE)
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

    def test_a_new_file_starts_afresh(self, lab):
        page = lab.page
        page.check("[name=method][value=mcm]")
        page.check("[name=method][value=mmcm]")
        assert "log" not in address(page)
        press(page, "Take the book's advice")
        expect(page).to_have_url(re.compile(r"\?log=true&equal_var=both&method=optimal$"))
        logs = STUDY[["snp"]].assign(lnAUC=np.log(STUDY.auc) + 5)
        choose(page, "logs.csv", logs)
        expect(page).to_have_url(re.compile(r"\?equal_var=true&method=mmcm$"))
        assert page.inner_text("#lab-sentence") == page_of(logs).sentence
        asian = mmcm.datasets.warfarin().query("race == 'Asian'")
        choose(page, "warfarin.csv", asian[["dose", "vkorc1"]])
        assert "p = 1.60 × 10⁻⁸" in page.inner_text("#lab-sentence")  # 1.599149e-8 by quadrature
        assert page.input_value("[name=log]:checked") == "true"

    def test_an_edit_of_the_pasted_text_keeps_the_choices_whose_columns_remain(self, lab):
        page, sentence = lab.page, lab.page.locator("#lab-sentence")
        page.get_by_text("Paste a table").click()
        page.get_by_text("More choices").first.click()
        paste(page, STUDY)
        select(page, "#lab-response", "auc")
        select(page, "#lab-covariates", ["sex", "weight"])
        page.check("[name=method][value=mcm]")
        paste(page, STUDY[1:])
        kept = page_of(STUDY[1:], response="auc", covariates=["sex", "weight"], method="mcm")
        expect(sentence).to_have_text(kept.sentence)
        # Settings may not suit a table whose names have changed.
        paste(page, STUDY.drop(columns="sex"))
        expect(sentence).to_have_text(
            page_of(STUDY, response="auc", covariates=["weight"]).sentence
        )

    def test_one_click_takes_the_advice_and_five_phenotypes_get_the_answer_of_r(self, lab):
        page, name = lab.page, "five phenotypes, with weight"
        choose(page, "cyp2c19.csv", table := small_study(name))
        click_column(page, "auc")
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
        assert "Against Normal Metabolizer" in page.inner_text("#lab-sentence")
        select(page, "#lab-reference", "Poor Metabolizer")
        assert re.search(f"p = {found}.*Against Poor", page.inner_text("#lab-sentence"))

    def test_the_keyboard_answers_the_question_and_the_sections_say_what_a_table_means(self, lab):
        page, sentence = lab.page, lab.page.locator("#lab-sentence")
        other = STUDY.assign(param="cmax", auc=STUDY.auc[::-1].to_numpy())
        choose(page, "long.csv", pd.concat([STUDY.assign(param="auc"), other]))
        assert serious_faults(page, preload=False) == []
        page.get_by_role("button", name="Use “weight” as the response").focus()
        for key in "Tab", "Tab", "Enter":
            page.keyboard.press(key)
        expect(sentence).to_contain_text("In 200 rows")
        expect(sentence).to_be_focused()
        rows = page.get_by_role("group", name="Use only rows where")
        rows.get_by_label("Column").select_option("param")
        rows.get_by_label("param is").select_option("auc")
        expect(sentence).to_contain_text(f"p = {R_PVALUES['mmcm']:.3g})")
        rarest = page.get_by_role("group", name="Groups").get_by_label("AA (")
        rarest.focus()
        rarest.select_option("2")
        expect(sentence).to_contain_text("AG + AA")
        expect(rarest).to_be_focused()
        expect(rarest).to_be_in_viewport()

    def test_a_limit_is_asked_for_and_used(self, lab):
        page = lab.page
        choose(page, "blq.csv", small_study("censored", below="BLQ"))
        page.get_by_label("Limit of auc").fill("6")
        page.keyboard.press("Enter")
        expect(page.locator("#lab-sentence")).to_contain_text("p = 0.00242)")  # R's survreg
        settled(page)
        assert "4 below" in page.text_content(".lab-picture")

    def test_a_panel_is_tested_saved_and_opened(self, lab):
        page = lab.page
        choose(
            page,
            "panel.csv",
            STUDY.assign(rs2=STUDY.snp[::-1].to_numpy(), **{"=AUC": STUDY.weight}),
        )
        click_column(page, "auc")
        press(page, "Test several columns at once")
        select(page, "#lab-responses", ["auc", "=AUC"])
        assert page.inner_text("#lab-sentence").startswith("4 of 4 pairs")
        assert serious_faults(page, preload=False) == []
        saved = pd.read_csv(io.BytesIO(save(page, "the table as CSV")))
        assert set(saved.response) == {"auc", "'=AUC"} and saved.holm_p[0] == pytest.approx(
            4 * saved.p[0]
        )

    def test_back_returns_from_a_row_to_the_panel_with_the_settings_of_now(self, lab):
        page, picture = lab.page, lab.page.locator(".lab-picture")
        press(page, "Open auc by rs2")
        assert "auc differed by rs2" in page.inner_text("#lab-sentence")
        page.check("[name=method][value=mcm]")
        settled(page)
        assert not re.search("auc|rs2", page.url + page.evaluate("JSON.stringify(history.state)"))
        page.go_back()
        expect(picture).to_be_hidden()
        assert page.input_value("[name=method]:checked") == "mcm"
        page.go_forward()
        expect(page.locator("#lab-sentence")).to_contain_text("auc differed by rs2")
        press(page, "Back to the panel")
        expect(picture).to_be_hidden()
        page.wait_for_function("history.state === 'panel'")  # so no step Back is wasted
        settled(page)

    def test_a_panel_and_a_long_name_can_be_read_on_a_phone(self, lab):
        page = lab.page
        page.set_viewport_size({"width": 360, "height": 740})
        holm = page.locator(".lab-panel tbody tr").first.locator("td").last
        assert holm.get_attribute("data-label") == "Holm's p"
        assert page.locator(".lab-panel").evaluate("it => it.scrollWidth <= it.clientWidth")
        name = (
            "Dose-normalised area under the curve from 0 to 24 h at steady state (ng·h/mL per mg)"
        )
        choose(page, "long.csv", STUDY[["snp", "auc"]].rename(columns={"auc": name}))
        title = page.locator(".lab-chart text", has_text="Dose-normalised")
        assert " ".join(title.locator("tspan").all_text_contents()) == f"{name} (log scale)"
        inner, outer = title.bounding_box(), page.locator(".lab-chart svg").bounding_box()
        assert inner["x"] >= outer["x"] and inner["y"] >= outer["y"]
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
