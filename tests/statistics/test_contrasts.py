import numpy as np
import pandas as pd
import pytest
from reference import MEANS, PAPER_CONTRASTS

from mmcm import (
    Design,
    contrast_test,
    contrast_test_from_stats,
    optimal_contrasts,
    permutation_test,
)


def test_names():
    sizes = [9, 5, 2]
    assert Design(sizes).names == ("additive", "dominant", "recessive")
    assert Design(sizes, {"trend": [-1, 0, 1]}).names == ("trend",)
    assert Design(sizes, pd.DataFrame([[-1, 0, 1]], index=["trend"])).names == ("trend",)
    assert Design(sizes, [[-1, -1, 2], [-0.1, -0.2, 0.3]]).names == ("dominant", "contrast 2")


@pytest.mark.parametrize(
    ("contrasts", "message"),
    [
        ([[1, 2, 3]], "not a contrast.*sums to 6"),
        ([[-0.33, -0.33, 0.67]], "fractions in full"),
        ([[1e-12, 2e-12, 3e-12]], "not a contrast"),
        ([[0, 0, 0]], "not a contrast"),
        ([[-1, 1]], "one coefficient per group"),
        ([[-1, 0, 1], [-1, 1]], "equal length"),
        ([[-1, np.nan, 1]], "finite"),
        ([], "one coefficient per group"),
        ([[-1, 0, 1]] * 201, "1 to 200"),
    ],
)
def test_refusals(contrasts, message):
    with pytest.raises(ValueError, match=message):
        Design([9, 5, 2], contrasts).critical_value()


def test_the_callers_matrix_is_left_alone():
    contrasts = PAPER_CONTRASTS.copy()
    design = Design([9, 5, 2], contrasts)
    contrasts[0] = 0
    assert design.contrasts[0].any()


def test_an_optimal_contrast_attains_the_noncentrality_of_the_f_test():
    sizes, shapes = np.array([40, 22, 9, 3]), np.array([[0, 1, 2, 3], [5, 7, 7, 7]])
    design = Design(sizes, optimal_contrasts(sizes, shapes))
    for k, means in enumerate(shapes):
        bound = np.sqrt(sizes @ (means - np.average(means, weights=sizes)) ** 2)
        assert design.noncentrality(means, method="mcm")[k] == pytest.approx(bound)


def test_optimal_contrasts_of_equal_groups_are_the_papers():
    unit = PAPER_CONTRASTS / np.linalg.norm(PAPER_CONTRASTS, axis=1, keepdims=True)
    assert optimal_contrasts([7, 7, 7]) == pytest.approx(unit)


def test_an_optimal_contrast_reports_the_shape_that_it_looks_for():
    sizes = [168, 113, 19]
    result = contrast_test_from_stats(
        -MEANS["dominant"],
        [1, 1, 1],
        sizes,
        method="mcm",
        contrasts=optimal_contrasts(sizes),
        labels=["GG", "AG", "AA"],
    )
    assert (result.pattern, result.shape) == ("dominant", "GG = AG > AA")


@pytest.mark.parametrize(
    ("sizes", "shape", "said"),
    [
        ([60, 40, 15, 5], [0, 1, 2, 3], "a < b and c and d"),
        ([56, 37, 7], [0, 0.8, 1], "a < b and c"),
    ],
)
def test_the_weights_of_an_optimal_contrast_are_not_read_as_a_shape(sizes, shape, said):
    options = {"contrasts": optimal_contrasts(sizes, shape), "labels": list("abcd"[: len(sizes)])}
    assert contrast_test_from_stats(shape, np.ones(len(sizes)), sizes, **options).shape == said


@pytest.mark.parametrize(
    "row", [np.float32([-0.1, -0.2, 0.3]), [-0.3333333, -0.3333333, 0.6666667]]
)
def test_seven_digits_are_enough(row):
    exact = np.subtract(row, np.mean(row, dtype=float))
    assert Design([9, 5, 2], [row]).pvalue(1) == pytest.approx(Design([9, 5, 2], [exact]).pvalue(1))


LABELLED = pd.Series({"AA": 2, "G/A": -1, "GG": -1})


@pytest.mark.parametrize(
    "contrasts", [LABELLED, [LABELLED], {"x": LABELLED}, LABELLED.to_frame().T]
)
def test_labelled_coefficients_go_to_their_groups(contrasts):
    y, calls = [1, 2, 3, 2, 4, 9], ["GG", "GG", "GG", "AG", "AG", "AA"]
    summary = [2, 3, 9], [1, 1, 1], [3, 2, 1]
    for result in (
        contrast_test(y, calls, contrasts=contrasts),
        permutation_test(y, calls, contrasts=contrasts, rng=0),
        contrast_test_from_stats(*summary, contrasts=contrasts, labels=["GG", "AG", "AA"]),
    ):
        assert result.estimates == pytest.approx([2 * 9 - 2 - 3])
    with pytest.raises(ValueError, match="labelled 'AA', 'G/A', 'GG', but the groups are 0"):
        contrast_test(y, [0, 0, 0, 1, 1, 2], contrasts=contrasts)
