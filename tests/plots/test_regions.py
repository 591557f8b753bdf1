"""What chapters 6 and 7 draw is what the tests do."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.path import Path
from numpy.testing import assert_allclose
from scipy import special
from scipy.interpolate import RegularGridInterpolator

from mmcm import Design, contrast_test_from_stats
from mmcm.plots import contour_maps, geometry, regions
from mmcm.plots.geometry import SHARES, density

EXAMPLE = Design([56, 37, 7])
DOMINANT = np.array([-1, -1, 2]) / 6


def mass(design, means, corners):
    """Integrate the density over a convex polygon, by a Gauss rule on a fan of triangles."""
    nodes, gauss = special.roots_legendre(80)
    u, v = np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2)
    # Fanning from the corner nearest the origin crowds the nodes where the density is.
    corners = np.roll(corners, -np.hypot(*corners.T).argmin(), axis=0)
    shift = design.noncentrality(means, method="mcm")[1:]
    parameters, total = (design.covariance(method="mcm")[1:, 1:], design.df, shift), 0
    for first, second in zip(corners[1:-1] - corners[0], corners[2:] - corners[0], strict=True):
        points = corners[0] + u[..., None] * (first + v[..., None] * (second - first))
        area = abs(np.linalg.det([first, second]))
        total += area / 4 * gauss @ (u * density(points, *parameters)) @ gauss
    return total


@pytest.mark.parametrize("method", ["mcm", "mmcm"])
@pytest.mark.parametrize("alternative", ["greater", "two-sided", "less"])
def test_the_mass_over_each_drawn_sector_is_its_selection_probability(method, alternative):
    options = {"method": method, "alternative": alternative}
    masses = [mass(EXAMPLE, DOMINANT, each) for each in geometry.sectors(EXAMPLE, 0.05, **options)]
    picks = np.reshape(masses, (-1, 3)).sum(axis=0)
    assert_allclose(picks, EXAMPLE.selection(DOMINANT, **options), atol=1e-5)


@pytest.mark.parametrize(("method", "printed"), [("mcm", 0.33), ("mmcm", 0.35)])
def test_the_mass_outside_the_drawn_polygon_is_the_papers_power(method, printed):
    corners = geometry.acceptance(EXAMPLE, 0.05, method, "greater")
    power = 1 - mass(EXAMPLE, DOMINANT, corners)
    assert round(power, 2) == printed
    assert_allclose(power, EXAMPLE.power(DOMINANT, method=method, alternative="greater"), atol=1e-5)
    assert_allclose(mass(EXAMPLE, [0, 0, 0], corners), 0.95, atol=1e-5)


@pytest.mark.parametrize("method", ["mcm", "mmcm"])
def test_a_study_lands_in_the_region_of_its_verdict(method):
    polygons = [*geometry.sectors(EXAMPLE, 0.05, method, "two-sided")]
    polygons.append(geometry.acceptance(EXAMPLE, 0.05, method, "two-sided"))
    seen = set()
    # Random studies seldom land in MCM's thin additive wedges, so two are put there.
    for means in [*np.random.default_rng(1).normal(0, 0.4, (300, 3)), (0, 1, 8), (0, -1, -8)]:
        study = means, [1, 1, 1], EXAMPLE.sizes
        point = contrast_test_from_stats(*study, method="mcm").statistics[1:]
        result = contrast_test_from_stats(*study, method=method)
        falling = result.statistics[result.index] < 0
        expected = result.index + 3 * falling if result.pvalue < 0.05 else 6
        assert [k for k, each in enumerate(polygons) if Path(each).contains_point(point)] == [
            expected
        ]
        seen.add(expected)
    assert seen == set(range(7))


@pytest.mark.parametrize(("sizes", "scale"), [((56, 37, 7), 1), ((19, 10, 1), 2), ((8, 15, 7), 2)])
def test_the_contours_hold_their_stated_shares_of_simulated_studies(sizes, scale):
    design, means, rng = Design(sizes), scale * DOMINANT, np.random.default_rng(2)
    sample_means = rng.normal(means, design.sizes**-0.5, (100_000, 3))
    variances = rng.chisquare(design.df, (100_000, 1)) / design.df
    contrasts = design.contrasts[1:]
    points = sample_means @ contrasts.T / np.sqrt(variances * (contrasts**2 @ (1 / design.sizes)))
    shares = [
        Path(ring).contains_points(points).mean() for ring in geometry.contours(design, means)[1]
    ]
    assert_allclose(shares, SHARES, atol=0.01)


@pytest.mark.parametrize(
    ("n", "maf", "sizes"),
    [(20, 0.5, (5, 10, 5)), (100, 0.1, (81, 18, 1)), (400, 0.25, (225, 150, 25))],
)
def test_the_maps_agree_with_a_design_of_whole_sizes(n, maf, sizes):
    design = Design(sizes)
    expected = [design.critical_value(method="mcm"), design.critical_value(), *design.thresholds()]
    assert_allclose(list(contour_maps.critical_values(n, maf).values()), expected, rtol=1e-9)
    ns, mafs, surfaces = contour_maps.surfaces()
    mapped = [RegularGridInterpolator((ns, mafs), each)((n, maf)) for each in surfaces.values()]
    assert_allclose(mapped, expected, rtol=5e-4)


def texts(ax):
    shown = {text.get_text() for text in ax.texts}
    plt.close(ax.figure)
    return shown


def test_the_thresholds_are_labelled_with_those_of_the_papers_table_s1():
    labels = {"MCM: 1.89 for all three", "MMCM: 1.91", "MMCM: 1.69", "MMCM: 2.70"}
    assert labels <= texts(regions.three_thresholds(EXAMPLE))


def test_a_study_is_coloured_if_any_statistic_exceeds_the_papers_1_89():
    statistics = np.array([[1.9, 1.8, 1.8], [1.3, 2, 0], [0.8, 0, 2], [1.8, 1.7, 1.7]])
    labels = {"rejected\n3 studies", "not rejected\n1 studies"}
    assert labels <= texts(regions.studies(EXAMPLE, statistics))


def test_the_maps_worked_point_is_that_of_its_design():
    design = Design([128, 64, 8])
    assert f"v = {design.critical_value():.2f}" in texts(regions.v_map())
    values = [design.critical_value(method="mcm"), *design.thresholds()]
    for ax, value in zip(regions.threshold_maps().flat, values, strict=True):
        assert f"{value:.2f}" in texts(ax)


@pytest.mark.parametrize(
    ("draw", "methods", "alternative"),
    [
        (lambda: regions.rejection_region(EXAMPLE, DOMINANT, "mcm"), ["mcm"], "greater"),
        (lambda: regions.rejection_region(EXAMPLE, DOMINANT, "mmcm"), ["mmcm"], "greater"),
        (lambda: regions.one_and_two_sided(EXAMPLE)[0], regions.METHODS, "greater"),
        (lambda: regions.one_and_two_sided(EXAMPLE)[1], regions.METHODS, "two-sided"),
    ],
    ids=["mcm", "mmcm", "both, one-sided", "both, two-sided"],
)
def test_a_point_is_grey_exactly_where_no_test_rejects(draw, methods, alternative):
    ax = draw()
    outlines = [patch for patch in ax.patches if not patch.get_fill()]
    for artist in (*ax.texts, *ax.lines, *outlines):
        artist.set_visible(False)
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, :3]
    points = np.random.default_rng(3).uniform(-2.9, 4.9, (2000, 2))
    x, y = ax.transData.transform(points).astype(int).T
    plt.close(ax.figure)
    normals = np.vstack([geometry.edge_normals(EXAMPLE, 0.05, m, alternative) for m in methods])
    nearest = (points @ normals.T).max(axis=1)
    clear = abs(nearest - 1) > 0.04  # a pixel on a boundary is a blend
    assert ((np.ptp(pixels[y, x], axis=1) == 0) == (nearest < 1))[clear].all()
