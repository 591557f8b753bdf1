"""The permutation test of the statistic M: the paper's Algorithm 1."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mmcm import checks, model
from mmcm.checks import STANDARD_ERRORS, Floats, Seed
from mmcm.contrasts import ContrastsLike, as_contrasts, oriented
from mmcm.intake import genotypes, samples
from mmcm.internals import Internals
from mmcm.messages import Refusal
from mmcm.results import PermutationTestResult

MAX_RESAMPLES = 10**9

_BATCH = 2**16  # values permuted at a time: enough to vectorise, few enough for the cache
# Order within a group does not matter. For long rows and few groups, a partition at each border
# is faster than a sort, and takes time in proportion to the row.
_LONG_ROW, _FEW_GROUPS = 1500, 4


def permutation_test(
    y: ArrayLike,
    groups: ArrayLike,
    *,
    contrasts: ContrastsLike = None,
    alternative: str = "two-sided",
    order: Sequence[Any] | None = None,
    log: bool = False,
    nan_policy: str = "raise",
    tolerance: float = 1e-2,
    min_resamples: int = 1000,
    max_resamples: int = 100_000,
    rng: Seed = None,
) -> PermutationTestResult:
    """Test for equal distributions by permuting the statistic M = c'Ȳ / √(c'c).

    The test shuffles the responses among the groups until 3.5 standard errors of the p-value
    are below `tolerance`. The test does not assume a normal distribution. It does assume that,
    under the null hypothesis, all groups have the same distribution, and so the same variance.

    Parameters
    ----------
    y, groups, contrasts, alternative, order, log, nan_policy
        As in `contrast_test`. Each contrast must sum to zero.
    tolerance : float
        The absolute error ε at which to stop. With 0, all `max_resamples` are drawn.
    min_resamples, max_resamples : int
        The fewest and the most permutations, up to 10⁹. If the test stops before it reaches the
        tolerance, the result's `error` is larger than `tolerance`.
    rng : int or numpy.random.Generator, optional
        The source of the permutations. By default, each call draws new permutations.

    Returns
    -------
    PermutationTestResult

    Notes
    -----
    The paper's Algorithm 1 reports COUNT / r, the share of r permutations whose statistic is
    strictly larger. Here ties count too, since rounded data have many ties, and the p-value is
    (COUNT + 1) / (r + 1), which is never 0.

    References
    ----------
    - M is from Sato, Laird, Nagashima and others (2009), *The Pharmacogenomics Journal* 9, 137–146.
      It is the book's equation (3.1).
    - Nagashima, Sato and Hamada (2011), section 2.3 and Algorithm 1. The book's equations (3.3) and
      (3.4) give the standard error and the p-value used here.

    Examples
    --------
    >>> dose = [41, 35, 52, 38, 30, 27, 33, 17, 21]
    >>> copies = [0, 0, 0, 0, 1, 1, 1, 2, 2]
    >>> result = permutation_test(dose, copies, log=True, rng=0)
    >>> result.pattern, result.pvalue < 0.02
    ('additive', True)
    """
    checks.choice("alternative", alternative, checks.ALTERNATIVES)
    most = checks.count("max_resamples", max_resamples, MAX_RESAMPLES)
    fewest = checks.count("min_resamples", min_resamples, MAX_RESAMPLES)
    if fewest > most:
        raise Refusal(f"min_resamples, {fewest}, exceeds max_resamples, {most}. Lower it.")
    if checks.one_number("tolerance", tolerance) < 0:
        raise Refusal(f"tolerance must be 0 or more, not {tolerance!r}.")
    sample = samples.prepare(
        y, groups, order=order, log=log, nan_policy=nan_policy, default_contrasts=contrasts is None
    )
    given = genotypes.in_order(contrasts, sample.labels)
    tested = as_contrasts(given, sample.sizes, sample.labels, sample.places)
    tested = tested.for_method("mmcm", np.diag(sample.sizes**-0.5))
    fit = model.pooled(sample.y, sample.codes, sample.sizes)
    statistics = tested.apply(fit.means)
    extremes = oriented(statistics, alternative)
    index = int(extremes.argmax())
    # Sorting makes the result independent of the order of the rows.
    pool = np.sort(sample.y)
    rounding = np.spacing(np.abs(pool).max())
    pool -= pool[len(pool) // 2]
    # Sums that are equal in decimals differ in binary, by more if y is far from zero.
    slack = 1e-12 * np.abs(pool).max() + 2 * rounding

    counts, drawn = np.zeros(len(extremes), dtype=np.int64), 0
    for permuted in permuted_means(pool, sample.sizes, checks.generator(rng)):
        maxima = oriented(tested.apply(permuted[: most - drawn]), alternative).max(axis=1)
        reached = maxima >= extremes[:, None] - slack
        r = drawn + np.arange(1, len(maxima) + 1)
        pvalues = (counts[index] + reached[index].cumsum() + 1) / (r + 1)
        errors = STANDARD_ERRORS * np.sqrt(pvalues * (1 - pvalues) / r)
        stop = ((r >= fewest) & (errors < tolerance)) | (r == most)
        last = int(stop.argmax()) if stop.any() else len(r) - 1
        counts += reached[:, : last + 1].sum(axis=1)
        drawn += last + 1
        if stop[last]:
            break

    adjusted = (counts + 1) / (drawn + 1)
    return PermutationTestResult(
        statistic=float(statistics[index] if alternative == "less" else extremes[index]),
        statistics=statistics,
        index=index,
        pattern=tested.names[index] if tested.has_pattern else None,
        adjusted_pvalues=adjusted,
        error=float(errors[last]),
        groups=sample.labels,
        sizes=sample.sizes,
        alternative=alternative,
        log=bool(log),
        n_omitted=sample.n_omitted,
        n_resamples=drawn,
        internal=Internals(fit=fit, contrasts=tested, log10_adjusted=np.log10(adjusted)),
    )


def permuted_means(y: Floats, sizes: checks.Integers, rng: np.random.Generator) -> Iterator[Floats]:
    """Yield, without end, batches of the group means of random permutations of y."""
    n, bits = len(y), len(y).bit_length()
    # Short keys sort faster, but tie more often.
    kind: Any = np.uint32 if bits <= 12 else np.uint64
    positions, mask = np.arange(n, dtype=kind), kind(2**bits - 1)
    starts = sizes.cumsum() - sizes
    batch_size = max(_BATCH // (2 * n) * 2, 1)  # short keys come in pairs
    # Each batch uses these again, since fresh memory is slow.
    order, shuffled = np.empty((batch_size, n), np.intp), np.empty((batch_size, n))
    while True:
        # Sorting random keys is several times faster than shuffling. Each key carries its
        # position in its lowest bits, which spares the slower argsort.
        words = rng.integers(2**64, size=batch_size * n * positions.itemsize // 8, dtype=np.uint64)
        keys = words.view(kind).reshape(batch_size, n)
        keys &= ~mask
        keys |= positions
        below, above = _divide(keys, starts)
        # Where two keys tie across a border between groups, position would decide. Without
        # those few rows, every division into groups is exactly as likely as any other.
        fair = ((below ^ above) > mask).all(axis=1)
        y.take(np.bitwise_and(keys, mask, out=order, casting="unsafe"), out=shuffled, mode="clip")
        if fair.any():
            yield np.add.reduceat(shuffled, starts, axis=1)[fair] / sizes


def _divide(keys: NDArray[Any], starts: checks.Integers) -> tuple[NDArray[Any], NDArray[Any]]:
    """Move each row's smallest keys to the first group, and so on; return those at the borders."""
    if keys.shape[1] <= _LONG_ROW or len(starts) > _FEW_GROUPS:
        keys.sort(axis=1)
        return keys[:, starts[1:] - 1], keys[:, starts[1:]]
    below, above = np.empty((2, len(keys), len(starts) - 1), keys.dtype)
    for k, (start, end) in enumerate(pairwise(starts)):
        keys[:, start:].partition(end - start, axis=1)
        below[:, k], above[:, k] = keys[:, start:end].max(axis=1), keys[:, end]
    return below, above
