"""The power of each method, against the size of the effect."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from mmcm import checks
from mmcm.checks import Floats
from mmcm.contrasts import PATTERNS, VALLEY, as_contrasts
from mmcm.design import Design
from mmcm.messages import Refusal
from mmcm.plots import printing, style

_DASHES = {"mmcm": "-", "mcm": "--", "combined": "-.", "optimal": ":"}


def power_curve(
    design: Design,
    pattern: str | ArrayLike = "additive",
    *,
    alpha: float = 0.05,
    alternative: str = "two-sided",
    ax: Axes | None = None,
) -> Axes:
    """Plot each method's power against Δ, the gap between the highest and the lowest true mean.

    Δ is in standard deviations. The curves come from `Design.power`. With more than three groups
    they take ten seconds or more, and the combined test is left out. A design that is given by
    shapes of the means has the curve of the optimal contrasts alone.

    Parameters
    ----------
    design : Design
        Any groups and contrasts.
    pattern : str or array_like
        The true pattern. ``"additive"`` has equal steps, for any number of groups. Three groups
        also have ``"dominant"``, ``"recessive"`` and ``"valley"``. For ``alternative="less"`` a
        named pattern is turned upside down. Or give a shape of your own, with a number for each
        group, such as ``[0, 0.8, 1]``.
    alpha : float
        The significance level.
    alternative : {"two-sided", "greater", "less"}
        The test's side.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    References
    ----------
    Nagashima, Sato and Hamada (2011), equations (9) and (10). They are the book's equation (6.4).
    """
    printing.check_design(design)
    printing.check_test(alpha, alternative)
    shape, methods = _shape(pattern, len(design.sizes), alternative), _methods(design)

    def power(deltas: ArrayLike, method: str) -> Floats:
        means = np.multiply.outer(deltas, shape)
        return design.power(means, alpha=alpha, method=method, alternative=alternative)

    # The axis starts from what the best contrast needs, and grows to suit the weakest method.
    deviations = shape - np.average(shape, weights=design.sizes)
    threshold = design.critical_value(alpha, method="optimal", alternative=alternative)
    reach = (abs(threshold) + 2.5) / np.sqrt(design.sizes @ deviations**2)
    for _ in range(6):
        if power(reach, methods[0]) >= 0.95:
            break
        reach *= 1.25
    # Beyond a plane, each power is a slow quasi-Monte Carlo integral.
    deltas = np.linspace(0, reach, 33 if design.rank <= 2 else 13)
    curves = {method: power(deltas, method) for method in methods}

    with printing.canvas(ax, height=4.2) as ax:
        lines = []
        for k, (method, curve) in enumerate(curves.items()):
            # The markers take turns, so that curves which coincide can still be told apart.
            look: dict[str, Any] = {"linestyle": _DASHES[method], "markevery": (k + 1, 4)}
            look["label"] = style.NAMES[method].removesuffix(" contrasts")
            lines += ax.plot(deltas, curve, **style.series(method, **look))
        ax.set(xlim=(0, reach), ylim=(0, 1.03), ylabel="Power")
        ax.set_xlabel("Effect Δ, in standard deviations")
        ax.grid(axis="y", color=style.PALE, linewidth=0.6)
        truth = f"the {pattern} pattern" if isinstance(pattern, str) else "the given shape"
        setting = f"{printing.name_sizes(design)}, {printing.SIDES[alternative]}, α = {alpha:g}"
        printing.title(ax, f"Power under {truth}", setting)
    # The key copies the lines, so it is made once they have their final widths.
    ax.legend(
        handles=lines,
        frameon=False,
        fontsize=0.85 * ax.xaxis.label.get_fontproperties().get_size(),
        handlelength=2.8,
    )
    return ax


def _methods(design: Design) -> tuple[str, ...]:
    """Return the methods to compare, starting with the one that is usually the weakest."""
    if as_contrasts(design.contrasts, design.sizes).from_means:
        return ("optimal",)
    return tuple(_DASHES) if design.rank <= 2 else ("mmcm", "mcm", "optimal")


def _shape(pattern: str | ArrayLike, n_groups: int, alternative: str) -> Floats:
    """Return the true means at Δ = 1."""
    if isinstance(pattern, str):
        named: dict[str, Any] = {"additive": np.linspace(0, 1, n_groups)}
        if n_groups == 3:
            named = {**PATTERNS, "valley": VALLEY}
        checks.choice(f"With {n_groups} groups, a pattern's name", pattern, tuple(named))
        return np.array(named[pattern]) * (-1 if alternative == "less" else 1)
    shape = checks.numbers("pattern", pattern)
    if shape.shape != (n_groups,) or not np.ptp(shape):
        raise Refusal(
            f"pattern must have a number for each of the {n_groups} groups, and not all the "
            f"same, but it is {pattern!r:.100}."
        )
    return shape / np.ptp(shape)
