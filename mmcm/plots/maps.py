"""Critical values for many studies in Hardy–Weinberg proportions at once, for the maps.

It needs only NumPy, so that the lab draws its map from the same numbers as chapter 6. The group
sizes are not rounded, which keeps the contours smooth.
"""

from __future__ import annotations

import math

import numpy as np

from mmcm.checks import Floats
from mmcm.contrasts import PATTERNS
from mmcm.integrals.polygon import Points, edges, log_mass_beyond
from mmcm.recruitment import hardy_weinberg_shares

_STEPS = 5  # of the secant method, which then has nine digits


def loadings(ns: Floats, mafs: Floats) -> Points:
    """Return the loadings of S as points of the plane: a row a contrast, and a column a study."""
    contrasts = np.array(list(PATTERNS.values()))
    unit = contrasts / np.linalg.norm(contrasts, axis=1, keepdims=True)
    sizes = np.array([n * hardy_weinberg_shares(maf) for n, maf in zip(ns, mafs, strict=True)])
    # S₂ and S₃ take a square root of their covariance, and S₁ follows by equation (4.15).
    roots = np.linalg.cholesky(unit[1:] / sizes[:, None] @ unit[1:].T)
    dominant, recessive = (roots @ [1, 1j]).T
    return np.array([(dominant + recessive) / math.sqrt(3), dominant, recessive])


def critical(points: Points, df: Floats, alpha: float, *, two_sided: bool) -> Floats:
    """Return the critical value for each column of loadings, at a level of 0.2 or less.

    It searches in the same variable as `Maximum.quantile`, but for every study in each step.
    """
    lengths, ends = np.abs(points), edges(points, two_sided)
    # A two-sided polygon has as much mass again beyond the mirror images of its edges.
    target = math.sqrt(-2 * math.log(alpha / 2 if two_sided else alpha))

    def statistic(x: Floats) -> Floats:
        return lengths.max(axis=0) * np.sqrt(df * np.expm1(x**2 / df))

    def gap(x: Floats) -> Floats:
        return np.sqrt(-2 * log_mass_beyond(statistic(x) / lengths, ends, df)) - target

    x = np.full(len(df), target)
    step = before = gap(x)
    for _ in range(_STEPS):
        x = x - step
        after = gap(x)
        moving = np.abs(before - after) > 1e-12
        step = np.divide(step * after, before - after, out=np.zeros_like(x), where=moving)
        before = after
    return statistic(x - step)
