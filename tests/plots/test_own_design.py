"""The four plots of a reader's own design draw the right numbers, and are fit to print."""

import io

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.contour import ContourSet
from matplotlib.path import Path
from numpy.testing import assert_allclose
from pypdf import PdfReader
from scipy import stats

from mmcm import Design, contrast_test_from_stats, plots
from mmcm.plots import contour_maps

THESIS = Design([83, 41, 6])
FIVE = Design([9, 8, 7, 6, 5], "ordered")
PLOTS = [
    plots.null_distribution,
    plots.rejection_region,
    plots.critical_value_map,
    plots.power_curve,
]
SUMMARY = [1, 1.3, 2.2], [1, 1.2, 0.9], [83, 41, 6]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def texts(ax):
    return {text.get_text() for text in ax.texts}


@pytest.mark.parametrize("plot", PLOTS)
@pytest.mark.parametrize("own_axes", [False, True])
def test_a_pdf_has_no_type_3_font_and_no_setting_changes(plot, own_axes):
    given = plt.subplots(figsize=(85 / 25.4, 2.8))[1] if own_axes else None
    plt.figure()  # starts the backend, which is a setting too
    with mpl.rc_context({"pdf.fonttype": 3}):
        before, file = dict(mpl.rcParams), io.BytesIO()
        ax = plot(THESIS, ax=given)
        ax.figure.savefig(file, format="pdf")
        assert dict(mpl.rcParams) == before
    assert given in (None, ax)
    page = PdfReader(file).pages[0]
    assert {font.get_object()["/Subtype"] for font in page["/Resources"]["/Font"].values()} == {
        "/Type0"
    }
    assert "83/41/6" in page.extract_text()


def test_a_pdf_of_several_pages_keeps_its_text():
    file = io.BytesIO()
    with PdfPages(file) as pages:
        pages.savefig(plots.null_distribution(THESIS).figure)
    assert "83/41/6" in PdfReader(file).pages[0].extract_text()


@pytest.mark.parametrize(("alternative", "folds"), [("two-sided", 2), ("greater", 1), ("less", 1)])
def test_the_null_density_of_two_groups_is_students(alternative, folds):
    ax = plots.null_distribution(Design([8, 5]), method="mcm", alternative=alternative)
    x, density = ax.lines[0].get_data()
    assert_allclose(density, folds * stats.t.pdf(x, 11), atol=1e-4)
    assert_allclose(np.abs(ax.lines[1].get_xdata()), stats.t.isf(0.05 / folds, 11))


@pytest.mark.parametrize("alpha", [0.05, 5e-8])
@pytest.mark.parametrize("method", ["mmcm", "mcm", "optimal"])
def test_the_grey_part_of_the_null_density_ends_at_the_critical_value(method, alpha):
    heights, edges, _ = (
        plots.null_distribution(THESIS, method=method, alpha=alpha).patches[0].get_data()
    )
    assert edges[-1] == THESIS.critical_value(alpha, method=method)
    assert_allclose(1 - heights @ np.diff(edges), alpha, rtol=1e-5)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize("method", ["mmcm", "mcm", "combined", "optimal"])
def test_a_studys_star_is_outside_the_boundary_just_when_its_test_rejects(method, alternative):
    means = np.array(SUMMARY[0]) * (-1 if alternative == "less" else 1)
    result = contrast_test_from_stats(means, *SUMMARY[1:], method=method, alternative=alternative)
    for factor in (0.9, 1.1):
        ax = plots.rejection_region(result, alpha=factor * result.pvalue)
        (star,) = (line.get_xydata()[0] for line in ax.lines if line.get_marker() == "*")
        assert Path(ax.patches[1].get_xy()).contains_point(star) == (factor < 1)
        plt.close(ax.figure)


@pytest.mark.parametrize("sizes", [(83, 41, 6), (30, 30, 30), (60, 15, 1), (3, 2, 1)])
@pytest.mark.parametrize("alpha", [0.05, 5e-8])
def test_the_hexagon_is_whole_and_in_view_with_its_thresholds_and_power(sizes, alpha):
    design = Design(sizes)
    ax = plots.rejection_region(design, [10, 11, 14], 4, alpha=alpha)
    corners, thresholds = ax.patches[1].get_xy(), design.thresholds(alpha)
    assert_allclose(corners.max(axis=0), thresholds[1:])
    assert ax.get_xlim()[0] < corners.min() < corners.max() < ax.get_xlim()[1]
    power = design.power([0, 0.25, 1], alpha=alpha)
    assert {f"|T₃| = {thresholds[2]:.2f}", f"rejected\n{power:.2f}"} <= texts(ax)


@pytest.mark.parametrize("alpha", [0.2, 5e-8])
@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
@pytest.mark.parametrize(("n", "maf", "sizes"), [(4, 0.5, (1, 2, 1)), (100, 0.1, (81, 18, 1))])
def test_the_maps_values_hold_at_any_level_and_side(n, maf, sizes, alternative, alpha):
    values = contour_maps.critical_values(n, maf, alpha, alternative == "two-sided")
    expected = [
        Design(sizes).critical_value(alpha, method=m, alternative=alternative)
        for m in ("mcm", "mmcm")
    ]
    assert_allclose([values["u"], values["v"]], expected, rtol=1e-4)


@pytest.mark.parametrize(("method", "key"), [("mmcm", "v"), ("mcm", "u")])
def test_each_contour_runs_where_its_value_is_the_critical_value(method, key):
    ax = plots.critical_value_map(method=method, alpha=5e-8, alternative="greater")
    (lines,) = (each for each in ax.collections if isinstance(each, ContourSet) and not each.filled)
    assert len(lines.levels) > 4
    for level, pieces in zip(lines.levels[1:-1], lines.allsegs[1:-1], strict=True):
        maf, n = pieces[0][len(pieces[0]) // 2]
        assert_allclose(contour_maps.critical_values(n, maf, 5e-8, False)[key], level, rtol=1e-3)


def test_a_design_far_from_hardy_weinberg_gets_its_own_value_and_the_maps():
    own, mapped = (Design(sizes).critical_value() for sizes in ([40, 40, 40], [30, 60, 30]))
    assert f"v = {own:.2f}\nmap: {mapped:.2f}" in texts(plots.critical_value_map(Design([40] * 3)))


@pytest.mark.parametrize("alternative", ["greater", "less"])
def test_the_power_of_two_groups_is_the_noncentral_t(alternative):
    ax = plots.power_curve(Design([8, 5]), alpha=0.01, alternative=alternative)
    for deltas, power in (line.get_data() for line in ax.lines):
        expected = stats.nct.sf(stats.t.isf(0.01, 11), 11, deltas / np.sqrt(1 / 8 + 1 / 5))
        assert_allclose(power, expected, atol=1e-5)
    assert power[-1] > 0.95


def test_each_power_curve_is_that_of_its_method():
    ax = plots.power_curve(THESIS, [5, 9, 10])
    assert [line.get_label() for line in ax.lines] == ["MMCM", "MCM", "Combined", "Optimal"]
    for line in ax.lines:
        delta, power = line.get_xydata()[12]
        assert_allclose(
            power, THESIS.power([0, 0.8 * delta, delta], method=line.get_label().lower())
        )


def test_a_design_of_shapes_has_the_curve_of_optimal_contrasts():
    ax = plots.power_curve(Design([9, 8, 7], [[0, 0.8, 1], [0, 0, 1]]))
    assert [line.get_label() for line in ax.lines] == ["Optimal"]


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plots.rejection_region(FIVE), "three groups, and the design has 5"),
        (lambda: plots.critical_value_map(FIVE), "three groups, and the design has 5"),
        (lambda: plots.rejection_region(THESIS, [0, 1]), "one mean for each"),
        (lambda: plots.rejection_region(THESIS, [0, 1, 2], 0), "sigma must be positive"),
        (lambda: plots.rejection_region(THESIS, alpha=0.6, alternative="less"), "below 0.5"),
        (lambda: plots.null_distribution([83, 41, 6]), "must be a Design"),
        (lambda: plots.null_distribution(THESIS, method="combined"), "method must be one of"),
        (lambda: plots.critical_value_map(alpha=0.5), "up to 0.2"),
        (lambda: plots.power_curve(THESIS, alpha=5), "not a percentage"),
        (lambda: plots.power_curve(FIVE, "dominant"), "With 5 groups"),
        (lambda: plots.power_curve(THESIS, [1, 1, 1]), "not all the same"),
        (
            lambda: plots.rejection_region(
                contrast_test_from_stats(*SUMMARY[:2], [20] * 3, equal_var=False)
            ),
            "unequal variances",
        ),
        (
            lambda: plots.rejection_region(
                contrast_test_from_stats(*SUMMARY, contrasts=[[1, -2, 1]])
            ),
            "used others",
        ),
        (
            lambda: plots.rejection_region(contrast_test_from_stats(*SUMMARY), method="mcm"),
            "run the test again",
        ),
    ],
)
def test_what_cannot_be_drawn_is_refused_before_a_figure_opens(draw, message):
    before = plt.get_fignums()
    with pytest.raises(ValueError, match=message):
        draw()
    assert plt.get_fignums() == before
