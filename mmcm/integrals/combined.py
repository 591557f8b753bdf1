"""The combined test: the smaller of MCM's and MMCM's p-values, referred to its own distribution."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from mmcm.checks import Floats
from mmcm.integrals.maximum import Maximum
from mmcm.integrals.special import find_root, log_s_near, normal_cdf, s_cdf

_LATTICE = (1, 28201, 82577)  # steps that keep the 2¹⁷ points of a cube far apart, found by search


class Combined:
    """The distribution of the smaller p-value of two tests on the same contrasts.

    Both tests accept at a level where every T_k is below the lower of its two thresholds, u and
    (K⁻¹v)_k. That region, the intersection of the two polygons, is one more polygon.
    """

    def __init__(self, mcm: Maximum, mmcm: Maximum) -> None:
        self.mcm, self.mmcm = mcm, mmcm
        self.scales = np.sqrt((mmcm.loadings**2).sum(axis=1))  # the diagonal of K

    def thresholds(self, log_level: Floats) -> Floats:
        """Return each contrast's threshold on the T scale, when both tests run at this level."""
        u, v = self.mcm.quantile(log_level), self.mmcm.quantile(log_level)
        return np.minimum(u[..., None], v[..., None] / self.scales)

    def intersection(self, thresholds: Floats) -> tuple[Maximum, float]:
        """Rescale the T_k to share one threshold. Return their maximum, and that threshold."""
        # The thresholds share a sign: both maxima are positive on the same samples.
        sizes = np.maximum(np.abs(thresholds), 1e-100)
        loadings = self.mcm.loadings * (sizes.min() / sizes)[:, None]
        maximum = Maximum(loadings, self.mcm.df, self.mcm.two_sided, self.mcm.seed)
        return maximum, float(np.copysign(sizes.min(), thresholds.sum()))

    def log_tail(self, log_level: Floats) -> Floats:
        """Return log Pr(the smaller p-value ≤ level) under the null."""
        log_p = log_level.copy()  # right for levels of 0, 1 and NaN
        inside = np.isfinite(log_level) & (log_level < -1e-9)
        regions = map(self.intersection, self.thresholds(log_level[inside]))
        log_p[inside] = [maximum.log_tail(np.array(t)) for maximum, t in regions]
        # Either test alone rejects at this rate, so anything less is numerical error.
        return np.maximum(log_p, log_level)

    def relative_error(self, log_level: float) -> float:
        """Bound the error of the tail probability: its own, and that of the level behind it."""
        level = np.array(min(log_level, -1e-9))
        maximum, t = self.intersection(self.thresholds(level))
        singles = (one.region.relative_error(one.quantile(level).item()) for one in self._tests)
        return maximum.region.relative_error(t) + max(singles)

    def log_level(self, alpha: float) -> Floats:
        """Return the level of each test at which the pair has the level `alpha`."""

        def gap(log_level: float) -> float:
            return self.log_tail(np.array(log_level)).item() - np.log(alpha)

        # Bonferroni's level is α/2; α/3 leaves room for numerical error.
        tolerance = 1e-12 if self.mcm.seed is None else 1e-6
        return np.array(find_root(gap, np.log(alpha / 3), np.log(alpha), tolerance))

    def power(self, shift: Floats, log_level: Floats) -> float:
        """Return the chance that either test rejects, when z has the mean `shift`."""
        maximum, t = self.intersection(self.thresholds(log_level))
        return maximum.region.selection(shift, t).sum()

    def selection(self, shift: Floats, log_level: Floats) -> Floats:
        """Return Pr(reject, and the test with the smaller p-value selects k), to about 0.001.

        The border between the two tests' territories is curved, so the power is shared out
        among the patterns by quasi-Monte Carlo.
        """
        z, shares = _points(len(shift), self.mcm.seed)
        table = np.exp(log_s_near(np.linspace(-6.5, 6.5, 521), self.mcm.df))
        s = np.interp(shares, s_cdf(table, self.mcm.df), table)
        selections, log_pvalues = [], []
        for test in self._tests:
            numerators = np.einsum("kr,rn->kn", test.loadings, z + shift[:, None])
            if test.two_sided:
                numerators = np.abs(numerators)
            largest = numerators.max(axis=0) / s
            grid = np.quantile(largest[:4096], normal_cdf(np.linspace(-4, 4, 81)))
            grid = np.unique([largest.min(), *grid, largest.max(), test.quantile(log_level)])
            selections.append(numerators.argmax(axis=0))
            log_pvalues.append(np.interp(largest, grid, test.log_tail(grid)))
        selected = np.where(log_pvalues[0] < log_pvalues[1], *selections)
        smaller = np.minimum(*log_pvalues)
        # When hardly a point rejects, the most extreme ones show how the little power divides.
        rejected = smaller <= max(log_level.item(), np.partition(smaller, 15)[15])
        counts = np.bincount(selected[rejected], minlength=len(self.scales))
        return counts / counts.sum() * self.power(shift, log_level)

    @property
    def _tests(self) -> tuple[Maximum, Maximum]:
        return self.mcm, self.mmcm


@lru_cache(maxsize=1)
def _points(rank: int, seed: int | None) -> tuple[Floats, Floats]:
    """Return evenly spread values of z, a column each, and with each a uniform number for s."""
    if seed is not None:
        from mmcm.integrals.qmc import normal_points  # it needs SciPy

        scores = np.concatenate(list(normal_points(rank + 1, 2**18, seed))).T
        return scores[:-1].copy(), normal_cdf(scores[-1])
    # In a plane, a lattice gives the radius and the angle of z.
    size = 2**17
    beyond, turn, shares = (np.outer(_LATTICE, np.arange(size, dtype=float)) % size + 0.5) / size
    angle = 2 * np.pi * turn
    return (np.sqrt(-2 * np.log(beyond)) * [np.cos(angle), np.sin(angle)])[:rank], shares
