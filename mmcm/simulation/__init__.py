"""Draw samples, and count how often each test rejects and which pattern it selects."""

from __future__ import annotations

import operator
from collections.abc import Generator, Sequence
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mmcm import checks
from mmcm.batches import Progress, cores, in_order, reporter
from mmcm.checks import Floats, Integers, Seed
from mmcm.contrasts import ContrastsLike, as_contrasts, oriented
from mmcm.integrals.special import chi2_critical
from mmcm.loadings import Loadings, integration_seed, pooled_loadings
from mmcm.messages import Doubt, Refusal, warn
from mmcm.simulation import noise
from mmcm.simulation.kruskal import kruskal_wallis

if TYPE_CHECKING:
    import pandas as pd


MAX_REPLICATES = 10**8
MAX_SUBJECTS = 10**6

_METHODS = (*checks.METHODS, "kruskal")
_BATCH = 2**16  # responses drawn at a time: enough to vectorise, few enough for the cache


class UndefinedStatistics(Doubt, RuntimeWarning):
    """Some replicates have no variance within groups."""


class Counts(NamedTuple):
    """A simulation so far. Each method has a row: its rejections, then its selections."""

    done: int
    undefined: int  # replicates with no variance within groups
    outcomes: Integers


def simulate(
    sizes: ArrayLike,
    means: ArrayLike,
    *,
    n_replicates: int = 20_000,
    alpha: float = 0.05,
    alternative: str = "two-sided",
    contrasts: ContrastsLike = None,
    methods: Sequence[str] = ("mcm", "mmcm", "kruskal"),
    errors: Any = None,
    progress: Progress = None,
    rng: Seed = None,
) -> pd.DataFrame:
    """Estimate how often MCM, MMCM and Kruskal–Wallis reject, and which pattern they select.

    Each replicate is one simulated study. It draws a response Yᵢⱼ = μᵢ + εᵢⱼ for every subject, and
    all the tests use the same responses.

    Parameters
    ----------
    sizes : array_like of int
        The size of each group, with at most 1,000,000 subjects in all.
    means : array_like
        Each group's μᵢ, on the scale of the errors: by default, in standard deviations.
    n_replicates : int
        How many studies to simulate, up to 100,000,000. More replicates need no more memory.
    alpha : float
        The significance level of each test.
    alternative : {"two-sided", "greater", "less"}
        For the contrast tests. Kruskal–Wallis has no direction.
    contrasts : array_like or mapping, optional
        As in `Design`. Shapes of the means need ``methods=["optimal"]``, to which ``"kruskal"``
        may be added.
    methods : sequence of str
        The tests to run, from ``"mcm"``, ``"mmcm"``, ``"optimal"``, ``"combined"`` and
        ``"kruskal"``. The choice does not change the responses that a seed gives.
    errors : callable, SciPy distribution or a sequence of them, optional
        The source of the εᵢⱼ, which is standard normal by default. A callable
        ``errors(rng, shape)`` returns an array of that shape, (replicates, subjects), with the
        subjects in group order. A sequence has an entry for each group. Errors are used as
        drawn: they are neither centred nor scaled.
    progress : bool or callable, optional
        By default a bar appears on runs of over 200 million responses. True or False forces it
        on or off, and a callable gets ``progress(done, total)``, in replicates.
    rng : int or numpy.random.Generator, optional
        The same seed gives the same result, on any number of cores.

    Returns
    -------
    pandas.DataFrame
        There is a row for each of the `methods`. The column ``rejected`` is the
        share of replicates that reject, the paper's R_P. A column for each pattern is the share
        that reject and select that pattern, which for the true pattern is R_TP. Kruskal–Wallis
        selects no pattern, and has NaN. Each ``<column>_se`` is the Monte Carlo standard error
        √(p(1 − p) / N) of a share p of N replicates. The standard error is 0 where p is 0 or 1,
        although the true rate may differ from p by 3 / N.

    Warns
    -----
    Doubt
        If some replicates have no variance within groups, as can happen with discrete errors.
        T and S are undefined there, so those replicates count as not rejecting. Kruskal–Wallis
        counts as not rejecting when all the responses are equal. This warning is also a
        `RuntimeWarning`.

    Notes
    -----
    Kruskal–Wallis is corrected for ties and uses the χ² distribution, as in `scipy.stats.kruskal`.

    References
    ----------
    Nagashima, Sato and Hamada (2011), section 4. R_P and R_TP are the book's equation (7.1), and
    the standard error is (8.1).

    Examples
    --------
    >>> rates = simulate([56, 37, 7], [0, 1, 1], rng=0)
    >>> rates[["rejected", "recessive"]].round(1)  # doctest: +NORMALIZE_WHITESPACE
             rejected  recessive
    method
    mcm           1.0        1.0
    mmcm          0.8        0.6
    kruskal       1.0        NaN

    The type I error rate when the smallest group has twice the others' standard deviation:

    >>> from scipy.stats import norm
    >>> errors = [norm(), norm(), norm(0, 2)]
    >>> rates = simulate([56, 37, 7], [0, 0, 0], errors=errors, rng=0)
    >>> print(rates.loc["mmcm", "rejected"].round(1))
    0.3
    """
    import pandas as pd

    sizes, methods = checks.group_sizes(sizes), checks.choices("methods", methods, _METHODS)
    columns = _columns(as_contrasts(contrasts, sizes).names)
    total = checks.count("n_replicates", n_replicates, MAX_REPLICATES)
    running = count_outcomes(
        sizes,
        means,
        n_replicates=total,
        alpha=alpha,
        alternative=alternative,
        contrasts=contrasts,
        methods=methods,
        errors=errors,
        rng=rng,
    )
    with closing(running), reporter(progress, total, total * int(sizes.sum())) as report:
        for counts in running:
            report(counts.done)
    if counts.undefined:
        warn(
            UndefinedStatistics(
                f"{counts.undefined:,} of {total:,} replicates have no variance within groups. "
                "MCM and MMCM are undefined there, and count as not rejecting."
            )
        )
    rates = counts.outcomes / total
    rates[np.array(methods) == "kruskal", 1:] = np.nan
    errors = np.sqrt(rates * (1 - rates) / total)
    return pd.DataFrame(np.hstack([rates, errors]), pd.Index(methods, name="method"), columns)


def count_outcomes(
    sizes: ArrayLike,
    means: ArrayLike,
    *,
    n_replicates: int = 20_000,
    alpha: float = 0.05,
    alternative: str = "two-sided",
    contrasts: ContrastsLike = None,
    methods: Sequence[str] = ("mcm", "mmcm", "kruskal"),
    errors: Any = None,
    rng: Seed = None,
) -> Generator[Counts, None, None]:
    """Do the work of `simulate` with NumPy alone, and yield the counts after each batch."""
    sizes, level = checks.group_sizes(sizes), checks.one_alpha(alpha)
    checks.choice("alternative", alternative, checks.ALTERNATIVES)
    if (subjects := sum(sizes.tolist())) > MAX_SUBJECTS:
        raise Refusal(
            f"simulate draws at most {MAX_SUBJECTS:,} subjects a replicate, not {subjects:,}. "
            "Design.power and Design.selection give the rates for normal errors at any size."
        )
    true_means, draw = _true_means(means, len(sizes)).repeat(sizes), noise.source(errors, sizes)
    tested = as_contrasts(contrasts, sizes)
    # A p-value is below alpha when a statistic is beyond its threshold, which is cheaper to find.
    tests = {}
    for method in set(methods) - {"kruskal"}:
        loadings = pooled_loadings(tested, sizes, method, integration_seed(tested.rank, None))
        tests[method] = loadings, loadings.thresholds(level, method, alternative)
    critical_h = chi2_critical(float(level), len(sizes) - 1)
    step = max(_BATCH // max(subjects, len(tested.names)), 1)
    seed = checks.generator(rng).integers(2**63, size=2).tolist()

    def batch(first: int) -> Counts:
        # Each batch has its own stream, so it does not matter which thread draws it.
        stream = np.random.Generator(np.random.SFC64([*seed, first]))  # NumPy's fastest
        y = draw(stream, (min(step, n_replicates - first), subjects))
        y += true_means
        effects = _standardised_means(y, sizes)
        outcomes = np.zeros((len(methods), 1 + len(tested.names)), dtype=np.int64)
        for row, method in enumerate(methods):
            if method == "kruskal":
                outcomes[row, 0] = np.count_nonzero(kruskal_wallis(y, sizes) > critical_h)
            else:
                selected = _selections(effects, *tests[method], method, alternative)
                outcomes[row] = len(selected), *np.bincount(selected, minlength=len(tested.names))
        return Counts(len(y), int(np.isnan(effects[:, 0]).sum()), outcomes)

    # The user's own function need not be safe to call from several threads.
    threads = cores() if errors is None and n_replicates > step else 1
    tasks = (partial(batch, first) for first in range(0, n_replicates, step))
    counts = Counts(0, 0, np.array(0))
    with closing(in_order(tasks, threads)) as batches:
        for each in batches:
            yield (counts := Counts(*map(operator.add, counts, each)))


def _selections(
    effects: Floats, loadings: Loadings, thresholds: Floats, method: str, alternative: str
) -> Integers:
    """Return the contrast selected in each replicate that rejects."""
    extremes = oriented(loadings.statistics(effects, "mcm"), alternative)
    rejected = effects[(extremes > oriented(thresholds, alternative)).any(axis=1)]
    selected = oriented(loadings.statistics(rejected, method), alternative).argmax(axis=1)
    if method != "combined":
        return selected
    by_s = oriented(loadings.statistics(rejected, "mmcm"), alternative).argmax(axis=1)
    return np.where(loadings.smaller_pvalues(rejected, alternative)[0], selected, by_s)


def _standardised_means(y: Floats, sizes: Integers) -> Floats:
    """Return each row's group means in units of √V, or NaN where V is 0."""
    starts = sizes.cumsum() - sizes
    # Measuring from each group's first response keeps V accurate, and exactly 0 if it should be.
    origins = y[:, starts]
    deviations = origins.repeat(sizes, axis=1)
    np.subtract(y, deviations, out=deviations)
    sums = np.add.reduceat(deviations, starts, axis=1)
    squares = np.einsum("ij,ij->i", deviations, deviations) - (sums**2 / sizes).sum(axis=1)
    variance = np.where(squares > 0, squares, np.nan) / (y.shape[1] - len(sizes))
    return (origins - origins[:, :1] + sums / sizes) / np.sqrt(variance)[:, None]


def _true_means(means: ArrayLike, n_groups: int) -> Floats:
    values = checks.numbers("means", means)
    if values.shape != (n_groups,):
        raise Refusal(
            f"means has shape {values.shape}, but there are {n_groups} groups. "
            "Give one mean per group, and call simulate once for each scenario."
        )
    return noise.moderate("means", values)


def _columns(names: Sequence[str]) -> list[str]:
    columns = ["rejected", *names]
    columns += [f"{column}_se" for column in columns]
    if repeated := [column for column in columns if columns.count(column) > 1]:
        raise Refusal(
            f"The result would have two columns named {checks.examples(repeated, 1)}. "
            "Give contrasts as a mapping, with other names."
        )
    return columns
