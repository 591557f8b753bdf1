"""Several genotypes by several responses, with Holm's correction, and the table as a file."""

import csv
import io
import itertools

import numpy as np
import pandas as pd
import pytest
from forms import STUDY, edited, first_page, menus, offer, page_of

import mmcm
from mmcm.form import page as pages
from mmcm.form import panel
from mmcm.form.export import as_cell, as_csv
from mmcm.form.report import panel_as_csv

RNG = np.random.default_rng(19)
TABLE = STUDY.assign(
    rs2=RNG.choice(["CC", "CT", "TT"], 100, p=[0.5, 0.4, 0.1]),
    rs3="GG",
    cmax=RNG.lognormal(0, 0.3, 100) * np.where(STUDY.snp == "GG", 1, 1.6),
)
PANEL = {"panel": "yes", "responses": ["auc", "cmax"]}


def closed_test(pvalues):
    """Holm's p-values from their definition: the worst Bonferroni test of a set with each."""
    places = range(len(pvalues))
    sets = [each for k in places for each in itertools.combinations(places, k + 1)]
    bonferroni = {each: min(1, len(each) * min(pvalues[k] for k in each)) for each in sets}
    return [max(p for each, p in bonferroni.items() if k in each) for k in places]


def saved(page):
    return pd.read_csv(io.StringIO(panel_as_csv(page.pairs)))


@pytest.mark.parametrize("seed", range(5))
def test_holm_is_the_closed_bonferroni_test(seed):
    pvalues = np.random.default_rng(seed).choice([1e-300, 0.004, 0.01, 0.012, 0.03, 0.4, 1], 7)
    np.testing.assert_allclose(10 ** panel.holm(np.log10(pvalues)), closed_test(pvalues))


def test_a_table_of_several_variants_offers_a_panel_of_the_evident_columns():
    assert offer(first_page(TABLE, response="auc"), "several") == {"panel": "yes"}
    assert menus(page_of(TABLE, panel="yes"))["Responses"].value == ["auc"]
    page = page_of(TABLE, **PANEL)
    assert menus(page)["Genotypes"].value == ["snp", "rs2", "rs3"]
    assert page.sentence.startswith("4 of 6 pairs")

    table = saved(page)
    tested = table[:4]
    for row in tested.itertuples():
        result = mmcm.contrast_test(TABLE[row.response], TABLE[row.genotype], log=True)
        means = np.log(TABLE[row.response]).groupby(TABLE[row.genotype]).mean()
        assert (row.p, row.pattern) == (pytest.approx(result.pvalue), result.pattern)
        assert row.ratio == pytest.approx(
            np.exp(means[result.groups[-1]] - means[result.groups[0]])
        )
    np.testing.assert_allclose(tested.holm_p, closed_test(tested.p.tolist()))
    assert tested.p.is_monotonic_increasing
    assert table[4:].p.isna().all() and table[4:].notes.str.contains("1 group, 'GG'").all()
    assert [len(row) for row in page.lead[0].rows] == [7] * 4 + [3] * 2


def test_a_row_opens_the_answer_of_that_pair_alone_after_its_corrected_verdict():
    page = page_of(TABLE, **PANEL)
    for pair, button in zip(page.pairs, page.lead[0].opens, strict=True):
        opened = page_of(TABLE, **PANEL, **button.settings)
        alone = page_of(TABLE, response=pair.request.response, genotype=pair.request.genotype)
        assert opened.sentence.endswith(alone.sentence)
        assert (opened.lead, opened.refusal) == (alone.lead, alone.refusal)
        assert ("this one stands" in opened.sentence) == (10**pair.log10_holm < 0.05)
        assert offer(opened, "Back") == {"open": ""}


def test_the_verdict_goes_by_holms_p_and_not_by_the_pairs_own():
    noise = np.random.default_rng(3).choice(["CC", "CT", "TT"], (100, 30))
    table = STUDY[["auc"]].join(pd.DataFrame(noise).add_prefix("rs"))
    raw = {
        name: mmcm.contrast_test(table.auc, table[name], log=True).pvalue
        for name in table.columns[1:]
    }
    best = min(raw, key=raw.get)
    assert raw[best] < 0.05 < 30 * raw[best] < 1
    page = page_of(table, panel="yes")
    assert page.sentence.endswith("none has a p-value below 0.05.")
    opened = page_of(table, panel="yes", **page.lead[0].opens[0].settings)
    assert f"gives no clear evidence (p = {30 * raw[best]:.3g})" in opened.sentence


def test_a_panel_says_what_it_did_and_what_it_left_out():
    page = page_of(TABLE.assign(ABCB1=np.arange(100) % 3), **PANEL, covariates=["weight"])
    assert "The panel leaves out “sex” and “ABCB1”." in page.read
    test = "modified maximum contrast test, pooled variance"
    assert page.caption in page.lead
    assert page.caption.endswith(f"Scale: logarithms. Test: {test}. Covariates: weight.")
    first = saved(page).iloc[0]
    assert (first.test, first.scale, first.covariates) == (test, "logarithms", "weight")


def test_every_column_of_a_wide_table_is_a_candidate():
    wide = pd.DataFrame({f"rs{k}": STUDY.snp for k in range(1100)} | {"auc": STUDY.auc})
    assert first_page(wide).refusal.startswith("“rs0”, “rs1”, “rs2”, “rs3” and 1,096 more could")


def test_a_response_has_one_scale_in_all_its_pairs():
    table = TABLE.assign(cmax=TABLE.cmax.mask(TABLE.index == 0, -1.5))
    table.loc[0, "rs2"] = None
    found = saved(page_of(table, **PANEL)).dropna(subset="p")
    assert found.ratio.notna().tolist() == (found.response == "auc").tolist()
    assert found.difference.notna().tolist() == (found.response == "cmax").tolist()


def test_a_fault_in_one_column_stops_only_its_pairs_and_a_limit_mends_it():
    table = TABLE.assign(auc=edited("auc", [3], "BLQ").auc)
    page = page_of(table, **PANEL)
    assert page.sentence.startswith("2 of 6") and "Limit of auc" in menus(page)
    assert page_of(table, **PANEL, **{"limits:auc": "0.01"}).sentence.startswith("4 of 6")


def test_repeated_patients_are_pointed_out_once():
    warnings = page_of(pd.concat([TABLE] * 2), **PANEL).warnings
    assert ["'id' repeats" in each for each in warnings].count(True) == 1


def test_progress_and_the_limit(monkeypatch):
    monkeypatch.setattr(pages, "_PROGRESS_SECONDS", -1)
    steps = [each.progress for each in pages.fill(TABLE.to_csv().encode(), PANEL)]
    assert steps == [*(k / 6 for k in range(1, 7)), None]
    wide = pd.DataFrame(
        {f"rs{k}": STUDY.snp for k in range(667)} | {f"auc{k}": STUDY.auc for k in range(3)}
    )
    assert (
        "2,001 pairs, and the limit is 2,000"
        in page_of(wide, panel="yes", responses=list(wide)[-3:]).refusal
    )


@pytest.mark.parametrize(
    "text",
    [
        "=1+1",
        "+A1",
        "-1639G>A",
        "@SUM(1)",
        " =1",
        "\t=1",
        "＝1",
        "1/2",
        "007",
        "MARCH1",
        "TRUE",
        "2E10",
        "1-Mar",
        "Sept9",
        "12:30",
        "5%",
    ],
)
def test_text_that_a_spreadsheet_would_change_is_marked_as_text(text):
    assert as_cell(text) == f"'{text}"


@pytest.mark.parametrize("text", ["Marker1", "Decorin2", "3435C>T", "4G5G", "5-FU", "*1/*3"])
def test_other_text_is_left_alone(text):
    assert as_cell(text) == text


def test_names_stay_text_and_numbers_stay_numbers_in_the_file():
    name = '=HYPERLINK("x");=1,2'
    page = page_of(TABLE.rename(columns={"snp": name}), **PANEL, genotypes=[name], log=False)
    _, row, _ = csv.reader(io.StringIO(panel_as_csv(page.pairs)))
    assert row[0] == f"'{name}"
    assert as_csv([["rs1", -0.5, None]]) == '\ufeff"rs1",-0.5,""\r\n'


def test_a_ratio_names_its_groups_since_both_tests_may_leave_one_out():
    table = TABLE.assign(rs2=["CC"] * 60 + ["CT"] * 39 + ["TT"])
    for equal_var, last in ((True, "TT"), ("both", "CT")):
        page = page_of(table, **PANEL, genotypes=["rs2"], equal_var=equal_var)
        assert page.lead[0].rows[0][4].endswith(f", {last} against CC")


def test_a_doubt_about_the_file_is_shown_although_no_pair_stands():
    text = TABLE.to_csv(index=False) + "Exported on Monday\n"
    page = page_of(text, **PANEL, genotypes=["rs2"])
    assert not any(pair.stands for pair in page.pairs)
    (warning,) = page.warnings
    assert "left out as a footnote" in warning
