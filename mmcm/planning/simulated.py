"""The chance of success, from the summary statistics of many simulated studies.

Requiring both tests has no exact power, since the second test's thresholds depend on the groups'
own variances. So we draw each study's sizes, means and variances, and test them all at once. The
last axis of an array runs over the studies.

Every call turns the same evenly spread points into its studies, by inverting distribution
functions. Two sample sizes thus share their luck, and the chance moves with n far more smoothly
than its error would suggest.
"""

from __future__ import annotations

from functools import cache
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from mmcm.checks import Floats, Integers
from mmcm.contrasts import PATTERNS, default_contrasts, oriented
from mmcm.integrals.polygon import Points, edges, log_mass_beyond
from mmcm.integrals.special import log_s_near, s_cdf
from mmcm.loadings import pooled_loadings
from mmcm.planning.plan import Plan
from mmcm.recruitment import binomial

Flags = NDArray[np.bool_]

STUDIES = 8192

_SEED = 0
_MULTIPLIER = 741  # of a Korobov lattice that keeps the points far apart, found by search
_SHARES = (np.arange(STUDIES) + 0.5) / STUDIES
_TABULATED = 20  # beyond these degrees of freedom, the cube root of χ² is as good as normal
_NORMAL_COUNT = 50  # and so is a binomial count beyond this variance


def at_sizes(plan: Plan, sizes: tuple[int, ...]) -> float:
    """Return the chance of success at three group sizes."""
    return _share_of_successes(plan, np.outer(sizes, np.ones(STUDIES)))


def at_random(plan: Plan, n: int) -> float:
    """Return the chance of success of n subjects who are recruited without regard to genotype."""
    first, second = _ranks()[:2]
    rare = _binomial_counts(np.full(STUDIES, n), plan.maf**2, first)
    middle = _binomial_counts(n - rare, 2 * plan.maf / (1 + plan.maf), second)
    return _share_of_successes(plan, np.array([n - rare - middle, middle, rare], float))


def _share_of_successes(plan: Plan, sizes: Floats) -> float:
    means = plan.means[:, None] + _scores()[_ranks()[2:5]] / np.sqrt(np.maximum(sizes, 1))
    variances = _variances(np.maximum(sizes - 1, 1), _ranks()[5:])
    return float(successes(plan, sizes, means, variances).mean())


def successes(plan: Plan, sizes: Floats, means: Floats, variances: Floats) -> Flags:
    """Return whether each study meets the plan's goal, as `contrast_test` would judge it."""
    kept, met = sizes >= plan.smallest_group, np.zeros(sizes.shape[1], bool)
    # Two groups are enough for a t test, but not to name a pattern.
    pairs = [[0, 1], [0, 2], [1, 2]] if plan.goal == "power" else []
    for groups in [[0, 1, 2], *pairs]:
        just_these = kept[groups].all(axis=0) & (kept.sum(axis=0) == len(groups))
        (studies,) = (just_these & (sizes.max(axis=0) > 1)).nonzero()
        if studies.size:
            data = (each[groups].take(studies, axis=1) for each in (sizes, means, variances))
            rejects, selected = _test(plan, *data)
            if plan.goal == "pattern":
                rejects &= selected == list(PATTERNS).index(plan.pattern)
            met[studies] = rejects
    return met


def _test(plan: Plan, sizes: Floats, means: Floats, variances: Floats) -> tuple[Flags, Integers]:
    """Return whether each study rejects, and the contrast that it selects."""
    df = sizes.sum(axis=0) - len(sizes)
    pooled = ((sizes - 1) * variances).sum(axis=0) / df
    contrasts = default_contrasts(len(sizes)).unit[..., None] * np.ones(len(df))
    if plan.method == "optimal":
        contrasts = sizes * (contrasts - (contrasts * sizes / sizes.sum(axis=0)).sum(1)[:, None])
    estimates = oriented((contrasts * means).sum(axis=1), plan.alternative)
    normals, two_sided = _normals(contrasts, pooled / sizes), plan.alternative == "two-sided"
    if plan.method == "combined" and len(sizes) == 3:
        return _combined(plan, sizes, estimates, normals, df)

    statistics, normals = _scaled(estimates, normals, plan.method)
    selected, studies = statistics.argmax(axis=0), np.arange(len(df))
    if not plan.both:
        return _significant(statistics.max(axis=0), normals, df, two_sided, plan.alpha), selected

    own = variances / sizes
    own_statistics, own_normals = _scaled(estimates, _normals(contrasts, own), plan.method)
    parts = contrasts**2 * own
    own_df = parts.sum(axis=1) ** 2 / (parts**2 / (sizes - 1)).sum(axis=1)

    # Some one contrast must pass both tests. Try the pooled test's best, then its second best.
    rejects = np.zeros(len(df), bool)
    for ranked in np.argsort(-statistics, axis=0):
        k = ranked[studies]
        first = statistics[k, studies], normals[:, studies], df[studies]
        studies = studies[_significant(*first, two_sided, plan.alpha)]
        k = ranked[studies]
        second = own_statistics[k, studies], own_normals[:, studies], own_df[k, studies]
        rejects[studies] = _significant(*second, two_sided, plan.alpha)
        studies = studies[~rejects[studies]]
    return rejects, selected


def _normals(contrasts: Floats, errors: Floats) -> Points:
    """Return the loadings as points of the plane, if the means have the variances `errors`.

    A contrast is a combination of the differences from the first mean, and Cholesky's method
    writes those two in terms of independent normals.
    """
    along = np.sqrt(errors[0] + errors[1])
    normals = contrasts[:, 1] * along + 0j
    if len(errors) == 3:
        across = np.sqrt(errors[2] + errors[0] * errors[1] / along**2)
        normals += contrasts[:, 2] * (errors[0] / along + 1j * across)
    return normals


def _scaled(estimates: Floats, normals: Points, method: str) -> tuple[Floats, Points]:
    """Return T and its loadings, or for MMCM a multiple of S and its loadings."""
    if method == "mmcm":
        return estimates, normals
    errors = np.abs(normals)
    return estimates / errors, normals / errors


def _log_tail(t: Floats, normals: Points, df: Floats, two_sided: bool) -> Floats:
    """Return each study's log p-value, as `Polygon.log_tail` does for one."""
    distances = np.abs(t) / np.abs(normals)
    log_p = log_mass_beyond(distances, edges(normals, two_sided), df)
    if two_sided:
        return log_p + np.log(2)
    if (negative := t < 0).any():
        behind = edges(normals[:, negative], False, side=-1)
        accepted = np.exp(log_mass_beyond(distances[:, negative], behind, df[negative]))
        log_p[negative] = np.log1p(-accepted)
    return log_p


def _significant(t: Floats, normals: Points, df: Floats, two_sided: bool, alpha: float) -> Flags:
    """Return whether each p-value is below α."""
    # The polygon holds the circle that touches its nearest edge. The mass outside that circle has
    # a closed form, and settles most studies.
    radius = np.maximum(t, 0) / np.abs(normals).max(axis=0)
    significant = -df / 2 * np.log1p(radius**2 / df) < np.log(alpha)
    if (rest := ~significant).any():
        significant[rest] = _log_tail(t[rest], normals[:, rest], df[rest], two_sided) < np.log(
            alpha
        )
    return significant


def _combined(
    plan: Plan, sizes: Floats, estimates: Floats, normals: Points, df: Floats
) -> tuple[Flags, Integers]:
    """Return whether the combined test rejects, and the contrast that it selects.

    The level of each half changes little with the sizes, so all studies get that of the mean sizes.
    """
    typical = np.rint(sizes.mean(axis=1)).astype(np.int64)
    typical[typical.argmax()] += 1  # so that rounding leaves a degree of freedom
    loadings = pooled_loadings(default_contrasts(3), typical, "combined", seed=None)
    log_level = loadings.critical(np.array(plan.alpha), "combined", plan.alternative)
    two_sided = plan.alternative == "two-sided"
    t, unit_normals = _scaled(estimates, normals, "mcm")
    mcm = _log_tail(t.max(axis=0), unit_normals, df, two_sided)
    mmcm = _log_tail(estimates.max(axis=0), normals, df, two_sided)
    selected = np.where(mcm < mmcm, t.argmax(axis=0), estimates.argmax(axis=0))
    return np.minimum(mcm, mmcm) < log_level, selected


@cache
def _ranks() -> Integers:
    """Return eight coordinates of each study's point, each as an index of `_SHARES`."""
    steps = np.array([pow(_MULTIPLIER, k, STUDIES) for k in range(8)])
    shifts = np.random.default_rng(_SEED).integers(STUDIES, size=(8, 1))
    return ((np.outer(steps, np.arange(STUDIES)) + shifts) % STUDIES).astype(np.intp)


@cache
def _scores() -> Floats:
    return np.array(list(map(NormalDist().inv_cdf, _SHARES.tolist())))


@cache
def _tabulated_variances() -> Floats:
    """Return the quantiles of χ²/γ at `_SHARES`, in a row for each γ from 1."""
    rows = []
    for df in range(1, _TABULATED + 1):
        s = np.exp(log_s_near(np.linspace(-5, 5, 501), df))
        rows.append(np.interp(_SHARES, s_cdf(s, df), s) ** 2)
    return np.array(rows)


def _variances(df: Floats, ranks: Integers) -> Floats:
    """Return quantiles of a sample variance, χ²/γ: from a table, or after Wilson and Hilferty."""
    spread = 2 / (9 * df)
    root = 1 - spread + _scores()[ranks] * np.sqrt(spread)
    few = _tabulated_variances()[np.minimum(df, _TABULATED).astype(np.intp) - 1, ranks]
    return np.where(df <= _TABULATED, few, root * root * root)


def _binomial_counts(trials: Integers, p: float, ranks: Integers) -> Integers:
    """Return quantiles of binomial counts."""
    variance = trials * p * (1 - p)
    counts = np.rint(trials * p + _scores()[ranks] * np.sqrt(variance)).astype(np.int64)
    for n in np.unique(trials[variance < _NORMAL_COUNT]).tolist():
        values, chances = binomial(n, p)
        these = trials == n
        counts[these] = values[chances.cumsum().searchsorted(_SHARES[ranks[these]])]
    return counts
