"""Exact probabilities for a contrast set of rank 1 or 2.

Statistic k is a_k·z / s, where z is normal in a plane with unit variance and γs² is χ²(γ).
The test accepts inside a polygon, whose edge k has the normal a_k and lies at the distance
t / |a_k| from the origin. We write points of the plane as complex numbers, so the directions
that face edge k are a_k (1 + ix), with x running between the edge's two ends.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from mmcm.checks import Floats
from mmcm.integrals.special import gauss_rule, log_s_near, normal_cdf, s_cdf

Points = NDArray[np.complex128]

RELATIVE_ERROR = 1e-9

_NODES, _WEIGHTS = gauss_rule(16)
_PANEL = 1.75  # the widest stretch that 16 nodes integrate to RELATIVE_ERROR
_NEGLIGIBLE = 25.0  # an integrand ends where it has fallen to exp(-25) of its peak
_FAR = 1e12  # stands for the end of an unbounded edge
_BLOCK = 8192  # half edges integrated at a time, so that the work stays in the cache
_AXES = np.array([1, 1j])
_NORMAL_SCORES = np.array([-7.5, -4.0, -1.5, 1.5, 4.0, 7.5])


@np.errstate(divide="ignore", invalid="ignore")
def edges(normals: Points, two_sided: bool, side: int = 1) -> Floats:
    """Find the range of x over which each statistic is the largest.

    `normals` has shape (m, N), for N polygons at once, and the result has shape (2, m, N).
    A two-sided polygon has a mirror image of each edge, which is not listed. With ``side=-1``
    the directions are −a_k (1 + ix), where the largest statistic is negative.
    """
    rivals = np.concatenate([normals, -normals]) if two_sided else normals
    # Statistic k beats rival l where margin − x slope ≥ 0.
    lead = (normals - rivals[:, None]).conj() * (normals if side > 0 else -normals)
    margin, slope = lead.real, lead.imag
    crossing = margin / slope
    low = np.where(slope < 0.0, crossing, -_FAR).max(axis=0)
    high = np.where(slope > 0.0, crossing, _FAR).min(axis=0)
    # A parallel rival never crosses. It wins everywhere if it is longer, or equal and earlier.
    hidden = (slope == 0.0) & (margin < _margins(len(normals), len(rivals)))
    return np.where(hidden.any(axis=0) | (low >= high), 0.0, [low, high])


@cache
def _margins(m: int, rivals: int) -> Floats:
    """Return the lead that a statistic needs over each rival: any at all, over an earlier one."""
    return np.finfo(float).tiny * (np.arange(rivals)[:, None] % m < np.arange(m))[..., None]


@np.errstate(divide="ignore", over="ignore")
def log_mass_beyond(distances: Floats, ends: Floats, df: float | Floats) -> Floats:
    """Return the log of the null probability beyond the listed edges of each polygon.

    `distances` has shape (m, N), `ends` comes from `edges`, and `df` is a number or has shape
    (N,). The radius integrates in closed form, which leaves for an edge at distance d

        (1 + q)^(−γ/2) / 2π ∫ (1 + ρx²)^(−γ/2) dx / (1 + x²),   q = d²/γ,  ρ = q / (1 + q).

    This is equation (5.3), with x the tangent of the angle from the edge's normal.
    The first factor holds all that can underflow, and stays in logarithms.
    """
    log_q = 2.0 * np.log(distances) - np.log(df)
    log_heights = -df / 2 * np.logaddexp(0.0, log_q)
    rho = 1 / (1 + np.exp(-log_q))
    reach = np.sqrt(np.expm1(2 * _NEGLIGIBLE / df) / rho)
    flat = np.empty((3, 2, *distances.shape))
    flat[0], flat[1], flat[2] = np.arcsinh(np.minimum(np.abs(ends), reach)), rho, -df / 2
    stop, rho, power = flat.reshape(3, -1)
    halves = np.copysign(_half_edges(stop, rho, power).reshape(flat.shape[1:]), ends)
    top = log_heights.max(axis=0)
    mass = (np.exp(log_heights - top) * (halves[1] - halves[0])).sum(axis=0)
    return top + np.log(np.maximum(mass, 0.0) / (2 * np.pi))


def _half_edges(stop: Floats, rho: Floats, power: Floats, start: float = 0.0) -> Floats:
    """Integrate (1 + ρx²)^power / (1 + x²) over x = sinh w, from w = start to stop.

    In w the integrand is smooth on one scale, whether the edge is short or unbounded.
    """
    width = np.minimum(stop - start, _PANEL)
    area = np.empty_like(stop)
    for first in range(0, len(stop), _BLOCK):
        block = slice(first, first + _BLOCK)
        # sinh w and cosh w are e^w/2 ∓ e^−w/2. On many processors np.sinh costs three times np.exp.
        rising = np.exp(start - math.log(2) + _NODES[:, None] * width[block])
        falling = 0.25 / rising
        values = rising - falling
        values *= values
        values *= rho[block]
        np.log1p(values, out=values)
        values *= power[block]
        np.exp(values, out=values)
        values /= np.add(rising, falling, out=rising)
        area[block] = np.einsum("i,ij->j", _WEIGHTS, values)
    area *= width
    (longer,) = (stop > start + _PANEL).nonzero()
    if longer.size:
        area[longer] += _half_edges(stop[longer], rho[longer], power[longer], start + _PANEL)
    return area


class Polygon:
    """The distribution of the largest statistic, for `loadings` a_k with one or two columns."""

    def __init__(self, loadings: Floats, df: float, two_sided: bool) -> None:
        self.df, self.two_sided = df, two_sided
        self.normals = _as_points(loadings)[:, None]
        self.lengths = np.abs(self.normals)
        self.ends = edges(self.normals, two_sided)

    def log_tail(self, t: Floats) -> Floats:
        """Return log Pr(largest ≥ t) under the null, for a vector of finite t."""
        distances = np.abs(t) / self.lengths
        log_p = log_mass_beyond(distances, self.ends, self.df)
        if self.two_sided:
            return np.where(t > 0.0, np.minimum(log_p + math.log(2), 0.0), 0.0)
        if (negative := t < 0).any():
            # The origin is now outside the polygon, and the mass beyond its edges is accepted.
            behind = edges(self.normals, False, side=-1)
            accepted = np.exp(log_mass_beyond(distances[:, negative], behind, self.df))
            log_p[negative] = np.log1p(-accepted)
        return np.minimum(log_p, 0)

    def relative_error(self, t: float) -> float:
        """Bound the error of the tail probability, as a share of it."""
        return RELATIVE_ERROR

    def selection(self, shift: Floats, t: float) -> Floats:
        """Return Pr(statistic k is the largest and reaches t), when z has the mean `shift`."""
        # Past 1e8 the noise in z is negligible, and rounding is not. So shrink the whole picture.
        scale = max(np.abs(shift).max() / 1e8, 1)
        centres = _as_points(shift / scale) * self.normals.conj() / self.lengths
        distances = abs(t) / scale / self.lengths
        if t < 0:
            behind = edges(self.normals, False, side=-1)
            anywhere = self._sectors(centres, self.ends) + self._sectors(-centres, behind)
            return anywhere - self._sectors(-centres, behind, distances)
        if self.two_sided:
            centres = np.array([centres, -centres])
        return self._sectors(centres, self.ends, distances)

    def _sectors(self, centres: Points, ends: Floats, distances: Floats | None = None) -> Floats:
        """Integrate over each edge's sector, beyond the edge if its distance d is given.

        Let u be the coordinate of z along the normal and v the one across it. Given u, both
        Pr(low·u < v < high·u) and Pr(s < u/d) have closed forms, so one integral remains.
        `centres` has shape (m, 1), or (2, m, 1) to add each sector's mirror image.
        """
        edge = np.arange(centres.size) % len(self.normals)
        along, across = centres.real.reshape(-1, 1), centres.imag.reshape(-1, 1)
        low, high = ends = ends[:, edge]
        # Each factor of the integrand may be a sharp step. Put panel borders around them all.
        borders = [along + _NORMAL_SCORES, np.zeros_like(along)]
        borders.extend((across + _NORMAL_SCORES) / np.where(ends == 0, 1, ends))
        if distances is not None:
            borders.append(distances[edge] * np.exp(log_s_near(_NORMAL_SCORES, self.df)))
        span = np.maximum(along + _NORMAL_SCORES[[0, -1]], 0)
        panels = np.sort(np.clip(np.hstack(borders), span[:, :1], span[:, 1:]))
        widths = np.diff(panels)
        # Clipping leaves many panels empty. The rest go in one list, with k the sector of each.
        k, panel = widths.nonzero()
        u = panels[k, panel, None] + widths[k, panel, None] * _NODES
        values = normal_cdf(high[k] * u - across[k]) - normal_cdf(low[k] * u - across[k])
        values *= np.exp(-((u - along[k]) ** 2) / 2) / np.sqrt(2 * np.pi)
        if distances is not None and distances.all():
            values *= s_cdf(u / distances[edge[k]], self.df)
        masses = np.zeros(len(self.normals))
        np.add.at(masses, edge[k], values @ _WEIGHTS * widths[k, panel])
        return masses


def _as_points(coordinates: Floats) -> Points:
    """Read the last axis as a point of the plane, or of its real axis at rank 1."""
    return coordinates.dot(_AXES[: coordinates.shape[-1]])
