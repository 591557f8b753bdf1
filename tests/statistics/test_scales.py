"""Summaries on each scale. The tables' expected values are from `pmvt`, in R's mvtnorm."""

import numpy as np
import pytest

import mmcm
from mmcm import reporting

GEOMETRIC = [41.2, 55, 118], [0.38, 0.41, 0.29], [31, 14, 3]
ARITHMETIC = [44.4, 35.9, 31.1], [18.8, 15.7, 14.5], [527, 112, 14]


@pytest.mark.parametrize(
    ("scale", "table", "statistic", "pvalue", "ratios"),
    [
        ("geometric", GEOMETRIC, 2.000, 0.0001788, [1.335, 2.864]),
        ("lognormal", ARITHMETIC, 0.643, 0.003953, [0.804, 0.689]),
    ],
)
def test_a_table_agrees_with_r_and_is_reported_as_ratios(scale, table, statistic, pvalue, ratios):
    result = mmcm.contrast_test_from_stats(*table, scale=scale)
    assert result.statistic == pytest.approx(statistic, abs=5e-4)
    assert result.pvalue == pytest.approx(pvalue, rel=3e-4)
    assert result.by_group().ratio.tolist() == pytest.approx([1, *ratios], abs=5e-4)
    for text in str(result), result._repr_html_(), reporting.sentence(result, "AUC"):
        assert f"{ratios[1]:.3g} for group 3" in text
        assert "difference" not in text
        assert ("p-value is rough" in text) == (scale == "lognormal")


@pytest.mark.parametrize("equal_var", [True, False, "both"])
@pytest.mark.parametrize("scale", ["log", "geometric"])
def test_exact_summaries_give_the_test_of_their_patients(scale, equal_var):
    sizes = [20, 15, 10]
    codes = np.repeat([0, 1, 2], sizes)
    logs = np.random.default_rng(0).normal(codes / 3, 0.5)
    means = np.array([logs[codes == k].mean() for k in range(3)])
    sds = np.array([logs[codes == k].std(ddof=1) for k in range(3)])
    table = (means, sds) if scale == "log" else (np.exp(means), np.sqrt(np.exp(sds**2) - 1))
    result = mmcm.contrast_test_from_stats(*table, sizes, scale=scale, equal_var=equal_var)
    raw = mmcm.contrast_test(np.exp(logs), codes, log=True, equal_var=equal_var)
    np.testing.assert_allclose(result.adjusted_pvalues, raw.adjusted_pvalues, rtol=1e-9)
    np.testing.assert_allclose(result.by_group(), raw.by_group(), rtol=1e-9)


@pytest.mark.parametrize(
    ("means", "stds", "scale", "words"),
    [
        ([1, 0, 2], [1, 1, 1], "geometric", "positive means"),
        ([1, -1, 2], [1, 1, 1], "lognormal", "positive means"),
        ([1, 2, 3], [1, -1, 1], "geometric", "not negative"),
        ([410, 550, 1180], [1, 1, 1], "log", "beyond any real measurement"),
        ([1, 2, 3], [1e200, 1, 1], "lognormal", "beyond any real measurement"),
        ([1, 2, 3], [1e-200] * 3, "geometric", "too small"),
        ([1, 2, 3], [1, 1, 1], "log10", "scale"),
    ],
)
def test_an_impossible_table_is_refused(means, stds, scale, words):
    with pytest.raises(ValueError, match=words):
        mmcm.contrast_test_from_stats(means, stds, [31, 14, 3], scale=scale)


def test_cvs_in_percent_get_a_warning_and_are_taken_as_given():
    with pytest.warns(UserWarning, match="41 means 4,100%"):
        result = mmcm.contrast_test_from_stats(
            [41.2, 55, 118], [38, 41, 29], [31, 14, 3], scale="geometric"
        )
    assert result.by_group().cv.tolist() == pytest.approx([38, 41, 29])


def test_a_group_of_one_is_left_out_with_the_value_that_was_given():
    with pytest.warns(UserWarning, match="whose value is 118,"):
        mmcm.contrast_test_from_stats(
            [41, 55, 118], [0.4, 0.4, np.nan], [31, 14, 1], scale="geometric", equal_var="both"
        )


def test_the_sentence_gives_its_verdict_at_the_level_asked_for():
    result = mmcm.contrast_test_from_stats(*ARITHMETIC, scale="lognormal")
    assert "no clear evidence" not in reporting.sentence(result, "dose", alpha=0.01)
    strict = reporting.sentence(result, "dose", alpha=0.001)
    assert "no clear evidence" in strict
    assert "significance level 0.001" in strict
