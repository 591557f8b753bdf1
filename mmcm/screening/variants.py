"""The tests of many variants at once.

With three groups, all that a test sees is the two homozygotes' differences from the heterozygote.
They span a plane, whose points we write as complex numbers, as `mmcm.integrals.polygon` does.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmcm.checks import Floats, Integers
from mmcm.contrasts import default_contrasts
from mmcm.integrals import polygon
from mmcm.screening.fits import Fits

Flags = NDArray[np.bool_]

_UNIT = default_contrasts(3).unit


class Tests(NamedTuple):
    """A row for each method, and a column for each variant."""

    log_p: Floats  # NaN if the variant was not tested
    pick: Integers  # the winning contrast
    falls: Flags  # whether its statistic is negative


def major_first(fits: Fits, ties: Integers) -> tuple[Fits, Flags]:
    """Start each variant's groups from its major homozygote, and mark those that this reverses.

    At a frequency of 0.5, the counted allele is major where `ties` is 1 and minor where it is
    -1. Where it is 0, the homozygote with the lower mean goes first.
    """
    sizes, effects = fits.sizes, fits.effects
    by_mean = np.where(ties == 0, effects[2] < effects[0], ties > 0)
    reverse = np.where(sizes[0] == sizes[2], by_mean, sizes[2] > sizes[0])
    return fits._replace(
        sizes=np.where(reverse, sizes[::-1], sizes),
        effects=np.where(reverse, effects[::-1], effects),
        # The order of a root's rows is free. This one leaves the same bits either way.
        root=np.where(reverse, fits.root[::-1, ::-1], fits.root),
    ), reverse


def run_tests(fits: Fits, methods: Sequence[str]) -> Tests:
    """Run each method on the variants with three groups, and the t test on those with two."""
    shape = len(methods), len(fits.df)
    tests = Tests(np.full(shape, np.nan), np.zeros(shape, np.int64), np.zeros(shape, bool))
    n_groups = np.where(np.isnan(fits.effects[0]), 0, np.count_nonzero(fits.sizes, axis=0))
    if (three := n_groups == 3).any():
        sizes, effects, root, df = (each.compress(three, axis=-1) for each in fits[:4])
        modified, loadings = np.einsum("ki,in->kn", _UNIT, effects), _loadings(root, sizes)
        for row, method in enumerate(methods):
            if method == "optimal":
                statistics, normals = _optimal(effects, root)
            else:
                lengths = np.abs(loadings) if method == "mcm" else 1
                statistics, normals = modified / lengths, loadings / lengths
            pick = np.abs(statistics).argmax(axis=0)
            best = np.take_along_axis(statistics, pick[None], axis=0)[0]
            tail = _log_pvalue if method == "mmcm" else _log_pvalue_of_t
            tests.log_p[row, three] = tail(np.abs(best), normals, df)
            tests.pick[row, three], tests.falls[row, three] = pick, best < 0
    if (two := n_groups == 2).any():
        contrasts = np.array([[0, -1, 1], [-1, 0, 1], [-1, 1, 0]])  # by the group that is empty
        c = contrasts[fits.sizes[:, two].argmin(axis=0)].T
        errors = np.linalg.norm((c * fits.root[..., two]).sum(axis=1), axis=0)
        t = (c * fits.effects[:, two]).sum(axis=0) / errors
        tests.log_p[:, two] = _log_pvalue(np.abs(t), np.ones((1, len(t)), complex), fits.df[two])
        tests.falls[:, two] = t < 0
    return tests


def _loadings(root: Floats, sizes: Integers) -> polygon.Points:
    """Return each a_k such that the modified statistic is a_k·z / s, for a standard normal z."""
    first, second, third = _UNIT.T[..., None]
    if len(root) > 3:
        a, b = _axes(root)
        return first * a + third * b
    # With no covariates, two contrasts are independent: group 1 against 2, and both against 3.
    n1, n2, n3 = sizes.astype(float)
    both = n1 + n2
    along = (second * n1 - first * n2) / np.sqrt(n1 * n2 * both)
    return along + 1j * (third * np.sqrt((both + n3) / (both * n3)))


def _axes(root: Floats) -> tuple[Floats, polygon.Points]:
    """Return a and b such that the two differences are a·z and b·z."""
    u, v = root[:, 0] - root[:, 1], root[:, 2] - root[:, 1]
    a = np.linalg.norm(u, axis=0)
    along = (u * v).sum(axis=0) / a
    return a, along + 1j * np.linalg.norm(v - along / a * u, axis=0)


def _optimal(effects: Floats, root: Floats) -> tuple[Floats, polygon.Points]:
    """Return the optimal statistics and their loadings: each looks along its pattern's own z."""
    a, b = _axes(root)

    def z(means: Floats) -> polygon.Points:
        x = (means[0] - means[1]) / a
        return x + 1j * (means[2] - means[1] - b.real * x) / b.imag

    normals = z(_UNIT.T[..., None])
    normals /= np.abs(normals)
    return (normals.conj() * z(effects)).real, normals


def _log_pvalue(statistic: Floats, normals: polygon.Points, df: Floats) -> Floats:
    log_p = polygon.log_mass_beyond(statistic / np.abs(normals), polygon.edges(normals, True), df)
    return np.where(statistic > 0, np.minimum(log_p + np.log(2), 0), 0.0)


def _log_pvalue_of_t(statistic: Floats, normals: polygon.Points, df: Floats) -> Floats:
    """Return `_log_pvalue` for three normals of length 1, with a third less work.

    Each corner then lies midway between two normals, so the twelve half edges have only three
    lengths. Those are integrated as one whole edge and one half.
    """
    angles = np.sort(np.angle(normals) % np.pi, axis=0)
    x = np.tan(np.diff(angles, axis=0, append=angles[:1] + np.pi) / 2)
    ends = np.array([[-x[0], 0 * x[0]], x[1:]])
    log_p = polygon.log_mass_beyond(np.array([statistic, statistic]), ends, df)
    return np.where(statistic > 0, np.minimum(log_p + np.log(4), 0), 0.0)
