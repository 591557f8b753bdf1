"""A scan's warnings of skew, long tails and unequal SDs, and the remedies that they advise."""

import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scans import study
from scipy import stats

import mmcm
from mmcm.messages import Doubt
from mmcm.screening import false_hits
from mmcm.screening.response import prepare


def blom(values):
    return stats.norm.ppf((stats.rankdata(values) - 3 / 8) / (len(values) + 1 / 4))


def test_normal_scores():
    counts, y = study()
    y, x = np.exp(y).round(1), np.arange(61) % 2
    y[0] = np.nan
    expected = mmcm.scan(counts[1:], blom(y[1:]))
    assert_frame_equal(mmcm.scan(counts, y, normal_scores=True), expected)
    residuals = y[1:] - pd.Series(y).groupby(x).transform("mean")[1:].to_numpy()
    expected = mmcm.scan(counts[1:], blom(residuals), covariates=x[1:])
    assert_frame_equal(mmcm.scan(counts, y, covariates=x, normal_scores=True), expected)


def test_skew_that_makes_false_hits_is_warned_of_and_each_remedy_works():
    rng = np.random.default_rng(5)
    counts, y = rng.binomial(2, 0.12, (400, 10_000)), rng.lognormal(size=400)
    for sign, remedy in (1, "log"), (-1, "normal_scores"):
        with pytest.warns(Doubt, match=f"response is so skewed.*pass {remedy}=True") as caught:
            table = mmcm.scan(counts, sign * y)
        assert caught[0].filename == __file__ and (table.mmcm_pvalue < 1e-3).sum() > 50
    with warnings.catch_warnings(action="error"):
        for remedy in "log", "normal_scores":
            assert (mmcm.scan(counts, y, **{remedy: True}).mmcm_pvalue < 1e-3).sum() < 22
        mmcm.scan(counts[:, :100], 20 * y + rng.normal(size=400), covariates=y)
    with pytest.warns(Doubt, match="have not mended.*tied"):
        mmcm.scan(counts, np.maximum(y, 3), normal_scores=True)


def test_skew_is_harmless_in_large_groups():
    rng = np.random.default_rng(6)
    with warnings.catch_warnings(action="error"):
        mmcm.scan(rng.binomial(2, 0.4, (5000, 200)), rng.exponential(size=5000))


def test_logarithms_are_not_advised_twice():
    rng = np.random.default_rng(7)
    counts, y = rng.binomial(2, 0.12, (400, 1000)), np.exp(rng.exponential(size=400))
    with pytest.warns(Doubt, match="so skewed") as caught:
        mmcm.scan(counts, y, log=True)
    assert caught[0].message.option == "normal_scores"


def test_long_tails_are_warned_of_and_normal_scores_mend_them():
    rng = np.random.default_rng(8)
    counts = rng.binomial(2, rng.uniform(0.05, 0.3, 20_000), (300, 20_000))
    y = 50 + stats.t.ppf((np.arange(300) + 0.5) / 300, 4)
    with pytest.warns(Doubt, match="so long-tailed.*normal_scores=True"):
        table = mmcm.scan(counts, y)
    found, sizes = (table.mmcm_pvalue < 1e-3).sum(), table[["n1", "n2", "n3"]].to_numpy()
    estimate = 20 * false_hits.excess_from_tails(stats.zscore(y), sizes, 1e-3)
    assert found > 40 and abs(found - estimate) < 3.5 * np.sqrt(estimate)
    assert (mmcm.scan(counts, y, normal_scores=True).mmcm_pvalue < 1e-3).sum() < 36


def test_a_skewness_that_comes_from_one_outlier_is_not_met_with_logarithms():
    y = 50 + blom(np.arange(300))
    y[-1] = 65
    with pytest.warns(Doubt, match="so long-tailed") as caught:
        mmcm.scan(np.random.default_rng(9).binomial(2, 0.12, (300, 1000)), y)
    assert caught[0].message.option == "normal_scores"


@pytest.mark.parametrize("n", [30, 300])
def test_normal_samples_are_seldom_warned_of(n):
    samples = np.random.default_rng(10).normal(size=(2000, n))
    sizes = np.tile([n - 9, 8, 1], (50, 1))  # so small a group that any fault would matter
    with warnings.catch_warnings(record=True, action="always") as caught:
        for y in samples:
            false_hits.warn_of_false_positives(prepare(y, [], False, False), sizes, None)
    assert len(caught) <= 3


@pytest.fixture(scope="module")
def populations():
    """Two populations with their own allele frequencies, 20,000 null variants, and normal noise."""
    rng, second = np.random.default_rng(11), np.repeat([0, 1], [700, 300])
    counts = rng.binomial(2, np.where(second, 0.35, 0.1)[:, None], (1000, 20_000))
    return second, counts.astype(np.int8), rng.normal(size=1000)


def false_hits_in(counts, y, **options):
    table = mmcm.scan(counts, y, methods="mmcm", **options)
    assert list(table)[-2:] == ["mmcm_shape", "note"]
    return (table.mmcm_pvalue < 1e-3).sum()


def test_normal_scores_leave_unequal_sds_that_logarithms_mend(populations):
    second, counts, z = populations
    y = np.exp(z / 2 + second / 2)
    with pytest.warns(Doubt, match="residuals are so skewed.*log=True"):
        assert false_hits_in(counts, y, covariates=second) > 60
    with pytest.warns(Doubt, match="SD changes with the covariates.*log=True"):
        assert false_hits_in(counts, y, covariates=second, normal_scores=True) > 60
    assert false_hits_in(counts, y, covariates=second, log=True) < 40


def test_sds_that_differ_after_logarithms_are_mended_by_rescaling(populations):
    second, counts, z = populations
    logs = pd.Series(z * (1 + 0.6 * second))
    with pytest.warns(Doubt, match="divide each population's") as caught:
        assert false_hits_in(counts, np.exp(logs), covariates=second, log=True) > 60
    assert not caught[0].message.option
    rescaled = logs / logs.groupby(second).transform("std")
    assert false_hits_in(counts, rescaled, covariates=second) < 40


def test_unequal_sds_are_harmless_if_the_genotypes_do_not_follow_them(populations):
    second, _, z = populations
    counts = np.random.default_rng(12).binomial(2, 0.25, (1000, 20_000))
    assert false_hits_in(counts, 50 + z * (1 + 0.6 * second), covariates=second) < 40
