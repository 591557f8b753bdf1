"""Ordinary files are read without a word, and only the rows and columns in use are judged."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from files import CLEAN, EXPECTED, column, read
from reference import DATA

from mmcm.messages import Doubt, Refusal
from mmcm.tables import read_grid
from mmcm.tables.columns import read_columns
from mmcm.tables.layout import find_table

STUDY = "id,note,g,auc\n" + "".join(
    f"S{i},,{call},{i + 1.5}\n" for i, call in enumerate(["GG", "AG", "AA"] * 4)
)
AUC = [i + 1.5 for i in range(12)]


def in_use(text, **options):
    table = find_table(read_grid(text.encode()))
    data, doubts = read_columns(table, ["auc", "g"], genotype="g", **options)
    return data["auc"][pd.Series(data["g"]).isin(["GG", "AG", "AA"])].tolist(), doubts


@pytest.mark.parametrize(
    "row",
    ["Mean,,,7", "Total,,,#REF!", ",,-,mg h/L", "S20,,NN,BLQ", "S20,,Unknown,lost", "S20,,,>100"],
)
def test_a_row_with_no_genotype_is_not_judged(row):
    for options in {}, {"limits": {"auc": None}}:
        assert in_use(f"{STUDY}{row}\n", **options) == (AUC, [])


def test_a_summary_that_has_a_genotype_is_doubted_though_its_label_is_not_in_use():
    values, (doubt,) = in_use(STUDY + "Mean,,GG,7\n")
    assert values == [*AUC, 7] and "'id' has 'Mean' in row 14" in doubt.cause


def test_a_word_for_a_statistic_costs_no_patient():
    diets = ["poor", "good"] * 10 + ["average"]
    with pytest.warns(Doubt, match="'average' in row 22"):
        assert read(column(*diets)).y.tolist() == diets
    assert read(column(*diets), text="y").y.tolist() == diets


def test_only_the_rows_that_are_kept_are_judged():
    table = find_table(read_grid(b"test,y\nsex,F\nauc,1.5\nauc,lost\nauc,2\n"))
    kept = table.keep(table.by_name["test"] == "auc")
    with pytest.raises(Refusal, match="'lost' in row 4,"):
        read_columns(kept, ["y"])
    np.testing.assert_array_equal(
        read_columns(kept, ["y"], missing=["lost"])[0]["y"], [1.5, np.nan, 2]
    )


@pytest.mark.parametrize(
    "text",
    [
        "Smoker,auc\nSmoker,1.5\nNon-smoker,2\n",
        "Smoker,sex,g\nSmoker,F,AG\nNon-smoker,F,AG\n",
    ],
)
def test_a_column_may_be_named_after_one_of_its_values(text):
    assert read(text).Smoker.tolist() == ["Smoker", "Non-smoker"]


def test_the_row_of_names_is_shown_and_can_be_changed():
    grid = read_grid(f"Study 12\n\nwho,what,call,area\n{STUDY}".encode())
    assert (find_table(grid, 3).header, find_table(grid, 3).names[0]) == (3, "who")
    assert (find_table(grid, 4).header, find_table(grid, 4).names[0]) == (4, "id")
    assert find_table(read_grid(f"Study 12\n\n{STUDY}".encode())).header == 3


@pytest.mark.parametrize("separator", "\t; ")
@pytest.mark.parametrize("numbers", [(1, 2, 3), (7, 2, 12)])
def test_the_row_names_of_write_table(separator, numbers):
    rows = zip(numbers, ["S1", "S2", "S3"], ["GG", "AG", "GG"], [1.5, 2.5, 4.0], strict=True)
    text = "id g auc\n" + "".join("{} {} {} {}\n".format(*row) for row in rows)
    assert read(text.replace(" ", separator)).to_dict("list") == {
        "column 1": list(numbers),
        "id": ["S1", "S2", "S3"],
        "g": ["GG", "AG", "GG"],
        "auc": [1.5, 2.5, 4.0],
    }


@pytest.mark.parametrize(
    "text",
    [
        "id\tg\n1\tGG\t1.5\n2\tGG\t2.5\n3\tAG\t4\n4\tAG\t5\n",
        "id\tauc\n1\t70.5\t1.5\n2\t81.5\t2.5\n",
        "n,auc\n1,12,5\n2,13,5\n",
    ],
)
def test_a_name_that_is_lacking_is_not_taken_for_row_names(text):
    with pytest.raises(Refusal, match=r"3 fields, but the names in row 1 have 2\. Add the name"):
        read(text)


@pytest.mark.parametrize("footnote", ["Exported by the LIMS\n", "\nDoses in mg, once daily\nEnd\n"])
def test_a_footnote_is_left_out(footnote):
    with pytest.warns(Doubt, match="left out as a footnote") as caught:
        pd.testing.assert_frame_equal(read(CLEAN + footnote), EXPECTED)
    skip = map(int, re.findall(r"\d+", caught[0].message.in_code))
    pd.testing.assert_frame_equal(read(CLEAN + footnote, skip=skip), EXPECTED)


@pytest.mark.parametrize(
    "days",
    [["2024-01-01", "2024-02-01", "2024-02-02"], ["04/03/2024", "02/04/2024"], ["45292", "45293"]],
)
def test_a_few_dates_are_dates(days):
    assert read(column(*days * 3)).y.astype(str).tolist() == days * 3


@pytest.mark.parametrize("ids", [["1.0000E+00", "1.2000E+01"], ["1.0", "12.0"]])
def test_whole_ids_are_numbers_however_they_are_printed(ids):
    assert read(column(*ids, name="ID")).ID.tolist() == [1, 12]


def test_a_score_of_three_or_more_is_a_label_of_the_genotype():
    table = find_table(read_grid(column("1", "2", "≥3", "2").encode()))
    assert read_columns(table, ["y"], genotype="y")[0]["y"].tolist() == ["1", "2", "≥3", "2"]


def test_the_zero_that_xlsxwriter_saves_for_a_formula():
    content = (DATA / "formula_not_calculated.xlsx").read_bytes()
    with pytest.raises(Refusal, match="'dose' has a formula in row 4 that was never calculated"):
        read(content)
    assert read(content, columns=["g"]).g.tolist() == ["AG"] * 3
    assert read((DATA / "formula_with_result.xlsx").read_bytes()).dose.tolist() == [1.5, 6, 0]


@pytest.mark.parametrize("version", [114, 117, 118])
def test_a_stata_file_is_named(version):
    file = io.BytesIO()
    pd.DataFrame({"g": [0, 1]}).to_stata(file, version=version)
    with pytest.raises(Refusal, match="is a Stata data set"):
        read(file.getvalue())


def test_other_programs_files_are_named():
    with pytest.raises(Refusal, match="is a SAS data set"):
        read(b"HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!" + bytes(40))
    with pytest.raises(Refusal, match="is a Parquet file"):
        read(pd.DataFrame({"g": [0, 1]}).to_parquet())


def test_characters_that_xml_cannot_hold_are_taken_out():
    table = read("g\x01,A\x1bUC\uffff\nA\x0bG,1.5\x02\nGG,\n\x1a")
    assert table.replace(np.nan, None).to_dict("list") == {"g": ["A G", "GG"], "A UC": [1.5, None]}
