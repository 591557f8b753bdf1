"""Chapter 10: which mistakes of ours would the ledger have caught?"""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mmcm import paper
from mmcm.contrasts import PATTERNS
from mmcm.design import Design
from mmcm.paper.ledger import LIMIT, standardised_difference
from mmcm.paper.simulation_study import published_rates
from mmcm.plots import ledger
from mmcm.widgets.controls import Choice, Slider, Steps
from mmcm.widgets.display import explorer

_MISTAKES = {
    "none": "no mistake",
    "one-sided": "one-sided tests",
    "names swapped": "dominant and recessive swapped",
    "level 6%": "a significance level of 6%",
    "sizes rounded": "Hardy–Weinberg sizes in place of Table 1's",
}


@explorer(
    "Would the ledger notice?",
    height=4.4,
    mistake=Choice("Our mistake", list(_MISTAKES), web=True),
    replicates=Steps(
        "Our replicates",
        [20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 20_000, 100_000],
        value=20_000,
        web=[20, 200, 2000, 20_000],
    ),
    seed=Slider("Seed", 1, 20, 1),
)
def planted_mistake(figure: Figure, mistake: str, replicates: int, seed: int) -> str:
    """Judge a program with a known mistake. Its counts are drawn from its exact rates."""
    rows = _rates()
    computed = np.random.default_rng(seed).binomial(replicates, rows[mistake]) / replicates
    z = standardised_difference(rows["published"], computed, replicates)
    ledger.against_limits(rows["published"], z, rows["method"], reach=14, ax=figure.subplots())
    differing = int((np.abs(z) > LIMIT).sum())
    return (
        f"With {_MISTAKES[mistake]} and {replicates:,} replicates, {differing or 'none'} of the "
        f"{len(rows)} rates of MCM and MMCM {'differs' if differing < 2 else 'differ'}. "
        f"The largest difference is {np.abs(z).max():.1f} standard errors."
    )


@cache
def _rates() -> pd.DataFrame:
    """Return the published rates of MCM and MMCM, and a column of exact rates for each mistake.

    They are all computed for the first frame, so that no later one has to wait.
    """
    scenarios = paper.scenarios()
    right = _exact(scenarios)
    swap = {"dominant": "recessive", "recessive": "dominant"}
    exact = {
        "none": right,
        "one-sided": _exact(scenarios, alternative="greater"),
        "names swapped": {(*key, swap.get(end, end)): rate for (*key, end), rate in right.items()},
        "level 6%": _exact(scenarios, alpha=0.06),
        "sizes rounded": _exact(scenarios, rounded=True),
    }
    rows = published_rates().query("method != 'kruskal'")
    keys = rows[["n", "maf", "pattern", "delta", "method", "outcome"]].to_numpy().tolist()
    return rows.assign(**{name: [exact[name][*key] for key in keys] for name in _MISTAKES})


def _exact(scenarios: pd.DataFrame, rounded: bool = False, **test: Any) -> dict[tuple, float]:
    """Return the chance of each outcome of each scenario, for each method."""
    exact = {}
    for (n, maf), group in scenarios.groupby(["n", "maf"]):
        design = Design.hardy_weinberg(n, maf) if rounded else Design(paper.sizes(n, maf))
        for method in ("mcm", "mmcm"):
            picks = design.selection(group["means"].tolist(), method=method, **test)
            for pattern, delta, row in zip(group["pattern"], group["delta"], picks, strict=True):
                rates = {"rejected": min(row.sum(), 1), **dict(zip(PATTERNS, row, strict=True))}
                for outcome, rate in rates.items():
                    exact[n, maf, pattern, delta, method, outcome] = rate
    return exact
