"""The simulation study of the paper's §4: its scenarios, and their rerun on any grid."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mmcm import checks
from mmcm.batches import Progress, reporter
from mmcm.checks import Floats, Seed
from mmcm.contrasts import PATTERNS, VALLEY
from mmcm.design import Design
from mmcm.messages import Refusal
from mmcm.paper.published import design_for, table_rows
from mmcm.simulation import MAX_REPLICATES, MAX_SUBJECTS, simulate

if TYPE_CHECKING:
    import pandas as pd

REPLICATES = 20_000
ALPHA = 0.05
PATIENTS = (100, 300)
FREQUENCIES = (0.12, 0.25, 0.33, 0.5)
EFFECTS = (0.25, 0.5, 1)
SHAPES = PATTERNS | {"valley": VALLEY}
METHODS = ("mcm", "mmcm", "kruskal")
OUTCOMES = ("rejected", *PATTERNS)

_AS_PRINTED = {"MCM": "mcm", "MMCM": "mmcm", "KW": "kruskal"}
_SCENARIO = ["source", "n", "maf", "pattern", "delta"]


class Rate(NamedTuple):
    """A row of the table that `rerun` returns."""

    source: str
    n: int
    maf: float
    pattern: str
    delta: float
    method: str
    outcome: str
    published: float
    computed: float
    exact: float
    standard_error: float
    alpha: float


class Scenario:
    """One cell of the study, and what is known of it without simulating.

    `exact` and `published` have a row for each of `METHODS` and a column for each of `OUTCOMES`,
    with NaN where there is no such rate. `source` names the paper's table, or is empty.
    """

    def __init__(
        self, n: int, maf: float, pattern: str, delta: float, alpha: float, normal: bool
    ) -> None:
        self.key = (n, maf, pattern, delta)
        self.pattern, self.alpha = pattern, alpha
        design = design_for(n, maf)
        self.sizes = tuple(design.sizes.tolist())
        self.means = tuple(delta * height for height in SHAPES.get(pattern, (0, 0, 0)))
        self.source, self.published, self.exact = "", _no_rates(), _no_rates()
        if normal:
            exact = [exact_rates(design, self.means, method, alpha=alpha) for method in METHODS]
            self.exact = np.array(exact)
        if normal and alpha == ALPHA and self.key in published_scenarios():
            self.source, self.published = published_scenarios()[self.key]

    def rates(self, computed: Floats, n_replicates: int) -> Iterator[Rate]:
        """Set simulated rates, laid out like `exact`, beside the known ones."""
        # One success and one failure are added, since a count of 0 is not free of error.
        adjusted = (computed * n_replicates + 1) / (n_replicates + 2)
        error = np.sqrt(adjusted * (1 - adjusted) / n_replicates)
        values = np.stack([self.published, computed, self.exact, error], axis=-1).tolist()
        for row, method in enumerate(METHODS):
            # As in the paper, picks are reported only where one of them is right.
            picks = method != "kruskal" and self.pattern in PATTERNS
            for outcome in (*PATTERNS, "rejected") if picks else ("rejected",):
                numbers: tuple[float, float, float, float] = values[row][OUTCOMES.index(outcome)]
                yield Rate(self.source, *self.key, method, outcome, *numbers, self.alpha)


def grid(
    n: ArrayLike = PATIENTS,
    maf: ArrayLike = FREQUENCIES,
    delta: ArrayLike = EFFECTS,
    alpha: float = ALPHA,
    errors: Any = None,
) -> list[Scenario]:
    """Return the scenarios of `rerun`, in the order in which they draw their seeds."""
    patients = [checks.count("n", each, MAX_SUBJECTS, least=4) for each in _values("n", n)]
    frequencies, level = _values("maf", maf), float(checks.one_alpha(alpha))
    deltas = [float(each) for each in _values("delta", delta) if each != 0]
    effects = [("null", 0.0), *product(SHAPES, deltas)]
    return [
        Scenario(size, frequency, pattern, effect, level, normal=errors is None)
        for size, frequency, (pattern, effect) in product(patients, frequencies, effects)
    ]


def _values(name: str, values: ArrayLike) -> list[float]:
    """Return one side of the grid, without the rounding errors that np.arange leaves."""
    numbers = np.atleast_1d(checks.numbers(name, values, finite=False))
    if numbers.ndim > 1 or not numbers.size or not np.isfinite(numbers).all():
        raise Refusal(f"{name} must be a number or a list of numbers, not {values!r:.100}.")
    tidy = [float(f"{each:.12g}") for each in numbers]
    if repeated := [each for each in tidy if tidy.count(each) > 1]:
        raise Refusal(f"{name} lists {repeated[0]:g} more than once. Give each value once.")
    return [int(each) if each.is_integer() else each for each in tidy]


def table_order(rate: Rate) -> tuple[float, ...]:
    """Return the key that sorts rates as Tables S3 to S7 print them."""
    pattern = ["null", *SHAPES].index(rate.pattern)
    part = {"null": 0, "valley": 2}.get(rate.pattern, 1)
    return part, rate.n, rate.maf, pattern, METHODS.index(rate.method), rate.delta


def scenarios() -> pd.DataFrame:
    """Return the 104 scenarios of the paper's simulation study.

    Returns
    -------
    pandas.DataFrame
        A row for each scenario: the table that reports it (``source``), ``n``, ``maf``, the true
        ``pattern`` (``"null"`` for equal means), the effect size ``delta``, and the ``sizes``
        and ``means`` to give to `mmcm.simulate`.

    Examples
    --------
    >>> print(*scenarios().loc[15], sep="; ")
    Table S4; 100; 0.25; additive; 0.5; (56, 37, 7); (-0.25, 0.0, 0.25)
    """
    import pandas as pd

    rows = [(each.source, *each.key, each.sizes, each.means) for each in grid()]
    return pd.DataFrame(rows, columns=[*_SCENARIO, "sizes", "means"])


def rerun(
    n_replicates: int = REPLICATES,
    rng: Seed = 0,
    *,
    n: ArrayLike = PATIENTS,
    maf: ArrayLike = FREQUENCIES,
    delta: ArrayLike = EFFECTS,
    alpha: float = ALPHA,
    errors: Any = None,
    progress: Progress = None,
) -> pd.DataFrame:
    """Run the paper's simulation study, at its own settings or at yours.

    Each pair of `n` and `maf` is simulated with equal means, and with the additive, dominant,
    recessive and valley patterns at each `delta`. All the tests are two-sided.

    Parameters
    ----------
    n_replicates : int
        The replicates of each scenario. The paper's 20,000 take some seconds.
    rng : int or numpy.random.Generator
        The same seed gives the same result on the same grid.
    n, maf : number or sequence of numbers
        The numbers of patients, and the minor allele frequencies. The group sizes are those of
        the paper's Table 1 where it has them, and of `Design.hardy_weinberg` elsewhere.
    delta : number or sequence of numbers
        The effect sizes Δ, on the scale of the errors. Equal means, Δ = 0, are always included.
    alpha : float
        The significance level.
    errors : callable, SciPy distribution or a sequence of them, optional
        As in `mmcm.simulate`. The default is standard normal. Others are used as drawn, so give
        them a standard deviation of 1 if Δ is to keep its meaning.
    progress : bool or callable, optional
        As in `mmcm.simulate`.

    Returns
    -------
    pandas.DataFrame
        A row for each rate, in the order of Tables S3 to S7: by default, the 744 that they print.
        The scenario's columns are as in `scenarios`, and ``alpha`` is the significance level.
        ``method`` is ``"mcm"``, ``"mmcm"`` or ``"kruskal"``, and ``outcome`` is ``"rejected"`` or
        the pattern selected. ``computed`` is the simulated rate, and ``standard_error`` its Monte
        Carlo error. ``exact`` is NaN for Kruskal–Wallis, and whenever `errors` is given.
        ``published`` is NaN, and ``source`` is empty, unless the paper ran that scenario at that
        significance level with those errors.

    Notes
    -----
    In ``mmcm.plots.rejections``, the functions ``type_one_error``, ``power``, ``true_pattern``
    and ``valley`` draw the paper's Figures 3 to 6 from this table.

    References
    ----------
    Nagashima, Sato and Hamada (2011), section 4. See the book's chapter 8.

    Examples
    --------
    >>> rates = rerun(100).set_index(["n", "maf", "pattern", "delta", "method", "outcome"])
    >>> rate = rates.loc[300, 0.25, "additive", 0.5, "mmcm", "additive"]
    >>> print(rate["published"], round(rate["exact"], 3))
    0.306 0.304

    A smaller study at a stricter level, with skewed errors:

    >>> from scipy.stats import expon
    >>> rates = rerun(100, n=60, delta=1, alpha=0.01, errors=expon(-1))
    >>> print(len(rates), rates["published"].count())
    132 0
    """
    import pandas as pd

    n_replicates = checks.count("n_replicates", n_replicates, MAX_REPLICATES)
    generator, study = checks.generator(rng), grid(n, maf, delta, alpha, errors)
    responses = n_replicates * sum(sum(scenario.sizes) for scenario in study)
    rows: list[Rate] = []
    with reporter(progress, n_replicates * len(study), responses) as report:
        for index, scenario in enumerate(study):

            def advance(done: int, total: int, before: int = index * n_replicates) -> None:
                report(before + done)

            simulated = simulate(
                scenario.sizes,
                scenario.means,
                n_replicates=n_replicates,
                alpha=alpha,
                methods=METHODS,
                errors=errors,
                progress=advance,
                rng=generator,
            )
            rows += scenario.rates(simulated[list(OUTCOMES)].to_numpy(), n_replicates)
    return pd.DataFrame(sorted(rows, key=table_order))


def exact_rates(design: Design, means: Any, method: str, **options: Any) -> Floats:
    """Return the chance of rejecting, then that of picking each pattern; NaN for Kruskal–Wallis."""
    if method == "kruskal":
        return np.full(1 + len(PATTERNS), np.nan)
    picks = design.selection(means, method=method, **options)
    return np.array([min(picks.sum(), 1), *picks])


def published_rates() -> pd.DataFrame:
    """Return Tables S3 to S7 with a row for each printed number."""
    import pandas as pd

    return pd.DataFrame(published_rows(), columns=[*_SCENARIO, "method", "outcome", "published"])


def published_rows() -> list[tuple[Any, ...]]:
    """Return the rows of `published_rates`, without pandas."""
    rows = []
    for name in ("S3", "S4", "S5", "S6", "S7"):
        for row in table_rows(name):
            pattern = row.get("true_pattern", "null" if name == "S3" else "valley")
            key = (f"Table {name}", row["n"], row["maf"], pattern, row.get("delta", 0.0))
            for outcome in (*PATTERNS, "rejected"):
                if not np.isnan(row.get(outcome, np.nan)):
                    rows.append((*key, _AS_PRINTED[row["method"]], outcome, row[outcome]))
    return rows


@cache
def published_scenarios() -> Mapping[tuple[Any, ...], tuple[str, Floats]]:
    """Return the table and the printed rates of each (n, maf, pattern, delta) of the paper."""
    found: dict[tuple[Any, ...], tuple[str, Floats]] = {}
    for source, *scenario, method, outcome, rate in published_rows():
        _, rates = found.setdefault(tuple(scenario), (source, _no_rates()))
        rates[METHODS.index(method), OUTCOMES.index(outcome)] = rate
    return found


def _no_rates() -> Floats:
    return np.full((len(METHODS), len(OUTCOMES)), np.nan)
