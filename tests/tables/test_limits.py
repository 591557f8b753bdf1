"""Cells below an assay's limit are read as that limit, and marked."""

from contextlib import nullcontext

import numpy as np
import pytest
from files import column, read, workbook

import mmcm
from mmcm.intake.limits import BelowLimit
from mmcm.messages import Doubt, Refusal


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[(word, 0.5) for word in ["BLQ", "bql", "<LLOQ", "< LOQ", "BLOQ", "LLOQ", "<LOD", "BDL"]],
        *[(word, 0.5) for word in ["NQ", "Not detected", "below the limit", "<"]],
        *[(word, 0.5) for word in ["B.L.Q.", "BLQ*", "0.3 (BLQ)", "0.3 <LLOQ"]],
        *[(word, 0.5) for word in ["BLQ (day 2)", "<LLOQ (run 12)", "below limit on day 2"]],
        *[(form, 0.2) for form in ["<0.2", "< 0,2", "<=0.2", "≤ .2", "＜0.2", "<2E-1", "<0.200"]],
        *[(form, 0.2) for form in ["<0.2 ng/mL", "BLQ<0.2", "BQL (<0.20)", "<LLOQ (0.2)"]],
        ("less than 0.2", 0.2),
        ("<2", 2),
    ],
)
def test_a_cells_own_number_wins_over_the_limit(cell, value):
    content = column("3.5", cell, "", "4")
    with nullcontext() if value == 0.5 else pytest.warns(Doubt, match="limit was given as 0.5"):
        table = read(content, limits={"y": 0.5})
    assert list(table) == ["who", "y", "y_censored"]
    np.testing.assert_array_equal(table.y, [3.5, value, np.nan, 4])
    assert table.y_censored.tolist() == [False, True, False, False]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (column("2,5", "<1,25", "<0,5", separator=";"), {}),
        (column("2,5", "<1,250", "<0,5", separator=";"), {}),
        (column("2,500", "<1,250", "<0,5"), {"decimal": ","}),
        (workbook([["who", "y"], ["a", 2.5], ["b", "<1.25"], ["c", "< 0,5"]]), {}),
    ],
    ids=range(4),
)
def test_cells_that_state_their_limits(content, options):
    table = read(content, limits={"y": None}, **options)
    assert (table.y.tolist(), table.y_censored.tolist()) == ([2.5, 1.25, 0.5], [False, True, True])


def test_a_column_with_no_value_below_its_limit_or_none_above():
    assert not read(column("1", "2"), limits={"y": 0.5}).y_censored.any()
    assert read(column("BLQ", "<1", "<.5"), limits={"y": 0.5}).y.tolist() == [0.5, 1, 0.5]


def test_the_columns_go_straight_into_the_test():
    cells = ["BLQ", "<0.5", "0.9", "1.4", "0.7", "<0.5", "2.2", "1.6", "3.1", "2.4", "5", "4.2"]
    table, groups = read(column(*cells), limits={"y": 0.5}), np.repeat([0, 1, 2], 4)
    y = [0.5, 0.5, 0.9, 1.4, 0.7, 0.5, 2.2, 1.6, 3.1, 2.4, 5, 4.2]
    expected = mmcm.contrast_test(y, groups, censored=np.equal(y, 0.5), log=True)
    result = mmcm.contrast_test(table.y, groups, censored=table.y_censored, log=True)
    assert result.pvalue == expected.pvalue != mmcm.contrast_test(y, groups, log=True).pvalue


@pytest.mark.parametrize(
    ("cell", "value", "marked", "words"),
    [
        ("0", 0.5, True, "is 0 in 1 of its rows"),
        ("ND", 0.5, True, "If it means not done"),
        ("0.3", 0.3, False, "under its limit of 0.5 in 1 of its rows"),
    ],
)
def test_what_is_assumed_is_said(cell, value, marked, words):
    with pytest.warns(Doubt, match=words):
        table = read(column("2.5", cell, "BLQ"), limits={"y": 0.5})
    assert (table.y[1], table.y_censored[1]) == (value, marked)


def test_a_cell_that_is_declared_missing_is_not_marked():
    table = read(column("2.5", "ND", "-99", "BLQ"), limits={"y": 0.5}, missing=["ND", -99])
    np.testing.assert_array_equal(table.y, [2.5, np.nan, np.nan, 0.5])
    assert table.y_censored.tolist() == [False, False, False, True]


@pytest.mark.parametrize(
    ("cells", "limits", "stated"),
    [(["<0.5"], None, True), (["lost", "<0.5", "BLQ"], None, False), (["BLQ"], {"y": None}, False)],
)
def test_without_a_limit_the_censored_model_is_advised(cells, limits, stated):
    with pytest.raises(BelowLimit, match=r"censored model.*limits=\{'y': ") as caught:
        read(column("1.5", "2", "3", *cells), limits=limits)
    refusal = caught.value
    assert (refusal.column, refusal.option) == ("y", "limits")
    assert refusal.value == ({"y": None} if stated else None)


def test_such_cells_from_another_reader_get_the_same_advice():
    with pytest.raises(Refusal, match=r"censored model.*censored="):
        mmcm.contrast_test([1.5, "BLQ", 2, 3], [0, 0, 1, 1])


BLQ = column("1.5", "BLQ")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        *[
            (column("1.5", "BLQ", cell), {}, "row 4, which is a value above")
            for cell in [">100", "≥ 100", "ALQ", ">ULOQ"]
        ],
        (column("1.5", "BLQ", "lost"), {}, "'lost' in row 4"),
        (column("1.5", "2", "<Missing>"), {}, "'<Missing>' in row 4, which is not a number"),
        (column("980", "<1,250"), {}, "thousands"),
        (BLQ, {"limits": {"Y": 1}}, "no column 'Y'"),
        (BLQ, {"limits": {"y": 1, "who": 1}}, "'who' was given a limit, but holds text"),
        (column("AG", "BLQ", "GG"), {}, "'y' was given a limit, but holds text"),
        *[(BLQ, {"limits": {"y": x}}, "not a number") for x in ["0.5", np.nan, np.inf, True, [1]]],
        (BLQ, {"limits": 0.5}, "each column's"),
        (BLQ, {"text": "y"}, "was given a limit, but holds text"),
        (BLQ, {"columns": ["who"]}, "not in `columns`"),
        ("y,y_censored\n1.5,0\nBLQ,1\n", {}, "adds one of that name"),
    ],
)
def test_refusals(content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **{"limits": {"y": 0.5}} | options)


def test_a_day_is_no_limit_even_if_none_is_given():
    with pytest.raises(BelowLimit, match="Give the limit"):
        read(column("1.5", "BLQ (day 2)"), limits={"y": None})


@pytest.mark.parametrize(
    ("number_format", "value", "expected", "marked"),
    [
        *[(form, 0.5, 0.5, True) for form in ['"<"0.0', r"\<0.0", '[Red]"< "General']],
        ('[<0.5]"<0.5";0.00', 0.3, 0.5, True),
        ('[<=0.5]"BLQ";0.00', 0.5, 0.5, True),
        ('[>=0.5]0.00;"BLQ"', 0.3, 0.5, True),
        ('0.0;-0.0;"BLQ"', 0, 0.5, True),
        *[(form, 0.7, 0.7, False) for form in ['[<0.5]"<0.5";0.00', '0.0;-0.0;"BLQ"', '0.0" mg"']],
    ],
)
def test_a_workbooks_format_can_show_a_value_as_below_the_limit(
    number_format, value, expected, marked
):
    def show(page):
        page["B2"].number_format = number_format

    table = read(workbook([["g", "y"], ["AA", value], ["AG", 1.5]], show), limits={"y": 0.5})
    assert (table.y[0], table.y_censored[0]) == (expected, marked)


def test_an_unknown_word_may_mean_below_the_limit():
    with pytest.raises(Refusal, match="below the assay's limit, write BLQ") as caught:
        read(column("1.5", "2", "3", "trace", "3; 8"))
    assert caught.value.value == ["trace"]


@pytest.mark.parametrize("cell", ["3; 8", "12 mg", "12%", "(1.5)"])
def test_a_cell_that_holds_a_value_is_not_advised_as_missing(cell):
    with pytest.raises(Refusal, match=r"text=\['y'\]") as caught:
        read(column("3", "1", cell))
    assert "missing" not in str(caught.value)
