"""Chapter 3: Algorithm 1 converging and stopping."""

from __future__ import annotations

import functools

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from mmcm.checks import STANDARD_ERRORS, Floats
from mmcm.contrasts import PATTERNS
from mmcm.permutation import permuted_means
from mmcm.plots import permuting
from mmcm.widgets.controls import Slider, Steps
from mmcm.widgets.display import explorer

SIZES = np.array([56, 37, 7])
FEWEST, MOST = 1000, 100_000


def study(gap: float) -> list[Floats]:
    """Return three groups of normal scores whose means are additive, with aa `gap` above AA."""
    return [
        gap * weight + stats.norm.ppf((np.arange(n) + 0.5) / n)
        for weight, n in zip(PATTERNS["additive"], SIZES, strict=True)
    ]


@functools.lru_cache(maxsize=16)
def running_pvalues(gap: float, seed: int) -> Floats:
    """Return the p-value after each shuffle that `permutation_test` would draw from `seed`."""
    groups = study(gap)
    observed = np.abs(permuting.UNIT_CONTRASTS @ [group.mean() for group in groups]).max()
    batches = permuted_means(np.sort(np.concatenate(groups)), SIZES, np.random.default_rng(seed))
    means, drawn = [], 0
    while drawn < MOST:
        means.append(next(batches))
        drawn += len(means[-1])
    maxima = np.abs(permuting.UNIT_CONTRASTS @ np.concatenate(means)[:MOST].T).max(axis=0)
    return (np.cumsum(maxima >= observed) + 1) / np.arange(2, MOST + 2)


@explorer(
    "Algorithm 1 at work",
    height=5.0,
    gap=Slider("Gap from AA to aa", 0.1, 1.6, 0.01, value=0.7, web=[0.34, 0.7, 0.91, 1.5]),
    tolerance=Steps(
        "Tolerance ε", [0.002, 0.005, 0.01, 0.02, 0.05], value=0.01, web=[0.005, 0.01, 0.02]
    ),
    seed=Slider("Run", 1, 20, 1, web=[1, 2, 3]),
)
def stopping_rule(figure: Figure, gap: float, tolerance: float, seed: int) -> str:
    """Show the permutation p-value settling, and where the rule stops it."""
    pvalues, r = running_pvalues(gap, seed), np.arange(1, MOST + 1)
    errors = STANDARD_ERRORS * np.sqrt(pvalues * (1 - pvalues) / r)
    precise = (r >= FEWEST) & (errors < tolerance)
    stop = int(r[precise][0]) if precise.any() else MOST
    panels = figure.subplots(2, 1, sharex=True, height_ratios=(3, 2))
    permuting.convergence(pvalues, errors, stop, tolerance, panels)
    estimate = f"p = {pvalues[stop - 1]:.4f} ± {errors[stop - 1]:.4f}"
    if not precise.any():
        return f"Run {seed} gives up at {MOST:,} shuffles, short of ε = {tolerance}: {estimate}."
    when = f"at the minimum of {stop:,}" if stop == FEWEST else f"after {stop:,}"
    return f"With ε = {tolerance}, run {seed} stops {when} shuffles and reports {estimate}."
