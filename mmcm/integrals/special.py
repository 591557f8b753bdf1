"""Φ, the χ² distribution and a root finder. SciPy has them all, but a browser has no SciPy."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import leggauss

from mmcm.checks import Floats
from mmcm.messages import Refusal


def gauss_rule(count: int) -> tuple[Floats, Floats]:
    """Return the Gauss–Legendre nodes and weights for the range from 0 to 1."""
    nodes, weights = leggauss(count)
    return (nodes + 1) / 2, weights / 2


_NODES, _WEIGHTS = gauss_rule(6)
# Normal scores, so close that the density of s changes by a factor of e² at most between two.
_SCORES = np.concatenate([-np.sqrt(np.arange(1400, 16, -4)), np.arange(-4, 9, 0.25)])


def normal_cdf(x: Floats) -> Floats:
    """Return Φ(x)."""
    values = np.heaviside(x, 0.5)
    near = np.abs(x) < 8.5  # beyond that it is 0 or 1 to 17 decimals
    values[near] = np.fromiter(map(math.erfc, (x[near] / -math.sqrt(2)).tolist()), float) / 2
    return values


def chi2_tail(x: float, df: int) -> float:
    """Return Pr(χ² ≥ x). With a whole number of degrees of freedom it is a finite sum."""
    if x <= 0:
        return 1.0
    powers = np.arange(df % 2 / 2, df / 2).tolist()
    terms = (math.exp(k * math.log(x / 2) - x / 2 - math.lgamma(k + 1)) for k in powers)
    if df % 2:
        return sum(terms) + math.erfc(math.sqrt(x / 2))
    return sum(terms)


def chi2_critical(alpha: float, df: int) -> float:
    """Return the value that χ² exceeds with probability `alpha`."""
    bound = df + 2 * math.sqrt(-df * math.log(alpha)) - 2 * math.log(alpha)  # Laurent and Massart
    return find_root(lambda x: math.log(max(chi2_tail(x, df), 1e-323) / alpha), 0, bound, 1e-13)


def log_s_near(scores: Floats, df: float) -> Floats:
    """Return a value of log s a little beyond its quantile at each normal score. γs² is χ²(γ)."""
    x = np.abs(scores) / math.sqrt(2 * df)
    return np.where(scores < 0, -x - x**2, np.log1p(2 * x + 2 * x**2) / 2)


@np.errstate(divide="ignore")
def s_cdf(s: Floats, df: float) -> Floats:
    """Return the distribution function of s, integrating on from the nearest tabulated point."""
    borders, below = _s_table(df)
    w = np.clip(np.log(s), borders[0], borders[-1])
    panel = borders.searchsorted(w, "right") - 1
    return (below[panel] + _s_mass(borders[panel], w, df)) / below[-1]


@lru_cache(maxsize=64)
def _s_table(df: float) -> tuple[Floats, Floats]:
    borders = log_s_near(_SCORES, df)
    return borders, np.append(0, _s_mass(borders[:-1], borders[1:], df).cumsum())


def _s_mass(low: Floats, high: Floats, df: float) -> Floats:
    """Integrate the density of w = log s, which is proportional to exp(γw − γe^(2w)/2)."""
    w = low[..., None] + (high - low)[..., None] * _NODES
    return np.exp(df * (w - np.expm1(2 * w) / 2)) @ _WEIGHTS * (high - low)


def find_root(f: Callable[[float], float], a: float, b: float, tolerance: float) -> float:
    """Return where f crosses zero between a and b, by the Pegasus variant of false position.

    It stops when f, or the relative distance between the ends, is within the tolerance.
    """
    at_a, at_b = f(a), f(b)
    if abs(at_a) <= tolerance:
        return a
    while abs(at_b) > tolerance and abs(b - a) > tolerance * max(abs(b), 1):
        if not at_a * at_b < 0:
            raise Refusal("The level is too near 0 or 1 for its critical value to be computed.")
        c = b - at_b * (b - a) / (at_b - at_a)
        at_c = f(c)
        # An end that stays put is given less weight, so that it cannot hold up the search.
        a, at_a = (b, at_b) if at_b * at_c < 0 else (a, at_a * at_b / (at_b + at_c))
        b, at_b = c, at_c
    return b
