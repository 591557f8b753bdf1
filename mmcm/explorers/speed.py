"""Chapter 9: how many shuffles a permutation p-value takes, and how accurate it is."""

import numpy as np
from matplotlib.figure import Figure

from mmcm.checks import STANDARD_ERRORS
from mmcm.plots import speed
from mmcm.widgets.controls import Steps
from mmcm.widgets.display import explorer


def _written(p: float) -> str:
    """Write a p-value as the chapter does: 0.001, or 5 × 10⁻⁸."""
    if p >= 1e-4:
        return f"{p:g}"
    digit, exponent = f"{p:.0e}".split("e-")
    return f"{digit} × 10⁻{'⁰¹²³⁴⁵⁶⁷⁸⁹'[int(exponent)]}".removeprefix("1 × ")


@explorer(
    "How accurate is a permutation p-value?",
    p=Steps(
        "True p-value",
        [5e-8, 1e-7, 1e-6, 1e-5, 1e-4, 0.001, 0.005, 0.01, 0.02, 0.05, 0.1, 0.3, 0.5, 0.7, 0.9],
        value=0.5,
        web=[5e-8, 1e-6, 1e-4, 0.001, 0.01, 0.05, 0.1, 0.5, 0.9],
        format=_written,
    ),
    tolerance=Steps(
        "Tolerance ε", [0.001, 0.002, 0.005, 0.01, 0.02, 0.05], value=0.01, web=[0.001, 0.01, 0.05]
    ),
)
def price_of_precision(figure: Figure, p: float, tolerance: float) -> str:
    """Show how many shuffles Algorithm 1 draws, and how well they estimate the p-value."""
    speed.effort(p, tolerance, ax=figure.subplots())
    drawn = float(speed.resamples_needed(p, tolerance))
    opening = (
        f"At p = {_written(p)} and ε = {tolerance:g}, "
        f"Algorithm 1 draws about {drawn:,.0f} shuffles."
    )
    if p * drawn < 1:
        return (
            f"{opening} It cannot report a p-value below {1 / (drawn + 1):.2g}, "
            f"which is {1 / (drawn * p):,.0f} times the true p-value."
        )
    error = STANDARD_ERRORS * np.sqrt(p * (1 - p) / drawn)
    share = f"{100 * error / p:.2g}% of p" if error < 0.99 * p else "about as large as p, or larger"
    return f"{opening} The margin of error is ±{error:.2g}, which is {share}."
