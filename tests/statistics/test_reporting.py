"""The table by group, the caveats and the report sentence."""

import io
from contextlib import redirect_stdout
from html import escape

import numpy as np
import pytest
from reference import study
from scipy import stats

from mmcm import contrast_test, contrast_test_from_stats, permutation_test
from mmcm.caveats import caveats
from mmcm.messages import Doubt, Refusal
from mmcm.plots import report
from mmcm.reporting import finding, group_rows, sentence

LABELS = ["GG", "AG", "AA"]


def summarised(means, sds, sizes, **options):
    return contrast_test_from_stats(means, sds, sizes, labels=LABELS, **options)


@pytest.mark.parametrize("sizes", [(30, 18, 4), (9, 12, 8, 5), (9, 12, 8, 5, 7, 6)])
def test_the_limits_are_dunnetts_whatever_the_method_and_side(sizes):
    y, groups = study(1, sizes)
    first, *others = parts = [y[groups == k] for k in range(len(sizes))]
    result = contrast_test(y, groups, contrasts="ordered", alternative="less")
    table = result.by_group(0.9)
    assert list(table) == ["n", "mean", "sd", "difference", "low", "high"]
    assert table["mean"].tolist() == pytest.approx([part.mean() for part in parts])
    assert table.sd.tolist() == pytest.approx([part.std(ddof=1) for part in parts])
    assert table.difference[0] == 0 and table.iloc[0, -2:].isna().all()
    limits = stats.dunnett(*others, control=first, random_state=0).confidence_interval(0.9)
    assert table[["low", "high"]].T.to_numpy()[:, 1:] == pytest.approx(np.array(limits), abs=0.01)


def test_the_cv_is_the_log_normals_and_a_group_of_one_has_none():
    y, groups = study(2, sizes=(30, 18, 1))
    table = contrast_test(np.exp(y), groups, log=True).by_group()
    assert list(table) == ["n", "geometric_mean", "cv", "ratio", "low", "high"]
    fitted = stats.lognorm(y[:30].std(ddof=1))
    assert table.cv[0] == pytest.approx(fitted.std() / fitted.mean())
    assert np.isnan(table.cv[2])


def test_each_mean_has_its_own_interval_under_each_variance_rule():
    y, groups = study(3, sizes=(30, 18, 10))
    y *= 1 + groups
    parts = [y[groups == k] for k in range(3)]
    sd = np.sqrt(sum(((part - part.mean()) ** 2).sum() for part in parts) / 55)
    pooled = [stats.t.isf(0.025, 55) * sd / len(part) ** 0.5 for part in parts]
    own = [stats.t.isf(0.025, len(part) - 1) * stats.sem(part) for part in parts]
    for rule, margins in [(True, pooled), (False, own), ("both", np.maximum(pooled, own))]:
        rows = group_rows(contrast_test(y, groups, equal_var=rule))
        assert [row.mean_high - row.mean for row in rows] == pytest.approx(margins)
        assert [row.mean - row.mean_low for row in rows] == pytest.approx(margins)


def test_the_sentence_gives_the_sizes_and_each_true_ratio():
    groups = np.repeat(LABELS, [30, 16, 4])
    y = np.repeat([1, 2, 4], [30, 16, 4]) * np.resize([0.8, 1.25], 50)
    text = sentence(contrast_test(y, groups, log=True, method="optimal"), "AUC")
    assert "30 for GG, 16 for AG and 4 for AA" in text
    assert "Against GG, the ratio of geometric means was 2.00 for AG (simultaneous" in text
    assert "and 4.00 for AA (" in text


def test_every_caveat_is_in_the_printout_and_the_sentence():
    result = summarised([0, 1.7, 2.5], [1, 1, 4], [30, 16, 2])
    patterns, spreads, few = found = caveats(result)
    assert "more than one pattern" in patterns.cause and "SDs differ" in spreads.cause
    assert "two patients for AA" in few.cause
    assert (spreads.option, spreads.value) == ("equal_var", "both")
    for caveat in found:
        assert str(caveat) in str(result) and escape(str(caveat)) in result._repr_html_()
        assert caveat.plain in sentence(result, "AUC")
        assert caveat.cause not in finding(result, "AUC")
    assert "equal_var" not in sentence(result, "AUC")


@pytest.mark.parametrize(
    ("last", "size", "said"), [(5, 1, True), (5, 2, True), (5, 3, False), (0.5, 1, False)]
)
def test_a_finding_that_leans_on_one_or_two_patients_says_so(last, size, said):
    assert (
        "depends on" in sentence(summarised([0, 0, last], [1] * 3, [30, 16, size]), "y")
    ) == said


def test_a_warning_and_its_caveat_have_one_text():
    with pytest.warns(Doubt) as caught:
        result = summarised([0, 2, 4], [1, 1, 1], [30, 16, 5], equal_var=False)
    assert [str(each.message) for each in caught] == list(map(str, caveats(result)))


def test_without_a_finding_no_pattern_is_named():
    text = sentence(summarised([0, 0.1, 0], [1, 1, 1], [30, 16, 5]), "AUC")
    assert "no clear evidence" in text and "compatible with every pattern" in text
    assert not any(name in text for name in ("additive", "dominant", "recessive"))


def test_the_caveat_on_spreads_starts_where_bartletts_test_rejects():
    """In groups this small, the statistic without Bartlett's correction would be 13% larger."""
    y, groups = study(3, sizes=(8, 5, 3), effect=0)
    outcomes = set()
    for factor in np.geomspace(1, 30, 120):
        scaled = np.where(groups == 2, factor * y, y)
        rejects = stats.bartlett(*(scaled[groups == k] for k in range(3))).pvalue < 0.05
        assert ("SDs differ" in str(contrast_test(scaled, groups))) == rejects
        outcomes.add(bool(rejects))
    assert outcomes == {True, False}


def test_another_reference_group_gets_dunnetts_limits_in_the_same_order():
    y, groups = study(1, (9, 12, 8, 5))
    parts = [y[groups == k] for k in range(4)]
    result = contrast_test(y, groups, contrasts="ordered")
    table = result.by_group(reference=2)
    control = parts.pop(2)
    limits = stats.dunnett(*parts, control=control, random_state=0).confidence_interval()
    assert table.index.tolist() == [0, 1, 2, 3] and table.difference[2] == 0
    assert table.drop(2)[["low", "high"]].T.to_numpy() == pytest.approx(np.array(limits), abs=0.01)
    text = report.sentence(result, "y", reference=2, unit="rows")
    assert text.startswith("In 34 rows") and "Against group 2" in text
    assert f"{parts[2].mean() - control.mean():#.3g} for group 3".replace("-", "−") in text
    with pytest.raises(Refusal, match="'NM' is not among the groups"):
        result.by_group(reference="NM")


@pytest.mark.parametrize(
    ("means", "options", "words"),
    [
        ([0, 0.7, 0.5], {}, "excludes 0 for AG, because they make different comparisons"),
        ([0, -0.25, 0.85], {}, "no interval excludes 0, because they make different comparisons"),
        ([0, 0.7, 1.2], {"alpha": 1e-4}, "for AG and AA, because a 95% interval goes with another"),
    ],
)
def test_the_sentence_says_why_the_verdict_and_the_intervals_disagree(means, options, words):
    assert words in sentence(summarised(means, [1] * 3, [56, 37, 7]), "AUC", **options)


def test_the_sentence_explains_nothing_if_they_agree():
    for means in [0, 0, 0.1], [0, 1, 2]:
        assert "although" not in sentence(summarised(means, [1] * 3, [56, 37, 7]), "AUC")
    result = summarised([0, -0.25, 0.85], [1] * 3, [56, 37, 7])
    assert "although" not in sentence(result, "AUC", reference="AG")


@pytest.mark.parametrize("equal_var", [True, "both"])
def test_a_finding_does_not_lean_on_patients_that_it_can_do_without(equal_var):
    result = summarised(
        [0, 0.6, 0.6], [0.3] * 3, [60, 30, 2], equal_var=equal_var, method="optimal"
    )
    text = sentence(result, "AUC")
    assert "depends on" not in text and "only two patients for AA" in text


def test_a_difference_on_the_other_side_does_not_support_a_one_sided_finding():
    result = summarised([0, -0.6, 3], [0.3] * 3, [60, 30, 2], alternative="greater")
    assert "depends on only two patients for AA" in str(result)


def test_a_permutation_test_has_no_sentence():
    with pytest.raises(ValueError, match="needs the confidence intervals"):
        report.sentence(permutation_test(*study(0), rng=1), "AUC")


@pytest.mark.parametrize(
    ("encoding", "power", "label"),
    [("utf-8", "× 10⁻", "β"), ("cp1252", "× 10^-", r"\u03b2"), ("ascii", "x 10^-", r"\u03b2")],
)
def test_a_result_and_its_sentence_print_on_any_console(encoding, power, label):
    table = [0, -1, -2], [1] * 3, [56, 37, 7]
    result = contrast_test_from_stats(*table, labels=["a", "b", "β"], method="mcm")
    digits, exponent = f"{result.pvalue:.2e}".split("e-0")
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding)) as console:
        print(result)
        print(report.sentence(result, "AUC"), flush=True)
    printed = console.buffer.getvalue().decode(encoding)
    assert f"p = {digits}e-{exponent}," in printed and f"p = {digits} {power}" in printed
    assert f"7 for {label}." in printed
