"""equal_var="both", and separate variances with covariates."""

import numpy as np
import pytest
from reference import PAPER_CONTRASTS, study
from scipy import stats

from mmcm import contrast_test, contrast_test_from_stats
from mmcm.caveats import caveats
from mmcm.messages import Doubt, Refusal
from mmcm.reporting import sentence


def both(*data, **options):
    return contrast_test(*data, equal_var="both", **options)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize("spread", [0.3, 3])
def test_two_groups_get_the_t_test_and_welchs(spread, alternative):
    y, groups = study(2, sizes=(20, 4))
    y[groups == 1] *= spread
    with pytest.warns(UserWarning, match="Only two groups"):
        result = both(y, groups, alternative=alternative)
    tests = [
        stats.ttest_ind(y[groups == 1], y[groups == 0], equal_var=pooled, alternative=alternative)
        for pooled in (True, False)
    ]
    lows, highs = np.transpose([test.confidence_interval() for test in tests])
    assert result.pvalue == pytest.approx(max(test.pvalue for test in tests))
    assert np.ravel(result.confidence_interval()) == pytest.approx([lows.min(), highs.max()])


@pytest.mark.parametrize("method", ["mmcm", "mcm", "optimal"])
def test_the_pick_is_the_pooled_tests_and_the_intervals_match_the_pvalues(method):
    y, groups = study(7, sizes=(30, 16, 3), effect=0.8)
    y[groups == 2] *= 2
    result, pooled = both(y, groups, method=method), contrast_test(y, groups, method=method)
    assert (result.index, result.df) == (pooled.index, pooled.df)
    assert result.statistics == pytest.approx(pooled.statistics)
    assert (result.adjusted_pvalues >= pooled.adjusted_pvalues).all()
    assert result.pvalue == result.adjusted_pvalues.min() > pooled.pvalue
    assert result.log10_pvalue == pytest.approx(np.log10(result.pvalue))
    for k, p in enumerate(result.adjusted_pvalues):
        assert result.confidence_interval(1 - p).low[k] == pytest.approx(0, abs=1e-7)


def test_a_pattern_is_compatible_unless_both_tests_reject_it():
    summaries = [0, 0.1, 1.2], [1, 1, 3], [56, 37, 12]
    pooled, separate, either = (
        set(contrast_test_from_stats(*summaries, equal_var=rule).compatible_patterns())
        for rule in (True, False, "both")
    )
    assert pooled != separate and either == pooled | separate


def test_separate_variances_with_covariates_follow_the_sandwich_formula():
    y, groups = study(8, sizes=(30, 18, 12))
    others = np.random.default_rng(0).normal(groups[:, None], 1, (60, 2))
    y = y * (1 + groups) + others[:, 0]
    x = np.column_stack([np.eye(3)[groups], others])
    to_coefficients = np.linalg.pinv(x)
    hat = x @ to_coefficients
    dfs = np.bincount(groups, 1 - hat.diagonal())
    variances = np.bincount(groups, (y - hat @ y) ** 2) / dfs
    weights = PAPER_CONTRASTS @ to_coefficients[:3]
    parts = np.array([variances * np.bincount(groups, row**2) for row in weights])

    result = contrast_test(y, groups, covariates=others, equal_var=False, method="mcm")
    assert result.statistics == pytest.approx(weights @ y / parts.sum(axis=1) ** 0.5)
    assert result.df == pytest.approx((parts.sum(axis=1) ** 2 / (parts**2 @ (1 / dfs))).min())
    assert result.by_group()["sd"].tolist() == pytest.approx(variances**0.5)


def test_a_group_of_one_is_left_out_with_its_value():
    y, groups = study(9, sizes=(20, 12, 1))
    y, site = np.append(np.exp(y[:-1]), 41.5), np.array(["a", "b"] * 16 + ["its own"])
    with pytest.warns(Doubt, match="group 2, whose value is 41.5, was left out") as caught:
        result = both(y, groups, log=True, covariates=site)
    with pytest.warns(UserWarning, match="Only two groups"):
        rest = both(y[:-1], groups[:-1], log=True, covariates=site[:-1])
    assert (result.groups, result.pattern) == ((0, 1), None)
    assert result.pvalue == pytest.approx(rest.pvalue)
    assert result.means == pytest.approx(rest.means)
    assert [str(each.message) for each in caught] == [str(each) for each in caveats(result)]


def test_summaries_and_ordered_groups_lose_a_group_of_one_too():
    options = {"contrasts": "ordered", "equal_var": "both"}
    with pytest.warns(Doubt, match="PM, whose value is 9,"):
        result = contrast_test_from_stats(
            [9, 3, 2, 1],
            [np.nan, 1, 2, 1],
            [1, 9, 20, 4],
            labels=["PM", "IM", "NM", "UM"],
            **options,
        )
    rest = contrast_test_from_stats([3, 2, 1], [1, 2, 1], [9, 20, 4], **options)
    assert result.groups == ("IM", "NM", "UM")
    assert result.adjusted_pvalues == pytest.approx(rest.adjusted_pvalues)


def test_one_constant_group_gets_a_caveat():
    result = contrast_test_from_stats([0, 1, 2], [1, 1, 0], [30, 18, 2], equal_var="both")
    assert "Every value for group 3 is the same" in str(result)
    assert np.isfinite(result.by_group().iloc[1:]).all(axis=None)


@pytest.mark.parametrize(
    ("sizes", "options", "message"),
    [
        ((9, 1, 1), {}, "nothing to compare"),
        ((9, 9, 1), {"contrasts": [[-1, 0, 1]]}, "have a coefficient for it"),
        ((9, 9, 9), {"method": "combined"}, "not for the combined method"),
        ((9, 9, 2), {"covariates": np.arange(20) == 19}, "account for all the variation"),
    ],
)
def test_refusals(sizes, options, message):
    with pytest.raises(Refusal, match=message):
        both(*study(0, sizes), **options)


def test_level_coverage_and_power_with_five_patients_who_are_twice_as_variable():
    rng, sizes, sds, runs = np.random.default_rng(0), np.array([34, 21, 5]), [1, 1, 2], 600
    truth, counts = np.array([0, 1.5, 3]), np.zeros(4)
    for _ in range(runs):
        noise = rng.normal(0, sds / np.sqrt(sizes))
        spreads = sds * np.sqrt(rng.chisquare(sizes - 1) / (sizes - 1))
        pooled, null, real = (
            contrast_test_from_stats(means, spreads, sizes, method="optimal", equal_var=rule)
            for means, rule in ((noise, True), (noise, "both"), (truth + noise, "both"))
        )
        table = real.by_group()
        missed = ((table.low > truth) | (table.high < truth)).any()
        counts += pooled.pvalue < 0.05, null.pvalue < 0.05, missed, real.pvalue < 0.05
    pooled, level, missed, power = counts / runs
    assert pooled > 0.17 and power > 0.95
    assert [level, missed] == pytest.approx([0.05] * 2, abs=3 * np.sqrt(0.05 * 0.95 / runs))


def test_a_finding_says_when_it_rests_on_another_contrast_than_the_one_picked():
    summaries = [0, 0.5, 3], [0.5, 0.5, 2], [30, 16, 3]
    result = contrast_test_from_stats(*summaries, method="optimal", equal_var="both")
    assert result.pattern == "dominant" and result.adjusted_pvalues[1] > 0.05 > result.pvalue
    assert "The p-value is that of the recessive pattern." in str(result)
    assert "The p-value is that of" not in str(contrast_test_from_stats(*summaries))


def test_the_second_test_has_each_contrasts_own_degrees_of_freedom():
    """So both tests can reject where equal_var=False, with the smallest of them, does not."""
    means, sds, sizes = np.array([0, 1.3, 1.1]), np.array([0.7, 1.3, 1]), np.array([30, 16, 3])
    result = contrast_test_from_stats(means, sds, sizes, method="mcm", equal_var="both")
    with pytest.warns(Doubt, match="only 3 subjects"):
        alone = contrast_test_from_stats(means, sds, sizes, method="mcm", equal_var=False)

    # The recessive contrast decides. Simulate the largest of the three |T|, as in (12.2).
    parts = PAPER_CONTRASTS**2 * sds**2 / sizes
    errors = np.sqrt(parts.sum(axis=1))
    dfs = errors**4 / (parts**2 @ (1 / (sizes - 1)))
    observed = (PAPER_CONTRASTS @ means / errors)[2]
    rng = np.random.default_rng(0)
    noise = rng.normal(0, sds / np.sqrt(sizes), (400_000, 3))
    largest = np.abs(noise @ PAPER_CONTRASTS.T / errors).max(axis=1)
    for test, df in (result, dfs[2]), (alone, dfs.min()):
        expected = stats.chi2.cdf(df * (largest / observed) ** 2, df).mean()
        assert test.pvalue == pytest.approx(expected, rel=0.01)
    assert (round(result.pvalue, 3), round(alone.pvalue, 2)) == (0.038, 0.10)

    words = f"own Satterthwaite degrees of freedom ({dfs.min():.1f} to {dfs.max():.1f})"
    for text in str(result), sentence(result, "AUC"):
        assert "pooled variance, on 46 degrees of freedom" in text and words in text
