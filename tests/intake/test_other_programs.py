"""What Stata, SAS, PLINK, GenomeStudio, PharmCAT and Arrow hand over means what it meant there."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import mmcm
from mmcm.intake.genotypes import encode
from mmcm.messages import Doubt, Refusal

rng = np.random.default_rng(5)
G = rng.permutation(np.repeat([0, 1, 2], [60, 45, 15]))
Y = np.round(100 * 1.8 ** (G == 2) * rng.lognormal(0, 0.3, 120), 1)
FIRST = np.arange(120) < 6


def spelt(*names):
    return np.array(names, object)[G]


def assert_groups(result, codes, y=Y):
    assert result.sizes.tolist() == np.bincount(codes).tolist()
    assert result.means == pytest.approx(np.bincount(codes, y) / np.bincount(codes))


def from_stata(codes, labels):
    file = io.BytesIO()
    pd.DataFrame({"g": codes}).to_stata(file, value_labels={"g": labels}, write_index=False)
    return pd.read_stata(io.BytesIO(file.getvalue())).g


@pytest.mark.parametrize("unknown", ["Unknown", "not tested", "./.", "Unknown/Unknown", "ND"])
@pytest.mark.parametrize("names", [("*1/*1", "*1/*3"), ("wild type", "carrier")])
@pytest.mark.parametrize("container", [pd.Series, pa.array])
def test_a_value_label_may_mean_missing(unknown, names, container):
    carriers = np.minimum(G, 1)
    calls = container(
        from_stata(np.where(FIRST, 9, carriers), {**dict(enumerate(names)), 9: unknown})
    )
    with pytest.raises(Refusal, match=f"6 in the groups, counting '{unknown}'"):
        mmcm.contrast_test(Y, calls)
    result = mmcm.contrast_test(Y, calls, contrasts=[[-1, 1]], nan_policy="omit")
    assert result.groups == names
    assert_groups(result, carriers[~FIRST], Y[~FIRST])


@pytest.mark.parametrize("odd", [-9, 9, "XX"])
def test_a_level_that_may_mean_missing_is_doubted(odd):
    levels = ["RR", "RQ", odd]
    with pytest.warns(Doubt, match=f"{odd!r} is also a common code"):
        assert encode(pd.Categorical(levels, levels, ordered=True))[1] == tuple(levels)


@pytest.mark.parametrize("levels", [[-1, 0, 1], ["wt", "het", "null"], ["RR", "RX", "XX"]])
def test_other_levels_are_taken_as_meant(levels):
    assert encode(pd.Categorical(levels, levels, ordered=True))[1] == tuple(levels)


@pytest.mark.parametrize("container", [pd.Series, pd.Index, pd.array])
def test_an_ordered_arrow_dictionary_inside_pandas(container):
    ordered = pa.array(pd.Categorical(spelt("GG", "AG", "AA"), ["AA", "AG", "GG"], ordered=True))
    assert_groups(mmcm.contrast_test(Y, container(pd.arrays.ArrowExtensionArray(ordered))), 2 - G)


@pytest.mark.skipif(not hasattr(pl, "Int128"), reason="older versions of polars lack it")
def test_integers_too_wide_for_numpy():
    y = pl.Series([None, *Y[1:].astype(int).tolist()], dtype=pl.Int128)
    calls = pl.Series(G).cast(pl.Int128)
    assert_groups(mmcm.contrast_test(y, calls, nan_policy="omit"), G[1:], Y[1:].astype(int))
    assert mmcm.scan(pl.DataFrame({"v": calls}), Y, log=True).n3[0] == 15


@pytest.mark.parametrize("test", [mmcm.contrast_test, mmcm.permutation_test])
def test_counts_of_the_major_allele_keep_their_order_and_say_so(test):
    with pytest.warns(Doubt, match="60 subjects have 2 and only 15 have 0") as caught:
        result = test(Y, 2 - G, rng=0)
    assert (result.groups, result.pattern) == ((0, 1, 2), "recessive")
    assert test(Y, 2 - G, order=caught[0].message.value, rng=0).pattern == "dominant"
    assert test(Y, 2 - G, order=[0, 1, 2], rng=0).pattern == "recessive"


def test_counts_of_alleles_that_are_about_as_common_pass():
    codes = np.repeat([0, 1, 2], [26, 60, 34])
    assert_groups(mmcm.contrast_test(Y, codes), codes)


@pytest.mark.parametrize(
    "names", [("AA", "AB", "BB"), ("BB", "BB", "BB"), ("II", "ID", "DD"), ("CC", "CT", "TT")]
)
def test_genomestudios_no_call(names):
    codes = encode(np.where(FIRST, "NC", spelt(*names)))[0]
    assert codes.tolist() == np.where(FIRST, -1, G if len(set(names)) > 1 else 0).tolist()


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("Reference", "c.85T>C (*9A)"),
        ("rs9923231 reference (C)", "rs9923231 variant (T)"),
        ("Reference", "c.1905+1G>A (*2A)"),
        ("*57:01", "*15:02"),
    ],
)
def test_pharmcats_named_alleles(a, b):
    calls = np.where(FIRST & (G == 1), f"{b} / {a}", spelt(f"{a}/{a}", f"{a}/{b}", f"{b}/{b}"))
    assert_groups(mmcm.contrast_test(Y, calls), G)


@pytest.mark.parametrize("stray", ["AG.", "AGG", "repeat", 7])
def test_a_mistyped_call_is_named(stray):
    with pytest.raises(Refusal, match=rf"mix calls .* with other labels \({stray!r}\)"):
        encode(np.where(FIRST, np.array(stray, object), spelt("GG", "AG", "AA")))


@pytest.mark.parametrize("zero", [16.0**-65, 0.1 + 0.2 - 0.3])
def test_a_zero_that_is_not_quite_zero(zero):
    with pytest.warns(Doubt, match="That looks like a zero"):
        mmcm.contrast_test(np.where(FIRST, zero, Y), G, log=True)


def test_a_response_that_spans_many_orders_of_magnitude_passes():
    y = np.logspace(-9, 9, 120)
    assert mmcm.contrast_test(y, G, log=True).sizes.sum() == 120


WAYS = [
    lambda others: mmcm.contrast_test(Y, G, covariates=others, log=True),
    lambda others: mmcm.scan(G[:, None], Y, covariates=others, log=True),
]


@pytest.mark.parametrize("way", WAYS)
def test_the_response_among_its_covariates(way):
    with pytest.raises(Refusal, match="'auc' is the response itself") as caught:
        way({"age": np.arange(120) % 37, "auc": Y})
    assert caught.value.option == "covariates"


def test_genotypes_and_responses_on_different_rows():
    calls = np.column_stack([spelt("GG", "AG", "AA"), [None] * 120]).ravel()
    y = np.column_stack([np.full(120, np.nan), Y]).ravel()
    with pytest.raises(Refusal, match="on another row"):
        mmcm.contrast_test(y, calls, nan_policy="omit")
