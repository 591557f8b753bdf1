"""The fixed rule for ranks 3 and 4, against quadrature, closed forms and quasi-Monte Carlo."""

import mpmath
import numpy as np
import pytest
from scipy import special, stats

from mmcm.contrasts import ordered_contrasts
from mmcm.integrals.maximum import Maximum
from mmcm.integrals.sphere import RELATIVE_ERROR
from mmcm.loadings import pooled_loadings

SIZES = [(20, 20, 20, 20), (2, 300, 40, 1), (5, 30, 40, 12, 3), (1, 2, 100_000, 900, 2)]


def against_first(sizes):
    """Return the loadings of Dunnett's statistics."""
    correlated = np.diag(1 / np.array(sizes[1:])) + 1 / sizes[0]
    root = np.linalg.cholesky(correlated)
    return root / np.linalg.norm(root, axis=1, keepdims=True)


def dunnett_tail(sizes, df, two_sided, t):
    """Integrate over s and the first group's mean, given which the statistics are independent."""
    shared = np.sqrt(np.array(sizes[1:]) / (np.array(sizes[1:]) + sizes[0]))[:, None, None]
    # In the far tail the mass lies around this s.
    centre = -np.log1p(max(t, 0) ** 2 / df) / 2
    log_s = np.linspace(centre - 14 / df - 6 / np.sqrt(df), centre + 3 / np.sqrt(df), 120)
    z = np.linspace(-1, 1, 1501) * (7 + abs(t) * np.exp(centre))
    bound, own = t * np.exp(log_s)[:, None], np.sqrt(1 - shared**2)
    beyond = special.ndtr((shared * z - bound) / own)
    if two_sided:
        beyond += special.ndtr((-shared * z - bound) / own)
    with np.errstate(divide="ignore"):
        any_beyond = -np.expm1(np.log1p(-beyond.clip(max=1)).sum(axis=0))
    squares = df * np.exp(2 * log_s)
    density = 2 * squares * stats.chi2.pdf(squares, df)
    return np.trapezoid(np.trapezoid(any_beyond * stats.norm.pdf(z), z) * density, log_s)


@pytest.mark.parametrize("two_sided", [True, False])
@pytest.mark.parametrize("df", [1, 2.7, 40, 5000])
@pytest.mark.parametrize("sizes", [*SIZES[:3], (900, 2, 5, 300, 1)])
def test_dunnetts_distribution(sizes, df, two_sided):
    t = np.array([0.4 if two_sided else -0.4, 2.5, 25])
    found = np.exp(Maximum(against_first(sizes), df, two_sided, None).log_tail(t))
    expected = [dunnett_tail(sizes, df, two_sided, each) for each in t]
    assert found == pytest.approx(expected, rel=RELATIVE_ERROR, abs=0)


@pytest.mark.parametrize("two_sided", [True, False])
@pytest.mark.parametrize("method", ["mcm", "mmcm", "optimal"])
@pytest.mark.parametrize("sizes", SIZES)
def test_ordered_contrasts_against_quasi_monte_carlo(sizes, method, two_sided):
    loadings = pooled_loadings(ordered_contrasts(len(sizes)), np.array(sizes), method, None)
    rows, df = loadings.matrix(method), loadings.df / 3
    fixed, random = (Maximum(rows, df, two_sided, seed).region for seed in (None, 0))
    t = np.array([-0.5, 0, 0.5, 2, 5, 60]) * fixed.lengths.max()
    errors = RELATIVE_ERROR + np.array([random.relative_error(each) for each in t])
    assert (np.abs(fixed.log_tail(t) - random.log_tail(t)) <= errors).all()


def test_independent_statistics_where_the_pvalue_underflows():
    t = np.array([50, 300])
    expected = np.log(8) + [float(log_t_tail(each, 1e6)) for each in t]
    assert Maximum(np.eye(4), 1e6, True, None).log_tail(t) == pytest.approx(expected, abs=1e-3)


def log_t_tail(t, df):
    def log_density(x):
        return -(df + 1) / 2 * mpmath.log1p(x * x / df)

    ends = t + np.array([0, 1, 5, 40]) / t
    area = mpmath.quad(lambda x: mpmath.exp(log_density(x) - log_density(t)), ends.tolist())
    return mpmath.log(area / mpmath.sqrt(df) / mpmath.beta(df / 2, 0.5)) + log_density(t)


@pytest.mark.parametrize("two_sided", [True, False])
def test_repeated_opposite_and_coplanar_rows_give_the_polygons_answer(two_sided):
    flat = np.array([[1, 0], [0.6, 0.9], [1, 0], [-1, 0], [0.5, 0], [0.1, -0.4]])
    turned = flat @ np.linalg.qr(np.random.default_rng(0).normal(size=(4, 2)))[0].T
    t = np.array([-1, 0, 0.3, 2, 9])
    expected = Maximum(flat, 7.5, two_sided, None).log_tail(t)
    found = Maximum(turned, 7.5, two_sided, None).log_tail(t)
    assert found == pytest.approx(expected, abs=RELATIVE_ERROR)


@pytest.mark.parametrize("two_sided", [True, False])
@pytest.mark.parametrize("df", [1, 3.3, 1e4])
def test_the_quantile_inverts_the_tail(df, two_sided):
    maximum = Maximum(against_first(SIZES[2]), df, two_sided, None)
    log_p = np.log([0.999, 0.5, 0.05, 1e-12])
    assert maximum.log_tail(maximum.quantile(log_p)) == pytest.approx(log_p, rel=1e-9)
