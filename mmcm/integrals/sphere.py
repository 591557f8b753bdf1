"""Null probabilities for a contrast set of rank 3 or 4, by a fixed rule that needs no SciPy.

Statistic k is a_k·z / s, as in `mmcm.integrals.polygon`. Take z to have four coordinates; at rank 3
the last is unused. Along a unit vector u the largest statistic is h(u) |z| / s, where h(u) is the
largest a_k·u, and the radius integrates in closed form:

    Pr(h |z| / s ≥ t) = (1 + q)^(−γ/2) (1 + γq / (2 + 2q)),   q = t² / (γh²).

What remains is the mean of that over all directions u. Far out, nearly all of it comes from the
directions close to some a_k, which an even spread of points would miss. So the directions are
taken in rings around each a_k, ever narrower as they near it: a_k/|a_k| + xω, with x on a
logarithmic grid and ω spread evenly across a_k. On a ring h is constant wherever k is the largest,
so one value and one weight stand for the ring, whatever t and γ are.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from mmcm.checks import Floats

MAX_RANK = 4
RELATIVE_ERROR = 1e-3  # measured, not proved: a few times the largest error found

_STEP, _LOWEST, _RINGS = 0.025, -14.0, 1120  # the rings, in log x
_LOG_X = _LOWEST + _STEP * (np.arange(_RINGS) + 0.5)
_LOG_COSINES = -np.logaddexp(0, 2 * _LOG_X) / 2  # of the angle θ between a ring and its a_k
# A ring covers (2/π) sin²θ dθ of the sphere, and dθ is sin θ cos θ d(log x).
_AREAS = 2 / np.pi * np.exp(3 * _LOG_X + 4 * _LOG_COSINES) * _STEP
_POINTS = 4096  # in the spiral


class Sphere:
    """The null distribution of the largest statistic, for `loadings` a_k of up to four columns."""

    def __init__(self, loadings: Floats, df: float, two_sided: bool) -> None:
        self.df, self.two_sided = df, two_sided
        self.lengths = np.linalg.norm(loadings, axis=1)
        rows = np.pad(loadings, [(0, 0), (0, MAX_RANK - loadings.shape[1])])
        self._log_heights = np.log(self.lengths)[:, None] + _LOG_COSINES
        # Weights of the rings where the largest statistic is positive, and where it is negative.
        self._ahead = _AREAS * _shares(rows, two_sided, side=1)
        self._behind = np.zeros_like(self._ahead)
        if not two_sided:
            self._behind = _AREAS * _shares(rows, two_sided, side=-1)
        # Two-sided, each ring stands for its mirror image too. Dividing by the total sees to that.
        self._total = self._ahead.sum() + self._behind.sum()

    def log_tail(self, t: Floats) -> Floats:
        """Return log Pr(largest ≥ t) under the null, for a vector of finite t."""
        return np.array([self._log_tail(value) for value in t.tolist()])

    def relative_error(self, t: float) -> float:
        """Bound the error of the tail probability, as a share of it."""
        return RELATIVE_ERROR

    def _log_tail(self, t: float) -> float:
        if t <= 0 and self.two_sided:
            return 0.0
        if t >= 0:
            return min(self._log_beyond(t, self._ahead), 0.0)
        if not self._behind.any():
            return 0.0
        return math.log1p(-math.exp(self._log_beyond(-t, self._behind)))

    def _log_beyond(self, t: float, weights: Floats) -> float:
        """Return log Pr(h |z| / s ≥ t), over the rings that have these weights."""
        used = weights > 0
        log_q = 2 * (math.log(max(t, 1e-300)) - self._log_heights[used]) - math.log(self.df)
        log_1q = np.logaddexp(0, log_q)
        # The first factor holds all that can underflow, so its largest value stays in logarithms.
        least = log_1q.min()
        tails = np.exp(-self.df / 2 * (log_1q - least)) * (1 - self.df / 2 * np.expm1(-log_1q))
        return math.log(tails @ weights[used] / self._total) - self.df / 2 * least


@np.errstate(divide="ignore")
def _shares(rows: Floats, two_sided: bool, side: int) -> Floats:
    """Return the share of each ring around `side` · a_k in which statistic k is the largest."""
    shares = np.zeros((len(rows), _RINGS))
    for k in range(len(rows)):
        if (face := rivals(rows, k, two_sided, side)) is None:
            continue
        # Along each ω, statistic k leads from one x to another. These are their inverses.
        overtaking, overtaken = face
        stops = (overtaking @ _across()).max(axis=0, initial=0)
        starts = (overtaken @ _across()).min(axis=0, initial=np.inf)
        leading = starts > stops
        shares[k] = _below(-np.log(stops[leading])) - _below(-np.log(starts[leading]))
    return shares / _across().shape[1]


def rivals(rows: Floats, k: int, two_sided: bool, side: int) -> tuple[Floats, Floats] | None:
    """Return the rivals that overtake statistic k as x grows, and those that it overtakes.

    Each is a row b, and the two cross at 1/x = b·ω. None means that k repeats an earlier row.
    """
    leads = rows[k] - (np.stack([rows, -rows]) if two_sided else rows[None])
    same = ~leads.any(axis=-1)
    if same[:, :k].any():
        return None
    frame = np.linalg.qr(rows[k][:, None], mode="complete")[0]
    along = side * leads[~same] @ rows[k] / np.linalg.norm(rows, axis=1)[k]
    along[along == 0] = 1e-100
    slopes = -side * leads[~same] @ frame[:, 1:] / along[:, None]
    return slopes[along > 0], slopes[along < 0]


def _below(log_x: Floats) -> Floats:
    """Add up the part of each ring that lies below each of these values of log x."""
    position = np.clip((log_x - _LOWEST) / _STEP, 0, _RINGS)
    ring = position.astype(np.intp)
    parts = np.bincount(ring, position - ring, _RINGS + 1)
    wholes = len(ring) - np.bincount(ring, minlength=_RINGS + 1).cumsum()
    return (parts + wholes)[:-1]


@cache
def _across() -> Floats:
    """Return the unit vectors ω, a column each: a Fibonacci spiral, and its mirror image."""
    heights = (2 * np.arange(_POINTS) + 1) / _POINTS - 1
    angles = np.pi * (3 - math.sqrt(5)) * np.arange(_POINTS)
    spiral = np.array([*(np.sqrt(1 - heights**2) * [np.cos(angles), np.sin(angles)]), heights])
    return np.hstack([spiral, -spiral])
