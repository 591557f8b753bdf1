"""contrasts="ordered": a trend and a step at each boundary, wherever contrasts are accepted."""

import numpy as np
import pytest
from reference import ALTERNATIVES, PAPER_CONTRASTS, load, study

from mmcm import (
    Design,
    contrast_test,
    contrast_test_from_stats,
    optimal_contrasts,
    permutation_test,
    simulate,
)
from mmcm.messages import Refusal

PHENOTYPES = ["PM", "IM", "NM", "RM", "UM"]
FOUR = [[-3, -1, 1, 3], [-1, -1, -1, 3], [-1, -1, 1, 1], [-3, 1, 1, 1]]
R_CASES = [case for case in load("small_studies.json") if "phenotypes" in case["name"]]


@pytest.mark.parametrize("method", ["mmcm", "mcm", "optimal"])
@pytest.mark.parametrize("case", R_CASES, ids=lambda case: case["name"])
def test_four_and_five_groups_agree_with_r(case, method):
    result = contrast_test(
        case["y"],
        case["groups"],
        contrasts="ordered",
        method=method,
        covariates=case.get("weight"),
        log=True,
    )
    assert result.index == case[method]["index"]
    assert abs(result.pvalue - case[method]["pvalue"]) <= 2e-5 + result.error  # R's own is 2e-5
    assert result.error <= 0.001 * result.pvalue


def test_three_groups_get_the_papers_contrasts_under_plain_names():
    y, groups = study(0)
    ordered = contrast_test(y, groups, contrasts="ordered")
    assert Design([5, 5, 5], "ordered").contrasts == pytest.approx(PAPER_CONTRASTS)
    assert ordered.adjusted_pvalues == pytest.approx(contrast_test(y, groups).adjusted_pvalues)
    assert ordered.names == ("trend", "step from 1 to 2", "step from 0 to 1")


def test_two_groups_get_the_t_test_and_no_pattern():
    from scipy.stats import ttest_ind

    y, groups = study(1, sizes=(12, 7))
    result = contrast_test(y, groups, contrasts="ordered")
    assert result.pvalue == pytest.approx(ttest_ind(y[:12], y[12:]).pvalue)
    assert result.pattern is None
    assert permutation_test(y, groups, contrasts="ordered", rng=0).pattern is None


@pytest.mark.parametrize(
    ("means", "pattern", "shape"),
    [
        ([4, 3, 2, 1, 0], "trend", "PM > IM > NM > RM > UM"),
        ([3, 0, 0, 0, 0], "step from PM to IM", "PM > IM = NM = RM = UM"),
        ([0, 0, 3, 3, 3], "step from IM to NM", "PM = IM < NM = RM = UM"),
        ([0, 0, 0, 0, 3], "step from RM to UM", "PM = IM = NM = RM < UM"),
    ],
)
def test_each_pattern_is_named_in_the_groups_own_labels(means, pattern, shape):
    sizes = [4, 20, 30, 12, 4]
    y, groups = np.repeat(means, sizes) + np.resize([-0.2, 0.2], 70), np.repeat(PHENOTYPES, sizes)
    for result in (
        contrast_test(y, groups, order=PHENOTYPES, contrasts="ordered", method="optimal"),
        contrast_test_from_stats(means, [0.2] * 5, sizes, labels=PHENOTYPES, contrasts="ordered"),
        permutation_test(y, groups, order=PHENOTYPES, contrasts="ordered", rng=0),
    ):
        assert (result.pattern, result.shape) == (pattern, shape)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("method", ["mmcm", "optimal", "combined"])
def test_the_fixed_rule_agrees_with_the_same_rows_given_by_hand(method, alternative):
    y, groups = study(2, sizes=(3, 25, 40, 6))
    options = {"method": method, "alternative": alternative}
    ordered = contrast_test(y, groups, contrasts="ordered", **options)
    by_hand = contrast_test(y, groups, contrasts=FOUR, **options)
    assert ordered.index == by_hand.index
    assert abs(ordered.pvalue - by_hand.pvalue) <= ordered.error + by_hand.error
    assert ordered.pvalue == contrast_test(y, groups, contrasts="ordered", rng=5, **options).pvalue


def test_an_interval_touches_zero_at_its_own_pvalue():
    result = contrast_test(*study(3, sizes=(6, 20, 25, 9, 3), effect=0.3), contrasts="ordered")
    low = result.confidence_interval(1 - result.pvalue).low
    assert low[result.index] == pytest.approx(0, abs=1e-9)


def test_six_groups_work_too():
    result = contrast_test(*study(4, sizes=[40] * 6, effect=0.6), contrasts="ordered")
    assert (len(result.names), result.pattern) == (6, "trend")


def test_a_design_and_a_simulation_agree_on_what_is_picked():
    sizes, means = [6, 30, 40, 8], [1.2, 0, 0, 0]
    design = Design(sizes, "ordered")
    rates = simulate(sizes, means, contrasts="ordered", methods=["mmcm"], rng=0)
    assert design.names[-1] == "step from group 1 to group 2"
    assert rates.loc["mmcm", list(design.names)].tolist() == pytest.approx(
        design.selection(means), abs=0.012
    )
    assert repr(design) == "Design(sizes=[6, 30, 40, 8], contrasts='ordered')"


def test_optimal_contrasts_take_the_ordered_shapes():
    sizes = np.array([6, 30, 40, 8])
    rows = sizes * (FOUR - np.average(FOUR, axis=1, weights=sizes)[:, None])
    expected = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    assert optimal_contrasts(sizes, "ordered") == pytest.approx(expected)


@pytest.mark.parametrize("word", ["Ordered", "trend", "", "1"])
def test_any_other_word_is_refused(word):
    for call in (
        lambda: contrast_test(*study(0), contrasts=word),
        lambda: permutation_test(*study(0), contrasts=word),
        lambda: Design([5, 5, 5], word),
        lambda: optimal_contrasts([5, 5, 5], word),
    ):
        with pytest.raises(ValueError, match='Pass "ordered"'):
            call()


def test_four_groups_with_the_default_contrasts_are_told_of_the_option():
    with pytest.raises(Refusal) as refusal:
        Design([5, 5, 5, 5])
    assert (refusal.value.option, refusal.value.value) == ("contrasts", "ordered")
    with pytest.raises(ValueError, match="ordered"):
        contrast_test(*study(0, sizes=[5] * 4))


@pytest.mark.filterwarnings("ignore:The one patient for RM")
@pytest.mark.parametrize("method", ["mmcm", "optimal"])
def test_the_trend_keeps_the_gap_of_a_group_that_was_left_out(method):
    means, sizes = np.linspace(0, 1.2, 5), [8, 30, 40, 1, 8]
    noise = np.concatenate([np.resize([-0.2, 0.2], n) for n in sizes])
    options = {"method": method, "contrasts": "ordered", "equal_var": "both"}
    for result in (
        contrast_test(means.repeat(sizes) + noise, np.repeat(PHENOTYPES, sizes), **options),
        contrast_test_from_stats(means, [0.2] * 5, sizes, labels=PHENOTYPES, **options),
    ):
        assert result.shape == "PM < IM < NM < UM"
        # The means are exactly linear, so the trend fits at any level.
        assert result.compatible_patterns(0.01) == ("trend",)
