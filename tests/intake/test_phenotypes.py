"""Phenotypes and activity scores order themselves. The order is CPIC's, from least activity."""

import numpy as np
import pandas as pd
import pytest

import mmcm
from mmcm.intake.genotypes import are_genotypes, encode, is_missing
from mmcm.messages import Doubt, Refusal

WORDS = ["Poor", "Intermediate", "Normal", "Rapid", "Ultrarapid"]
PLACES = np.array([2, 4, 0, 2, 1, 3, 2, 1, 0, 4, 3, 2])
Y = np.sin(np.arange(12)) + PLACES


@pytest.mark.parametrize(
    "labels",
    [
        WORDS,
        ["PM", "IM", "NM", "RM", "UM"],
        ["pm", "im", "em", "rm", "um"],
        [f"{word} Metabolizer" for word in WORDS],
        [f"CYP2C19 {word.lower()} metaboliser" for word in WORDS],
        [f"{word.upper()}_METABOLIZER" for word in WORDS],
        ["CYP2D6 PM", "CYP2D6_IM", "CYP2D6: EM", "rapid (RM)", "Ultra-rapid metabolisers"],
        [0, 0.5, 1, 1.5, 2],
        [0.25, 1, 1.25, 2, 2.25],
        ["0.0", "0.75", "1.5", "2.0", "3.0"],
    ],
    ids=str,
)
def test_five_groups_order_themselves(labels):
    values = [labels[place] for place in PLACES]
    codes, found = encode(values)
    assert (codes.tolist(), list(found)) == (PLACES.tolist(), labels)
    assert not are_genotypes(found)
    result = mmcm.contrast_test(Y, values, contrasts="ordered")
    assert result.means == pytest.approx(np.bincount(PLACES, Y) / np.bincount(PLACES))


def test_a_transporters_function():
    labels = [f"SLCO1B1 {word} Function" for word in ("Poor", "Decreased", "Normal", "Increased")]
    assert list(encode(labels[::-1])[1]) == labels


def test_spellings_of_one_phenotype_are_one_group():
    values = ["NM", "EM", "Normal Metabolizer", "NM", "poor", "IM"]
    codes, labels = encode(values)
    assert (codes.tolist(), labels) == ([2, 2, 2, 2, 0, 1], ("poor", "IM", "NM"))
    assert encode(values, order=labels[::-1])[0].tolist() == [0, 0, 0, 0, 2, 1]
    assert encode(["EM", "NM"], order=["NM", "EM"])[0].tolist() == [1, 0]


@pytest.mark.parametrize(
    "unknown", ["Indeterminate", "CYP2D6 Indeterminate", "Unknown metabolizer", "No Result", "n/a"]
)
def test_an_indeterminate_phenotype_is_missing(unknown):
    values = ["NM", unknown, "PM"]
    assert is_missing(values).tolist() == [False, True, False]
    assert encode(values)[0].tolist() == [1, -1, 0]


def test_a_likely_phenotype_joins_the_certain_one_unless_both_are_listed():
    values = ["Likely Poor", "Likely Poor", "Poor", "Normal"]
    with pytest.warns(Doubt, match="'Likely Poor' joined the same phenotype") as caught:
        codes, labels = encode(values)
    assert (codes.tolist(), labels) == ([0, 0, 0, 1], ("Poor", "Normal"))
    assert (caught[0].message.option, caught[0].message.value) == ("missing", ["Likely Poor"])
    assert encode(values, ["Poor", "Likely Poor", "Normal"])[0].tolist() == [1, 1, 0, 2]
    assert encode(["Normal", "Likely Poor"])[1] == ("Likely Poor", "Normal")


def test_summaries_of_phenotypes_may_run_either_way_but_not_by_alphabet():
    def summarised(*labels):
        return mmcm.contrast_test_from_stats(pd.Series([1, 2, 4], labels), [1] * 3, [9] * 3)

    assert summarised("NM", "IM", "PM").groups == ("NM", "IM", "PM")
    with pytest.warns(Doubt, match=r"alphabetical.*\['PM', 'IM', 'NM'\]"):
        summarised("IM", "NM", "PM")


def test_four_groups_need_the_ordered_contrasts():
    values = [WORDS[min(place, 3)] for place in PLACES]
    with pytest.raises(Refusal, match='contrasts="ordered"') as caught:
        mmcm.contrast_test(Y, values)
    assert (caught.value.option, caught.value.value) == ("contrasts", "ordered")
    assert "allele" not in str(caught.value) and "genotype" not in str(caught.value)


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        (["b", "a", "b", " b"], ("b", "a")),
        (["CYP2D6 PM", "CYP2C19 NM"], ("CYP2C19 NM", "CYP2D6 PM")),
        (["AM", "PM"], ("AM", "PM")),
        (["*1/*1", "*1/*1", "*1/*2", "*2/*1", "*3/*3"], ("*1/*1", "*1/*2", "*3/*3")),
        ([2, 0.3, 1.7] * 4, (0.3, 1.7, 2)),
        ([0, 0.5, 2], (0, 0.5, 2)),
        ([0] * 40 + [1] * 30 + [0.98, 0.04, 1.1, 1.93], (0, 0.04, 0.98, 1, 1.1, 1.93)),
    ],
)
def test_labels_that_need_an_order_take_one(values, labels):
    with pytest.raises(Refusal) as caught:
        encode(values)
    assert caught.value.option == "order"
    assert encode(values, labels)[1] == labels


@pytest.mark.parametrize("scores", [[1, 2, 3, 4, 5], [0, 0.5, 1, 2]])
@pytest.mark.parametrize("code", [9, 99])
def test_a_code_beside_numbered_phenotypes_is_doubted(scores, code):
    with pytest.warns(Doubt, match=f"{code} is also a common code") as caught:
        encode([*scores * 3, code])
    assert caught[0].message.value == [code]


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (["GG", "AG", "AA"], True),
        (["*1/*1", "*1/*3"], True),
        ([2, 1, 0], True),
        (["0", "1"], True),
        ([11, 12, 22], True),
        (["*1/*1", "*1/*2", "*1/*3"], False),
        (["IM", "NM"], False),
        (["low", "high"], False),
        ([1, 2, 3], False),
        ([False, True], False),
    ],
)
def test_which_groups_are_genotypes_of_two_alleles(labels, expected):
    assert are_genotypes(labels) == expected
