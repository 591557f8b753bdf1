"""Rows that are not subjects, and cells that are not what they seem. Clean data stay silent."""

import ast
import re

import numpy as np
import pandas as pd
import pytest
from files import column, read, workbook

GROUPS = {"GG": [9.5, 11.5, 10.25] * 9, "AG": [14.5, 12.0, 13.5] * 8, "AA": [18.5, 21.0] * 12}
VALUES = [value for values in GROUPS.values() for value in values]
STACK = ["N", "Mean", "SD", "CV%", "Min", "Max"]


def listing(extra, above=False):
    """A row for each subject, and the rows that `extra` makes for each genotype."""
    rows = [["genotype", "who", "auc"]]
    for name, values in GROUPS.items():
        subjects = [[name, f"{name}-{i}", value] for i, value in enumerate(values)]
        rows += [*extra(name), *subjects] if above else [*subjects, *extra(name)]
    return rows


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


SUMMARIES = {
    "a stack under each group": lambda g: [[g, word, 5] for word in STACK],
    "a mean under each group": lambda g: [[g, "Geometric mean", 5]],
    "short words alone": lambda g: [[g, word, 5] for word in ["n", "min", "max"]],
    "in the genotype's column": lambda g: [[word, "", 5] for word in STACK],
    "one, in the genotype's column": lambda g: [["Mean", f"all {g}", 5]],
    "after the first group only": lambda g: [["Median", "", 5]] * (g == "GG"),
    "Excel's subtotals": lambda g: [[f"{g} Average", "", 5]],
    "the group last": lambda g: [[g, f"Mean of {g}", 5]],
    "with a detail": lambda g: [[g, "Total (n = 27)", 5]],
    "in German": lambda g: [[g, "Mittelwert", 5]],
}


@pytest.mark.parametrize("above", [False, True])
@pytest.mark.parametrize("save", [as_csv, workbook])
@pytest.mark.parametrize("name", SUMMARIES)
def test_summary_rows_are_doubted_and_the_advice_leaves_the_subjects(name, save, above):
    content = save(listing(SUMMARIES[name], above))
    with pytest.warns(UserWarning, match="looks like a summary") as caught:
        read(content)
    skip = ast.literal_eval(re.search(r"skip=(\[.*?\])", str(caught[0].message))[1])
    assert read(content, skip=skip).auc.tolist() == VALUES


@pytest.mark.parametrize("word", ["N", "SD", "max"])
def test_a_short_word_among_numbered_subjects_is_a_summary(word):
    with pytest.warns(UserWarning, match=f"'{word}' in row 4, which looks like a summary"):
        read(f"subject,auc\nS1,2\nS2,3\n{word},2\nS3,4\n")


@pytest.mark.parametrize(
    "labels",
    [
        ["Y", "N", "N", "Y", "N"] * 8,
        ["low", "average", "high", "average"] * 10,
        ["total", "free"] * 20,
        ["min", "max", "max", "none"] * 10,
        ["Q1", "Q2", "Q3", "Q4"] * 10,
        ["AB", "SD", "JK", "CV", "Max", "Ann", "Eve", "Min"],
        ["", "two readings", "", "total hip"],
    ],
)
def test_such_words_may_be_data(labels):
    assert read(column(*labels)).y.fillna("").tolist() == labels


@pytest.mark.parametrize("first", ["NA", ".", "-9", "?", "missing", "#DIV/0!", "BLQ", ""])
@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_a_file_with_no_names_is_refused_whatever_its_first_value(first, separator):
    rows = [[f"F{i}", f"S{i:03}", str(value) if i else first] for i, value in enumerate(VALUES)]
    # Between spaces, an empty value is a field too few.
    cause = "name that is lacking" if (first, separator) == ("", " ") else "looks like data"
    with pytest.raises(ValueError, match=cause):
        read("\n".join(map(separator.join, rows)))


@pytest.mark.parametrize("content", ["NA\n1.5\n2.5\n", "Ann,NA\nBob,1.5\nEve,2.5\n"])
def test_a_missing_value_is_no_name(content):
    with pytest.raises(ValueError, match="looks like data"):
        read(content)


def test_sodium_may_name_a_column():
    assert list(read("id,NA,K\n1,140,4.1\n2,138,3.9\n")) == ["id", "NA", "K"]


def nonmem(names, title="TABLE NO.  1", separator=" "):
    rows = [separator.join(f"{i + j: .4E}" for j in range(len(names))) for i in range(5)]
    return "\n".join([title, separator.join(f" {name:<10}" for name in names), *rows, ""])


@pytest.mark.parametrize("title", ["TABLE NO.  1", "TABLE NO.     2: First Order: Problem=1"])
@pytest.mark.parametrize("separator", " ,")
@pytest.mark.parametrize("width", range(1, 8))
def test_a_nonmem_table_of_any_width(width, separator, title):
    names = ["DV", "GENO", "AUC", "WT", "CL", "V", "KA"][:width]
    expected = {name: [*range(j, j + 5)] for j, name in enumerate(names)}
    assert read(nonmem(names, title, separator)).to_dict("list") == expected


def test_repeated_nonmem_tables():
    block = nonmem(["GENO", "AUC"])
    with pytest.warns(UserWarning, match="3 NONMEM tables, the second from row 8"):
        assert read(block * 3).GENO.tolist() == [*range(5)] * 3
    assert read(block * 2, skip=range(8, 15)).GENO.tolist() == [*range(5)]
    with pytest.raises(ValueError, match="Row 8 starts another NONMEM table"):
        read(block + nonmem(["GENO", "CL"]))


@pytest.mark.parametrize("null", ["null", "NULL"])
@pytest.mark.parametrize("others", [["wt", "het"], ["present"], ["+/+", "+/-"]])
def test_null_may_be_a_genotype(others, null):
    content = column(*others, null, "NA", null)
    for text in ([], ["y"]):
        assert read(content, text=text).y.fillna("").tolist() == [*others, null, "", null]
        assert read(content, missing=null, text=text).y.dropna().tolist() == others


def test_a_databases_null_is_missing():
    assert read("g,y\nAG,1\nNULL,2\nGG,3\n").g.isna().tolist() == [False, True, False]
    assert read("sex,y\nF,NULL\nNULL,2\nM,3\n").isna().sum().tolist() == [1, 1]


@pytest.mark.parametrize(
    "calls",
    [
        ["2,2", "1,2", "1,1"],
        ["1,1", "1,2"],
        ["0,0", "0,1", "1,1"],
        ["6,6", "6,7", "7,7", "5,6"],
        ["9,10", "10,10", "--"],
    ],
)
def test_calls_with_a_comma_are_not_decimals(calls):
    calls = calls * 3
    table = pd.DataFrame({"g": calls, "y": np.arange(len(calls)) + 0.25})
    for separator in "\t,;":
        pd.testing.assert_frame_equal(read(table.to_csv(sep=separator, index=False)), table)
    european = table.to_csv(sep=";", decimal=",", index=False)
    with pytest.warns(UserWarning, match="read as genotype calls.*decimal=','"):
        pd.testing.assert_frame_equal(read(european), table)
    pd.testing.assert_frame_equal(read(european, text="g"), table)


def test_a_decimal_comma_that_is_declared_wins():
    assert read(column(*["1,1", "1,2"] * 2), decimal=",").y.tolist() == [1.1, 1.2] * 2


@pytest.mark.parametrize(
    "cells",
    [["0,0", "1,0", "2,0"], ["0,0", "0,5"], ["0,9", "1,0", "1,1", "1,2"], ["1,5", "2,5"]],
)
def test_a_few_decimals_are_still_decimals(cells):
    assert read(column(*cells * 3)).y.tolist() == [float(c.replace(",", ".")) for c in cells] * 3
