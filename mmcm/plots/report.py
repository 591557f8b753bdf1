"""What a report needs from a test: its effects and intervals, as a table, a picture and words."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mmcm import reporting
from mmcm.contrasts import PATTERNS
from mmcm.plots import style
from mmcm.plots.groups import log_scale
from mmcm.plots.labels import find_fonts, shorten, wrap
from mmcm.results import ContrastTestResult
from mmcm.wording import number, printable

__all__ = ["compatible", "effects", "intervals", "number", "sentence"]

_PLACES = {"dominant": 0.0, "additive": 0.5, "recessive": 1.0}


def sentence(
    result: ContrastTestResult,
    response: str,
    genotype: str = "genotype",
    *,
    alpha: float = 0.05,
    reference: Any = None,
    unit: str = "patients",
) -> str:
    """Write the finding of a two-sided test for a report, followed by each of its caveats.

    The text gives the verdict and the group sizes, and compares each group with a reference group.
    If the verdict and those confidence intervals disagree, the text says why. It also names the two
    tests of ``equal_var="both"``, and the limit of any censored values.

    The text can always be printed. If standard output is not UTF-8, as on Windows when it is
    redirected, 10⁻⁷ is written 10^-7, and a letter that the encoding lacks is written as its
    escape. Setting the environment variable ``PYTHONUTF8=1`` prevents that.

    Parameters
    ----------
    result : ContrastTestResult
        The test.
    response, genotype : str
        What to call the response and the groups.
    alpha : float
        The significance level of the verdict. Without evidence of an effect, the text gives no
        pattern.
    reference : optional
        The label of the group that the others are compared with. The default is the first group.
    unit : {"patients", "rows"}
        What was counted. Say "rows" if a patient may have more than one.
    """
    text = reporting.sentence(
        result, response, genotype, alpha=alpha, reference=reference, unit=unit
    )
    return printable(text)


def effects(result: ContrastTestResult) -> pd.DataFrame:
    """Tabulate each contrast as a comparison of groups, with simultaneous 95% intervals.

    Each row's `estimate`, `low` and `high` compare the groups with positive weights, `top`, with
    those with negative weights, `bottom`. They are fold changes if the test was on the log scale,
    and differences otherwise. How the test's contrasts were scaled makes no difference.
    The groups on each side are averaged with the contrast's weights.

    References
    ----------
    The intervals are the book's equation (7.2).

    Examples
    --------
    >>> import mmcm
    >>> result = mmcm.contrast_test([9, 16, 20, 45, 36, 64], [0, 0, 1, 1, 2, 2], log=True)
    >>> effects(result)[["top", "bottom", "estimate"]].round(2)
                   top   bottom  estimate
    additive         2        0      4.00
    dominant         2  0 and 1      2.53
    recessive  1 and 2        0      3.16
    """
    table = pd.DataFrame(reporting.effects(result), index=list(result.names))
    return table.drop(columns=["name", "weighted"])


@style.styled
def intervals(result: ContrastTestResult, *, ax: Axes | None = None) -> Axes:
    """Plot the `effects` of a two-sided test, beside a line for no effect."""
    reporting.check_two_sided(result)
    table = effects(replace(result, groups=tuple(shorten(x, 32) for x in result.groups)))
    names = [_comparison(name, row.top, row.bottom) for name, row in table.iterrows()]
    lines = max(name.count("\n") + 1 for name in names)
    ax = style.axes(ax, height=max(3, 0.8 + len(names) * (0.15 + 0.21 * lines)))
    for place, (name, row) in enumerate(table.iterrows()):
        look = style.series(name) if name in PATTERNS else {"color": style.INK, "marker": "o"}
        ax.plot([row.low, row.estimate, row.high], [place] * 3, markevery=[1], **look)
    ax.axvline(1 if result.log else 0, color=style.GREY, linestyle=":", linewidth=1.5)
    ax.set_yticks(range(len(table)), names)
    find_fonts(ax.yaxis)
    ax.set_ylim(len(table) - 0.5, -0.5)
    ax.set_xlabel(f"{'Fold change' if result.log else 'Difference'}, with 95% interval")
    if result.log:
        log_scale(ax, "x")
    return ax


def _comparison(name: str, top: str, bottom: str) -> str:
    """Name a contrast, and the groups that it compares."""
    if len(both := f"{top} against {bottom}") <= 24:
        return f"{wrap(name, 26, lines=2)}\n{wrap(both, 26)}"
    return "\n".join([wrap(name, 26, 2), wrap(top, 26, 9), wrap(f"against {bottom}", 26, 9)])


@style.styled
def compatible(result: ContrastTestResult, *, ax: Axes | None = None) -> Axes:
    """Plot where the middle group's mean lies between the other two, with its 95% interval.

    The position of that mean is (μ₂ − μ₁)/(μ₃ − μ₁), and the interval is Fieller's. The dominant,
    additive and recessive patterns put it at 0, ½ and 1, so the interval covers the compatible
    patterns.

    References
    ----------
    Fieller (1954), *Journal of the Royal Statistical Society, Series B* 16, 175–185. See the book's
    chapter 7.
    """
    estimate, values, pvalues = reporting.positions(result)
    first, middle, last = (shorten(label, 28) for label in result.groups)
    label = f"Mean of {middle}, on a scale from {first} (0) to {last} (1),"
    ax = style.axes(ax, height=2.9)
    kept = pvalues >= 0.05
    ax.fill_between(values, -0.13, 0.13, where=kept.tolist(), color=style.PALE, ec=style.GREY)
    ax.plot(estimate, 0, "o", color=style.INK, zorder=3)
    low, high = (-0.5, 1.5) if -0.45 < estimate < 1.45 else (-1, 2)
    inside = kept & (values >= low) & (values <= high)
    for edge, marker in (low, "<"), (high, ">"):
        if np.interp(edge, values, pvalues) >= 0.05:  # the interval goes on
            ax.plot(edge, 0, marker, color=style.GREY, markersize=11, clip_on=False)
    if not inside.any():
        ax.text(0.5, 0, "The interval is off this scale", ha="center", va="center", zorder=4,
                size=12, backgroundcolor="white")  # fmt: skip
    for name, place in _PLACES.items():
        fits = np.interp(place, values, pvalues) >= 0.05
        colour, weight = style.COLOURS[name], "bold" if fits else "normal"
        ax.plot([place] * 2, [-0.3, 0.25], color=colour, linestyle="-" if fits else ":")
        # A sketch of the pattern's three means.
        across, up = place + (high - low) * np.array([-0.04, 0, 0.04]), np.array([0, place, 1])
        ax.plot(across, 0.85 + 0.3 * up, **style.series(name, markersize=5, linewidth=1.5))
        verdict = f"{name}\n{'fits' if fits else 'rejected'}"
        ax.text(place, 0.34, verdict, color=colour, weight=weight, ha="center", size=11)
    ax.set_xlabel(f"{wrap(label, 58)}\nwith its 95% interval", size=12)
    find_fonts(ax.xaxis)
    ax.set(xlim=(low, high), ylim=(-0.3, 1.25), yticks=[], xticks=np.arange(low, high + 0.1, 0.5))
    ax.spines["left"].set_visible(False)
    return ax
