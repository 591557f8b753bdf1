"""The distribution of the largest of a set of statistics, whichever integrator computes it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from mmcm.checks import Floats
from mmcm.integrals.polygon import Polygon
from mmcm.integrals.special import find_root
from mmcm.integrals.sphere import Sphere

_BATCH = 2**14  # statistics times contrasts at a time, so that the work stays in the cache
_HUGE = 1e300  # counts as infinite


class Maximum:
    """The distribution of max_k a_k·z / s, or of the largest absolute value if two-sided.

    `loadings` holds the rows a_k. With a `seed` the integrals are by quasi-Monte Carlo, at any
    rank. Without one they need no SciPy: they are exact at ranks 1 and 2, and at ranks 3 and 4 a
    fixed rule gives the null distribution, but no power.
    """

    def __init__(self, loadings: Floats, df: float, two_sided: bool, seed: int | None) -> None:
        self.loadings, self.df, self.two_sided, self.seed = loadings, df, two_sided, seed
        self.region: Any  # a Polygon, a Sphere or a Polytope
        if seed is None and loadings.shape[1] <= 2:
            self.region = Polygon(loadings, df, two_sided)
        elif seed is None:
            self.region = Sphere(loadings, df, two_sided)
        else:
            from mmcm.integrals.qmc import Polytope  # it needs SciPy

            self.region = Polytope(loadings, df, two_sided, seed)

    def log_tail(self, t: Floats) -> Floats:
        """Return log Pr(maximum ≥ t) under the null. NaN gives NaN."""
        flat, step = t.ravel(), _BATCH // len(self.loadings)
        log_p = np.minimum(-flat, 0.0)  # right for infinity and NaN
        (finite,) = (np.abs(flat) < _HUGE).nonzero()
        for first in range(0, len(finite), step):
            batch = finite[first : first + step]
            log_p[batch] = self.region.log_tail(flat[batch])
        return log_p.reshape(t.shape)

    def quantile(self, log_p: Floats) -> Floats:
        """Return the t at which `log_tail` is `log_p`, for probabilities between 0 and 1."""
        return np.reshape([self._quantile(each) for each in log_p.ravel().tolist()], log_p.shape)

    def _quantile(self, log_p: float) -> float:
        """Search in x, for which the longest statistic exceeds t less often than exp(−x²/2).

        Whatever the degrees of freedom, √(−2 log p) is then nearly a straight line.
        """
        longest, target = float(self.region.lengths.max()), math.sqrt(-2 * log_p)

        def t(x: float) -> float:
            exponent = min(x**2 / (2 * self.df), 660)
            size = math.exp(exponent) * math.sqrt(-self.df * math.expm1(-2 * exponent))
            return math.copysign(longest * size, x)

        def gap(x: float) -> float:
            return math.sqrt(-2 * self.region.log_tail(np.array([t(x)]))[0]) - target

        # Bonferroni's inequality brackets the root, on either side of zero.
        high = math.sqrt(target**2 + 2 * math.log(2 * len(self.loadings)))
        low = 0.0 if self.two_sided else -math.sqrt(-2 * math.log(-math.expm1(log_p)))
        return t(find_root(gap, low, high, 1e-14 * max(target, 1)))
