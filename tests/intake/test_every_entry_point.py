"""Every way into the package takes an input to mean the same thing, or says that it cannot.

The right answers come from `reference`, which integrates over directions with NumPy and SciPy.
"""

import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from forms import page_of, placed
from scipy import integrate, stats

import mmcm
from mmcm import plink
from mmcm.intake import genotypes, missing_codes

rng = np.random.default_rng(12)
G = rng.permutation(np.repeat([0, 1, 2], [60, 45, 15]))
Y = np.round(0.5 * (G > 0) + rng.normal(0, 0.6, 120), 3)
AGE = rng.integers(20, 80, 120).astype(float)
IDS = [f"S{i:03}" for i in range(120)]
FIRST = np.arange(120) < 6


def reference(y, g):
    """Return the sizes, and MMCM's two-sided p-value. With two groups it is the t test's."""
    n = np.bincount(g)
    if len(n) == 2:
        return tuple(n), stats.ttest_ind(y[g == 0], y[g == 1]).pvalue
    rows = np.array([[-1, 0, 1], [-1, -1, 2], [-2, 1, 1]]) / np.sqrt([[2], [6], [6]])
    means, df = np.bincount(g, y) / n, len(y) - 3
    largest = np.abs(rows @ means).max() / np.sqrt(((y - means[g]) ** 2).sum() / df)
    u, s, _ = np.linalg.svd(rows / np.sqrt(n))
    angles = np.linspace(0, np.pi, 20001)
    radii = largest / np.abs(u[:, :2] * s[:2] @ [np.cos(angles), np.sin(angles)]).max(axis=0)
    return tuple(n), integrate.trapezoid(stats.f.sf(radii**2 / 2, 2, df), angles) / np.pi


def spelt(*names, first=None):
    calls = np.array(names, object)[np.minimum(G, len(names) - 1)]
    return calls if first is None else np.where(FIRST, np.array(first, object), calls)


# The ways in. Each returns the sizes, the p-value and any notes.


def result_of(result):
    return tuple(result.sizes), result.pvalue, ""


def row_of(table):
    row = table.iloc[0]
    return tuple(n for n in (row.n1, row.n2, row.n3) if n), row.mmcm_pvalue, row.note


def permuted(y, g):
    result = mmcm.permutation_test(y, g, nan_policy="omit", max_resamples=1000, rng=0)
    return tuple(result.sizes), None, ""


def summarised(y, g):
    rows = pd.Series(y).groupby(g).agg(["mean", "std", "size"]).sort_values("size", ascending=False)
    return result_of(mmcm.contrast_test_from_stats(rows["mean"], rows["std"], rows["size"]))


def uploaded(y, g, **others):
    text = pd.DataFrame({"y": y, "g": g, **others}).to_csv(index=False, sep="\t")
    adjust = [name for name in others if name != "id"]
    page = page_of(text, response="y", genotype="g", covariates=adjust, log=False)
    assert "In code" not in str([page.refusal, page.warnings])
    if page.refusal:
        raise ValueError(page.refusal)
    return *result_of(page.analysis.result)[:2], " ".join(page.warnings)


def from_fam(y, g):
    with tempfile.TemporaryDirectory() as folder:
        return row_of(mmcm.scan(plink.write(Path(folder, "set"), G[:, None], y)))


def analysed(y, g, **options):
    return result_of(mmcm.contrast_test(y, g, nan_policy="omit", **options))


WAYS = {
    "arrays": analysed,
    "pandas": lambda y, g: analysed(pd.Series(y), pd.Series(g.tolist())),
    "polars": lambda y, g: analysed(pl.Series(y), pl.Series(g.tolist())),
    "arrow": lambda y, g: analysed(pa.array(y), pa.array(g.tolist())),
    "permutation": permuted,
    "scan of an array": lambda y, g: row_of(mmcm.scan(g[:, None], y)),
    "scan of pandas": lambda y, g: row_of(mmcm.scan(pd.DataFrame({"v": g.tolist()}), pd.Series(y))),
    "scan of polars": lambda y, g: row_of(mmcm.scan(pl.DataFrame({"v": g.tolist()}), pl.Series(y))),
    "form and lab": uploaded,
}


class Outcome(NamedTuple):
    sizes: tuple | None
    pvalue: float | None
    said: str


def attempt(way, *data, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            sizes, pvalue, note = way(*data, **options)
        except ValueError as refusal:
            return Outcome(None, None, str(refusal))
    return Outcome(sizes, pvalue, " ".join([note, *(str(w.message) for w in caught)]).strip())


def check(outcome, y, g):
    sizes, pvalue = reference(y, g)
    assert outcome.sizes == sizes, outcome.said
    assert outcome.pvalue is None or outcome.pvalue == pytest.approx(pvalue, rel=1e-5)


NOTATIONS = [
    (0, 1, 2),
    ("0", "1", "2"),
    ("00", "01", "02"),
    ("00", "01", "11"),
    (22, 12, 11),
    ("TT", "CT", "CC"),
    ("1|1", "0|1", "0|0"),
    ("*2/*2", "*1/*2", "*1/*1"),
    ("CYP2C19*1/*1", "CYP2C19*1/*2", "CYP2C19*2/*2"),
    ("CYP2D6 *1/*1", "CYP2D6*1/CYP2D6*4", "CYP2D6 (*4/*4)"),
    ("rs4680(G;G)", "rs4680(A;G)", "rs4680(A;A)"),
    ("VKORC1 GG", "VKORC1 AG", "VKORC1 AA"),
    ("677CC", "677CT", "677TT"),
    ("wt/wt", "wt/null", "null/null"),
]


@pytest.mark.parametrize("names", NOTATIONS, ids=str)
def test_clean_data_give_the_right_answer_and_no_warning(names):
    for name, way in (WAYS | {"summaries": summarised}).items():
        outcome = attempt(way, Y, spelt(*names))
        check(outcome, Y, G)
        assert not outcome.said, name


@pytest.mark.parametrize(
    "no_call",
    [
        "Unknown/Unknown",
        "*1/Unknown",
        "No Call/No Call",
        "N/A/N/A",
        "NA NA",
        "?/?",
        "Invalid",
        "-1/-1",
        "Indeterminate/Indeterminate",
    ],
)
def test_a_no_call_is_no_group(no_call):
    calls = spelt("*1/*1", "*1/*2", "*2/*2", first=no_call)
    for name, way in WAYS.items():
        outcome = attempt(way, Y, calls)
        check(outcome, Y[~FIRST], G[~FIRST])
        assert not outcome.said, name


@pytest.mark.parametrize(
    ("calls", "words"),
    [
        (spelt(0, 1, first=-1), "-1"),
        (spelt(0, 1, first=3), "3"),
        (spelt(0, 1, first=9), "9"),
        (spelt(0, 1, first=-9), "-9"),
        (spelt("+/+", "+/-", first="null"), "null"),
        (spelt("wt", "het", "null"), "null"),
    ],
)
def test_a_label_that_may_mean_missing_is_never_passed_in_silence(calls, words):
    for name, way in WAYS.items():
        assert words in attempt(way, Y, calls).said, name
    # The rows of a summary are groups, so there "null" beside two words is in no doubt.
    assert "wt" in calls or words in attempt(summarised, Y, calls).said


def test_null_is_a_genotype_once_it_is_put_in_order():
    order = ("wt", "het", "null")
    check(Outcome(*analysed(Y, spelt(*order), order=order)), Y, G)
    table = pd.DataFrame({"y": Y, "g": spelt(*order)})
    page = page_of(table, log=False, **placed("g", *order))
    check(Outcome(*result_of(page.analysis.result)), Y, G)
    assert page.warnings == []


@pytest.mark.parametrize(
    "males", [("0", "1", "0/0", "0/1", "1/1"), ("G", "A", "GG", "AG", "AA")], ids=str
)
def test_haploid_calls_are_named_as_such(males):
    calls = np.where(np.arange(120) % 2, spelt(*males[:2]), spelt(*males[2:]))
    for name, way in WAYS.items():
        outcome = attempt(way, Y, calls)
        assert "haploid" in outcome.said and not outcome.sizes, name


def test_a_word_that_holds_a_word_for_missing_is_no_half_call():
    assert not genotypes.is_missing(["Yunnan", "Nantes", "unknown ancestry"]).any()


def test_the_row_numbers_of_summaries_are_not_genotypes():
    for rows in ([7, 2, 4], [10, 11, 9]):
        result = mmcm.contrast_test_from_stats(pd.Series([1, 2, 4], rows), [1] * 3, [9] * 3)
        assert result.means.tolist() == [1, 2, 4]


@pytest.mark.parametrize("cell", ["(1.5)", "1.5-"])
def test_an_accountants_negative_number_is_not_to_be_dropped(cell):
    said = attempt(uploaded, [cell, *Y[1:]], G).said
    assert "minus sign in front" in said and "missing" not in said


def test_minus_one_keeps_its_result_and_can_be_confirmed():
    with pytest.warns(UserWarning, match=r"order=\[-1, 0, 1\]") as caught:
        check(Outcome(*analysed(Y, G - 1)), Y, G)
    assert caught[0].filename == __file__
    check(Outcome(*analysed(Y, G - 1, order=[-1, 0, 1])), Y, G)


@pytest.mark.parametrize("code", [-9, -99, -999, 99, 999])
def test_a_code_in_the_response_is_kept_with_a_warning(code):
    y = np.where(FIRST, code, Y)
    for name, way in WAYS.items():
        outcome = attempt(way, y, G)
        check(outcome, y, G)
        assert f"The response is {code} in 6 of its rows" in outcome.said, name
    outcome = attempt(from_fam, y, G)
    if code == -9:  # which PLINK defines as missing
        check(outcome, Y[~FIRST], G[~FIRST])
    assert (f"is {code} in 6" in outcome.said) == (code != -9)


def test_logarithms_of_a_code_are_refused_without_advice_to_keep_it():
    with pytest.raises(ValueError, match="looks like a code") as caught:
        mmcm.contrast_test(np.where(FIRST, -9, np.exp(Y)), G, log=True)
    assert "log=False" not in str(caught.value)


@pytest.mark.parametrize("table", [dict, pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table])
def test_covariates_of_any_library(table):
    others = {"age": AGE, "site": ["a", "b", "c"] * 40}
    x = np.column_stack([np.eye(3)[G], AGE, np.eye(3)[np.arange(120) % 3, 1:]])
    means = np.linalg.lstsq(x, Y)[0][:3]
    result = mmcm.contrast_test(Y, G, covariates=table(others))
    assert np.diff(result.means) == pytest.approx(np.diff(means))
    assert "adjusted for age, site" in repr(result)
    scanned = mmcm.scan(G[:, None], Y, covariates=table(others))
    assert [scanned.mmcm_pvalue[0], uploaded(Y, G, **others)[1]] == pytest.approx(
        [result.pvalue] * 2
    )

    coded = {"age": np.where(FIRST, -9, AGE)}
    for way in (
        lambda: analysed(Y, G, covariates=table(coded)),
        lambda: row_of(mmcm.scan(G[:, None], Y, covariates=table(coded))),
        lambda: uploaded(Y, G, **coded),
    ):
        assert "The covariate 'age' is -9 in 6" in attempt(way).said


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, n: rng.normal(0, 5, n).round(),
        lambda rng, n: rng.normal(100, 15, n).round(),
        lambda rng, n: rng.normal(0, 1, n).round(1),
        lambda rng, n: rng.lognormal(3.3, 0.5, n).round(),
        lambda rng, n: rng.poisson(4, n),
        lambda rng, n: rng.integers(0, 11, n),
    ],
)
def test_ordinary_numbers_are_seldom_taken_for_codes(draw):
    rng = np.random.default_rng(0)
    samples = (draw(rng, n).astype(float) for n in (15, 30, 100, 1000) for _ in range(250))
    assert np.mean([bool(missing_codes.find(y)) for y in samples]) < 0.01


@pytest.mark.parametrize("name", ["id", "USUBJID", "Patient no.", None])
def test_a_subject_with_several_rows(name):
    twice = pd.concat([pd.DataFrame({"y": Y, "g": G}, pd.Index(IDS, name=name))] * 2)
    for way in (
        lambda: analysed(twice.y, twice.g),
        lambda: analysed(twice.y.to_numpy(), twice.g),
        lambda: permuted(twice.y, twice.g),
        lambda: row_of(mmcm.scan(twice[["g"]], twice.y)),
        lambda: row_of(mmcm.scan(twice[["g"]], twice.y.to_numpy())),
        lambda: row_of(mmcm.scan(twice[["g"]].to_numpy(), twice.y)),
        lambda: uploaded(twice.y.to_numpy(), twice.g.to_numpy(), id=twice.index),
    ):
        said = attempt(way).said
        assert "repeat" in said and "S000" in said


def test_visits_within_subjects_are_repeats():
    index = pd.MultiIndex.from_product([IDS, [1, 2]], names=["subject", "visit"])
    assert "repeats 'S000'" in attempt(analysed, pd.Series(Y.repeat(2), index), G.repeat(2)).said
    y, g = pd.Series(Y.repeat(2), index), G.repeat(2)
    assert "repeats 'S000'" in attempt(lambda: row_of(mmcm.scan(g[:, None], y))).said


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([*range(60)] * 2),
        pd.Index(["north", "south"] * 60, name="site"),
        pd.Index(spelt("GG", "AG", "AA"), name="genotype"),
        pd.DatetimeIndex(["2020-01-01", "2020-01-02"] * 60),
        pd.MultiIndex.from_product([range(30), range(4)], names=["FID", "IID"]),
    ],
)
def test_other_indexes_may_repeat(index):
    y = pd.Series(Y, index)
    check(Outcome(*analysed(y, G)), Y, G)
    check(Outcome(*row_of(mmcm.scan(G[:, None], y))), Y, G)


def test_the_advice_for_indexes_that_disagree_pairs_the_right_rows():
    y, g = pd.Series(Y, IDS), pd.Series(G, IDS)[::-1]
    with pytest.raises(ValueError, match=r"match on them, with .reindex.*only if you know"):
        mmcm.contrast_test(y, g)
    check(Outcome(*analysed(y, g.reindex(y.index))), Y, G)


def test_a_genotype_written_once_for_each_block():
    calls = pd.Series(np.array(["GG", "AG", "AA"])[np.sort(G)])
    once = calls.mask(calls.duplicated()).to_numpy(object, na_value=None)
    for name in ("arrays", "pandas", "polars", "permutation", "form and lab"):
        said = attempt(WAYS[name], Y, once).said
        assert "117 of 120 rows" in said and "copy it into each" in said, name


LEVELS = ["AA", "AG", "GG"]


@pytest.mark.parametrize(
    "ordered",
    [
        lambda calls: pd.Categorical(calls, LEVELS, ordered=True),
        lambda calls: pl.Series(calls, dtype=pl.Enum(LEVELS)),
        lambda calls: pa.array(pd.Categorical(calls, LEVELS, ordered=True)),
    ],
)
def test_an_ordered_categorical_keeps_its_order(ordered):
    calls = ordered(spelt("GG", "AG", "AA").tolist())
    result = mmcm.contrast_test(Y, calls)
    assert result.groups == mmcm.permutation_test(Y, calls, rng=0).groups == tuple(LEVELS)
    check(Outcome(*result_of(result)), Y, 2 - G)


def test_an_unordered_categorical_starts_from_the_major_homozygote():
    calls = pl.Series(spelt("GG", "AG", "AA", first=[None] * 120).tolist(), dtype=pl.Categorical)
    check(Outcome(*analysed(Y, calls)), Y[~FIRST], G[~FIRST])


@pytest.mark.parametrize("table", [pl.DataFrame, pl.LazyFrame, pa.table])
def test_a_scan_keeps_the_names_of_any_table(table):
    found = mmcm.scan(table({"rs1": G, "rs2": spelt("GG", "AG", "AA").tolist()}), pd.Series(Y, IDS))
    assert found.variant.tolist() == ["rs1", "rs2"]
    assert found.mmcm_pvalue.tolist() == pytest.approx([reference(Y, G)[1]] * 2, rel=1e-5)


def test_contrasts_in_a_polars_table_are_matched_by_label():
    rows = pl.DataFrame({"name": ["rise"], "AA": [2], "AG": [-1], "GG": [-1]})
    result = mmcm.contrast_test(Y, spelt("GG", "AG", "AA"), contrasts=rows)
    means = np.bincount(G, Y) / np.bincount(G)
    assert result.names == ("rise",)
    assert result.estimates[0] == pytest.approx(means @ [-1, -1, 2])


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        (["CT", "TT", "CC"], "heterozygote, 'CT', in the middle"),
        (["CC", "CT", "TT"], r"order \['TT', 'CT', 'CC'\]"),
        ([1, 0, 2], r"order \[0, 1, 2\]"),
        (["TT", "CT", "NN"], "'NN' was taken as a group"),
        (["TT", "CT", "TC"], "'CT' was taken as a group"),
    ],
)
@pytest.mark.parametrize("source", ["index", pd.Series, pl.Series])
def test_summaries_from_a_table_are_kept_as_given_with_a_warning(labels, words, source):
    means, sizes = [1.0, 2.0, 2.5], [15, 45, 60]
    options = {} if source == "index" else {"labels": source(labels)}
    given = pd.Series(means, labels) if source == "index" else means
    with pytest.warns(UserWarning, match=words) as caught:
        result = mmcm.contrast_test_from_stats(given, [1] * 3, sizes, **options)
    assert len(caught) == 1
    assert (list(result.groups), result.means.tolist()) == (labels, means)
    if "middle" not in words:
        mmcm.contrast_test_from_stats(means, [1] * 3, sizes, labels=labels)
