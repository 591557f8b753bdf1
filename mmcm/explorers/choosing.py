"""Chapter 11: how many patients a study needs."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mmcm.contrasts import PATTERNS
from mmcm.planning import chance_of_success, shortfall, smallest_size
from mmcm.plots import choosing, style
from mmcm.recruitment import hardy_weinberg_sizes
from mmcm.widgets.controls import Choice, Slider, Steps
from mmcm.widgets.display import explorer
from mmcm.widgets.drawing import Progress


@explorer(
    "Study planner",
    maf=Slider(
        "Minor allele frequency", 0.05, 0.5, 0.01, value=0.25, web=[0.05, 0.1, 0.2, 0.25, 0.4, 0.5]
    ),
    goal=Choice("Goal", {"detect an effect": "power", "select its pattern": "pattern"}, web=True),
    method=Choice("Method", {"MMCM": "mmcm", "MCM": "mcm", "optimal": "optimal"}, web=True),
    recruitment=Choice("Recruitment", ["quota", "random"], web=True),
    fold_change=Slider("Fold change, aa over AA", 1.1, 3.0, 0.05, value=1.5),
    pattern=Choice("True pattern", list(PATTERNS)),
    cv=Slider("Coefficient of variation", 0.1, 1.0, 0.05, value=0.4, format="{:.0%}"),
    target=Slider("Target", 0.5, 0.95, 0.05, value=0.8, format="{:.0%}"),
    alpha=Steps("Significance level α", [5e-8, 1e-5, 0.001, 0.01, 0.05], value=0.05, format="{:g}"),
)
def planner(
    figure: Figure,
    maf: float,
    fold_change: float,
    goal: str,
    method: str,
    pattern: str,
    cv: float,
    target: float,
    alpha: float,
    recruitment: str = "quota",
    progress: Progress = lambda done, total: None,
) -> str:
    """Show the chance of success against the number of patients, and the number needed."""
    study: dict[str, Any] = {"maf": maf, "fold_change": fold_change, "cv": cv, "pattern": pattern}
    study |= {"goal": goal, "alpha": alpha, "method": method, "recruitment": recruitment}
    random = recruitment == "random"
    if random:
        totals = np.geomspace(10, 100_000, 17)
    else:  # a whole number of expected aa patients keeps the curve smooth
        totals = np.unique(np.geomspace(1, 130_000 * maf**2, 22).round()) / maf**2
    counts = np.rint(totals).astype(int).tolist()
    can_sink = goal == "pattern" and method == "mcm"
    chances: list[float] = []
    for done, n in enumerate(counts):
        if random:  # slow, since each point is an average; the search below takes as long again
            progress(done, 2 * len(counts))
        settled = chances and chances[-1] > 0.999 and not can_sink
        chances.append(chances[-1] if settled else chance_of_success(n, **study))
    try:
        needed = smallest_size(target=target, **study)
    except ValueError:  # the controls allow no bad input, so the target is out of reach
        needed = None

    ax = choosing.plan(counts, chances, method, target, needed, ax=figure.subplots())
    name = "the optimal test" if method == "optimal" else style.NAMES[method]
    task = f"detect the {pattern} effect" if goal == "power" else f"select the {pattern} pattern"
    ax.set(title=f"{style.NAMES[method]}, to {task}", ylabel="Chance of success")
    setting = f"At an allele frequency of {maf:g} and a fold change of {fold_change:g},"
    aim = f"{task} {target:.0%} of the time"
    if needed is None:
        return f"{setting} no study of up to ten million patients lets {name} {aim}."
    quota = "/".join(f"{size:,}" for size in hardy_weinberg_sizes(needed, maf))
    sizes = f"at random, with {needed * maf**2:,.1f} aa on average" if random else quota
    sentence = f"{setting} {name} needs {needed:,} patients ({sizes}) to {aim}."
    fall = shortfall(needed, target=target, **study)
    return f"{sentence} {fall.sentence}" if fall else sentence
