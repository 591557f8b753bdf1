import dataclasses
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from reference import ALTERNATIVES, PAPER_CONTRASTS, against_first, load, study
from scipy import stats

from mmcm import contrast_test, contrast_test_from_stats, datasets

METHODS = ["mmcm", "mcm", "combined"]


@pytest.mark.parametrize("case", load("r_mmcm.json"), ids=lambda case: case["name"])
def test_against_r(case):
    data, contrasts = (case["y"], case["groups"]), case["contrasts"]
    for expected in case["results"]:
        options = {key: expected[key] for key in ("method", "alternative")}
        result = contrast_test(*data, contrasts=contrasts, **options)
        assert result.statistic == pytest.approx(expected["statistic"], rel=1e-11)
        assert result.index == expected["index"]
        # R's `error` is itself an estimate, and one case exceeds it: R gives 0.96700066 ± 5.4e-8
        # where mpmath gives 0.96700059. The bound is the 1e-7 that R was asked for, or its
        # ten printed digits where it is exact.
        r_error = max(expected["error"], 1e-7) if expected["error"] else 1e-10
        assert abs(result.pvalue - expected["pvalue"]) <= r_error + result.error
    adjusted = contrast_test(*data, contrasts=contrasts, method="mcm").adjusted_pvalues
    tolerance = 1e-3 if len(contrasts[0]) > 3 else 1e-6
    assert adjusted == pytest.approx(case["mcm_two_sided_adjusted_pvalues"], abs=tolerance)


@pytest.mark.parametrize(
    ("race", "sizes", "s", "s_pvalue", "t", "t_pvalue"),
    [
        ("Black or African American", [527, 112, 14], 0.661737, 0.00302494, 4.937907, 2.018696e-6),
        ("White", [903, 1208, 354], 0.986929, 2.619288e-90, 22.336399, 2.627129e-100),
        ("Asian", [1102, 212, 22], 1.004937, 1.599149e-8, 8.962944, 2.514920e-18),
    ],
)
def test_warfarin(race, sizes, s, s_pvalue, t, t_pvalue):
    patients = datasets.warfarin().query("race == @race")
    for method, statistic, pvalue, pattern in [
        ("mmcm", s, s_pvalue, "additive"),
        ("mcm", t, t_pvalue, "recessive"),
    ]:
        result = contrast_test(
            patients.dose, patients.vkorc1, method=method, log=True, nan_policy="omit"
        )
        assert (result.sizes.tolist(), result.pattern) == (sizes, pattern)
        assert result.statistic == pytest.approx(statistic, abs=1e-6)
        assert result.pvalue == pytest.approx(pvalue, rel=2e-6, abs=0)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_what_changes_nothing(seed, method, alternative):
    y, groups = study(seed)
    y = np.round(y * 1024) / 1024  # so that adding 1e8 loses no digit
    options = {"method": method, "alternative": alternative}
    expected = contrast_test(y, groups, **options)
    rows = np.random.default_rng(seed).permutation(len(y))
    for result in [
        contrast_test(y[rows], groups[rows], **options),
        contrast_test(list(y), pd.Series(groups), **options),
        contrast_test(y + 1e8, groups, **options),
        contrast_test(y * 1e-200, groups, **options),
        contrast_test(y * 1e200, groups, **options),
        contrast_test(np.exp(y), groups, log=True, **options),
        contrast_test(y, np.array(["GG", "AG", "AA"])[groups], **options),
        contrast_test(y, groups, contrasts=PAPER_CONTRASTS * [[1e-9], [7], [1e9]], **options),
        contrast_test(y, groups, contrasts=[*PAPER_CONTRASTS, *0.3 * PAPER_CONTRASTS], **options),
    ]:
        assert (result.index, result.pattern) == (expected.index, expected.pattern)
        assert result.statistic == pytest.approx(expected.statistic, rel=1e-10)
        assert result.pvalue == pytest.approx(expected.pvalue, rel=1e-10)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("method", METHODS)
def test_two_groups_are_the_t_test(method, alternative):
    y, groups = study(0, sizes=(11, 4))
    expected = stats.ttest_ind(y[groups == 1], y[groups == 0], alternative=alternative)
    options = {"method": method, "alternative": alternative}
    with pytest.warns(UserWarning, match="two-sample t test") as caught:
        default = contrast_test(y, groups, order=[0, 1, 2], **options)
    assert caught[0].filename == __file__
    assert default.pattern is None and default.statistics[0] == pytest.approx(expected.statistic)
    for result in (default, contrast_test(y, groups, contrasts=[-1, 1], **options)):
        assert result.pvalue == pytest.approx(expected.pvalue, rel=1e-9)
        interval = np.ravel(result.confidence_interval(0.9))
        assert interval == pytest.approx(expected.confidence_interval(0.9))


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize(
    ("method", "sizes"),
    [*((method, (30, 18, 4)) for method in METHODS), ("mmcm", (9, 7, 4, 1)), ("mcm", (9, 7, 4, 1))],
)
def test_an_interval_excludes_zero_exactly_when_its_contrast_is_significant(
    method, sizes, alternative
):
    contrasts = against_first(4) if len(sizes) == 4 else None
    result = contrast_test(
        *study(1, sizes), method=method, alternative=alternative, contrasts=contrasts
    )
    assert result.pvalue == result.adjusted_pvalues.min()
    for pvalue in result.adjusted_pvalues:
        for nudge in (-1e-4, 1e-4):
            alpha = pvalue + nudge * min(pvalue, 1 - pvalue)
            low, high = result.confidence_interval(1 - alpha)
            assert ((low > 0) | (high < 0)).tolist() == (result.adjusted_pvalues < alpha).tolist()


def test_intervals_against_dunnetts():
    y, groups = study(2, (12, 9, 7, 5))
    control, *others = (y[groups == i] for i in range(4))
    expected = stats.dunnett(*others, control=control, rng=0).confidence_interval()
    result = contrast_test(y, groups, method="mcm", contrasts=against_first(4))
    assert np.array(result.confidence_interval()) == pytest.approx(np.array(expected), abs=0.005)


@pytest.mark.parametrize("method", METHODS)
def test_summary_statistics_give_the_same_test(method):
    y, groups = study(3, (20, 9, 1))
    summary = pd.Series(y).groupby(groups).agg(["mean", "std", "size"])
    result = contrast_test_from_stats(
        summary["mean"], summary["std"], summary["size"], method=method
    )
    expected = contrast_test(y, groups, method=method)
    assert repr(result) == repr(expected)
    assert result.pvalue == pytest.approx(expected.pvalue, rel=1e-10)
    assert result.means == pytest.approx(expected.means)


@pytest.mark.parametrize(
    ("means", "stds", "sizes", "message"),
    [
        ([1, 2], [1, 1, 1], [5, 5, 5], "unequal lengths"),
        ([1, 2, np.nan], [1, 1, 1], [5, 5, 5], "needs a mean"),
        ([1, 2, 3], [1, -1, 1], [5, 5, 5], "not negative"),
        ([1, 2, 3], [1, np.nan, 1], [5, 5, 5], "standard deviation"),
        ([1, 2, 3], [0, 0, 7], [5, 5, 1], "no variance within groups"),
        ([1, 2, 3], [1, 1, 1], [5, 0, 0], "single group"),
    ],
)
def test_summary_refusals(means, stds, sizes, message):
    with pytest.raises(ValueError, match=message):
        contrast_test_from_stats(means, stds, sizes)


def test_a_result_is_frozen_and_can_be_pickled():
    result = contrast_test(*study(0))
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_a_result_prints_its_shape_and_a_pvalue_that_underflows():
    result = contrast_test_from_stats([3, 3, 0], [1] * 3, [900] * 3, labels=["GG", "AG", "AA"])
    assert result.pvalue == 0
    assert f"e{int(result.log10_pvalue) - 1}, and" in str(result)
    assert str(result).endswith("dominant (GG = AG > AA).")


def test_labels_stay_text_in_html():
    labels = ["<script>x</script>", "$a$", "a&b"]
    y, groups = study(0)
    html = contrast_test(
        y, np.array(labels)[groups], order=labels, contrasts={"<b>": [-1, 0, 1]}
    )._repr_html_()
    assert "&lt;script&gt;" in html and "a&amp;b" in html
    assert "<script>" not in html and "<b>" not in html and "$a$" not in html


def test_importing_the_package_loads_nothing_heavy():
    heavy = "{'matplotlib', 'ipywidgets', 'pandas', 'scipy.stats'}"
    code = f"import sys, mmcm; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize("index", [["AA", "AG", "GG"], ["AG", "GG", "TT"]])
def test_summaries_in_alphabetical_order_get_a_warning(index):
    means, rest = pd.Series([3, 2, 1], index), ([1, 1, 1], [7, 37, 56])
    with pytest.warns(UserWarning, match="alphabetical order"):
        contrast_test_from_stats(means, *rest)
    assert contrast_test_from_stats(means, *rest, labels=index).groups == tuple(index)


def test_summaries_with_the_heterozygote_first_are_told_where_it_belongs():
    with pytest.warns(UserWarning, match="'HET', in the middle"):
        contrast_test_from_stats(pd.Series([3, 2, 1], ["HET", "HOM", "WT"]), [1, 1, 1], [7, 37, 56])


def test_a_result_cannot_be_changed_through_its_arrays():
    with pytest.raises(ValueError, match="read-only"):
        contrast_test(*study(0)).estimates[0] = 0
