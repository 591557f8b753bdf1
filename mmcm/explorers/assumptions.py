"""Chapter 12: the type I error rate of the tests when the errors are not as they assume."""

from __future__ import annotations

import copy
from functools import cache

import numpy as np
from matplotlib.figure import Figure

from mmcm.checks import Floats
from mmcm.design import Design
from mmcm.explorers.designs import at_sizes, design_for
from mmcm.planning import simulated
from mmcm.planning.plan import Plan
from mmcm.plots import assumptions
from mmcm.widgets.controls import Choice, Slider, Steps
from mmcm.widgets.display import explorer

_ALPHAS = np.array([0.001, 0.002, 0.005, 0.01, 0.02, 0.05])
_STUDIES = 100_000
_STREAM = 1_500_000

# For each fault, its description and its amount at the three severities.
_FAULTS = {
    "skew": ("Log-normal responses, whose logs have SD {:g}", (0.25, 0.5, 1)),
    "outliers": ("2% of patients have {:g} times the SD", (3, 5, 10)),
    "wide": ("The SD of aa is {:g} times the others'", (1.5, 2, 3)),
    "narrow": ("The SD of aa is the others' divided by {:g}", (1.5, 2, 3)),
}


@cache
def _normal_stream() -> tuple[Floats, np.random.Generator]:
    """Return the normal errors that every fault starts from, and the generator that drew them."""
    rng = np.random.default_rng(12)
    return rng.standard_normal(_STREAM), rng


def _levels(design: Design, fault: str, amount: float) -> dict[str, Floats]:
    """Simulate the rate at which each method rejects equal means, at each nominal level.

    Every group is a run from one long stream of errors, starting at a random place. Its sums are
    then differences of running totals, so a large study takes no longer than a small one. Runs
    overlap, which adds noise but next to no bias.
    """
    errors, rng = copy.deepcopy(_normal_stream())
    if fault == "skew":
        errors *= amount
        np.exp(errors, out=errors)  # in place, because fresh memory is slow
    elif fault == "outliers":
        errors[rng.random(_STREAM) < 0.02] *= amount
    sizes = design.sizes[:, None]
    spreads = np.array([[1], [1], [{"wide": amount, "narrow": 1 / amount}.get(fault, 1)]])
    starts = rng.integers(_STREAM - sizes, size=(3, _STUDIES))
    ends, running = starts + sizes, [values.cumsum(out=values) for values in (errors, errors**2)]
    sums, squares = (totals.take(ends) - totals.take(starts) for totals in running)
    means, within = spreads * sums / sizes, spreads**2 * (squares - sums**2 / sizes)
    effects = (means / np.sqrt(within.sum(axis=0) / design.df)).T
    levels = {}
    for method in ("mcm", "mmcm"):
        # With a study's own means and variance, the noncentrality is its statistic.
        largest = np.abs(design.noncentrality(effects, method=method).T, order="C").max(axis=0)
        critical = [design.critical_value(alpha, method=method) for alpha in _ALPHAS]
        levels[method] = np.array([np.count_nonzero(largest > t) for t in critical]) / _STUDIES
    if design.sizes.min() > 1:
        # Only a study that pooled MMCM rejects can pass both tests.
        (alarms,) = (largest > critical[-1]).nonzero()
        variances = within[:, alarms] / (sizes - 1)
        levels["both"] = _count_both(design, means[:, alarms], variances) / _STUDIES
    return levels


def _count_both(design: Design, means: Floats, variances: Floats) -> Floats:
    """Count the studies in which both of MMCM's tests reject, at each nominal level."""
    # To save time: with separate variances, no |T| below 1.96 is significant.
    errors = np.sqrt(design.contrasts**2 / design.sizes @ variances)
    hopeful = (np.abs(design.contrasts @ means) > 1.959 * errors).any(axis=0)
    means, variances, counts = means[:, hopeful], variances[:, hopeful], np.zeros(len(_ALPHAS))
    # A study that fails at one level fails at every lower one.
    for k in reversed(range(len(_ALPHAS))):
        plan = Plan(maf=0.5, delta=1, alpha=_ALPHAS[k], equal_var="both")  # only its test matters
        sizes = np.outer(design.sizes, np.ones(means.shape[1]))
        passed = simulated.successes(plan, sizes, means, variances)
        means, variances, counts[k] = means[:, passed], variances[:, passed], passed.sum()
    return counts


@explorer(
    "Is the type I error rate correct?",
    height=4.4,
    fault=Choice(
        "What is wrong",
        {
            "skew": "skew",
            "outliers": "outliers",
            "larger aa SD": "wide",
            "smaller aa SD": "narrow",
        },
        web=True,
    ),
    n=Steps("Patients", [50, 100, 200, 300, 500, 1000], value=100, web=[100, 300, 1000]),
    severity=Choice("Severity", {"mild": 0, "moderate": 1, "severe": 2}, value=1, web=True),
    maf=Slider("Minor allele frequency", 0.1, 0.5, 0.01, value=0.25),
)
def true_level(figure: Figure, fault: str, n: int, severity: int, maf: float) -> str:
    """Show how often the tests reject when the means are equal but the model is wrong."""
    design = design_for(n, maf)
    description, amounts = _FAULTS[fault]
    levels = _levels(design, fault, amounts[severity])
    ax = assumptions.calibration(_ALPHAS, levels, ax=figure.subplots())
    ax.set_title(title := description.format(amounts[severity]))
    text = f"{title}. {at_sizes(design)}, MMCM's simulated type I error rate is "
    text += f"{_rate(levels['mmcm'][-1])} at α = 0.05, and {_rate(levels['mmcm'][0])} at α = 0.001."
    if "both" in levels:
        near, far = map(_rate, levels["both"][[-1, 0]])
        text += f" With both tests, the rates are {near} and {far}."
    return text


def _rate(rate: float) -> str:
    return f"{rate:.2g}" if rate >= 0.0001 else "under 0.0001"
