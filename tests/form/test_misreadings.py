"""Tables whose cells or names mean something other than what they first seem to."""

import numpy as np
import pytest
from forms import R_PVALUES, STUDY, cells, edited, menus, offer, page_of

USUAL = f"p = {R_PVALUES['mmcm']:.3g})"
COPIES = STUDY.snp.map({"GG": 0, "AG": 1, "AA": 2})
LIMIT = round(STUDY.auc.quantile(0.1), 2)
LOW = STUDY.index[STUDY.auc < LIMIT]


@pytest.mark.parametrize("name", ["lnAUC", "LNDV", "log_auc", "ln(Cmax)", "AUC_log", "log10 AUC"])
def test_logarithms_are_not_taken_twice(name):
    table = STUDY[["snp"]].assign(**{name: np.log(STUDY.auc) + 10})
    page = page_of(table)
    assert USUAL in page.sentence
    assert "hold logarithms already" in page.warnings[0]
    assert page_of(table, log=False).warnings == []
    assert "log" not in offer(page, "advice")
    twice = page_of(table, log=True)
    assert "taken twice" in twice.warnings[0] and offer(twice, "Take logarithms") == {"log": False}


@pytest.mark.parametrize("name", ["analogue_auc", "serology"])
def test_other_names_with_those_letters_get_logarithms(name):
    assert USUAL in page_of(STUDY[["snp"]].assign(**{name: STUDY.auc})).sentence


@pytest.mark.parametrize("stand_in", [0, LIMIT / 2, LIMIT])
def test_a_stand_in_for_values_below_the_limit_is_noticed(stand_in):
    page = page_of(edited("auc", LOW, stand_in))
    (warning,) = page.warnings
    assert f"its lowest value, {stand_in:g}, in {len(LOW)} of the rows" in warning
    assert "Limit of auc" in menus(page)


def test_a_zero_beside_cells_that_state_their_limit_is_below_it_too():
    table = edited("auc", LOW, f"<{LIMIT}")
    expected = page_of(table).sentence
    table.loc[LOW[0], "auc"] = 0
    page = page_of(table)
    assert page.sentence == expected
    assert "is 0 in 1 of its rows" in page.warnings[0]


@pytest.mark.parametrize(("limit", "doubted"), [(LIMIT, False), (LIMIT / 1000, True)])
def test_a_limit_in_the_wrong_units_is_doubted(limit, doubted):
    page = page_of(edited("auc", LOW, "BLQ"), **{"limits:auc": f"{limit:f}"})
    assert any("no measurement under" in each for each in page.warnings) == doubted


@pytest.mark.parametrize("top", ["≥3.0", ">2", ">= 2.5"])
def test_an_open_top_score_comes_last(top):
    page = page_of(STUDY[["auc"]].assign(activity_score=[top, "1.5", "0", "2"] * 25))
    assert list(cells(page, "auc by")) == ["0", "1.5", "2", top]


def test_a_score_that_overlaps_another_is_not_ranked():
    page = page_of(STUDY[["auc"]].assign(activity_score=["≥2", "1", "0", "2"] * 25))
    assert "no evident order" in page.refusal


def test_the_advice_leaves_out_both_tests_where_they_would_be_refused():
    table = STUDY.assign(snp=["AG"] + ["GG"] * 99)
    assert offer(page_of(table), "advice") == {"log": True, "method": "optimal"}


def test_logarithms_may_have_a_limit_of_zero():
    logs = np.log(STUDY.auc / LIMIT).astype(object)
    page = page_of(STUDY[["snp"]].assign(ln_auc=logs.mask(STUDY.auc < LIMIT, "<0")), log=False)
    expected = page_of(edited("auc", LOW, f"<{LIMIT}")).analysis.result.pvalue
    assert page.analysis.result.pvalue == pytest.approx(expected)
    assert page.warnings == []


def test_no_button_throws_away_calls_that_lie_among_codes():
    calls = COPIES.map({0: "AVI/AVI", 1: "AVI/PAV", 2: "PAV/PAV"})
    table = STUDY[["auc"]].assign(snp=calls.where(STUDY.id % 3 == 0, COPIES.clip(upper=1)))
    page = page_of(table)
    assert "AVI" in page.refusal
    assert not any("AVI" in each.text for each in page.offers)


def test_a_negative_code_is_not_blamed_on_logarithms_alone():
    page = page_of(edited("auc", [3, 4], -99), log=True)
    assert "as missing" in page.refusal and "Count as missing" in menus(page)
