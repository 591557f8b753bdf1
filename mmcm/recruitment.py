"""Group sizes under Hardy–Weinberg proportions: rounded, left to chance, or from a panel."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mmcm import checks
from mmcm.checks import Floats, Integers
from mmcm.messages import Refusal

_NEGLIGIBLE = 1e-7  # a design less likely than this is left out of an average


def hardy_weinberg_shares(maf: float) -> Floats:
    """Return the expected shares of AA, Aa and aa."""
    return np.array([(1 - maf) ** 2, 2 * maf * (1 - maf), maf**2])


def hardy_weinberg_sizes(n: int, maf: float) -> Integers:
    """Divide n subjects among AA, Aa and aa, rounding by largest remainder. A size may be 0.

    >>> hardy_weinberg_sizes(100, 0.25).tolist()
    [56, 38, 6]
    """
    n = checks.count("n", n, checks.MAX_GROUP_SIZE)
    if not 0 < checks.one_number("maf", maf) <= 0.5:
        raise Refusal(
            f"maf is the frequency of the rarer allele: give a proportion above 0 and at most "
            f"0.5, not {maf!r}."
        )
    return largest_remainder(n, hardy_weinberg_shares(maf))


def largest_remainder(n: int | Integers, shares: Floats) -> Integers:
    """Divide n into whole numbers in the given shares: a column for each n, if there are many."""
    # Rounding first keeps floating-point noise from deciding a tie; the rarer group wins it.
    expected = np.round(np.multiply.outer(shares, n), 9)
    sizes = expected.astype(np.int64)
    order = np.lexsort((expected, -np.round(expected - sizes, 8)), axis=0)
    return sizes + (order.argsort(axis=0) < n - sizes.sum(axis=0))


def random_sizes(n: int, maf: float, delta: float) -> Iterator[tuple[tuple[int, int, int], float]]:
    """Yield a few sets of sizes, with weights that average over the multinomial distribution.

    The number of aa is binomial, and so is the number of Aa among the rest. The larger the effect
    Δ, the more one subject changes a test's chances, and the more sets are needed.
    """
    points = int(min(2.2 + 1.7 * abs(delta), 11))
    for rare, weight in _binomial_rule(n, maf**2, points + 3):
        for middle, share in _binomial_rule(n - rare, 2 * maf / (1 + maf), points):
            if abs(weight * share) > _NEGLIGIBLE:
                yield (n - rare - middle, middle, rare), weight * share


def chance_of_fewer(count: int, n: int, share: float) -> float:
    """Return the chance that fewer than `count` of n random people have a genotype of this share.

    >>> round(chance_of_fewer(2, 50, 0.04), 3)
    0.4
    """
    counts, chances = binomial(n, share)
    return float(chances[counts < count].sum())


def panel_size(each: int, maf: float, assurance: float) -> int:
    """Return how many people to genotype, to find `each` of every genotype with this assurance.

    We add the three genotypes' chances of falling short. That errs on the safe side, and hardly
    at all, since two seldom fall short together.

    >>> panel_size(11, 0.25, 0.9)
    244
    """
    shares = hardy_weinberg_shares(maf).tolist()

    def enough(n: int) -> bool:
        return sum(chance_of_fewer(each, n, share) for share in shares) <= 1 - assurance

    short, ample = 3 * each - 1, int(each / shares[2])
    while not enough(ample):
        short, ample = ample, 2 * ample
    while ample - short > 1:
        middle = (short + ample) // 2
        short, ample = (short, middle) if enough(middle) else (middle, ample)
    return ample


def binomial(n: int, p: float) -> tuple[Integers, Floats]:
    """Return the values that a binomial count has any real chance of taking, and their chances."""
    reach = 8 * np.sqrt(n * p * (1 - p)) + 8
    counts = np.arange(max(int(n * p - reach), 0), min(int(n * p + reach), n) + 1, dtype=np.int64)
    logs = np.append(0, np.log((n - counts[:-1]) / counts[1:] * p / (1 - p)).cumsum())
    chances = np.exp(logs - logs.max())
    return counts, chances / chances.sum()


def _binomial_rule(n: int, p: float, points: int) -> list[tuple[int, float]]:
    """Return counts and weights that give the mean of a smooth function of a binomial count.

    The counts 0 and n leave a group empty, where the test is another one, so they stand alone.
    Those between get a Gauss rule in arcsin √(count/n), with nodes rounded to whole counts.
    """
    counts, chances = binomial(n, p)
    inner = (counts > 0) & (counts < n) & (chances > _NEGLIGIBLE / len(counts))
    if inner.sum() <= points + 1:
        return [*zip(counts.tolist(), chances.tolist(), strict=True)]
    ends = (counts == 0) | (counts == n)
    rule = [*zip(counts[ends].tolist(), chances[ends].tolist(), strict=True)]

    counts, chances = counts[inner], chances[inner]
    x = np.sqrt(n) * (np.arcsin(np.sqrt(counts / n)) - np.arcsin(np.sqrt(p)))
    # Golub and Welsch: the nodes are the eigenvalues of x in a basis of orthogonal polynomials.
    basis = np.linalg.qr(np.sqrt(chances)[:, None] * np.vander(x, points, increasing=True))[0]
    nodes = np.linalg.eigvalsh(basis.T @ (x[:, None] * basis))
    nearest = np.unique(np.abs(x - nodes[:, None]).argmin(axis=1))
    powers = np.vander(x, len(nearest))
    weights = np.linalg.solve(powers[nearest].T, chances @ powers)
    return [*rule, *zip(counts[nearest].tolist(), weights.tolist(), strict=True)]
