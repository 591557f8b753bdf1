"""Checks on a fit: whether the means follow a pattern, and whether the groups share a σ."""

from __future__ import annotations

import math

import numpy as np

from mmcm import model
from mmcm.checks import Floats, Integers
from mmcm.contrasts import Contrasts, oriented
from mmcm.integrals.f_distribution import f_tail
from mmcm.integrals.special import chi2_tail
from mmcm.loadings import seed_for_test
from mmcm.model import Fit
from mmcm.variances import EqualVar, VarianceRule

_MATTERS = 1.15  # a standard error that is too small by this factor turns a 5% test into a 9% one


def lack_of_fit(fit: Fit, shape: Floats, equal_var: EqualVar) -> float:
    """Return the p-value for μ = a + b·shape: a t test with three groups, an F test with more.

    With separate variances it is Welch's test, in the form that Johansen gave it for regression.
    With both, it is the larger of the two p-values.
    """
    if equal_var == "both":
        return max(lack_of_fit(fit, shape, True), lack_of_fit(fit, shape, False))
    if not (q := len(shape) - 2):
        return 1.0
    # The contrasts that are zero under the pattern, and a root of their covariance.
    frame = np.linalg.qr(np.column_stack([np.ones(len(shape)), shape]), mode="complete")[0]
    root = fit.root if equal_var else model.separate_root(fit)
    directions, factor = np.linalg.qr(root @ frame[:, 2:])
    distance = math.hypot(*np.linalg.solve(factor.T, fit.means / fit.sd @ frame[:, 2:]))
    if equal_var:
        return f_tail(distance * distance / q, q, fit.df)
    noise = 0.0
    for group, df in enumerate(fit.group_dfs.tolist()):
        own = directions[fit.owners == group]
        share = own.T @ own  # the group's part of that covariance, when the whole is I
        noise += (share.trace() ** 2 + (share**2).sum()) / (2 * df)
    divisor = q + 2 * noise * (q - 1) / (q + 2)
    return f_tail(distance * distance / divisor, q, q * (q + 2) / (3 * noise))


def effect_among(
    fit: Fit, weights: Integers, shapes: Floats, equal_var: EqualVar, alternative: str, alpha: float
) -> bool:
    """Whether some of the groups show one of the patterns by themselves, at the level `alpha`.

    `weights` has those groups' sizes, and 0 for the others. Each pattern that is not flat among
    them is tested by its optimal contrast for those sizes.
    """
    if np.count_nonzero(weights) < 2:
        return False
    varies = np.ptp(shapes[:, weights > 0], axis=1) > 1e-9 * np.ptp(shapes, axis=1)
    if not varies.any():
        return False
    centres = np.average(shapes[varies], axis=1, weights=weights)
    matrix = weights * (shapes[varies] - centres[:, None])
    contrasts = Contrasts(matrix, ("",) * len(matrix), built_in=True)
    rule = VarianceRule(fit, contrasts, equal_var, seed_for_test(contrasts, None))
    margins = rule.margins(np.asarray(alpha), "mcm", alternative)
    return bool((oriented(matrix @ fit.means, alternative) > margins).any())


def bartlett(variances: Floats, dfs: Floats) -> float:
    """Return Bartlett's statistic. If g groups share a σ, it is about χ² on g − 1 df."""
    pooled = dfs @ variances / dfs.sum()
    correction = 1 + ((1 / dfs).sum() - 1 / dfs.sum()) / (3 * (len(dfs) - 1))
    return float(-dfs @ np.log(variances / pooled) / correction)


def sds_differ(fit: Fit, sizes: Integers, contrasts: Floats) -> bool:
    """Whether the groups' SDs differ both beyond chance and enough to matter.

    That is, Bartlett's test rejects at 5%, and pooling puts some contrast's standard error out by
    15% or more.
    """
    # A group with one value, however often repeated, says little of its spread.
    known = fit.sds > 0
    if known.sum() < 2:
        return False
    dfs, variances = fit.group_dfs[known], (fit.sds[known] / fit.sd) ** 2
    variances /= dfs @ variances / dfs.sum()
    if chi2_tail(bartlett(variances, dfs), len(dfs) - 1) >= 0.05:
        return False
    own = np.ones(len(sizes))
    own[known] = variances
    ratios = np.sqrt(contrasts**2 @ (own / sizes) / (contrasts**2 @ (1 / sizes)))
    return bool(ratios.max() >= _MATTERS or ratios.min() <= 1 / _MATTERS)
