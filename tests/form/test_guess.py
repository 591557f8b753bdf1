"""A column is chosen only if its cells make it the only candidate. Otherwise the page asks."""

import numpy as np
import pandas as pd
import pytest
from forms import PHENOTYPES, STUDY, edited, first_page, menus, page_of

COPIES = STUDY.snp.map({"GG": 0, "AG": 1, "AA": 2})
SITES = np.arange(100) % 3 + 1
BARE = STUDY[["id", "auc"]]
SHUFFLED = np.random.default_rng(0).permutation(130)[:100] + 1000


def guessed(table):
    shown = menus(first_page(table))
    return shown["Response"].value, shown["Genotype"].value


@pytest.mark.parametrize(
    ("columns", "genotype"),
    [
        ({"SLCO1B1": COPIES}, "SLCO1B1"),
        ({"unit": "ng/mL", "CYP3A5": COPIES}, "CYP3A5"),
        ({"site": SITES, "gene": np.take(["*1/*1", "*1/*2", "*2/*3"], COPIES)}, "gene"),
        ({"site": np.take(["", "North", "South", "East"], SITES), "ABCB1": STUDY.snp}, "ABCB1"),
        (
            {
                "arm": np.take(["", "A", "B", "C"], SITES),
                "ace_id": np.take(["II", "ID", "DD"], COPIES),
            },
            "ace_id",
        ),
        ({"sex": STUDY.sex, "CYP2D6": np.take(PHENOTYPES, np.arange(100) % 4)}, "CYP2D6"),
        ({"group": np.take(["wt", "het", "mut"], COPIES)}, "group"),
        # More than one candidate
        ({"SITE": SITES, "rs4149056": COPIES}, ""),
        ({"ECOG": SITES - 1, "NAT2": COPIES + 1}, ""),
        ({"race": np.take(["AA", "EA"], SITES % 2), "genotype": COPIES}, ""),
        ({"unit": np.take(["ng/mL", "mg/L"], SITES % 2), "genotype": COPIES}, ""),
        ({"rs1": STUDY.snp, "rs2": STUDY.snp[::-1].to_numpy()}, ""),
        ({"rs1": edited("snp", [3], "GT").snp, "rs2": STUDY.snp[::-1].to_numpy()}, ""),
        ({"site": SITES - 1, "SLCO1B1": COPIES}, ""),
        ({"sex": STUDY.sex, "group": np.take(["wt", "het", "mut"], COPIES)}, ""),
    ],
)
def test_the_genotype(columns, genotype):
    assert guessed(BARE.assign(**columns)) == ("auc", genotype)


@pytest.mark.parametrize(
    ("columns", "response"),
    [
        ({"participant": np.arange(1, 101), "score": (9 * STUDY.auc).round()}, "score"),
        ({"no": np.arange(101, 201), "level": STUDY.auc}, "level"),
        ({"no": SHUFFLED, "level": edited("auc", [4], "BLQ").auc}, "level"),
        ({"sex": SITES % 2, "level": edited("auc", [4], "#DIV/0!").auc}, "level"),
        ({"DOSE": np.arange(100) % 5 + 2, "DV": STUDY.auc}, ""),
        ({"age": STUDY.weight.round(), "AUC": STUDY.auc}, ""),
        ({"weight": STUDY.weight}, "weight"),
        ({"albumin": STUDY.weight, "level": STUDY.auc}, ""),
        ({"AUC": STUDY.auc, "Cmax": STUDY.weight}, ""),
    ],
)
def test_the_response(columns, response):
    assert guessed(STUDY[["snp"]].assign(**columns)) == (response, "snp")


@pytest.mark.parametrize("slip", ["AG.", "A", "GT", "see note", "12"])
def test_one_mistyped_call_is_reported_and_the_guess_stays(slip):
    table = edited("snp", [7], slip).rename(columns={"snp": "ABCB1"}).assign(site=SITES - 1)
    page = page_of(table)
    assert menus(page)["Genotype"].value == "ABCB1"
    assert repr(slip) in page.refusal


def test_the_names_of_the_columns_change_nothing():
    table = STUDY[["id", "snp", "auc"]].set_axis(["AUC", "subject", "genotype"], axis=1)
    assert guessed(table) == ("genotype", "subject")


def test_one_click_on_a_column_answers_each_question():
    table = STUDY.assign(rs2=STUDY.snp[::-1].to_numpy())
    page = first_page(table)
    assert page.refusal == "“weight” and “auc” could each be the response. Choose the response."
    (rows,) = page.lead
    assert rows.header == list(table) and [row[3] for row in rows.rows] == list(table.snp[:5])
    given = dict(rows.chooses[4].settings)
    page = first_page(table, **given)
    assert page.refusal.startswith("“snp” and “rs2” could each be the genotype.")
    given |= page.lead[0].chooses[3].settings
    assert "auc differed by snp" in first_page(table, **given).sentence


def test_a_variant_with_one_genotype_does_not_give_way_to_another_column():
    assert guessed(BARE.assign(snp="GG", sex=STUDY.sex)) == ("auc", "snp")


def test_a_score_is_the_genotype_beside_one_column_of_measurements():
    assert guessed(BARE.assign(score=np.arange(100) % 5 / 2)) == ("auc", "score")


@pytest.mark.parametrize(
    "name", ["record_id", "Record ID", "study_id", "PharmGKB Subject ID", "MRN", "USUBJID", "IID"]
)
def test_three_visits_for_each_patient_are_noticed_whatever_the_ids_are_called(name):
    once = STUDY.rename(columns={"id": name})
    assert page_of(once).warnings == []
    page = page_of(pd.concat([once] * 3))
    (warning,) = page.warnings
    assert f"{name!r} repeats" in warning
    assert menus(page, folded=True)["Patient ID"].value == name
    assert "In 300 rows" in page.sentence


def test_the_reader_can_name_another_column_of_ids_or_none():
    table = edited("id", [7], 1).assign(kit=np.arange(100) // 2 * 7)
    assert "'id' repeats" in page_of(table).warnings[0]
    assert "'kit' repeats" in page_of(table, subject="kit").warnings[0]
    assert page_of(table, subject="").warnings == []


def test_ids_may_repeat_across_families():
    table = STUDY.drop(columns="id").assign(FID=np.arange(100) // 4, IID=[1, 2, 3, 4] * 25)
    assert page_of(table).warnings == []


@pytest.mark.parametrize(
    "columns",
    [
        {"Caucasian": SITES % 2},
        {"genotyping_complete": SITES % 2 * 2},
        {"physical_activity": np.take(["low", "high"], SITES % 2)},
        {"race": np.take(["AA", "EA"], SITES % 2)},
        {"ECG": np.take(["Abnormal", "Normal"], SITES % 2)},
        {"dosed": np.take(["AM", "PM"], SITES % 2)},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_the_usual_columns_of_a_trial_do_not_get_in_the_way(columns):
    table = STUDY[["id"]].assign(**columns, ABCB1=STUDY.snp, level=STUDY.auc)
    assert guessed(table) == ("level", "ABCB1")
