"""The shapes in the pictures of the plane: a t density's contours, and the tests' polygons.

It needs only NumPy, so that the labs draw the same shapes as the chapters.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from mmcm.checks import Floats
from mmcm.contrasts import PATTERNS
from mmcm.design import Design
from mmcm.messages import Refusal

SHARES = (0.99, 0.95, 0.8, 0.5)
# Polygons are cut from a square far larger than any picture.
EVERYWHERE = 100.0 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


def require_patterns(design: Design) -> None:
    """Refuse a design whose statistics are not the three that the planes are drawn for."""
    if len(design.sizes) != 3:
        raise Refusal(
            f"This picture is drawn for three groups, and the design has {len(design.sizes)}. "
            "null_distribution and power_curve take any number of groups."
        )
    if design.names != tuple(PATTERNS):
        raise Refusal(
            f"The plane is drawn for the paper's three contrasts, not for {design.names}. "
            "Use a design of three groups with the default contrasts."
        )


def density(points: ArrayLike, covariance: Floats, df: int, noncentrality: ArrayLike) -> Floats:
    """Return the noncentral bivariate t density, with the pair t along the last axis of `points`.

    It is the central density times exp(−λ'Σ⁻¹λ / 2) E exp(xR), where R is χ(γ + 2) and
    x = t'Σ⁻¹λ / √(γ + t'Σ⁻¹t).
    """
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))
    t, shift = np.asarray(points) @ whiten.T, whiten @ np.asarray(noncentrality)
    squared = (t**2).sum(axis=-1)
    central = np.log(np.linalg.det(whiten) / (2 * np.pi)) - (df / 2 + 1) * np.log1p(squared / df)
    x = (t @ shift / np.sqrt(df + squared))[..., None]
    # The integrand in r falls from its mode at least as fast as a standard normal density.
    mode = (x + np.sqrt(x**2 + 4 * (df + 1))) / 2
    low = np.maximum(mode - 6, 0)
    half = (mode + 6 - low) / 2
    r = low + half * (_NODES + 1)
    log_chi = (df + 1) * np.log(r) - r**2 / 2 - df / 2 * np.log(2) - math.lgamma(df / 2 + 1)
    return (half * np.exp(central[..., None] + log_chi + x * r - shift @ shift / 2)) @ _WEIGHTS


def t_contours(covariance: Floats, df: int, noncentrality: ArrayLike = (0, 0)) -> Floats:
    """Return the contours of `density` that hold `SHARES` of it, each as a ring of points."""
    centre, root = np.asarray(noncentrality, dtype=float), np.linalg.cholesky(covariance)
    angles = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    rays = np.column_stack([np.cos(angles), np.sin(angles)]) @ root.T
    stretch = np.sqrt(1 + np.sum(np.linalg.solve(root, centre) ** 2) / df)
    reach = 1.5 * stretch * np.sqrt(df * ((1 - SHARES[0]) ** (-2 / df) - 1))
    steps, step = np.linspace(0, np.arcsinh(reach), 48, retstep=True)
    radii = np.sinh(steps)
    heights = density(centre + radii[:, None] * rays[:, None], covariance, df, centre)
    # Along each ray from the centre: the mass so far, and how far the log density has fallen.
    masses = _running_integral(2 * np.pi * radii * heights * np.cosh(steps), step)
    depths = np.maximum.accumulate(np.log(heights[:, :1] / np.maximum(heights, 1e-300)), axis=1)

    def at(levels: Floats, values: Floats) -> Floats:
        return np.array([np.interp(levels, *ray) for ray in zip(depths, values, strict=True)])

    trials = np.linspace(0.1, 4, 200) ** 2
    levels = np.interp(SHARES, np.linalg.det(root) * at(trials, masses).mean(axis=0), trials)
    crossings = np.sqrt(at(levels, np.broadcast_to(radii**2, depths.shape)))
    return centre + crossings.T[..., None] * rays


def cut(normals: Floats, bound: float, corners: Floats = EVERYWHERE) -> Floats:
    """Return the corners of the part of a convex polygon where normal·t ≤ bound, for each normal.

    Examples
    --------
    >>> box = cut(np.array([[1, 0], [0, 2], [-1, 0], [0, -2]]), 1)
    >>> sorted(box.round(9).tolist())
    [[-1.0, -0.5], [-1.0, 0.5], [1.0, -0.5], [1.0, 0.5]]
    """
    for normal in normals:
        excess = corners @ normal - bound
        previous, before = np.roll(corners, 1, axis=0), np.roll(excess, 1)
        crosses = before * excess < 0
        share = before / np.where(crosses, before - excess, 1)
        # Each corner that stays comes after the point, if any, where the edge to it crosses.
        points = np.stack([previous + share[:, None] * (corners - previous), corners], axis=1)
        corners = points[np.column_stack([crosses, excess <= 0])]
    return corners


def t_method(method: str) -> str:
    """Return the method whose T₂ and T₃ are the axes of a method's plane."""
    return "optimal" if method == "optimal" else "mcm"


def weights(design: Design, method: str = "mcm") -> Floats:
    """Return the rows w_k for which T_k = w_k·(T₂, T₃).

    >>> weights(Design([56, 37, 7]))[0].round(4)
    array([0.6528, 0.4085])
    """
    require_patterns(design)
    covariance = design.covariance(method=t_method(method))
    return covariance[:, 1:] @ np.linalg.inv(covariance[1:, 1:])


def edge_normals(design: Design, alpha: float, method: str, alternative: str) -> Floats:
    """Return a row for each edge of the acceptance region: on the edge, row·(T₂, T₃) = 1."""
    thresholds = design.thresholds(alpha, method=method, alternative=alternative)
    rows = weights(design, method) / thresholds[:, None]
    return np.vstack([rows, -rows]) if alternative == "two-sided" else rows


def acceptance(design: Design, alpha: float, method: str, alternative: str) -> Floats:
    """Return the corners of the polygon in which a test does not reject."""
    return cut(edge_normals(design, alpha, method, alternative), 1)


def sectors(design: Design, alpha: float, method: str, alternative: str) -> list[Floats]:
    """Return the polygons in which a test rejects and picks each contrast.

    A two-sided test has six: the three rising patterns, then the three falling ones.
    """
    normals = edge_normals(design, alpha, method, alternative)
    return [cut(normals - own, 0, cut(-own[None], -1)) for own in normals]


def contours(
    design: Design, means: ArrayLike, sigma: float = 1, method: str = "mcm"
) -> tuple[Floats, Floats]:
    """Return the noncentrality of (T₂, T₃), and the contours of its density."""
    centre = design.noncentrality(means, sigma, method=t_method(method))[1:]
    covariance = design.covariance(method=t_method(method))[1:, 1:]
    return centre, t_contours(covariance, design.df, centre)


def _running_integral(values: Floats, step: float) -> Floats:
    """Integrate each row up to each point, by the trapezoid rule with its end correction."""
    slopes = np.gradient(values, axis=1, edge_order=2)
    trapezoids = values.cumsum(axis=1) - (values + values[:, :1]) / 2
    return step * (trapezoids - (slopes - slopes[:, :1]) / 12)
