"""Shapes of the means as `contrasts`, against R's DoseFinding (see tests/data/README.md)."""

import json
from pathlib import Path

import numpy as np
import pytest

from mmcm import (
    Design,
    contrast_test,
    contrast_test_from_stats,
    optimal_contrasts,
    permutation_test,
    simulate,
)
from mmcm.reporting import sentence

R = json.loads((Path(__file__).parents[1] / "data/r_dose_finding.json").read_text("utf-8"))
SHAPES, SIZES = R["shapes"], R["sizes"]
DOSE, RESPONSE, BASELINE = (np.array(R["trial"][key]) for key in ("dose", "response", "baseline"))
SIDES = {"one.sided": "greater", "two.sided": "two-sided"}
OPTIMAL = {"method": "optimal", "contrasts": SHAPES}


def test_the_contrasts_are_those_of_optcontr():
    assert optimal_contrasts(SIZES, SHAPES) == pytest.approx(np.array(R["contrasts"]), abs=1e-10)


@pytest.mark.parametrize("expected", R["tests"])
def test_the_test_is_that_of_mcttest(expected):
    options = OPTIMAL | {"alternative": SIDES[expected["alternative"]]}
    covariates = BASELINE if expected["adjusted"] else None
    results = [contrast_test(RESPONSE, DOSE, covariates=covariates, **options)]
    if not expected["adjusted"]:
        results.append(contrast_test_from_stats(R["means"], R["stds"], SIZES, **options))
    for result in results:
        assert result.estimates == pytest.approx(expected["contrasts"] @ result.means, abs=1e-9)
        assert result.statistics == pytest.approx(expected["statistics"], abs=1e-9)
        assert result.adjusted_pvalues == pytest.approx(expected["exact_pvalues"], rel=1e-3)
        # MCTtest's own p-values are up to 0.0016 from R's exact ones.
        assert result.adjusted_pvalues == pytest.approx(expected["pvalues"], abs=2e-3)


@pytest.mark.parametrize("expected", R["designs"])
def test_the_critical_value_and_power_are_those_of_critval_and_powmct(expected):
    design = Design(SIZES, SHAPES)
    options = {"method": "optimal", "alternative": SIDES[expected["alternative"]]}
    assert design.critical_value(**options) == pytest.approx(expected["critical"], abs=2e-3)
    power = design.power(R["true_means"], R["sigma"], **options)
    assert power == pytest.approx(expected["power"], abs=1e-3)


def test_simulate_has_the_power_of_powmct():
    means = np.array(R["true_means"][2]) / R["sigma"]
    rates = simulate(SIZES, means, contrasts=SHAPES, methods=["optimal", "kruskal"], rng=0)
    rejected, error = rates.loc["optimal", ["rejected", "rejected_se"]]
    assert rejected == pytest.approx(R["designs"][1]["power"][2], abs=4 * error)


def test_the_location_and_scale_of_a_shape_do_not_matter():
    moved = {name: 140 + 7 * np.array(shape) for name, shape in SHAPES.items()}
    result = contrast_test(RESPONSE, DOSE, method="optimal", contrasts=moved)
    assert str(result) == str(contrast_test(RESPONSE, DOSE, **OPTIMAL))


def test_a_shape_is_never_taken_for_a_contrast_that_is_already_weighted():
    """Alone, the first row would be read as the step [0, 1, 1] times the group sizes."""
    sizes, shapes = [10, 20, 5], [[-25, 20, 5], [0, 0.5, 1]]
    result = contrast_test_from_stats(
        [0, 1, 3], [1, 1, 1], sizes, method="optimal", contrasts=shapes
    )
    assert result.estimates == pytest.approx(optimal_contrasts(sizes, shapes) @ [0, 1, 3])
    assert result.names == ("shape 1", "shape 2")


@pytest.mark.parametrize(
    ("shape", "sign", "text"),
    [
        ([0, 0.6, 1, 0.4], 1, "group 0 < group 10 < group 30 > group 100"),
        ([0, 0.6, 1, 0.4], -1, "group 0 > group 10 > group 30 < group 100"),
        ([0, 0, 1, 1], 1, "group 0 = group 10 < group 30 = group 100"),
        ([0, 0.5, 0.5, 1], 1, "group 0 < group 10 = group 30 < group 100"),
        ([0, 10 / 27, 30 / 47, 100 / 117], 1, "group 0 < group 10 < group 30 < group 100"),
    ],
)
def test_a_shape_is_written_in_full_and_in_dose_order(shape, sign, text):
    result = contrast_test(sign * RESPONSE[::-1], DOSE[::-1], method="optimal", contrasts=shape)
    assert (result.groups, result.shape) == ((0, 10, 30, 100), text)


def test_no_word_is_about_genotypes():
    result = contrast_test(RESPONSE, DOSE, **OPTIMAL)
    text = f"{result} {sentence(result, 'the response', 'dose')}"
    assert "differed by dose" in text and "pattern selected was saturating" in text
    assert not any(word in text for word in ("genotype", "allele", "additive", "zygot"))


@pytest.mark.parametrize("method", ["mmcm", "mcm", "combined"])
def test_the_other_methods_refuse_shapes_and_name_the_way_out(method):
    design = Design(SIZES, SHAPES)
    design.covariance(method="optimal")
    for call in (
        lambda: contrast_test(RESPONSE, DOSE, method=method, contrasts=SHAPES),
        lambda: design.critical_value(method=method),
        lambda: simulate(SIZES, [0] * 4, contrasts=SHAPES, methods=["optimal", method]),
        lambda: permutation_test(RESPONSE, DOSE, contrasts=SHAPES),
    ):
        with pytest.raises(ValueError, match=r'sums to 140.*method="optimal"'):
            call()
