"""From the kinds of mean and spread that papers print to the mean and SD of the logarithms."""

from __future__ import annotations

import math

import numpy as np

from mmcm import checks
from mmcm.checks import Floats
from mmcm.intake.summaries import Summaries
from mmcm.messages import Doubt, Refusal, warn

SCALES = ("linear", "log", "geometric", "lognormal")

_UNLIKELY_CV = 4  # few responses vary by as much as 400%, or by as little as 4%
_LARGEST_LOG, _LARGEST_LOG_SD = 100, 10


class PercentDoubt(Doubt):
    """CVs that look like percentages, and were taken as fractions."""


def convert(given: Summaries, scale: str) -> Summaries:
    """Return the summaries to test: those of the natural logarithms, unless the scale is linear."""
    if scale == "linear":
        return given
    means, sds = (given.means, given.spreads) if scale == "log" else _of_logarithms(given, scale)
    if np.abs(means).max() > _LARGEST_LOG or sds.max() > _LARGEST_LOG_SD:
        raise Refusal(
            f"The natural logarithms would have means as far from 0 as {np.abs(means).max():.3g} "
            f"and SDs up to {sds.max():.3g}, which is beyond any real measurement.",
            "Check what kind of means and spreads the table gives.",
            option="scale",
        )
    pooled_variance = np.average(sds**2, weights=given.sizes - 1)
    if pooled_variance == 0:
        raise Refusal("The spreads are too small to tell from 0.", "Check their units.")
    if pooled_variance > math.log1p(_UNLIKELY_CV**2):
        warn(_too_variable(given, scale))
    return given._replace(means=means, spreads=sds)


@np.errstate(over="ignore")
def _of_logarithms(given: Summaries, scale: str) -> tuple[Floats, Floats]:
    """Apply the book's equation (13.1): s² = log(1 + CV²), and Ȳ = log x̄ − s²/2.

    For a geometric CV the first is exact, and Ȳ is the logarithm of the geometric mean.
    """
    if wrong := given.means[given.means <= 0].tolist():
        raise Refusal(
            f"Ratios need positive means, but the table has {checks.examples(wrong)}.",
            "Check whether the means are logarithms already. If the response can be zero or "
            "negative, test differences instead.",
            option="scale",
            in_code='pass scale="log" or scale="linear".',
        )
    if scale == "geometric":
        return np.log(given.means), np.sqrt(np.log1p(given.spreads**2))
    variances = np.log1p((given.spreads / given.means) ** 2)
    return np.log(given.means) - variances / 2, np.sqrt(variances)


def _too_variable(given: Summaries, scale: str) -> Doubt:
    if scale == "geometric":
        largest = given.spreads.max()
        return PercentDoubt(
            f"The CVs were taken as fractions, so {largest:g} means {largest:,.0%}.",
            "If they are percentages, divide them by 100.",
        )
    kind = "those of natural logarithms" if scale == "log" else "arithmetic means and SDs"
    return Doubt(
        f"The means and spreads were taken as {kind}. The response's CV is then over "
        f"{_UNLIKELY_CV:.0%}, which is unusual.",
        "Check what kind of means and spreads the table gives.",
        option="scale",
    )
