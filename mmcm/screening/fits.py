"""The fits of `mmcm.model`, for many variants at once, each on its own called subjects.

They work from sums of squares. A variant for which those lose digits is handed to `mmcm.model`
itself, which also finds what is wrong with one that cannot be fitted.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmcm import model
from mmcm.checks import Floats, Integers
from mmcm.intake.covariates import terms
from mmcm.plink.bed import Bytes, unpack
from mmcm.screening.response import Response, centred
from mmcm.screening.sums import carrier_sums, group_sizes, group_sums, no_calls

_CANCELLED = 1e-4  # a sum of squares that shrinks by more than this has lost too many digits


class Fits(NamedTuple):
    """The last axis runs over the variants, and the groups have 0, 1 and 2 copies."""

    sizes: Integers
    effects: Floats  # the means, from any origin, in units of σ; NaN if there is no fit
    root: Floats  # the effects have the covariance root'root
    df: Floats
    failures: NDArray[np.object_]  # why there is no fit, if the cause is not the sizes


def fit(packed: Bytes, response: Response) -> Fits:
    """Fit the response to the groups of each row of `packed`, and to any covariates."""
    sizes = group_sizes(packed, response.measured)
    counts = np.maximum(sizes, 1)
    root = np.eye(3)[..., None] / np.sqrt(counts)
    if response.covariates:
        means, squares, leverage = _adjusted(packed, response, counts)
        root = np.concatenate([root, leverage])
    else:
        means, squares = _pooled(packed, response.y, counts)
    n_groups = np.count_nonzero(sizes, axis=0)
    df = (sizes.sum(axis=0) - n_groups - (len(root) - 3)).astype(float)
    effects = means / np.sqrt(squares / np.where((n_groups > 1) & (df > 0), df, np.nan))

    failures = np.full(len(packed), "", object)
    for j in np.flatnonzero((n_groups > 1) & np.isnan(effects[0])):
        try:
            one = _fit_one(unpack(packed[j], len(response.y)), response)
        except ValueError as error:
            plain = "Not tested: no variance within groups."
            failures[j] = f"Not tested. {error}" if response.covariates else plain
            continue
        present = sizes[:, j] > 0
        effects[:, j], root[..., j], df[j] = 0, 0, one.df
        effects[present, j], root[: len(one.root), present, j] = one.means / one.sd, one.root
    return Fits(sizes, effects, root, df, failures)


def _fit_one(copies: NDArray[np.int8], response: Response) -> model.Fit:
    """Fit one variant as `contrast_test` does. A category that it lacks costs it no term."""
    kept = (copies >= 0) & response.measured
    _, codes, sizes = np.unique(copies[kept], return_inverse=True, return_counts=True)
    if response.covariates:
        return model.adjusted(response.y[kept], codes, sizes, *terms(response.covariates, kept))
    return model.pooled(response.y[kept], codes, sizes)


def _pooled(packed: Bytes, y: Floats, counts: Integers) -> tuple[Floats, Floats]:
    """Return the group means and the sum of squares within groups, or NaN if it lost digits."""
    *sums, squares = group_sums(packed, np.nan_to_num(centred(y)))
    means = sums / counts
    explained = means * sums
    # Adding the homozygotes first gives the same bits whichever allele is counted.
    within = squares - (explained[0] + explained[2]) - explained[1]
    return means, np.where(within > _CANCELLED * squares + 1e-280, within, np.nan)


def _adjusted(packed: Bytes, response: Response, counts: Integers) -> tuple[Floats, Floats, Floats]:
    """Return the adjusted means, the residual sum of squares, and the leverage of the slopes.

    X holds the covariates and, last, y. Its scatter within a variant's groups is X'X = I, less
    the products of the rows with no call, less those of the group means. That is LL', and
    L⁻¹ turns the covariates' group means into the leverage. Cholesky's method finds both a
    column at a time, here for all the variants at once.
    """
    x, absent = response.basis, no_calls(packed, response.measured)
    carriers = carrier_sums(packed, x)
    called = (x.sum(axis=0) - absent @ x).T
    sums = np.array([called - carriers.sum(axis=0), *carriers])
    means = sums / counts[:, None]

    width = x.shape[1]
    lower = np.empty((width, width, len(packed)))
    for j in range(width):
        column = -np.einsum("gin,gn->in", sums[:, j:], means[:, j])
        column -= (absent @ (x[:, j:] * x[:, j, None])).T
        column -= np.einsum("ikn,kn->in", lower[j:, :j], lower[j, :j])
        pivot = 1 + column[0]
        column[0] = np.where(pivot > _CANCELLED, pivot, np.nan)
        lower[j:, j] = column / np.sqrt(column[0])
    for j in range(width):
        means[:, j] -= np.einsum("gkn,kn->gn", means[:, :j], lower[j, :j])
        means[:, j] /= lower[j, j]
    # The last step has put y's adjusted means in units of its residual length, which is thus 1.
    return means[:, -1], np.ones(len(packed)), means[:, :-1].swapaxes(0, 1)
