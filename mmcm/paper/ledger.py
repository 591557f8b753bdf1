"""A verdict on every number of Tables S1 to S7 and Appendix A."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mmcm import checks
from mmcm.batches import Progress
from mmcm.checks import Floats, Seed
from mmcm.contrasts import PATTERNS
from mmcm.design import Design
from mmcm.messages import Refusal
from mmcm.paper.published import sizes, table
from mmcm.paper.simulation_study import REPLICATES, rerun
from mmcm.simulation import MAX_REPLICATES

if TYPE_CHECKING:
    import pandas as pd

# The paper's draws are fixed, and a rate of its that lies d of its own standard errors from the
# truth leaves ours at least √(LIMIT² − d²) of room. Even with d = 2.5 for all 744 rates, that is
# 4.9, and one seed in 1,400 would pass it. tests/paper/test_ledger.py adds up the binomial chances.
LIMIT = 5.5

_COLUMNS = ["source", "item", "published", "computed", "exact", "standard_error", "verdict"]
_DOMINANT = "n = 100, MAF 0.25, dominant, Δ = 0.5"

# The slips that chapter 10 demonstrates, with the right value to three decimals.
_ERRATA = {
    f"{_DOMINANT}: MCM picks dominant, one-sided": 0.165,
    f"{_DOMINANT}: MMCM picks dominant, one-sided": 0.311,
    "n = 100, MAF 0.33, additive, Δ = 0.5: largest noncentrality": 1.690,
}


def reproduce(
    n_replicates: int = REPLICATES, rng: Seed = 0, *, progress: Progress = None
) -> pd.DataFrame:
    """Compute every number of Tables S1 to S7 and Appendix A again, and judge each.

    Parameters
    ----------
    n_replicates : int
        The replicates of each of the 104 scenarios, up to 100,000,000. The paper's 20,000 take
        some seconds. More replicates need no more memory.
    rng : int or numpy.random.Generator
        The same seed gives the same ledger, on any number of cores.
    progress : bool or callable, optional
        As in `mmcm.simulate`.

    Returns
    -------
    pandas.DataFrame
        The ledger, with a row for each number. ``source`` and ``item`` say which it is, and
        ``published`` what the paper prints. ``computed`` is our value, simulated where the
        paper's was, and ``standard_error`` its Monte Carlo error, which is 0 only where nothing
        is simulated. ``exact`` is the value by integration, which Kruskal–Wallis lacks.
        ``verdict`` is ``"agrees"``, ``"erratum"`` or ``"differs"``.

    Notes
    -----
    A number agrees if some value that rounds to it is within 5.5 standard errors of our value,
    counting the Monte Carlo error of both studies. The distance is the root of the likelihood ratio
    statistic for two proportions, which can be trusted near 0 and 1. Where nothing is simulated
    there is no such error, so our value must round to the published number. Any other number
    differs, unless it is an error in the paper that the book demonstrates, and our value is the one
    derived there.

    A correct program gets a ``"differs"`` on fewer than one seed in 1,000. A short run detects
    only large differences, so its ``"agrees"`` says little.

    References
    ----------
    The rule for a verdict is the book's own. See chapter 10 and its equation (10.1).

    Examples
    --------
    >>> reproduce(n_replicates=200)["verdict"].value_counts().to_dict()
    {'agrees': 818, 'erratum': 3}
    """
    import pandas as pd

    simulated = rerun(n_replicates, rng, progress=progress)
    simulated["item"] = [_describe(rate) for rate in simulated.itertuples()]
    z = standardised_difference(simulated["published"], simulated["computed"], n_replicates)
    simulated["verdict"] = np.where(np.abs(z) <= LIMIT, "agrees", "differs")
    tables, appendix = (
        pd.DataFrame([_judge(*number) for number in numbers], columns=_COLUMNS)
        for numbers in (_tables(), _appendix())
    )
    return pd.concat([tables, simulated[_COLUMNS], appendix], ignore_index=True)


def standardised_difference(
    published: ArrayLike, computed: ArrayLike, n_replicates: int = REPLICATES
) -> Floats:
    """Return how many standard errors a simulated rate lies above one of Tables S3 to S7.

    The published rate, of 20,000 replicates, is first moved towards ours by up to 0.0005, its
    rounding. The result is the signed square root of the likelihood ratio statistic for two
    binomial proportions. That is close to the usual difference over its standard error, but
    stays trustworthy for rates near 0 and 1 and for few replicates.

    Parameters
    ----------
    published, computed : array_like
        The paper's rates, to three decimals, and ours.
    n_replicates : int
        The number of replicates behind each of ours.

    Examples
    --------
    >>> standardised_difference([0.5, 0.5, 0.0], [0.5004, 0.5105, 0.002]).round(1)
    array([0. , 2. , 4.4])
    """
    from scipy.special import rel_entr

    n_replicates = checks.count("n_replicates", n_replicates, MAX_REPLICATES)
    printed, ours = _rates("published", published), _rates("computed", computed)
    theirs = np.clip(ours, printed - 0.0005, printed + 0.0005)
    pooled = (REPLICATES * theirs + n_replicates * ours) / (REPLICATES + n_replicates)
    deviance = sum(
        2 * n * (rel_entr(rate, pooled) + rel_entr(1 - rate, 1 - pooled))
        for n, rate in ((REPLICATES, theirs), (n_replicates, ours))
    )
    return np.sign(ours - theirs) * np.sqrt(np.maximum(deviance, 0))


def _rates(name: str, values: ArrayLike) -> Floats:
    rates = checks.numbers(name, values)
    if (outside := (rates < 0) | (rates > 1)).any():
        raise Refusal(
            f"{name} must be rates from 0 to 1, not {checks.examples(rates[outside])}. "
            "Keep only the simulated rows of the ledger, whose standard_error is above 0."
        )
    return rates


def _describe(rate: Any) -> str:
    truth = "equal means" if rate.pattern == "null" else f"{rate.pattern}, Δ = {rate.delta:g}"
    method = "Kruskal–Wallis" if rate.method == "kruskal" else rate.method.upper()
    outcome = "rejects" if rate.outcome == "rejected" else f"picks {rate.outcome}"
    return f"n = {rate.n}, MAF {rate.maf:g}, {truth}: {method} {outcome}"


def _judge(source: str, item: str, published: float, exact: ArrayLike) -> tuple:
    """Return the ledger's row for a number that is not simulated, and has two decimals."""
    value = np.asarray(exact).item()
    if abs(value - published) <= 0.005:
        verdict = "agrees"
    else:
        verdict = "erratum" if abs(value - _ERRATA.get(item, np.inf)) <= 0.0005 else "differs"
    return source, item, published, value, value, 0.0, verdict


def _thresholds(source: str, maf: float, method: str, printed: Any) -> Iterator[tuple]:
    exact = Design(sizes(100, maf)).thresholds(method=method.lower(), alternative="greater")
    for contrast, published, value in zip(PATTERNS, printed, exact, strict=True):
        item = f"n = 100, MAF {maf:g}: {method} threshold for {contrast}, one-sided"
        yield source, item, published, value


def _noncentrality(maf: float, pattern: str) -> Floats:
    return Design(sizes(100, maf)).noncentrality(np.multiply(0.5, PATTERNS[pattern]), method="mcm")


def _tables() -> Iterator[tuple]:
    """Yield the source, item, printed value and exact value of each number of Tables S1 and S2."""
    for maf, method, *printed in table("S1").itertuples(index=False):
        yield from _thresholds("Table S1", maf, method, printed)
    for maf, pattern, *printed in table("S2").itertuples(index=False):
        exact = _noncentrality(maf, pattern)
        for contrast, published, value in zip(PATTERNS, printed, exact, strict=True):
            item = f"n = 100, MAF {maf:g}, {pattern}, Δ = 0.5: noncentrality of {contrast}"
            yield "Table S2", item, published, value


def _appendix() -> Iterator[tuple]:
    """Yield the source, item, printed value and exact value of each number in Appendix A."""
    source, design = "Appendix A", Design(sizes(100, 0.25))
    means = np.multiply(0.5, PATTERNS["dominant"])
    yield from _thresholds(source, 0.25, "MCM", (1.89, 1.89, 1.89))
    yield from _thresholds(source, 0.25, "MMCM", (1.91, 1.69, 2.70))
    for method, published in (("MCM", 0.33), ("MMCM", 0.35)):
        power = design.power(means, method=method.lower(), alternative="greater")
        yield source, f"{_DOMINANT}: {method} rejects, one-sided", published, power
    yield from _thresholds(source, 0.33, "MCM", (1.91, 1.91, 1.91))
    yield from _thresholds(source, 0.33, "MMCM", (1.89, 1.73, 2.40))
    for method, published in (("MCM", 0.22), ("MMCM", 0.35)):
        _, picked, _ = design.selection(means, method=method.lower(), alternative="greater")
        yield source, f"{_DOMINANT}: {method} picks dominant, one-sided", published, picked
    item = "n = 100, MAF 0.33, additive, Δ = 0.5: largest noncentrality"
    yield source, item, 0.97, _noncentrality(0.33, "additive").max()
