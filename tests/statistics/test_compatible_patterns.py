import numpy as np
import pytest
from reference import MEANS, PAPER_CONTRASTS, study
from scipy import stats

from mmcm import contrast_test, contrast_test_from_stats
from mmcm.reporting import positions, sentence

NAMES = list(MEANS)[:3]


def assert_pvalues(result, pvalues):
    """Each pattern leaves the set just where the level passes its p-value."""
    for name, p in zip(result.names, pvalues, strict=True):
        assert name in result.compatible_patterns(1 - p * (1 - 1e-6))
        assert name not in result.compatible_patterns(1 - p * (1 + 1e-6))


def f_test(y, groups, shape, others):
    """Compare the regression on a pattern with the one on the groups."""
    small = np.column_stack([np.ones(len(y)), np.asarray(shape)[groups], *others])
    large = np.column_stack([np.eye(groups.max() + 1)[groups], *others])
    (less,), (full,) = (np.linalg.lstsq(x, y)[1] for x in (small, large))
    q, df = large.shape[1] - small.shape[1], len(y) - large.shape[1]
    return stats.f.sf((less - full) / q / (full / df), q, df)


@pytest.mark.parametrize("method", ["mmcm", "mcm", "optimal", "combined"])
@pytest.mark.parametrize("adjust", [False, True])
def test_three_groups_against_least_squares(method, adjust):
    y, groups = study(4)
    others = [groups + np.random.default_rng(0).standard_normal(len(y))] * adjust
    result = contrast_test(y, groups, method=method, covariates=others[0] if adjust else None)
    assert_pvalues(result, [f_test(y, groups, shape, others) for shape in PAPER_CONTRASTS])


def test_five_groups_against_least_squares():
    y, groups = study(5, sizes=(20, 15, 12, 9, 6), effect=0.2)
    shapes = {"trend": [-2, -1, 0, 1, 2], "step": [-2, -2, -2, 3, 3]}
    result = contrast_test(y, groups, contrasts=shapes)
    assert_pvalues(result, [f_test(y, groups, shape, []) for shape in shapes.values()])


def test_unequal_variances_give_welchs_tests():
    y, groups = study(6, sizes=(40, 25, 12), effect=0.2)
    y *= 1 + groups
    a, b, c = (y[groups == k] for k in range(3))
    w = np.array([a.var(ddof=1) / 40, 4 * b.var(ddof=1) / 25, c.var(ddof=1) / 12])
    bend = abs(a.mean() - 2 * b.mean() + c.mean()) / np.sqrt(w.sum())
    pvalues = [2 * stats.t.sf(bend, w.sum() ** 2 / (w**2 / [39, 24, 11]).sum())]
    pvalues += [stats.ttest_ind(*pair, equal_var=False).pvalue for pair in ((a, b), (b, c))]
    assert_pvalues(contrast_test(y, groups, equal_var=False), pvalues)


def test_unequal_variances_in_four_groups_give_welchs_analysis_of_variance():
    # This pattern says only that the first three means are equal. From R 4.2: oneway.test on
    # three samples that were scaled to these summaries.
    summaries = [0, 0.9, 0.3, 5], [1, 2, 0.5, 3], [30, 12, 20, 10]
    result = contrast_test_from_stats(*summaries, contrasts=[[-1, -1, -1, 3]], equal_var=False)
    assert_pvalues(result, [0.219141872581])


@pytest.mark.parametrize("pattern", NAMES)
def test_the_set_covers_the_true_pattern(pattern):
    rng, sizes, runs = np.random.default_rng(1), np.array([56, 37, 7]), 1000
    means = rng.normal(MEANS[pattern], sizes**-0.5, (runs, 3))
    spreads = np.sqrt(rng.chisquare(sizes - 1, (runs, 3)) / (sizes - 1))
    results = map(contrast_test_from_stats, means, spreads, [sizes] * runs)
    covered = np.mean([pattern in result.compatible_patterns() for result in results])
    assert covered == pytest.approx(0.95, abs=3 * np.sqrt(0.05 * 0.95 / runs))


@pytest.mark.parametrize(
    ("means", "fitting", "words"),
    [
        ([0, 2, 4], ("additive",), None),
        ([0, 0.7, 1], ("additive", "recessive"), "more than one pattern: additive and recessive"),
        ([0, -2, 3], (), "No pattern fits"),
    ],
)
def test_the_printed_result_and_the_sentence_say_what_fits(means, fitting, words):
    result = contrast_test_from_stats(means, [1, 1, 1], [56, 37, 7])
    assert result.compatible_patterns() == fitting
    for text in (str(result), result._repr_html_(), sentence(result, "dose")):
        assert words in text if words else "compatible" not in text and "fits" not in text


def test_they_say_when_the_pattern_picked_is_rejected():
    result = contrast_test_from_stats([0, 0.5, 1], [1, 1, 1], [5600, 3700, 300], method="mcm")
    assert (result.pattern, result.compatible_patterns()) == ("recessive", ("additive",))
    assert "additive pattern only. The data reject the recessive" in str(result)


def test_two_groups_have_no_pattern_and_a_level_is_checked():
    with pytest.warns(UserWarning, match="Only two groups"):
        result = contrast_test_from_stats([0, 1], [1, 1], [9, 9])
    assert result.compatible_patterns() == () and "fits" not in str(result)
    with pytest.raises(ValueError, match="not a percentage"):
        result.compatible_patterns(95)


def test_the_picture_shows_fiellers_interval():
    sizes, top, bottom = np.array([168, 113, 19]), 0.7, 1.0
    estimate, values, pvalues = positions(contrast_test_from_stats([0, 0.7, 1], [1] * 3, sizes))
    # The ends solve (top − θ bottom)² = t² Var(top − θ bottom).
    t2, (a, b, c) = stats.t.isf(0.025, 297) ** 2, 1 / sizes
    ends = np.roots([bottom**2 - t2 * (a + c), -2 * (top * bottom - t2 * a), top**2 - t2 * (a + b)])
    assert estimate == pytest.approx(0.7)
    assert ((pvalues >= 0.05) == ((ends.min() <= values) & (values <= ends.max()))).all()
