"""From the usable rows to the group means, their covariance and the degrees of freedom.

Each model is one function that returns a `Fit`. `censoring` has one more.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mmcm import checks
from mmcm.checks import Floats, Integers
from mmcm.intake.samples import Sample
from mmcm.messages import Refusal

_COLLINEAR = 1e-7  # the tolerance of R's lm
LEAST_DF = 0.1  # with fewer degrees of freedom, a group has no variance of its own


class Fit(NamedTuple):
    """The group means Ȳ = origin + means, whose covariance is estimated by sd² root'root."""

    origin: float  # kept apart, so that a response near 1e8 keeps its digits
    means: Floats
    sd: float  # √V
    root: Floats
    df: float
    sds: Floats  # each group's own standard deviation; 0 for a group of one
    group_dfs: Floats  # their degrees of freedom: nᵢ − 1, less what the covariates take
    # Another root of the same covariance, in which each row is the noise of one group, its owner.
    split_root: Floats
    owners: Integers
    # What each group's noise is scaled by, when variances are separate: `sds`, unless censored.
    separate_sds: Floats


def least_squares(sample: Sample) -> Fit:
    """Fit the groups, and any covariates."""
    if sample.term_names:
        return adjusted(sample.y, sample.codes, sample.sizes, sample.terms, sample.term_names)
    return pooled(sample.y, sample.codes, sample.sizes)


def pooled(y: Floats, codes: Integers, sizes: Integers) -> Fit:
    """Fit one variance to all the groups. The means have covariance V diag(1/nᵢ)."""
    origin, means, residuals = _centre(y, codes, sizes)
    return from_summaries(origin, means, group_sds(residuals, codes, sizes - 1), sizes)


def from_summaries(origin: float, means: Floats, sds: Floats, sizes: Integers) -> Fit:
    """Pool the groups' standard deviations: V = Σ(nᵢ − 1)sᵢ² / γ, with γ = Σ(nᵢ − 1)."""
    df = sum(sizes.tolist()) - len(sizes)
    sd = math.hypot(*(sds * np.sqrt((sizes - 1) / df)).tolist())
    counts = sizes.astype(np.float64)
    root = np.diag(counts**-0.5)
    owners = np.arange(len(sizes))
    return Fit(origin, means, sd, root, df, sds, counts - 1, root, owners, sds)


def adjusted(
    y: Floats, codes: Integers, sizes: Integers, terms: Floats, names: Sequence[Any]
) -> Fit:
    """Fit y on the groups and the columns of `terms`, and take the means at their average."""
    df = len(y) - len(sizes) - len(names)
    if df < 1:
        raise Refusal(
            f"{len(y)} rows are too few for {len(sizes)} groups and {len(names)} covariate terms "
            f"({checks.examples(names)}).",
            "Use fewer covariates or categories.",
            option="covariates",
        )
    x = terms - terms[0]
    largest = np.abs(x).max(axis=0)
    if constant := [name for name, size in zip(names, largest, strict=True) if not size]:
        raise Refusal(
            f"The covariate {checks.examples(constant)} is constant, and so collinear with the "
            "group means.",
            "Leave it out.",
            option="covariates",
        )
    x /= largest
    x -= x.mean(axis=0)
    x /= np.linalg.norm(x, axis=0)

    # The slopes come from the variation within groups.
    imbalance = np.array([np.bincount(codes, column) for column in x.T]).T / sizes[:, None]
    left, singular, right = np.linalg.svd(x - imbalance[codes], full_matrices=False)
    if (redundant := right[singular < _COLLINEAR]).size:
        involved = [names[j] for j in np.flatnonzero(np.abs(redundant).max(axis=0) > 1e-4).tolist()]
        named = checks.examples(involved, 20)
        if np.abs(imbalance @ redundant.T).max() > _COLLINEAR:
            named += " and the groups"
        raise Refusal(
            f"Collinear covariates: {named}. Their effects cannot be told apart.",
            "Leave out a covariate that the rest determine.",
            option="covariates",
        )
    origin, means, within = _centre(y, codes, sizes)
    explained = within @ left
    residuals = within - left @ explained
    if _length(residuals) <= 1e-12 * _length(within):
        raise Refusal(
            "There is no variance within groups once the covariates are fitted: they determine "
            "the response exactly.",
            "Check that it is not among them.",
            option="covariates",
        )

    # The slopes move each mean to the average covariates, and add their own error to it.
    leverage = right @ imbalance.T / singular[:, None]
    root = np.vstack([np.diag(sizes**-0.5), leverage])

    # Each group supplies a part of the slopes' error, and loses degrees of freedom for it.
    parts = [np.asarray(np.linalg.qr(left[codes == g], mode="r")) for g in range(len(sizes))]
    group_dfs = sizes - 1 - np.array([(part**2).sum() for part in parts])
    sds = group_sds(residuals, codes, group_dfs)
    groups = np.arange(len(sizes))
    return Fit(
        origin,
        means - explained @ leverage,
        _length(residuals) / math.sqrt(df),
        root,
        df,
        sds,
        group_dfs,
        np.vstack([np.diag(sizes**-0.5), *(part @ leverage for part in parts)]),
        np.append(groups, groups.repeat([len(part) for part in parts])),
        sds,
    )


def separate_root(fit: Fit) -> Floats:
    """Return what replaces `root` when each group keeps its own variance.

    Without covariates, the means then have the covariance diag(sᵢ²/nᵢ).
    """
    return fit.split_root * (fit.separate_sds / fit.sd)[fit.owners, None]


def satterthwaite(fit: Fit, contrasts: Floats) -> Floats:
    """Return the degrees of freedom of each contrast of the means, under that root."""
    owned = np.arange(len(fit.means))[:, None] == fit.owners
    parts = owned @ (separate_root(fit) @ contrasts.T) ** 2
    shares = parts / parts.sum(axis=0)
    return 1 / (1 / fit.group_dfs @ shares**2)


def _centre(y: Floats, codes: Integers, sizes: Integers) -> tuple[float, Floats, Floats]:
    """Return an origin, the group means measured from it, and each row's residual."""
    # Measured from one of its own values, a constant group has residuals of exactly zero.
    anchors = np.empty(len(sizes))
    anchors[codes] = y
    differences = y - anchors[codes]
    if not differences.any():
        raise Refusal(
            "There is no variance within groups: in each group all values of the response are "
            "equal.",
            "The test needs the individual measurements, not their group means.",
        )
    offsets = np.bincount(codes, differences) / sizes
    return anchors[0], anchors - anchors[0] + offsets, differences - offsets[codes]


def group_sds(residuals: Floats, codes: Integers, dfs: Floats | Integers) -> Floats:
    """Return each group's standard deviation, given its degrees of freedom, or 0 without any."""
    unit = np.abs(residuals).max()  # so that the squares neither overflow nor underflow
    squares = np.bincount(codes, (residuals / unit) ** 2)
    return unit * np.sqrt(squares / np.where(dfs < LEAST_DF, np.inf, dfs))


def _length(values: Floats) -> float:
    unit = np.abs(values).max()
    return float(unit * np.linalg.norm(values / unit)) if unit else 0.0
