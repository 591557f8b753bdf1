"""Chapter 8: one scenario of the simulation study, as its replicates accumulate."""

from __future__ import annotations

from functools import cache

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mmcm.checks import Floats
from mmcm.design import Design
from mmcm.explorers.designs import design_for, empty_group
from mmcm.paper.simulation_study import SHAPES, exact_rates, published_rates
from mmcm.plots import rejections, style
from mmcm.simulation import simulate
from mmcm.widgets.controls import Choice, Slider, Steps
from mmcm.widgets.display import explorer
from mmcm.widgets.drawing import Progress

_CHECKPOINTS = [step * 10**power for power in range(1, 5) for step in (1, 2, 3, 5)] + [100_000]
_BATCH = 5000  # replicates between moves of the progress bar


@explorer(
    "Rerun one scenario",
    height=4.6,
    refuses=empty_group,
    replicates=Steps("Replicates", _CHECKPOINTS[2:], value=100, web=[100, 1000, 20_000]),
    pattern=Choice("True pattern", list(SHAPES), web=True),
    maf=Slider("Minor allele frequency", 0.05, 0.5, 0.01, value=0.25, web=[0.12, 0.25, 0.5]),
    n=Steps("Patients", [30, 50, 100, 200, 300, 500, 1000], value=300),
    delta=Slider("Effect size Δ", 0, 1.5, 0.05, value=0.5),
    seed=Slider("Seed", 1, 20, 1),
)
def one_scenario(
    figure: Figure,
    replicates: int,
    pattern: str,
    maf: float,
    n: int,
    delta: float,
    seed: int,
    progress: Progress,
) -> str:
    """Simulate a scenario, and show its estimates closing on the exact values."""
    design = design_for(n, maf)
    scenario = (n, maf, pattern if delta else "null", delta)
    means = np.multiply(delta, SHAPES[pattern])
    stops = [stop for stop in _CHECKPOINTS if stop <= replicates]
    running = _running_rates(design, means, stops, seed, progress)
    exact: dict[str, dict[str, float]] = {outcome: {} for outcome in running}
    for method in ("mcm", "mmcm"):
        for outcome, rate in zip(exact, exact_rates(design, means, method), strict=True):
            exact[outcome][method] = rate

    outcomes = ["rejected", pattern] if delta and pattern != "valley" else ["rejected"]
    left, right = figure.subplots(1, 2, sharey=True)
    for ax, outcome in zip((left, right), outcomes, strict=False):
        published = _published().get((*scenario, outcome), {})
        rejections.convergence(stops, running[outcome], exact[outcome], published, ax=ax)
    left.set(title="Rejects", ylabel="Share of replicates")
    right.set(title="Selects the true pattern")
    if len(outcomes) == 1:
        rejections.convergence(stops, {}, {}, {}, ax=right)
        right.text(1000, 0.5, "None of the three\npatterns is true", ha="center", color=style.GREY)
    key = [Line2D([], [], **style.series(method)) for method in ("mcm", "mmcm", "kruskal")]
    key += [
        Line2D([], [], color=style.INK, linestyle="--", linewidth=1, label="exact ± 2 SE"),
        Line2D([], [], color=style.INK, ls="", marker="o", ms=12, mfc="none", label="paper"),
    ]
    figure.legend(handles=[key[k] for k in (0, 3, 1, 4, 2)], loc="outside lower center", ncols=3)

    estimate, exact_rate = running["rejected"]["mmcm"][-1], exact["rejected"]["mmcm"]
    margin = 2 * np.sqrt(exact_rate * (1 - exact_rate) / replicates)
    return (
        f"With groups of {'/'.join(map(str, design.sizes))} and "
        f"{f'the {pattern} pattern' if delta else 'equal means'}, MMCM rejects in {estimate:.3f} "
        f"of {replicates:,} replicates. The exact rate is {exact_rate:.3f}. About 19 simulations "
        f"in 20 of this size give an estimate within {margin:.3f} of the exact rate."
    )


@cache
def _published() -> dict[tuple, dict[str, float]]:
    """Return each method's published rate, by scenario and outcome."""
    rates: dict[tuple, dict[str, float]] = {}
    for row in published_rates().itertuples():
        key = (row.n, row.maf, row.pattern, row.delta, row.outcome)
        rates.setdefault(key, {})[row.method] = row.published
    return rates


def _running_rates(
    design: Design, means: np.ndarray, stops: list[int], seed: int, progress: Progress
) -> dict[str, dict[str, Floats]]:
    """Return the rates at each stop, by outcome and method. A longer run extends a shorter one."""
    rng, counts, rates, start = np.random.default_rng(seed), 0, [], 0
    for stop in stops:
        for first in range(start, stop, _BATCH):
            size = min(_BATCH, stop - first)
            batch = simulate(design.sizes, means, n_replicates=size, rng=rng)
            counts = counts + size * batch.to_numpy()
            if stops[-1] > _BATCH:
                progress(first + size, stops[-1])
        rates.append(counts / stop)
        start = stop
    curves = dict(zip(batch.columns, np.transpose(rates), strict=True))
    return {
        # Kruskal–Wallis picks no pattern.
        outcome: {
            method: curve
            for method, curve in zip(batch.index, curves[outcome], strict=True)
            if not np.isnan(curve).any()
        }
        for outcome in ("rejected", *design.names)
    }
