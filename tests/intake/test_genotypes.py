"""Labels and calls become ordered groups. Expected values follow from the documented rules."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from mmcm.intake.genotypes import encode, is_missing, parse_calls
from mmcm.messages import Doubt

NOTATIONS = [
    ("GG", "AG", "AA"),
    ("g/g", "a/g", "a/a"),
    ("AA", "Aa", "aa"),
    ("bb", "Bb", "BB"),
    ("XX", "Xx", "xx"),
    ("NN", "Nn", "nn"),
    ("1|1", "0|1", "0|0"),
    ("0/0", "0/1", "1/1"),
    ("*3/*3", "*1/*3", "*1/*1"),
    ("*1*1", "*1*17", "*17*17"),
    ("II", "ID", "DD"),
    ("5G5G", "4G5G", "4G4G"),
    ("e3e3", "e3e4", "e4e4"),
    ("-9, -9", "-9, +9", "+9, +9"),
    ("G G", "A G", "A A"),
    ("ins/ins", "del/ins", "del/del"),
    ("ValVal", "ValMet", "MetMet"),
    ("RR", "RX", "XX"),
    ("NN", "MN", "MM"),
    ("+/+", "+/-", "-/-"),
    ("-/-", "-/AT", "AT/AT"),
    ("22", "12", "11"),
    (22, 12, 11),
    ("11", "01", "00"),
    ("0 0", "0 1", "1 1"),
]


@pytest.mark.parametrize(("major", "mixed", "minor"), NOTATIONS)
def test_major_homozygote_comes_first(major, mixed, minor):
    values = [minor, major, mixed, None, major, "./."]
    codes, labels = encode(values)
    assert labels == (major, mixed, minor)
    assert codes.tolist() == [2, 0, 1, -1, 0, -1]
    assert parse_calls(values)[0].tolist() == codes.tolist()
    assert is_missing(values).tolist() == (codes < 0).tolist()


@pytest.mark.parametrize(
    "no_call",
    [
        *[np.nan, None, pd.NA, pd.NaT, np.float32("nan"), "", " ", ".", "NA", "n/a", "Und"],
        *["./.", ".|.", "A/.", "NN", "N/N", "AN", "--", "-/-", "A-", "00", "0 0", "0/0", "xx"],
        *["XX", "??", "0 A", "No Call", "nan", "None"],
    ],
)
def test_no_calls(no_call):
    values = ["AA", "AG", no_call, "GG", "AA"]
    assert is_missing(values).tolist() == [False, False, True, False, False]
    assert encode(values)[0].tolist() == [0, 1, -1, 2, 0]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (["0/0", "0/."], [False, True]),
        (["0/0", "0/1", "00", "NN"], [False, False, True, True]),
        (["00", "11", "12"], [True, False, False]),
        (["0 0", "1 1", "1 2"], [True, False, False]),
        (["RR", "RX", "XX", "NN"], [False, False, False, True]),
        (["AA", "Aa", "NN", "xx"], [False, False, True, True]),
        (["NM", "IM", "PM", "T0", "no"], [False] * 5),
        (["-1", "0", "1", "-9"], [False] * 4),
        (["+", "-"], [False, False]),
        (np.array([0, np.nan]), [False, True]),
        (np.ma.array([0, 1], mask=[True, False]), [True, False]),
    ],
)
def test_the_column_decides_what_is_missing(values, expected):
    assert is_missing(values).tolist() == expected


def test_spellings_merge_under_the_commonest():
    codes, labels = encode(["GA", "AG", "a/g", "GA", " G|A ", "gg", "GG", "GG"])
    assert labels == ("GG", "GA")
    assert codes.tolist() == [1, 1, 1, 1, 1, 0, 0, 0]
    assert encode([11, 12, 21, 22, 11])[0].tolist() == [0, 1, 1, 2, 0]


def test_tie_goes_to_the_allele_that_sorts_first():
    assert encode(["TT", "CT", "CC"])[1] == ("CC", "CT", "TT")
    assert encode(["aa", "AA"])[1] == ("AA", "aa")


@pytest.mark.parametrize(
    "container",
    [
        list,
        tuple,
        np.array,
        pd.Series,
        pd.Categorical,
        lambda x: np.array(x, dtype=np.float32),
        lambda x: np.array(x, dtype=np.uint8),
        lambda x: pd.Series(x, dtype="Int64"),
    ],
)
def test_numbers_go_by_size_whatever_holds_them(container):
    codes, labels = encode(container([2, 2, 2, 0, 1]))
    assert codes.tolist() == [2, 2, 2, 0, 1]
    assert labels == (0, 1, 2)
    assert {type(label) for label in labels} == {int}


@pytest.mark.parametrize(
    ("values", "codes", "labels"),
    [
        (np.array([3, 1, 3]), [1, 0, 1], (1, 3)),
        (np.array([2, np.nan, 0]), [1, -1, 0], (0, 2)),
        (pd.Series([2, None, 0], dtype="Int64"), [1, -1, 0], (0, 2)),
        (["10", "2", "1"], [2, 1, 0], ("1", "2", "10")),
        (["02", "00", "01"], [2, 0, 1], ("00", "01", "02")),
        ([1, "1.0", 1, "0"], [1, 1, 1, 0], ("0", 1)),
        ([10, 2.5, 5], [2, 0, 1], (2.5, 5, 10)),
        ([12, 24, 48], [0, 1, 2], (12, 24, 48)),
        (np.array([True, False]), [1, 0], (False, True)),
        (np.array([b"AG", b"GG"]), [1, 0], ("GG", "AG")),
        (["ID", "D/I", "ID"], [0, 0, 0], ("ID",)),
        (["placebo", "placebo"], [0, 0], ("placebo",)),
        ([None, "NN"], [-1, -1], ()),
        ([], [], ()),
    ],
)
def test_other_labels(values, codes, labels):
    result = encode(values)
    assert (result[0].tolist(), result[1]) == (codes, labels)


def test_order_matches_other_spellings_and_keeps_empty_levels():
    codes, labels = encode(["GA", "a/g", "AA", "NN"], order=["GG", "AG", "AA"])
    assert (codes.tolist(), labels) == ([1, 1, 2, -1], ("GG", "AG", "AA"))
    assert encode(["aA", "aa"], order=["AA", "Aa", "aa"])[0].tolist() == [1, 2]
    assert encode(["2", 0.0], order=np.array([2, 1, 0]))[0].tolist() == [0, 2]
    assert encode(["BA", "AB"], order=["AB", "BA"])[0].tolist() == [1, 0]


def test_a_listed_label_is_never_a_no_call():
    assert encode(["XX", "RR"], order=["RR", "XX"])[0].tolist() == [1, 0]
    assert is_missing(["XX", "RR"], order=["RR", "XX"]).tolist() == [False, False]
    assert encode([0, -9], order=[-9, 0])[0].tolist() == [1, 0]


def test_ordered_categorical():
    values = pd.Series(pd.Categorical(["high", "None", None], ["None", "low", "high"], True))
    codes, labels = encode(values)
    assert (codes.tolist(), labels) == ([2, 0, -1], ("None", "low", "high"))
    assert is_missing(values).tolist() == [False, False, True]
    assert encode(values, order=["high", "None"])[0].tolist() == [0, 1, -1]


def test_rows_that_are_not_kept_play_no_part():
    keep = [True, True, False, False, False]
    codes, labels = encode(["GG", "AG", "AA", "AA", "CT"], keep=keep)
    assert (codes.tolist(), labels) == ([0, 1, -1, -1, -1], ("GG", "AG"))
    codes, labels = encode(np.array([2, 1, -9, 0.5, np.nan]), keep=keep)
    assert (codes.tolist(), labels) == ([1, 0, -1, -1, -1], (1, 2))


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (np.array([0, 1, 2, -9]), {}, "hold -9, .* missing genotype.*NaN"),
        (["AA", "AG", "-9"], {}, "hold '-9', .* missing genotype"),
        ([-1, 0, 1, -9], {}, "hold -9, "),
        (np.array([0, 1, np.inf]), {}, "hold inf"),
        (np.array([0, 0.98, 2]), {}, r"fractions \(0.98\).*dosages"),
        (["GG", "GA", "AA", "GC"], {}, r"third allele: 'C' beside 'G', 'A', in 1 .*'GC'.*order"),
        (["*1/*1", "*1/*2", "*1/*3"], {}, "third allele"),
        (["RR", "RX", "XX", "RQ"], {}, "third allele"),
        (["AA", "Aa", "aa", "Bb"], {}, "third allele"),
        (["low", "mid", "high"], {}, "'low', 'mid', 'high' have no evident order.*order="),
        (["PM", "IM", "XM"], {}, "no evident order"),
        (["low dose", "high dose"], {}, "no evident order"),
        (["A", "B", "C"], {}, "no evident order"),
        (pd.Categorical(["b", "a"]), {}, "no evident order"),
        (np.array(["2020-01-01", "2020-01-02"], "datetime64[ns]"), {}, "no evident order"),
        ([0, 1, "AG"], {}, r"mix calls \('AG'\) with other labels \(0, 1\)"),
        ([0, 1, "high"], {}, r"mix numbers \(0, 1\) with other labels \('high'\)"),
        (["AA", "AG"], {"order": ["AA", "GG"]}, "hold 'AG', which the order"),
        (["AA"], {"order": ["AA", "AG", "GA"]}, "twice, as 'AG' and 'GA'"),
        ([45292, 45293, 45324], {}, "45292, 45293, 45324, which is how Excel"),
        (["0/0", "0/1", 45292], {}, "45292, which is how Excel"),
        (["a"], {"order": ["a", "a"]}, "twice"),
        (["a"], {"order": "abc"}, "Pass a list"),
        (["a"], {"order": {"a", "b"}}, "Pass a list"),
        (["a"], {"order": ["a", np.nan]}, "no NaN"),
        (np.zeros((3, 2)), {}, r"one column.*\(3, 2\)"),
        ("genotype", {}, "one column"),
        ([["A", "G"], ["A"]], {}, "one number or piece of text"),
    ],
)
def test_refusals(values, options, message):
    with pytest.raises(ValueError, match=message):
        encode(values, **options)


def test_parse_calls_names_the_alleles():
    assert parse_calls(["del/ins", "ins/ins"])[1] == ("ins", "del")
    assert parse_calls(["Aa", "aa"])[1] == ("a", "A")
    assert parse_calls(["GG", "NN"])[1] == ("G", None)
    assert parse_calls(["NN"])[1] == (None, None)
    codes, alleles = parse_calls(["TT", "CC", "TT", "GG"], keep=[True, True, True, False])
    assert (codes.tolist(), alleles) == ([0, 2, 0, -1], ("T", "C"))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["GG", "GA", "GC"], "third allele"),
        (["A", "AG", "G"], "'A', 'G' are haploid"),
        (["0/1", "1"], "haploid"),
        (["0/1/1"], "cannot be read as calls"),
        (["AG", "-9"], "'-9' cannot be read as calls.*missing"),
    ],
)
def test_parse_calls_refusals(values, message):
    with pytest.raises(ValueError, match=message):
        parse_calls(values)


def test_pandas_is_not_imported():
    code = "import sys, mmcm; mmcm.intake.genotypes.encode(['AG']); exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("codes", [[11, 13, 0], [22, 24, 44, 0], [0, 1, 2, -1], [0, 1, 9]])
def test_a_number_that_may_be_a_no_call_is_doubted(codes):
    with pytest.warns(Doubt, match="also a common code for a missing genotype") as caught:
        encode(codes)
    assert caught[0].message.value == codes[-1:]


def test_bare_dashes_are_a_deletion_only_in_their_own_notation():
    assert is_missing(["A/A", "A/-", "-/-", "--"]).tolist() == [False, False, False, True]
    assert not is_missing(["AA", "A-", "--"]).any()
