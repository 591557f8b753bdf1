"""Columns and labels of kinds that public files have. Expected values follow from the data."""

import time

import numpy as np
import pandas as pd
import pytest

import mmcm
from mmcm.intake import limits
from mmcm.intake.genotypes import encode
from mmcm.intake.notation import is_missing, read_number
from mmcm.messages import Doubt, Refusal

rng = np.random.default_rng(1)
G = rng.permutation(np.repeat([0, 1, 2], [60, 45, 15]))
Y = np.round(100 * 2.0 ** (G == 2) * rng.lognormal(0, 0.2, 120), 1)
FIRST = np.arange(120) < 6


def spelt(*names):
    return np.array(names, object)[G]


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"),
    [
        (" −12", -12, -12),
        ("1.5e2", 150, None),
        ("1,5", None, 1.5),
        ("1,234", 1234, 1.234),
        ("1 234,5", None, 1234.5),
        *[(text, None, None) for text in ("120 124", "1e999", "nan", "1_000", "2²", "")],
    ],
)
def test_the_grammar_of_numbers(text, with_point, with_comma):
    assert (read_number(text), read_number(text, ",")) == (with_point, with_comma)


@pytest.mark.parametrize("word", ["?", " n/a", "N.A.", "#N/A", "", None, pd.NA])
def test_genotypes_and_covariates_share_their_words_for_missing(word):
    assert is_missing(word)
    calls, sex = spelt("GG", "AG", "AA"), np.array(["F", "M"] * 60, object)
    calls[:3] = sex[3:6] = word
    result = mmcm.contrast_test(Y, calls, covariates={"sex": sex}, nan_policy="omit")
    assert result.sizes.tolist() == np.bincount(G[~FIRST]).tolist()


@pytest.mark.parametrize(
    "names",
    [
        ["Wild type", "Heterozygous", "Homozygous variant"],
        ["wt", "het", "hom"],
        ["REF_HOMOZYGOTE", "ALT_HETEROZYGOTE", "ALT_HOMOZYGOTE"],
    ],
)
def test_labels_numbered_by_alphabet_put_the_heterozygote_first(names):
    calls = pd.Categorical(spelt(*names), ordered=True)
    with pytest.warns(Doubt, match=f"heterozygote, '{names[1]}', in the middle") as caught:
        mmcm.contrast_test(Y, calls, log=True)
    assert caught[0].message.value == names
    assert mmcm.contrast_test(Y, calls, log=True, order=names).pattern == "dominant"


def test_a_compound_heterozygote_may_come_last():
    names = ["wild type", "carrier", "compound heterozygote"]
    assert mmcm.contrast_test(Y, spelt(*names), log=True, order=names).pattern == "dominant"


def test_phenotypes_numbered_by_alphabet():
    with pytest.warns(Doubt, match="not that of activity") as caught:
        encode(pd.Categorical(["PM", "IM", "NM", "UM"], ordered=True))
    assert caught[0].message.value == ["PM", "IM", "NM", "UM"]
    levels = ["NM", "IM", "PM"]
    assert list(encode(pd.Categorical(levels, levels, ordered=True))[1]) == levels


@pytest.mark.parametrize(
    "names",
    [
        ["Slow acetylator", "Intermediate acetylator", "Rapid acetylator"],
        ["NAT2 slow", "NAT2 intermediate", "NAT2 fast acetylators"],
    ],
)
def test_acetylators_order_themselves(names):
    assert list(encode(names[::-1])[1]) == names


@pytest.mark.parametrize("names", [("Normal", "Intermediate", "Poor"), (2, 1.5, 1)])
def test_phenotypes_would_swap_the_names_of_patterns(names):
    with pytest.warns(Doubt, match="each other's names") as caught:
        mmcm.contrast_test(Y, spelt(*names), log=True)
    offered = mmcm.contrast_test(Y, spelt(*names), log=True, order=caught[0].message.value)
    assert offered.pattern == "dominant"  # the book's name for an effect in aa alone
    assert mmcm.contrast_test(Y, spelt(*names), log=True, contrasts="ordered").sizes[0] == 15


def test_calls_among_codes_are_not_offered_as_missing():
    with pytest.raises(Refusal, match="mix calls") as caught:
        encode([0, 1] * 40 + ["AVI/AVI", "AVI/PAV", "PAV/PAV"] * 9)
    assert caught.value.option == "order"


@pytest.mark.parametrize("wrong", [[-99] * 6, [-99, 0] * 3, [-7] * 6])
def test_a_value_with_no_logarithm_may_mean_missing(wrong):
    with pytest.raises(Refusal, match="code for a missing value"):
        mmcm.contrast_test([*wrong, *Y[6:]], G, log=True)


@pytest.mark.parametrize("name", ["#FID", "IID", "site_id"])
def test_ids_among_the_covariates(name):
    numbers = {name: np.arange(120) % 7}
    with pytest.warns(Doubt, match=f"'{name}' was fitted as a measurement"):
        mmcm.contrast_test(Y, G, covariates=numbers, log=True)
    with pytest.warns(Doubt, match=f"'{name}' was fitted as a measurement") as caught:
        mmcm.scan(G[:, None], Y, covariates=numbers, log=True)
    assert len(caught) == 1
    labels = {name: [f"site{number}" for number in numbers[name]]}
    assert mmcm.contrast_test(Y, G, covariates=labels, log=True).df == 120 - 3 - 6


def test_zero_is_no_limit_unless_the_measurements_come_close_to_it():
    below = Y < 90
    with pytest.warns(Doubt, match=f"hold 0, but no measurement is under {Y[~below].min():g}"):
        limits.doubt_zeros(np.where(below, 0, Y), below)
    limits.doubt_zeros(np.where(below, 0, np.log(Y / 90)), below)


def test_many_labels_and_long_cells_are_quick():
    start = time.process_time()
    with pytest.raises(Refusal, match="third allele"):
        encode(["*0/*0", *(f"*{i}/*{i + 1}" for i in range(10_000))])
    assert not limits.is_below(f"below {'1' * 50_000}\nx")
    assert time.process_time() - start < 3  # far too little for time that grows as the square
