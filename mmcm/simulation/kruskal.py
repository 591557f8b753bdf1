"""The Kruskal–Wallis statistic, for many samples at once."""

from __future__ import annotations

import numpy as np

from mmcm.checks import Floats, Integers


def kruskal_wallis(y: Floats, sizes: Integers) -> Floats:
    """Return H for each row of responses in group order; it is NaN if all of a row are equal.

    H is n − 1 times the share of the ranks' sum of squares that lies between the groups.
    """
    (rows, n), a = y.shape, len(sizes)
    # A sort is several times faster than an argsort, so each response carries its group
    # through the sort in the last few of its 53 binary digits.
    mask = (1 << (a - 1).bit_length()) - 1
    keys = y.view(np.int64) & ~mask
    keys |= np.arange(a).repeat(sizes)
    keys.view(float).sort(axis=1)
    groups = keys.astype(np.uint8) & mask
    keys &= ~mask
    tied = (keys.view(float)[:, 1:] == keys.view(float)[:, :-1]).any(axis=1)

    ranks = np.arange(n) - (n - 1) / 2  # centred
    sums = np.empty((rows, a))
    for group in range(1, a):
        sums[:, group] = np.einsum("ij,j->i", groups == group, ranks)
    sums[:, 0] = -sums[:, 1:].sum(axis=1)  # centred ranks sum to zero
    squares = np.full(rows, (ranks**2).sum())
    if tied.any():  # or so nearly tied that the lost digits matter
        midranks = _midranks(y[tied]) - (n - 1) / 2
        sums[tied] = np.add.reduceat(midranks, sizes.cumsum() - sizes, axis=1)
        squares[tied] = (midranks**2).sum(axis=1)
    return (n - 1) * (sums**2 / sizes).sum(axis=1) / np.where(squares > 0, squares, np.nan)


def _midranks(y: Floats) -> Floats:
    """Rank each row from 0, giving tied values the middle of the places that they share."""
    order, places = y.argsort(axis=1), np.arange(y.shape[1])
    differs = np.diff(np.take_along_axis(y, order, axis=1), prepend=-np.inf, append=np.inf) > 0
    first = np.maximum.accumulate(np.where(differs[:, :-1], places, 0), axis=1)
    last = np.minimum.accumulate(np.where(differs[:, 1:], places, places[-1])[:, ::-1], axis=1)
    ranks = np.empty(y.shape)
    np.put_along_axis(ranks, order, (first + last[:, ::-1]) / 2, axis=1)
    return ranks
