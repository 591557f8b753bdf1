"""Values below a limit. test_small_studies.py has the values from R's survreg."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from reference import study
from scipy import optimize, stats

from mmcm import contrast_test
from mmcm.caveats import caveats
from mmcm.messages import Doubt, Refusal
from mmcm.reporting import sentence

TRUE, GROUPS = study(1, sizes=(30, 18, 8))
BELOW = TRUE < -0.4
Y = np.maximum(TRUE, -0.4)
RESULT = contrast_test(Y, GROUPS, censored=BELOW)


@pytest.mark.parametrize("equal_var", [True, "both"])
def test_with_nothing_censored_it_is_the_ordinary_test(equal_var):
    flagged = contrast_test(TRUE, GROUPS, censored=np.zeros(56, bool), equal_var=equal_var)
    assert str(flagged) == str(contrast_test(TRUE, GROUPS, equal_var=equal_var))


def test_a_limit_for_each_row_against_a_general_optimiser():
    limits = np.resize([-0.5, 0, 0.3], 56)
    below, y = limits > TRUE, np.maximum(TRUE, limits)

    def loss(p):
        normal = stats.norm(p[:3][GROUPS], np.exp(p[3]))
        return -np.where(below, normal.logcdf(y), normal.logpdf(y)).sum()

    best = optimize.minimize(loss, np.zeros(4)).x
    assert contrast_test(y, GROUPS, censored=below).means == pytest.approx(best[:3], abs=1e-5)


def test_a_limit_far_below_thousands_of_measurements():
    """The standardised limit is beyond −38, where Φ underflows."""
    y, groups = study(2, sizes=(3000, 2000, 1000))
    y[0], below = -1000, np.arange(6000) == 0

    def loss(p):
        normal = stats.norm(p[:3][groups], np.exp(p[3]))
        return -np.where(below, normal.logcdf(y), normal.logpdf(y)).sum()

    best = optimize.minimize(loss, [0, 0, 0, 2.5]).x
    assert contrast_test(y, groups, censored=below).means == pytest.approx(best[:3], abs=1e-4)


@pytest.mark.parametrize(("scale", "shift"), [(1e-200, 0), (1e200, 0), (1, 1e8)])
def test_units_and_origin_do_not_matter(scale, shift):
    moved = contrast_test(Y * scale + shift, GROUPS, censored=BELOW)
    assert moved.adjusted_pvalues == pytest.approx(RESULT.adjusted_pvalues, rel=1e-6)


def test_every_view_counts_the_values_below_the_limit():
    a, b, c = counts = np.bincount(GROUPS[BELOW], minlength=3).tolist()
    assert RESULT.by_group().censored.tolist() == counts
    assert f"0 (n = 30, {a} below the limit)" in str(RESULT)
    words = f"{a} of 30 for group 0, {b} of 18 for group 1 and {c} of 8 for group 2"
    assert words in sentence(RESULT, "trough")


def test_a_group_with_nothing_censored_keeps_its_own_spread():
    y = TRUE + 9 * (GROUPS == 2)
    table = contrast_test(np.maximum(y, -0.4), GROUPS, censored=y < -0.4).by_group()
    assert table.sd[2] == pytest.approx(y[GROUPS == 2].std(ddof=1))


@pytest.mark.parametrize(
    "container",
    [
        list,
        tuple,
        lambda flags: flags.astype(int),
        lambda flags: flags.astype(float),
        pd.Series,
        lambda flags: pd.array(flags, "boolean"),
        pd.Categorical,
        np.ma.array,
        pl.Series,
        pa.array,
    ],
)
def test_every_container(container):
    assert contrast_test(Y, GROUPS, censored=container(BELOW)).pvalue == RESULT.pvalue


@pytest.mark.parametrize(
    "container",
    [
        list,
        lambda flags: np.array(flags, float),
        lambda flags: pd.Series(flags, dtype="boolean"),
        lambda flags: np.ma.masked_invalid(np.array(flags, float)),
        pl.Series,
        pa.array,
    ],
)
@pytest.mark.parametrize("y", [Y, pd.Series(Y)])
def test_a_missing_flag_follows_nan_policy(y, container):
    flags = container([*BELOW.tolist()[:-1], None])
    with pytest.raises(ValueError, match="censored is missing in 1 of 56"):
        contrast_test(y, GROUPS, censored=flags)
    result = contrast_test(y, GROUPS, censored=flags, nan_policy="omit")
    rest = contrast_test(Y[:-1], GROUPS[:-1], censored=BELOW[:-1])
    assert (result.n_omitted, result.pvalue) == (1, pytest.approx(rest.pvalue))


def test_the_flags_follow_their_rows_when_others_are_dropped():
    groups = np.where(np.arange(56) < 5, np.nan, GROUPS)
    result = contrast_test(Y, groups, censored=BELOW, nan_policy="omit")
    rest = contrast_test(Y[5:], GROUPS[5:], censored=BELOW[5:])
    assert result.pvalue == pytest.approx(rest.pvalue)


SHUFFLED = pd.Series(BELOW)[::-1]
ONE_EACH = np.isin(range(56), [1, 31, 51])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"censored": True}, "one column of True or False"),
        ({"censored": 0.5}, "one column of True or False"),
        ({"censored": "trough_censored"}, "one column of True or False"),
        ({"censored": BELOW[:, None]}, "one column of True or False"),
        ({"censored": BELOW[1:]}, "unequal lengths"),
        ({"censored": BELOW.astype(str)}, "True or False in each row"),
        ({"censored": 2 * BELOW}, "True or False in each row, but has 2"),
        ({"censored": SHUFFLED, "y": pd.Series(Y)}, "indexes .* disagree"),
        ({"censored": SHUFFLED, "groups": pd.Series(GROUPS)}, "indexes .* disagree"),
        ({"censored": SHUFFLED, "covariates": pd.Series(range(56))}, "indexes .* disagree"),
        ({"y": np.where(BELOW, np.nan, Y), "nan_policy": "omit"}, "have no limit"),
        ({"censored": BELOW | (GROUPS == 2)}, "Every value in the group 2 .* Fisher"),
        ({"censored": ~ONE_EACH, "y": 1 + ONE_EACH + GROUPS / 9}, "Only 3 values"),
        ({"covariates": BELOW}, "whole category is below"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(ValueError, match=message):
        contrast_test(**{"y": Y, "groups": GROUPS, "censored": BELOW} | changes)


def test_a_likelihood_without_a_maximum_is_refused():
    """The model fits every measurement exactly, so σ shrinks without end."""
    y, groups = [1, 1, 1.5, 5, 5, 5, 9, 9, 9], np.repeat([0, 1, 2], 3)
    with pytest.raises(Refusal, match=r"did not converge.*Report how many"):
        contrast_test(y, groups, censored=np.arange(9) == 2)


def test_separate_variances_alone_are_refused_with_the_setting_that_works():
    with pytest.raises(Refusal) as refusal:
        contrast_test(Y, GROUPS, censored=BELOW, equal_var=False)
    assert (refusal.value.option, refusal.value.value) == ("equal_var", "both")


def troughs(**options):
    """Test the last of three groups against the first. The limit is 2."""
    y = np.array([2, 2, 2.6, 3.1, 2.2, 4, 2, 3.4, 2.9, 3.3, 2, 4.8, 3.9, 2.7, 5.1, 2, 9.5, 6.2, 14])
    groups = np.repeat([0, 1, 2], [9, 6, 4])
    options |= {"contrasts": [[-1, 0, 1]], "method": "mcm", "log": True}
    return contrast_test(y, groups, censored=y == 2, **options)


@pytest.mark.parametrize(
    ("covariates", "pvalue"), [(None, 0.13268674), (np.arange(19) * 7 % 11, 0.13534333)]
)
def test_the_second_test_against_r(covariates, pvalue):
    """Satterthwaite's test, written in R from survreg's residuals `dg` and `ddg` (survival 3.8)."""
    result = troughs(covariates=covariates, equal_var="both")
    assert result.pvalue == pytest.approx(pvalue, rel=1e-6)
    assert troughs(covariates=covariates).pvalue < 0.05


def test_a_report_gives_the_limit_and_the_factor_on_survregs_standard_errors():
    result, survregs = troughs(), 0.32930312
    factor = result.estimates[0] / result.statistics[0] / survregs
    assert factor**2 == pytest.approx(14 / 11)
    for text in str(result), sentence(result, "trough"):
        assert "below the limit of 2 " in text
        assert f"{factor - 1:.0%} larger than those of R's survreg (variances times 14/11)" in text


def test_both_tests_leave_out_a_group_of_one_that_is_below_the_limit():
    y, groups, below = np.append(Y, -0.4), np.append(GROUPS, 3), np.append(BELOW, True)
    with pytest.warns(Doubt, match="group 3, whose value is below the limit of -0.4,"):
        result = contrast_test(y, groups, censored=below, contrasts="ordered", equal_var="both")
    rest = contrast_test(Y, GROUPS, censored=BELOW, equal_var="both")
    assert result.pvalue == pytest.approx(rest.pvalue)


@pytest.mark.parametrize(
    ("wide", "limit", "said"), [(3, -0.4, True), (1, -0.4, False), (3, -2.5, False)]
)
def test_both_tests_warn_of_bias_if_the_sds_differ_and_much_is_censored(wide, limit, said):
    y, groups = study(3, sizes=(300, 180, 40))
    y[groups == 2] *= wide
    result = contrast_test(np.maximum(y, limit), groups, censored=y < limit, equal_var="both")
    assert result.n_censored.any() and ("biases the means" in str(result)) == said


def test_both_tests_notice_a_group_of_equal_measurements():
    y = np.where(GROUPS == 2, 1.7, Y)
    result = contrast_test(y, GROUPS, censored=BELOW & (GROUPS < 2), equal_var="both")
    assert "Every value for group 2 is the same" in str(result)


def test_a_group_that_is_mostly_below_the_limit_gets_a_warning_and_the_same_caveat():
    with pytest.warns(Doubt, match="Most values are below the limit for group 0") as caught:
        result = contrast_test(np.maximum(TRUE, 0.35), GROUPS, censored=TRUE < 0.35)
    assert str(caught[0].message) in map(str, caveats(result))


def test_reversed_flags_are_doubted():
    with pytest.warns(Doubt) as caught:
        contrast_test(np.minimum(TRUE, 1), GROUPS, censored=TRUE > 1)
    assert "not reversed" in str(caught[0].message)


def test_level_and_coverage_with_a_fifth_below_the_limit():
    rng, groups, runs = np.random.default_rng(0), np.repeat([0, 1, 2], [34, 21, 8]), 600
    truth, rejected, missed = np.array([0.4, -0.1, -0.2]), 0, 0
    with warnings.catch_warnings(action="ignore", category=Doubt):
        for noise in rng.normal(size=(runs, len(groups))):
            null, real = (
                contrast_test(np.maximum(y, -0.8), groups, censored=y < -0.8, method="optimal")
                for y in (noise, noise + truth[groups])
            )
            table = real.by_group()
            rejected += null.pvalue < 0.05
            missed += ((table.low > truth - 0.4) | (table.high < truth - 0.4)).any()
    error = 3 * np.sqrt(0.05 * 0.95 / runs)
    assert [rejected / runs, missed / runs] == pytest.approx([0.05, 0.05], abs=error)


def test_a_flag_beside_zero_earns_a_warning_that_zero_is_no_limit():
    y = np.array([0, 3, 4, 5, 0, 6, 7, 8, 7, 9, 11, 12.0])
    with pytest.warns(UserWarning, match="limit"):
        contrast_test(y, np.repeat([0, 1, 2], 4), censored=y == 0)
