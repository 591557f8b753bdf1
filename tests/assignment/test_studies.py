"""The studies of an assignment hold the truths and the lessons that the key claims."""

from collections import Counter

import numpy as np
from scipy import stats
from teaching.coursework import studies

CLASS = [studies.draw(5, place) for place in range(20)]


def logs(study):
    return [np.log(study.auc[study.copies == k]) for k in range(3)]


def of_kind(name):
    return [study for study in CLASS if study.kind.name == name]


def test_every_ten_students_hold_each_lesson_once_and_nobody_shares_a_study():
    for ten in (CLASS[:10], CLASS[10:]):
        kinds = Counter(study.kind.name for study in ten)
        assert [kinds[lesson.name] for lesson in studies.LESSONS] == [1] * 4
    assert len({study.as_csv() for study in [*CLASS, studies.draw(6, 0)]}) == 21


def test_the_patients_scatter_about_the_truth_as_it_says():
    errors = np.concatenate(
        [
            (y - logs(study)[0].mean() - np.log(ratio)) / np.sqrt(np.log1p(cv**2))
            for study in CLASS
            for y, ratio, cv in zip(logs(study), study.ratios, study.cvs, strict=True)
        ]
    )
    assert stats.kstest(errors, "norm").pvalue > 0.01
    assert abs(errors.std() - 1) < 3 / np.sqrt(2 * len(errors))


def test_a_wide_rare_group_misleads_the_pooled_test_alone():
    for study in of_kind("wide rare group"):
        first, middle, last = logs(study)
        assert study.ratios.tolist() == [1, 1, 1]
        assert last.std(ddof=1) > 1.5 * first.std(ddof=1)
        assert study.test(equal_var=True).pvalue < 0.05 < study.test().pvalue
        assert stats.ttest_ind(last, [*first, *middle], equal_var=False).pvalue > 0.05


def test_in_a_valley_the_heterozygotes_lie_below_both_other_groups():
    for study in of_kind("valley"):
        first, middle, last = logs(study)
        for other in (first, last):
            assert stats.ttest_ind(middle, other, alternative="less").pvalue < 0.05
        assert study.test().pvalue < 0.05 and study.test().compatible_patterns() == ()


def test_the_advice_is_mmcm_only_for_the_enzyme_with_four_or_more_aa():
    advised = {(study.gene, bool(study.sizes[2] >= 4), study.method) for study in CLASS}
    assert advised == {
        ("enzyme", True, "mmcm"),
        ("enzyme", False, "optimal"),
        ("transporter", True, "optimal"),
    }
