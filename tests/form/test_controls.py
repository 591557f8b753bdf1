"""The four controls with which a reader says what a table means, and the code that repeats them."""

import contextlib
import io
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from forms import (
    PHENOTYPES,
    R_PVALUES,
    SMALL_STUDIES,
    STUDY,
    as_file,
    cells,
    edited,
    menus,
    page_of,
    placed,
    small_study,
)
from lab.data import sample
from lab.data_code import program
from scipy import stats

from mmcm.comparisons import group_rows

PLAIN = STUDY[["id", "snp", "auc"]]
CSV = PLAIN.to_csv(index=False)
LONG = pd.concat(
    [
        PLAIN.assign(test="AUC", visit=1),
        PLAIN.assign(test="AUC", visit=2, auc=PLAIN.auc[::-1].to_numpy()),
        PLAIN.assign(test="Tmax", visit=1, auc=["early", "late"] * 50),
    ]
)
FIRST_AUC = {"where:1": "test", "equals:test": "AUC", "where:2": "visit", "equals:visit": "1"}
NONMEM = pd.concat([PLAIN.assign(EVID=1, auc=0), PLAIN.assign(EVID=0)])
DIPLOTYPES = PLAIN.assign(snp=PLAIN.snp.map({"GG": "*1/*1", "AG": "*1/*2", "AA": "*2/*2"}))
DIPLOTYPES.loc[PLAIN.index[PLAIN.snp == "AG"][:2], "snp"] = ["*1/*3", "*1/*8"]
DIPLOTYPES.loc[PLAIN.index[PLAIN.snp == "AA"][0], "snp"] = "*2/*3"
MERGED = placed("snp", "*1/*1", ["*1/*2", "*1/*3", "*1/*8"], ["*2/*2", "*2/*3"])
BELOW = np.array(SMALL_STUDIES["censored"]["censored"], bool)


def flagged(cell):
    """Return R's censored study, whose limit is 6, with this cell where a value is below it."""
    return small_study("censored", below=cell).assign(BLQ=BELOW * 1)


def flag(column, value, limit=""):
    return {"flag:auc": column, f"flagged:auc:{column}": [value], "limits:auc": limit}


def sections(page, folded=False):
    return {menu.section for menu in page.menus if menu.folded == folded} - {""}


# Each has the answer of R's mmcm package for the plain study.
AS_PLAIN = {
    "two conditions": (LONG, FIRST_AUC),
    "dose records": (NONMEM, {"where:1": "EVID", "equals:EVID": "0"}),
    "a blank as the value": (
        NONMEM.assign(AMT=NONMEM.EVID.map({1: "100", 0: "."})),
        {"where:1": "AMT", "equals:AMT": "(blank)"},
    ),
    "merged labels": (DIPLOTYPES, MERGED),
    "a label left out": (
        CSV + "101,GT,3.5\n",
        placed("snp", "GG", "AG", "AA") | {"order:snp:GT": "out"},
    ),
    "reversed counts": (
        PLAIN.assign(snp=PLAIN.snp.map({"GG": 2, "AG": 1, "AA": 0})),
        placed("snp", 2, 1, 0),
    ),
    "a deleted gene": (
        PLAIN.replace({"GG": "wt", "AG": "het", "AA": "null"}),
        placed("snp", "wt", "het", "null"),
    ),
    "another reference": (PLAIN, {"reference:snp": "AG"}),
    "a row of units": (CSV.replace("\n", "\n,,mg h/L\n", 1), {}),
    "a row of means": (CSV + "Mean,,1.2 ± 0.3\n", {}),
    "a code for missing": (CSV + "101,GG,-99\n", {"missing": "-99"}),
}
# Each has the answer of R's survreg for the censored study.
AS_CENSORED = {
    "a flag beside a blank": (flagged("."), flag("BLQ", "1", "6")),
    "a flag beside the limit": (flagged("6"), flag("BLQ", "1")),
    "a flag beside half the limit": (flagged("3"), flag("BLQ", "1", "6")),
    "a flag beside zero": (flagged("0"), flag("BLQ", "1", "6")),
    "a flag beside a stated limit": (flagged("<6"), flag("BLQ", "1")),
    "a blank as the flag": (flagged(""), flag("auc", "(blank)", "6")),
    "a word as the flag": (flagged("low"), flag("auc", "low", "6")),
}
OTHERS = {
    "covariates": (edited("weight", [3], ""), {"covariates": ["sex", "weight"]}),
    "phenotypes": (small_study("four phenotypes"), {"equal_var": "both"}),
    "a flag and a condition": (
        pd.concat([flagged(".").assign(day=1), flagged("lost").assign(day=2)]),
        flag("BLQ", "1", "6") | {"where:1": "day", "equals:day": "1"},
    ),
}
ALL = AS_PLAIN | AS_CENSORED | OTHERS


@pytest.mark.parametrize("name", AS_PLAIN)
def test_rows_and_groups(name):
    table, choices = AS_PLAIN[name]
    page = page_of(table, **choices)
    assert f"p = {R_PVALUES['mmcm']:.3g})" in page.sentence
    assert "In 100 patients" in page.sentence


@pytest.mark.parametrize("name", AS_CENSORED)
def test_flags(name):
    table, choices = AS_CENSORED[name]
    page = page_of(table, genotype="gene", **choices)
    expected = SMALL_STUDIES["censored"]["mmcm"]["pvalue"]
    assert page.analysis.result.pvalue == pytest.approx(expected, rel=0.01)
    assert page.analysis.result.n_censored.sum() == BELOW.sum()
    assert page.warnings == []


def test_each_control_is_folded_until_a_message_needs_it():
    page = page_of(PLAIN)
    assert sections(page) == set()
    assert sections(page, folded=True) == {"Use only rows where", "Groups", "Below the limit if"}
    assert "Compare with" in menus(page, folded=True)
    for table, section in [
        (NONMEM, "Use only rows where"),
        (DIPLOTYPES, "Groups"),
        (flagged("."), "Below the limit if"),
    ]:
        page = page_of(table)
        assert section in sections(page) - sections(page, folded=True)
        assert f"“{section}”" in " ".join([page.refusal, *page.warnings])
    assert "Below the limit if" in sections(page_of(flagged("low")))
    assert "Use only rows where" in sections(page_of(NONMEM, log=True))


def test_groups_lists_each_label_with_its_count():
    shown = [menu for menu in page_of(PLAIN).menus if menu.section == "Groups"]
    counts = PLAIN.snp.value_counts()
    expected = [(f"{x} ({counts[x]})", str(k)) for k, x in enumerate(["GG", "AG", "AA"], 1)]
    assert [(menu.label, menu.value) for menu in shown] == expected


def test_one_choice_merges_the_carriers():
    page = page_of(PLAIN, **{"order:snp:AA": "2"})
    logs, carries = np.log(PLAIN.auc), PLAIN.snp != "GG"
    assert page.analysis.result.groups == ("GG", "AG + AA")
    expected = stats.ttest_ind(logs[carries], logs[~carries]).pvalue
    assert page.analysis.result.pvalue == pytest.approx(expected)


def test_what_the_reader_left_out_is_said():
    page = page_of(LONG, **FIRST_AUC, **{"order:snp:AA": "out"})
    assert "200 that do not meet “test is AUC and visit is 1”; 7 with a label" in page.lead[2]
    assert "Rows: test is AUC and visit is 1." in page.caption


def test_a_flagged_row_needs_a_limit():
    assert "Use “Limit of auc”" in page_of(flagged("."), **flag("BLQ", "1")).refusal


def test_the_reference_starts_at_normal_and_never_changes_the_test():
    table = small_study("four phenotypes")
    usual, other = page_of(table), page_of(table, **{"reference:gene": PHENOTYPES[1]})
    assert usual.details == other.details
    assert usual.analysis.result.pvalue == other.analysis.result.pvalue
    means = table.groupby("gene").auc.agg(stats.gmean)
    for page, reference in (usual, "Normal Metabolizer"), (other, PHENOTYPES[1]):
        assert cells(page, "auc by")[reference][-1] == "–"
        ratios = [group.ratio for group in page.groups]
        assert ratios == pytest.approx(list(means[PHENOTYPES[:4]] / means[reference]))


def test_covariates_stay_if_their_columns_do():
    page = page_of(STUDY.drop(columns="sex")[1:], covariates=["sex", "weight"])
    assert page.analysis.result.covariates == ("weight",)


def run(page, table):
    """Run the page's code, and return its variables and what it prints."""
    Path("study.csv").write_bytes(as_file(table))
    names, output = {}, io.StringIO()
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(output):
        exec(program(page, "study.csv"), names)
    return names, output.getvalue()


@pytest.mark.parametrize("name", ALL)
def test_the_same_in_python(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table, choices = ALL[name]
    page = page_of(table, **choices)
    names, printed = run(page, table)
    result, shown = names["result"], page.analysis.result
    assert (result.pvalue, result.pattern) == (pytest.approx(shown.pvalue), shown.pattern)
    reference = menus(page, folded=True)["Compare with"].value
    rows = group_rows(result, reference=reference)
    np.testing.assert_allclose([row[1:] for row in rows], [row[1:] for row in page.groups])
    assert str(result.by_group(reference=reference)) in printed

    panel = page_of(table, panel="yes", **choices)
    names, _ = run(panel, table)
    assert list(names["tests"].p) == [pytest.approx(shown.pvalue)]


@pytest.mark.parametrize(
    "choices",
    [
        {"where:1": "age", "equals:age": "60 - 69", "covariates": ["weight"]},
        {"where:1": "height", "equals:height": "(blank)", "order:vkorc1:G/G": "2"},
        {"flag:dose": "dose", "flagged:dose:dose": ["7.0"], "limits:dose": "8", "missing": "21"},
    ],
)
def test_the_same_in_python_for_the_sample(choices):
    page = page_of(sample(), response="dose", genotype="vkorc1", **choices)
    with warnings.catch_warnings(action="ignore"):
        exec(program(page, None), names := {})
    assert list(names["result"].sizes) == list(page.analysis.result.sizes)
    assert names["result"].log10_pvalue == pytest.approx(page.analysis.result.log10_pvalue)


def test_a_condition_with_no_value_gives_no_answer_on_all_the_rows():
    page = page_of(NONMEM, **{"where:1": "EVID"})
    assert "“EVID is” has no value" in page.refusal and not page.sentence
