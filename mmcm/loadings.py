"""From contrasts and the covariance of the group means to S, T and their distributions.

Let the means have covariance σ²R'R, and let s be an estimate of σ, on γ degrees of freedom, over
σ itself. Under the null, statistic k is then a_k·z / s for a standard normal z, with as many
coordinates as the contrasts have rank: equation (5.1). The rows a_k are the loadings. S has
|a_k| = |Rc_k| / |c_k|, and T has the same rows at length 1. The pooled, adjusted and
unequal-variance tests differ only in R and γ.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mmcm import checks
from mmcm.checks import Floats, Integers, Seed
from mmcm.contrasts import Contrasts, oriented
from mmcm.integrals import sphere
from mmcm.integrals.combined import Combined
from mmcm.integrals.maximum import Maximum


def integration_seed(rank: int, rng: Seed, qmc: bool = False) -> int | None:
    """Return a seed for quasi-Monte Carlo, or None where the integrals can be exact."""
    if rank <= 2 and not qmc:
        return None
    return 0 if rng is None else int(checks.generator(rng).integers(2**63))


def seed_for_test(contrasts: Contrasts, rng: Seed) -> int | None:
    """Return the seed for a test of data, which needs the null distribution alone.

    Up to rank 4, ordered groups and shapes of the means take the fixed rule, so that a browser,
    which has no SciPy, prints the same p-value as the installed package.
    """
    if (contrasts.built_in or contrasts.from_means) and contrasts.rank <= sphere.MAX_RANK:
        return None
    return integration_seed(contrasts.rank, rng)


class Loadings:
    """The statistics of a set of contrasts, given R and γ. MMCM uses S, and other methods T."""

    def __init__(self, contrasts: Contrasts, root: Floats, df: float, seed: int | None) -> None:
        self.contrasts, self.df, self._seed = contrasts, df, seed
        # In the contrasts' own basis the means are σ factor'z. So the matrix A of the loadings is
        # a square root, AA' = Σ_S. QR finds one even where Σ_S is singular, as Cholesky cannot.
        self._factor = np.asarray(np.linalg.qr(root @ contrasts.basis, mode="r"))
        self._modified = contrasts.apply(self._factor @ contrasts.basis.T).T
        self.scales = np.sqrt((self._modified**2).sum(axis=1))  # S_k / T_k, the diagonal of K
        self._maxima: dict[tuple[bool, bool], Maximum] = {}
        self._critical: dict[tuple[float, str, str], float] = {}

    def matrix(self, method: str) -> Floats:
        """Return the matrix A, whose rows are the loadings a_k."""
        return self._modified if method == "mmcm" else self._modified / self.scales[:, None]

    def statistics(self, effects: Floats, method: str) -> Floats:
        """Return S or T, given the group means in units of the standard deviation."""
        modified = self.contrasts.apply(effects)
        return modified if method == "mmcm" else modified / self.scales

    def maximum(self, method: str, alternative: str) -> Maximum:
        """Return the distribution of the most extreme S or T."""
        key = method == "mmcm", alternative == "two-sided"
        if key not in self._maxima:
            self._maxima[key] = Maximum(self.matrix(method), self.df, key[1], self._seed)
        return self._maxima[key]

    def combined(self, alternative: str) -> Combined:
        """Return the distribution of the smaller of MCM's and MMCM's p-values."""
        return Combined(self.maximum("mcm", alternative), self.maximum("mmcm", alternative))

    def smaller_pvalues(self, effects: Floats, alternative: str) -> tuple[Any, Floats]:
        """Return whether MCM is more significant than MMCM, and each contrast's smaller log p."""
        mcm, mmcm = (
            self.maximum(method, alternative).log_tail(
                oriented(self.statistics(effects, method), alternative)
            )
            for method in ("mcm", "mmcm")
        )
        # MCM takes over only if its p-value is smaller by more than rounding.
        return mcm.min(axis=-1) + 1e-9 < mmcm.min(axis=-1), np.minimum(mcm, mmcm)

    def critical(self, alpha: Floats, method: str, alternative: str) -> Floats:
        """Return the critical value, u or v, for statistics turned so that larger is more extreme.

        For the combined test, return the log of the level at which each of its two tests runs.
        """
        keys = [(level, method, alternative) for level in alpha.ravel().tolist()]
        for key in keys:
            if key in self._critical:
                continue
            if method == "combined":
                found = self.combined(alternative).log_level(key[0])
            else:
                found = self.maximum(method, alternative).quantile(np.array(np.log(key[0])))
            self._critical[key] = found.item()
        return np.reshape([self._critical[key] for key in keys], alpha.shape)

    def thresholds(self, alpha: Floats, method: str, alternative: str) -> Floats:
        """Return the value that each T_k must reach: u, (K⁻¹v)_k, or the lower of the two."""
        critical = self.critical(alpha, method, alternative)
        if method == "combined":
            values = self.combined(alternative).thresholds(critical)
        else:
            scales = self.scales if method == "mmcm" else np.ones_like(self.scales)
            values = critical[..., None] / scales
        return -values if alternative == "less" else values

    def power(self, effects: Floats, alpha: Floats, method: str, alternative: str) -> float:
        """Return the chance of rejecting, when the true means are `effects` times σ."""
        if method != "combined":
            return min(self.selection(effects, alpha, method, alternative).sum(), 1.0)
        level, shift = self.critical(alpha, method, alternative), self._shift(effects, alternative)
        return np.clip(self.combined(alternative).power(shift, level), 0, 1)

    def selection(self, effects: Floats, alpha: Floats, method: str, alternative: str) -> Floats:
        """Return the chance of rejecting and selecting each contrast."""
        critical = self.critical(alpha, method, alternative)
        shift = self._shift(effects, alternative)
        if method == "combined":
            return self.combined(alternative).selection(shift, critical).clip(0, 1)
        return self.maximum(method, alternative).region.selection(shift, critical.item()).clip(0, 1)

    def _shift(self, effects: Floats, alternative: str) -> Floats:
        """Return the mean of z. "less" is "greater" on negated data."""
        shift = np.linalg.solve(self._factor.T, effects @ self.contrasts.basis)
        return -shift if alternative == "less" else shift


def pooled_loadings(
    contrasts: Contrasts, sizes: Integers, method: str, seed: int | None
) -> Loadings:
    """Return a method's loadings when the groups share one variance, so that R'R = diag(1/nᵢ)."""
    root = np.diag(1 / np.sqrt(sizes))
    used = contrasts.for_method(method, root)
    return Loadings(used, root, sum(sizes.tolist()) - len(sizes), seed)
