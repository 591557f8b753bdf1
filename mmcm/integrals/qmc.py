"""Probabilities for a contrast set of any rank, by randomised quasi-Monte Carlo.

Statistic k is a_k·z / s, as in `mmcm.integrals.polygon`, but z has r dimensions and the acceptance
region is a polytope. The tail is the sum over k of Pr(k is the largest and reaches t), so it
is never one minus a probability. Write a direction of z as a_k/|a_k| + xω, where ω is a unit
vector across a_k. The radius integrates in closed form and x by quadrature. Only ω is sampled,
to find the share of directions at each x in which k is the largest. That share does not depend
on t: one sample gives a smooth p-value at every t, and keeps its relative accuracy in the tail.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
from numpy.polynomial.laguerre import laggauss
from scipy import special

from mmcm.checks import STANDARD_ERRORS, Floats, Integers
from mmcm.integrals.sphere import rivals
from mmcm.messages import Doubt, warn

_REPLICATES = 32  # independent estimates; their spread gives the standard error
_ABSOLUTE_TARGET, _RELATIVE_TARGET = 4e-4, 4e-3
_FIRST_POINTS, _BLOCK_POINTS, _MOST_POINTS = 2**7, 2**11, 2**17  # in each replicate
_STEP, _LOWEST, _CELLS = 0.025, -11.0, 920  # the quadrature's cells, in log x
_LOG_X = _LOWEST + _STEP * (np.arange(_CELLS) + 0.5)
_QUADRATURE_ERROR = 5e-5
_LAGUERRE = laggauss(4)
_SELECTION_POINTS = 2**18
_GRID = 2**30  # SciPy's Sobol' points have 30 binary digits


def _sobol(dimension: int, rng: np.random.Generator, counts: Iterable[int]) -> Iterator[Integers]:
    """Yield blocks of one scrambled Sobol' sequence, as whole numbers below _GRID."""
    from scipy.stats.qmc import Sobol  # slow to import, and three genotypes seldom need it

    sequence = Sobol(dimension, rng=rng)
    for count in counts:
        yield (sequence.random(count) * _GRID).astype(np.int64)


def _scores(points: Integers) -> Floats:
    return special.ndtri((points + 0.5) / _GRID)


def normal_points(dimension: int, count: int, seed: int) -> Iterator[Floats]:
    """Yield `count` evenly spread standard normal points, a block at a time."""
    block = min(count, 2**14)
    return map(_scores, _sobol(dimension, np.random.default_rng(seed), [block] * (count // block)))


def _directions(dimension: int, seed: int) -> Iterator[Floats]:
    """Yield blocks of unit vectors, a column each, for one replicate after another.

    Each replicate flips its own random choice of the points' binary digits. That keeps them
    evenly spread and makes the estimates independent, for far less than scrambling anew.
    """
    rng = np.random.default_rng(seed)
    flips = rng.integers(_GRID, size=(_REPLICATES, 1, dimension))
    for points in _sobol(dimension, rng, _block_sizes()):
        vectors = _scores(points ^ flips).reshape(-1, dimension).T
        yield vectors / np.linalg.norm(vectors, axis=0)


def _block_sizes() -> Iterator[int]:
    """Yield sizes whose running total passes through every power of two."""
    total = 0
    while total < _MOST_POINTS:
        size = min(max(total, _FIRST_POINTS), _BLOCK_POINTS)
        total += size
        yield size


class Polytope:
    """The distribution of the largest statistic, for `loadings` a_k with any number of columns."""

    def __init__(self, loadings: Floats, df: float, two_sided: bool, seed: int) -> None:
        self.df, self.two_sided, self.seed = df, two_sided, seed
        self.loadings = loadings
        self.lengths = np.linalg.norm(loadings, axis=1)
        # Faces at one distance, as all of MCM's are, share their weights.
        distinct = np.unique(np.log(self.lengths).round(12), return_inverse=True)
        self._log_lengths, self._faces = distinct
        # Below three dimensions ω has nowhere to vary; an unused coordinate changes no statistic.
        self.dimension = max(loadings.shape[1], 3)

    def log_tail(self, t: Floats) -> Floats:
        """Return log Pr(largest ≥ t) under the null, for a vector of finite t."""
        return np.array([self._estimate(value)[0] for value in t])

    def relative_error(self, t: float) -> float:
        """Return 3.5 standard errors of the tail probability, as a share of it."""
        return self._estimate(t)[1]

    def selection(self, shift: Floats, t: float) -> Floats:
        """Return Pr(statistic k is the largest and reaches t), when z has the mean `shift`."""
        mass = np.zeros(len(self.loadings))
        for z in normal_points(len(shift), _SELECTION_POINTS, self.seed):
            numerators = np.einsum("nr,kr->nk", z + shift, self.loadings)
            if self.two_sided:
                numerators = np.abs(numerators)
            # s needs no sampling: the chance that it is below largest / t is a χ² probability.
            ratio = np.maximum(numerators.max(axis=1) / (t or 1e-100), 0)
            below = special.chdtr(self.df, self.df * ratio**2)
            mass += np.bincount(
                numerators.argmax(axis=1), below if t >= 0 else 1 - below, len(mass)
            )
        return mass / _SELECTION_POINTS

    def _estimate(self, t: float) -> tuple[float, float]:
        """Return the log of the tail probability and its relative error."""
        if t <= 0 and self.two_sided:
            return 0.0, 0.0
        log_scale, weights = self._weights(abs(t))
        shares = self._ahead if t >= 0 else self._behind
        masses = self._masses(shares, np.array([log_scale]), weights[None])[:, 0]
        mass = max(masses.mean(), 0)
        error = float(_error_bound(masses)) + _QUADRATURE_ERROR * mass
        if t >= 0:
            return min(log_scale + np.log(mass), 0), error / mass
        accepted = mass * np.exp(log_scale)
        return np.log1p(-accepted), error * np.exp(log_scale) / (1 - accepted)

    def _masses(self, shares: Floats, log_scales: Floats, weights: Floats) -> Floats:
        """Return each replicate's estimate of some tails, a column each, over their scales."""
        masses = shares.reshape(len(shares), -1) @ weights.reshape(len(weights), -1).T
        if not self.two_sided:
            return masses
        # The tail beyond t = 0 is known to be 1. A replicate that overshoots it overshoots the
        # other large tails too, so it serves as a control variate that fades as p falls.
        totals = np.einsum("rkc,c->r", shares, self._everywhere)[:, None]
        return masses / (1 + masses * np.exp(log_scales) * (1 - 1 / totals))

    @cached_property
    def _everywhere(self) -> Floats:
        log_scale, weights = self._weights(0)
        return np.exp(log_scale) * weights[0]

    def _weights(self, t: float) -> tuple[float, Floats]:
        """Return the null probability of each cell of x beyond each face, over a common scale."""
        r = self.dimension
        log_secant = np.logaddexp(0, 2 * _LOG_X) / 2
        log_cells = (r - 1) * _LOG_X - r * log_secant - special.betaln(0.5, (r - 1) / 2)
        log_radii = np.log(max(t, 1e-300)) - self._log_lengths[:, None] + log_secant
        log_weights = log_cells + _log_radial_tail(log_radii, r, self.df)
        top = log_weights.max()
        sides = 2 if self.two_sided else 1
        return top + np.log(_STEP * sides), np.exp(log_weights - top)[self._faces]

    @cached_property
    def _ahead(self) -> Floats:
        return self._shares(side=1)

    @cached_property
    def _behind(self) -> Floats:
        """The directions in which even the largest statistic is negative, for t < 0."""
        return self._shares(side=-1)

    def _shares(self, side: int) -> Floats:
        """Estimate, for each replicate, face and cell of x, how often that face is the largest."""
        rows = np.pad(self.loadings, [(0, 0), (0, self.dimension - self.loadings.shape[1])])
        faces = [rivals(rows, k, self.two_sided, side) for k in range(len(rows))]
        probes = np.outer(np.exp(self._log_lengths[[0, -1]]), [0, 0.5, 1, 1.5, 2, 3, 5, 8])
        log_scales, weights = map(
            np.array, zip(*map(self._weights, np.unique(probes)), strict=True)
        )
        counts, points = np.zeros((_REPLICATES, len(faces), _CELLS)), 0
        for omega in _directions(self.dimension - 1, self.seed):
            for k, face in enumerate(faces):
                if face is not None:
                    counts[:, k] += _count_wins(*face, omega)
            points += omega.shape[1] // _REPLICATES
            if points & (points - 1):  # Sobol' points are balanced at powers of two only
                continue
            masses = self._masses(counts / points, log_scales, weights)
            errors = _error_bound(masses)
            absolute = (errors * np.exp(log_scales)).max()
            relative_enough = side < 0 or (errors <= _RELATIVE_TARGET * masses.mean(axis=0)).all()
            if absolute <= _ABSOLUTE_TARGET and relative_enough:
                break
        if absolute > 1e-3:
            warn(
                Doubt(
                    f"Quasi-Monte Carlo stopped at an error of {absolute:.2g}, above its target of "
                    "0.001. Fewer groups or contrasts would let it converge."
                )
            )
        # The counts are averages over cells; take out the curvature to get midpoint values.
        counts[..., 1:-1] -= np.diff(counts, 2) / 24
        return counts / points


def _count_wins(overtaking: Floats, overtaken: Floats, omega: Floats) -> Floats:
    """Count, by replicate and cell, the directions in which a statistic beats all its rivals."""
    starts, stops = np.empty((2, omega.shape[1]))
    for first in range(0, omega.shape[1], 4096):
        block = slice(first, first + 4096)
        stops[block] = (overtaking @ omega[:, block]).max(axis=0, initial=0)
        starts[block] = (overtaken @ omega[:, block]).min(axis=0, initial=np.inf)
    if not len(overtaken):  # as for MCM, where each statistic leads along its own normal
        return _count_below(stops)
    return _count_below(stops) - _count_below(np.maximum(starts, stops))


def _count_below(inverse_x: Floats) -> Floats:
    """Add up, by replicate, the part of each cell that lies below each x."""
    with np.errstate(divide="ignore"):
        position = np.clip((-np.log(inverse_x) - _LOWEST) / _STEP, 0, _CELLS)
    cell = position.astype(np.intp)
    slots = (cell.reshape(_REPLICATES, -1) + (_CELLS + 1) * np.arange(_REPLICATES)[:, None]).ravel()
    size = _REPLICATES * (_CELLS + 1)
    whole = np.bincount(slots, minlength=size).reshape(_REPLICATES, -1)
    part = np.asarray(np.bincount(slots, position - cell, size), float).reshape(_REPLICATES, -1)
    return (part + (len(cell) // _REPLICATES - whole.cumsum(axis=1)))[:, :-1]


def _error_bound(estimates: Floats) -> Floats:
    return STANDARD_ERRORS * estimates.std(axis=0, ddof=1) / np.sqrt(len(estimates))


def _log_radial_tail(log_radii: Floats, r: int, df: float) -> Floats:
    """Return log Pr(|z|/s ≥ radius) in r dimensions: an F tail, kept past its underflow."""
    a, b = df / 2, r / 2
    log_y = -np.logaddexp(0, 2 * log_radii - np.log(df))
    tail = special.betainc(a, b, np.exp(log_y))
    deep = (tail < 1e-250) | (log_y < -600)
    log_tail = np.log(np.where(deep, 1, tail))
    # The beta integral is y^a / (a B(a, b)) times the mean of (1 − y e^(−E/a))^(b−1), where E is
    # exponential. This far out that factor hardly varies, and a short Gauss rule is exact.
    nodes, weights = _LAGUERRE
    factor = (-np.expm1(log_y[deep][:, None] - nodes / a)) ** (b - 1) @ weights
    log_tail[deep] = a * log_y[deep] - np.log(a) - special.betaln(a, b) + np.log(factor)
    return log_tail
