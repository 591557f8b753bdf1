"""One test's rejection region in the plane of (T₂, T₃), for any design, level and side.

Grey marks the studies that are not rejected, and nothing else.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator, MultipleLocator
from numpy.typing import ArrayLike

from mmcm import checks
from mmcm.checks import Floats
from mmcm.contrasts import PATTERNS
from mmcm.design import Design
from mmcm.messages import Refusal
from mmcm.plots import geometry, mass, printing, style
from mmcm.results import ContrastTestResult

METHODS = ("mcm", "mmcm")
DASHES = {"mcm": "--", "mmcm": "-"}

_OPPOSITE = {"left": "right", "right": "left", "top": "bottom", "bottom": "top", "center": "center"}


def rejection_region(
    design: Design | ContrastTestResult,
    means: ArrayLike | None = None,
    sigma: float = 1,
    *,
    method: str = "mmcm",
    alpha: float = 0.05,
    alternative: str = "two-sided",
    ax: Axes | None = None,
) -> Axes:
    """Plot where a test rejects, in the plane of the dominant and the recessive T.

    The contours hold 50%, 80%, 95% and 99% of all studies, and the probability beyond the thick
    boundary is the power. MMCM's picture also has MCM's boundary, dashed. These are the paper's
    Figures S1 and S2, for any three group sizes.

    Parameters
    ----------
    design : Design or ContrastTestResult
        Three groups, with the default contrasts. A test's result gives its own sizes, method and
        alternative, and a star marks the study. That test must have a pooled variance, no
        covariates and no censored values.
    means : array_like, optional
        The three true means. The default is equal means, for which the power is `alpha`.
    sigma : float
        The standard deviation within groups.
    method : {"mmcm", "mcm", "combined", "optimal"}
        The test. For ``"optimal"`` the axes are the T of the optimal contrasts.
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
    Nagashima, Sato and Hamada (2011), section 3.2 and Appendix A. See the book's equations (6.2)
    and (6.3).
    """
    printing.check_test(alpha, alternative, method)
    study = None
    if isinstance(design, ContrastTestResult):
        _check_same_test(design, method, alternative)
        method, alternative = design.method, design.alternative
        design, study = _locate(design)
    printing.check_design(design)
    geometry.require_patterns(design)
    if alternative != "two-sided" and alpha >= 0.5:  # the region could then take in the origin
        raise Refusal(f"A one-sided region is drawn for an alpha below 0.5, not {alpha:g}.")
    truth = np.zeros(3) if means is None else checks.numbers("means", means)
    if truth.shape != (3,):
        raise Refusal(f"means has shape {truth.shape}. Give one mean for each of three groups.")
    sigma = checks.one_number("sigma", sigma)
    power = float(design.power(truth, sigma, alpha, method=method, alternative=alternative))
    centre, rings = geometry.contours(design, truth, sigma, method)
    shown = rings[1] if study is None else np.vstack([rings[1], study])
    view = View(design, alpha, method, alternative, shown)
    colour = style.COLOURS[method]

    with printing.canvas(ax, height=5.0) as ax:
        mass.shade(ax, rings, view.frame, colour)
        mass.shade(ax, rings, geometry.cut(view.normals, 1, view.frame))
        # The shares are written only where the rings lie far enough apart to hold them.
        if np.diff(rings.sum(axis=2).min(axis=1)).min() > 0.08 * view.span:
            mass.label_shares(ax, rings, (-view.sign, -view.sign))
        view.draw_thresholds(ax)
        if method == "mmcm":
            _compare_with_mcm(ax, view, design, alpha)
        if np.ptp(truth):
            view.name_regions(ax, f"rejected\n{power:.2f}", f"not rejected\n{1 - power:.2f}")
        else:
            view.name_regions(ax, f"rejected\n{alpha:g}", "not rejected")
        draw_plane(ax, centre, *sorted([view.sign * view.low, view.sign * view.high]))
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(9, steps=[1, 2, 5, 10], integer=True))
        if study is not None:
            _mark_study(ax, study)
        rate = f"power {power:.2f}" if np.ptp(truth) else "equal means"
        test = f"{style.NAMES[method]}, {printing.SIDES[alternative]}"
        printing.title(
            ax, f"{test}: {rate}", f"{printing.name_sizes(design)}, α = {alpha:g}", colour
        )
    return ax


class View:
    """The part of the plane that a picture shows, and the places of its labels.

    Limits and places are those of a test for rising means. For "less" they are mirrored.
    """

    def __init__(
        self, design: Design, alpha: float, method: str, alternative: str, shown: ArrayLike = 0
    ) -> None:
        self.method, self.alternative = method, alternative
        self.sign = -1 if alternative == "less" else 1
        self.weights = geometry.weights(design, method)[0]
        self.normals = geometry.edge_normals(design, alpha, method, alternative)
        self.thresholds = np.abs(design.thresholds(alpha, method=method, alternative=alternative))
        # MMCM's picture has MCM's boundary too, and the labels must stay clear of both.
        self.corner = self.inner = self.thresholds[1:]
        if method == "mmcm":
            u = design.critical_value(alpha, method="mcm", alternative=alternative)
            self.corner = np.maximum(self.corner, abs(u))
            self.inner = np.minimum(self.inner, abs(u))
        points = self.sign * np.asarray(shown)
        behind = 1.2 if alternative == "two-sided" else 0.6
        self.low = min(
            -3.6 if alternative == "two-sided" else -3,
            -behind * self.corner.max(),
            1.15 * points.min(),
        )
        self.high = max(5, 1.45 * self.corner[1], 1.15 * points.max())
        # The labels to the right of the boundary need 30% of the width.
        self.high = max(self.high, (self.corner[0] - 0.3 * self.low) / 0.7)
        self.span = self.high - self.low
        self.frame = geometry.EVERYWHERE * self.span
        # Beside a large effect the boundary is too small to carry its labels.
        self.roomy = self.thresholds[1:].min() > 0.15 * self.span

    def write(self, ax: Axes, x: float, y: float, text: str, ha: str, va: str, **look: Any) -> None:
        """Write a label at a place."""
        if self.sign < 0:
            ha, va = _OPPOSITE[ha], _OPPOSITE[va]
        ax.text(self.sign * x, self.sign * y, text, ha=ha, va=va, zorder=3.5, **look)

    def draw_thresholds(self, ax: Axes) -> None:
        """Draw and name the lines that bound the rejection region."""
        mass.draw_edges(ax, self.normals, 1, self.frame)
        (t1, t2, t3), (w2, w3), gap = self.thresholds, self.weights, 0.02 * self.span
        colours = [style.COLOURS[name] for name in PATTERNS]
        two_sided = self.alternative == "two-sided"
        if self.roomy:
            ends = self.sign * np.diag(t1 / self.weights)
            ax.axline(*ends, color=colours[0], linestyle=":", linewidth=1.5)
            top, left = self.high - gap, self.low + gap
            places = [
                (max((t1 - top * w3) / w2 + 4 * gap, left), top, "left", "top"),
                (self.corner[0] + gap, -t3 if two_sided else left, "left", "bottom"),
                (-t2 if two_sided else left, self.corner[1] + gap / 2, "left", "bottom"),
            ]
        else:
            places = [(self.low + gap, self.high - k * gap, "left", "top") for k in (1, 4, 7)]
        names = ("|T₁|", "|T₂|", "|T₃|") if two_sided else ("T₁", "T₂", "T₃")
        for name, value, place, colour in zip(names, self.thresholds, places, colours, strict=True):
            x, y, ha, va = place
            label = f"{name} = {self.sign * value:.2f}".replace("-", "−")
            self.write(ax, x, y, label, ha, va, color=mass.darken(colour), weight="bold")

    def name_regions(self, ax: Axes, rejected: str, not_rejected: str) -> None:
        """Label the two sides of the boundary."""
        gap, colour = 0.02 * self.span, mass.darken(style.COLOURS[self.method], 0.9)
        look = {"color": colour, "weight": "bold"}
        if not self.roomy:
            self.write(ax, self.high - gap, self.low + gap, rejected, "right", "bottom", **look)
            return
        # The box hides the dotted line of T₁, which may pass here.
        box = {"facecolor": mass.tint(style.COLOURS[self.method], 0.11), "linewidth": 0, "pad": 1}
        self.write(ax, self.high - gap, -2 * gap, rejected, "right", "center", bbox=box, **look)
        self.write_inside(ax, not_rejected, 4 if self.method == "mmcm" else 1)

    def write_inside(self, ax: Axes, text: str, steps: int, **look: Any) -> None:
        """Write in a corner of the acceptance region that the slanting contours leave free."""
        gap = 0.02 * self.span
        x, y = self.inner
        if self.alternative == "two-sided":
            self.write(ax, x - gap, steps * gap - y, text, "right", "bottom", **look)
        else:
            self.write(ax, self.low + gap, y - steps * gap, text, "left", "top", **look)


def draw_plane(ax: Axes, centre: Floats, low: float, high: float, *, step: int = 2) -> None:
    """Set up the axes of T₂ and T₃, with a dot at the noncentrality."""
    ax.plot(*centre, "o", color=style.INK, markersize=6, markeredgecolor="white", zorder=4)
    ax.set(xlim=(low, high), ylim=(low, high), xlabel="T₂ (dominant)", ylabel="T₃ (recessive)")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MultipleLocator(step))


def outline(ax: Axes, corners: Floats, method: str) -> None:
    """Outline the polygon in which MCM or MMCM does not reject."""
    colour, dashes = style.COLOURS[method], DASHES[method]
    ax.add_artist(Polygon(corners, fill=False, edgecolor=colour, lw=1.8, ls=dashes, zorder=2.5))


def name_strips(
    ax: Axes,
    design: Design,
    alpha: float,
    alternative: str,
    names: tuple[str, str],
    size: float | None,
) -> None:
    """Name the strip where only MCM rejects and the one where only MMCM does, if they show."""
    u = design.critical_value(alpha, method="mcm", alternative=alternative)
    _, dominant, recessive = design.thresholds(alpha, alternative=alternative)
    top: dict[str, Any] = {"ha": "center", "va": "center"}
    if recessive - u < 0.7:  # too low to hold its name
        top |= {"xytext": (0, 2), "textcoords": "offset fontsize"}
    side = {"va": "center", "xytext": (1.3, 0), "textcoords": "offset fontsize"}
    strips = [
        (recessive - u, (-0.2, (u + recessive) / 2), top),
        (u - dominant, ((u + dominant) / 2, -1.6), side),
    ]
    for method, name, (width, point, place) in zip(METHODS, names, strips, strict=True):
        if width > 0.05:
            colour = mass.darken(style.COLOURS[method], 0.9)
            line = {"arrowstyle": "-", "color": colour, "shrinkB": 0} if "xytext" in place else None
            ax.annotate(
                name, point, color=colour, size=size, weight="bold", arrowprops=line, **place
            )


def _compare_with_mcm(ax: Axes, view: View, design: Design, alpha: float) -> None:
    """Add MCM's boundary to MMCM's picture, unless it is the same one."""
    u = abs(float(design.critical_value(alpha, method="mcm", alternative=view.alternative)))
    if np.allclose(view.thresholds, u):
        return
    normals = geometry.edge_normals(design, alpha, "mcm", view.alternative)
    outline(ax, geometry.cut(normals, 1, view.frame), "mcm")
    gap, colour = 0.02 * view.span, mass.darken(style.COLOURS["mcm"], 0.9)
    look = {"color": colour, "size": "small"}
    if not view.roomy:
        view.write(ax, view.low + gap, view.high - 10 * gap, "dashed: MCM", "left", "top", **look)
        return
    view.write_inside(ax, "dashed: MCM", 1, **look)
    if view.alternative == "greater":
        name_strips(ax, design, alpha, "greater", ("given up", "gained"), None)


def _check_same_test(result: ContrastTestResult, method: str, alternative: str) -> None:
    """Refuse a setting that asks for another test than the result's."""
    if method not in ("mmcm", result.method) or alternative not in (
        "two-sided",
        result.alternative,
    ):
        raise Refusal(
            f"The result is of method={result.method!r} and alternative={result.alternative!r}. "
            "Leave those settings out, or run the test again with the ones that you want."
        )


def _locate(result: ContrastTestResult) -> tuple[Design, Floats]:
    """Return a result's design, and the study's own (T₂, T₃)."""
    if result.equal_var is not True or result.covariates or result.n_censored.any():
        raise Refusal(
            "The region is drawn from the group sizes alone, and this test's region also depends "
            "on its unequal variances, covariates or censored values. Give the result of a test "
            "without them, or a Design."
        )
    design = Design(result.sizes, "ordered" if len(result.sizes) != 3 else None)
    geometry.require_patterns(design)
    observed, t_method = (
        (result.internal.fit.means, result.internal.fit.sd),
        geometry.t_method(result.method),
    )
    expected = design.noncentrality(
        *observed, method="mmcm" if result.internal.symbol == "S" else t_method
    )
    if result.statistics.shape != (3,) or not np.allclose(result.statistics, expected):
        raise Refusal(
            "The plane is drawn for the paper's three contrasts, and this test used others. "
            "Give the result of a test with the default contrasts."
        )
    return design, design.noncentrality(*observed, method=t_method)[1:]


def _mark_study(ax: Axes, study: Floats) -> None:
    """Put a star on the study, and name it on the side that faces the middle of the picture."""
    ax.plot(*study, "*", color=style.INK, markersize=19, markeredgecolor="white", zorder=5)
    side = -1 if study[0] > np.dot(ax.get_xlim(), [0.25, 0.75]) else 1
    ax.annotate(
        "this study",
        (study[0], study[1]),
        (0.8 * side, 0),
        textcoords="offset fontsize",
        ha="left" if side > 0 else "right",
        va="center",
        path_effects=mass.HALO,
        zorder=5,
    )
