"""The answer for one response and one genotype, which the upload form and the data lab draw."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from forms import (
    CASE,
    PHENOTYPES,
    R_PVALUES,
    SMALL_STUDIES,
    STUDY,
    cells,
    edited,
    first_page,
    menus,
    offer,
    page_of,
    placed,
    small_study,
)
from scipy import stats

import mmcm
from mmcm.caveats import caveats

CSV = STUDY.to_csv(index=False)
USUAL = f"p = {R_PVALUES['mmcm']:.3g})"


def test_a_clean_file_gives_one_answer_no_warning_and_two_menus():
    page = first_page(STUDY[["id", "snp", "auc"]])
    assert USUAL in page.sentence
    assert page.settings == {"log": True, "equal_var": True, "method": "mmcm"}
    assert (page.warnings, list(menus(page))) == ([], ["Response", "Genotype"])
    assert page.read == (
        "It has 100 rows, under the names in row 1. We guessed that the response is “auc”, the "
        "genotype is “snp” and the patient ID is “id”."
    )
    assert f"p = {R_PVALUES['mcm']:.3g})" in page_of(STUDY, method="mcm").sentence


@pytest.mark.parametrize("method", ["mmcm", "mcm", "optimal"])
@pytest.mark.parametrize("name", SMALL_STUDIES)
def test_small_studies_get_the_answers_of_r(name, method):
    case = SMALL_STUDIES[name]
    covariates = ["weight"] if "weight" in case else []
    given = {"method": method, "equal_var": case["equal_var"], "covariates": covariates}
    page = page_of(small_study(name), **given, **{"reference:gene": PHENOTYPES[0]})
    assert page.analysis.result.pvalue == pytest.approx(case[method]["pvalue"], rel=0.01)
    first, *others = cells(page, "auc by gene").values()
    assert float(first[-4]) == pytest.approx(case["geometric_mean"][0], rel=5e-3)
    shown = [[float(row[-2]), *map(float, row[-1].split(" to "))] for row in others]
    np.testing.assert_allclose(
        shown, np.transpose([case[k] for k in ("ratio", "low", "high")]), 6e-3
    )
    assert page.warnings == []


def test_a_response_that_cannot_be_logged_gives_differences_and_says_why():
    table = STUDY.assign(auc=CASE["y"])
    page = page_of(table)
    assert USUAL in page.sentence and "difference in means" in page.sentence
    assert page.settings["log"] is False and "zero or negative" in page.lead[1]
    refused = page_of(table, log=True)
    assert re.search("first in row 2.*Set “Take logarithms” to no", refused.refusal)
    assert offer(refused, "Take logarithms") == {"log": False}


def test_two_genotypes_give_the_t_test_and_its_interval():
    table = STUDY[STUDY.snp != "AG"]
    samples = [np.log(table.auc[table.snp == g]) for g in ("AA", "GG")]
    low, high = np.exp((test := stats.ttest_ind(*samples)).confidence_interval())
    page = page_of(table)
    assert re.search(f"t test.*p = {test.pvalue:.3g}.*{low:.2f} to {high:.2f}", page.sentence)
    assert page.warnings[0].startswith("Only two groups are present")
    welch = stats.ttest_ind(*samples, equal_var=False)
    assert f"p = {welch.pvalue:.3g})" in page_of(table, equal_var=False).sentence


def test_one_click_takes_the_books_advice_as_far_as_the_data_allow():
    advice = offer(page_of(STUDY, log=False), "advice")
    assert advice == {"log": True, "method": "optimal", "equal_var": "both"}
    assert page_of(STUDY, **advice).offers == []
    assert page_of(STUDY, equal_var="both").offers == []  # MMCM, with seven aa
    assert "log" not in offer(page_of(STUDY.assign(auc=CASE["y"])), "advice")
    censored = small_study("censored")
    assert offer(page_of(censored), "advice")["equal_var"] == "both"
    assert page_of(censored, **offer(page_of(censored), "advice")).sentence


def test_each_caveat_is_said_once_and_its_remedy_is_a_button():
    table = STUDY.assign(auc=np.where(STUDY.snp == "AA", 5, 1) * np.array(CASE["y"]))
    page = page_of(table)
    found = caveats(mmcm.contrast_test(table.auc, table.snp))
    assert any("SDs differ" in each.cause for each in found)
    assert all(page.sentence.count(each.plain) == 1 for each in found)
    assert page.warnings == [] and "equal_var" not in page.sentence
    assert "SDs differ" not in page_of(table, **offer(page, "Variances")).sentence


def test_the_rows_that_are_left_out_are_named_beside_the_answer():
    table = edited("snp", [0, 1, 2], ["NN", "--", None]).astype({"weight": object})
    rare = STUDY.index[STUDY.snp == "AA"]
    table.loc[[2, *rare[:2]], "auc"], table.loc[rare[1:3], "weight"] = np.nan, np.nan
    table.loc[rare[0], "snp"] = "A/A"  # a spelling that only a dropped row has
    page = page_of(table, covariates=["weight"])
    first, second, third = rare[:3] + 2
    assert page.lead[2] == (
        f"94 of 100 rows are used. Left out: 3 with no auc (rows 4, {first}, {second}); "
        f"2 with no snp (rows 2, 3); 1 with no weight (row {third})."
    )
    assert "Are they below the assay's limit?" in page.warnings[0]


def test_a_group_of_one_that_both_tests_leave_out_is_counted_as_dropped():
    page = page_of(STUDY[(STUDY.snp != "AA") | ~STUDY.snp.duplicated()], equal_var="both")
    assert "1 in a group of one" in page.lead[2]
    assert [len(measured) for measured, _ in page.analysis.patients()] == [x.n for x in page.groups]
    assert page.sentence.count("was left out") == 1 and page.warnings == []


def test_rows_that_are_not_used_repeat_no_patient():
    page = page_of(pd.concat([STUDY.assign(auc=np.nan), STUDY]))
    assert USUAL in page.sentence and "repeats" not in str(page.warnings)


@pytest.mark.parametrize("columns", [["id", "snp", "auc"], ["snp", "auc"]])
def test_a_genotype_on_another_row_is_said_to_be_there(columns):
    table = pd.concat([STUDY.assign(auc=np.nan), STUDY.assign(snp="")])[columns]
    assert "genotype is on another row" in page_of(table).refusal


def test_the_reader_can_choose_the_row_of_names():
    text = "id,sex,weight,call,level\n" + CSV
    page = page_of(text, header="2")
    assert USUAL in page.sentence and "names in row 2" in page.read
    assert menus(page, folded=True)["Row of names"].options["2"] == "2: id, sex, weight, snp, auc"
    nameless = page_of(CSV.partition("\n")[2])
    assert "Use “Row of names”" in nameless.refusal and "Row of names" in menus(nameless)


def test_labels_without_an_order_can_be_given_any():
    table = STUDY.replace({"GG": "wild", "AG": "carrier", "AA": "variant"})
    page = page_of(table)
    assert re.search("no evident order.*“Groups”", page.refusal)
    order = placed("snp", "variant", "carrier", "wild")
    page = page_of(table, **order)
    assert page.analysis.result.groups == ("variant", "carrier", "wild") and USUAL in page.sentence
    # An order for other labels is set aside.
    assert page_of(STUDY, **order).analysis.result.groups == ("GG", "AG", "AA")


@pytest.mark.parametrize("labels", [PHENOTYPES[:3], ["PM", "IM", "NM"], [1, 1.5, 2]])
def test_phenotypes_and_scores_order_themselves_and_nothing_is_said_of_alleles(labels):
    page = page_of(
        STUDY.assign(snp=STUDY.snp.map(dict(zip(["AA", "AG", "GG"], labels, strict=True))))
    )
    assert page.analysis.result.groups == tuple(labels) and USUAL in page.sentence
    assert not re.search("allele|dominant|recessive|additive", repr([page.sentence, page.details]))


@pytest.mark.parametrize("labels", [[0, 1, 2], [1, 2, 3], ["WT", "Het", "Hom"]])
def test_genotypes_in_codes_or_words_keep_the_papers_patterns(labels):
    table = STUDY.assign(snp=STUDY.snp.map(dict(zip(["GG", "AG", "AA"], labels, strict=True))))
    assert "selected was dominant" in page_of(table, **placed("snp", *labels)).sentence


def test_phenotypes_can_be_put_the_other_way_round():
    order = PHENOTYPES[3::-1]
    page = page_of(small_study("four phenotypes"), **placed("gene", *order))
    assert list(cells(page, "auc by gene")) == order


def test_cells_that_state_their_limit_need_no_help():
    page = page_of(small_study("censored"))
    case = SMALL_STUDIES["censored"]
    below = np.bincount(case["groups"], case["censored"]).astype(int).tolist()
    assert [int(row[1]) for row in cells(page, "auc by gene").values()] == below
    assert [len(limits) for _, limits in page.analysis.patients()] == below
    assert "censored model" in page.lead[1] and list(menus(page)) == ["Response", "Genotype"]


@pytest.mark.parametrize("typed", ["6", "6.0", "6,0", " 6e0 "])
def test_other_cells_get_a_box_for_the_limit(typed):
    table = small_study("censored", below="BLQ")
    page = page_of(table)
    assert "Use “Limit of auc”" in page.refusal
    mended = page_of(table, **{menus(page)["Limit of auc"].name: typed})
    assert mended.sentence == page_of(small_study("censored")).sentence


@pytest.mark.parametrize("typed", ["6 ng/mL", "six", "1,500", "1e999"])
def test_a_limit_that_is_not_plainly_a_number_is_refused(typed):
    page = page_of(small_study("censored", below="BLQ"), **{"limits:auc": typed})
    assert f"cannot be {typed!r}" in page.refusal


def test_so_does_a_zero_that_stands_for_such_a_value():
    table = small_study("censored", below="0")
    assert "Limit of auc" in menus(page_of(table))
    mended = page_of(table, **{"limits:auc": "6"})
    assert mended.sentence == page_of(small_study("censored")).sentence and mended.warnings


def test_a_code_for_missing_is_one_click_from_being_dropped():
    table = edited("auc", [4, 5], 9999)
    page = page_of(table, missing="lost")
    assert "Count as missing" in menus(page)
    assert offer(page, "as missing") == {"missing": "lost; 9999"}
    assert "In 98 patients" in page_of(table, missing="lost; 9999").sentence


def test_covariates_and_labels_that_look_like_numbers():
    table = STUDY.assign(site=["01", "02", "03", "04"] * 25)
    page = page_of(table, covariates=["site", "weight"])
    covariates = table[["site", "weight"]].astype({"site": "category"})
    result = mmcm.contrast_test(STUDY.auc, STUDY.snp, log=True, covariates=covariates)
    assert f"p = {result.pvalue:.3g})" in page.sentence
    assert "site (as categories: '01', '02', '03', '04') and weight (as a slope)" in page.lead[1]


def test_a_bad_cell_matters_only_in_a_column_that_is_used():
    table = edited("weight", [4], "#DIV/0!")
    assert USUAL in page_of(table).sentence
    assert "'#DIV/0!' in row 6" in page_of(table, covariates=["weight"]).refusal


def test_the_decimal_mark_and_the_sheet():
    text = "g;auc\nGG;1,100\nGG;1,300\nAA;2,100\nAA;2,500\n"
    assert "Use “Decimal mark”" in page_of(text).refusal
    assert "was −1.10" in page_of(text, decimal=",", log=False).sentence
    with pd.ExcelWriter(file := io.BytesIO(), engine="openpyxl") as writer:
        pd.DataFrame([[1, 2], [3, 4]]).to_excel(writer, sheet_name="notes", index=False)
        STUDY.to_excel(writer, sheet_name="data", index=False)
    assert list(menus(page_of(file.getvalue()))["Sheet"].options) == ["notes", "data"]
    assert USUAL in page_of(file.getvalue(), sheet="data").sentence


def test_the_readers_doubts_are_shown():
    table = STUDY.replace({"GG": "+/+", "AG": "+/-", "AA": "null"})
    assert any("'null' was read as a missing value" in each for each in page_of(table).warnings)
    assert "Windows-1252" in page_of(CSV.replace("sex", "полпол").encode("cp1251")).warnings[0]


REFUSED = [
    (b"", {}, "empty"),
    (b"%PDF-1.4", {}, "a PDF. Save"),
    (b"PK\x03\x04 broken", {}, "damaged.*Save"),
    (CSV.encode("utf-16-le"), {}, "NUL.*Save"),
    (CSV + CSV, {}, "repeats the column names. Delete"),
    (CSV + "101,F\n", {}, "2 fields.*Delete a row"),
    (CSV.replace("weight", "auc"), {}, "named 'auc'. Rename"),
    ("a,b\nx,u\ny,v\n", {}, "Choose the response"),
    (STUDY, {"response": "sex"}, "holds text.*Choose"),
    (STUDY, {"response": "auc", "genotype": "auc"}, "chosen twice"),
    (STUDY, {"covariates": ["auc"]}, "chosen twice"),
    (STUDY, {"genotype": "id"}, "100 different labels"),
    (STUDY.assign(snp="GG"), {}, "1 group, 'GG'"),
    (STUDY.assign(auc=np.nan), {"response": "auc"}, "100 lack auc"),
    (STUDY.assign(auc=2.5), {"response": "auc"}, "no variance within groups"),
    (edited("snp", [0], "GT"), {}, "third allele"),
    (STUDY.assign(snp=[0, 1, 2, -9] * 25), {}, "-9.*“Count as missing”"),
    (STUDY.assign(snp=[45292, 45293, 45324, 45292] * 25), {}, "Excel.*Import"),
    (
        STUDY.assign(twin=STUDY.weight),
        {"covariates": ["weight", "twin"]},
        "(?i)Collinear.*leave out",
    ),
    (edited("sex", [0], "f"), {"covariates": ["sex"]}, "only in case"),
    (
        edited("weight", [0], "<40"),
        {"response": "auc", "covariates": ["weight"]},
        "Only the response",
    ),
    (STUDY, {"method": "combined", "equal_var": "both"}, "“Method”"),
    (edited("auc", STUDY.snp == "AA", "<0.01"), {}, "(?i)AA.*below.*report"),
]


@pytest.mark.parametrize(("content", "given", "message"), REFUSED, ids=range(len(REFUSED)))
def test_refusals_need_no_code(content, given, message):
    page = page_of(content, **given)
    assert re.search(message, page.refusal)
    assert not re.search(r"`|\w=|NaN|In code", page.refusal)
    assert (page.sentence, page.analysis) == ("", None)
