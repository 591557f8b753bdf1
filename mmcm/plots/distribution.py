"""Pictures for the derivation of the distribution of S, and for why S finds the pattern."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter
from numpy.typing import ArrayLike
from scipy import stats

from mmcm.checks import Floats
from mmcm.contrasts import PATTERNS
from mmcm.design import Design
from mmcm.plots import mass, style
from mmcm.plots.permuting import PLANE, UNIT_CONTRASTS

BLUE = style.COLOURS["mmcm"]


def cloud(ax: Axes, points: Floats, colour: str = style.GREY) -> None:
    """Draw a faint dot for each row of two coordinates."""
    ax.plot(*points.T, ".", color=colour, alpha=0.3, markersize=4, markeredgewidth=0)


@style.styled
def stretched_cloud(covariance: Floats, centre: Floats) -> Any:
    """Plot standard normal pairs, and the same pairs stretched to a covariance and moved."""
    _, panels = style.subplots(1, 2, height=3.6, sharex=True, sharey=True)
    points = np.random.default_rng(0).standard_normal((1500, 2))
    angles = np.linspace(0, 2 * np.pi, 100)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    maps = ((np.eye(2), np.zeros(2)), (np.linalg.cholesky(covariance), centre))
    for ax, (stretch, shift) in zip(panels, maps, strict=True):
        cloud(ax, points @ stretch.T + shift)
        for radius in (1, 2):
            ax.plot(*(radius * circle @ stretch.T + shift).T, color=style.INK, linewidth=1)
        ax.fill(*(square @ stretch.T + shift).T, color=BLUE, alpha=0.7, zorder=3, linewidth=0)
        ax.set_title(f"Blue area: {np.linalg.det(stretch):.2f}")
        ax.set(xlim=(-3, 3), ylim=(-3, 3), aspect="equal")
    panels[0].set(xlabel="$x_1$", ylabel="$x_2$")
    panels[1].set(xlabel="$Z'_2$ (dominant)", ylabel="$Z'_3$ (recessive)")
    return panels


@style.styled
def independence(normal: tuple[Floats, Floats], skewed: tuple[Floats, Floats]) -> Any:
    """Plot W against Z′₂ for normal and for skewed errors, with the mean of W in ten strips."""
    _, panels = style.subplots(1, 2, height=3.5, sharex=True, sharey=True)
    for ax, name, (z, w) in zip(panels, ("Normal", "Skewed"), (normal, skewed), strict=True):
        cloud(ax, np.column_stack([z, w])[:2000])
        strips = np.array_split(np.argsort(z), 10)
        ax.plot(*np.transpose([(z[s].mean(), w[s].mean()) for s in strips]), color=BLUE, lw=3)
        ax.set(title=f"{name} errors", xlabel="$Z'_2$", xlim=(-1.6, 2.8), ylim=(0, 25))
    panels[0].set_ylabel("$W$")
    return panels


@style.styled
def jacobian(df: int) -> Any:
    """Plot a grid in (s, w) and its image in (z′, w), with two cells followed across."""
    _, panels = style.subplots(1, 2, height=3.8, sharex=True, sharey=True)
    columns, rows = np.arange(-2, 3), np.linspace(0, 2 * df, 8)
    w = 2 * df * np.linspace(0, 1, 80) ** 2
    for ax, power in zip(panels, (0, 0.5), strict=True):
        ax.plot(np.outer((w / df) ** power, columns), w, color=style.GREY, linewidth=1)
        ax.hlines(rows, *np.outer([-2, 2], (rows / df) ** power), color=style.GREY, linewidth=1)
        for row in (0, 6):
            band = np.linspace(rows[row], rows[row + 1], 200)
            width = (band / df) ** power
            ax.fill_betweenx(band, 0, width, color=BLUE, linewidth=0)
            if power:
                # The narrow cell has no room for its label.
                x, colour = (width.mean() / 2, "white") if row else (1.8, BLUE)
                label = f"×{width.mean():.2f}"
                ax.text(x, band.mean(), label, color=colour, ha="center", va="center", size=12)
    panels[0].set(title="Equal cells", xlabel="$s_k$", ylabel="$w$", xlim=(-3, 3))
    panels[1].set(title="Their images", xlabel=r"$z'_k = s_k\sqrt{w/\gamma}$")
    return panels


@style.styled
def slices(variance: float, df: int, *, ax: Axes | None = None) -> Axes:
    """Plot the null density of one S at three fixed values of W, and averaged over all."""
    ax = style.axes(ax, height=3.8)
    spread = np.sqrt(variance)
    s = np.linspace(-5, 5, 300) * spread
    pointer: dict[str, Any] = {
        "textcoords": "offset points",
        "arrowprops": {"arrowstyle": "-", "color": style.GREY},
    }
    for w, at, offset in ((2 * df, 0.3, (40, 0)), (df, 0.25, (62, 8)), (df / 4, 3.3, (20, 28))):
        curve = stats.norm(scale=spread / np.sqrt(w / df))
        ax.plot(s, curve.pdf(s), color=style.GREY, linewidth=1.3)
        ax.annotate(f"w = {w:g}", (at * spread, curve.pdf(at * spread)), offset, **pointer)
    average = stats.t(df, scale=spread)
    ax.plot(s, average.pdf(s), color=BLUE, linewidth=3)
    spot = (-1.3 * spread, average.pdf(1.3 * spread))
    ax.annotate("average\nover all w", spot, (-110, 35), color=BLUE, **pointer)
    ax.set(xlabel="$S_k$ when the means are equal", ylabel="Density", ylim=(0, None))
    return ax


@style.styled
def flat_cloud(statistics: Floats) -> Any:
    """Plot simulated (S₁, S₂, S₃) in space, from the front and from the edge."""
    options = {"projection": "3d", "proj_type": "ortho"}
    _, panels = style.subplots(1, 2, height=3.5, subplot_kw=options)
    shown = statistics[:1000]
    s1, s2, s3 = shown[np.abs(shown).max(axis=1) < 2].T
    views = {"From the front": (25, -125), "From the edge": (0, -45)}
    for ax, (title, view) in zip(panels, views.items(), strict=True):
        ax.plot(s2, s3, s1, ".", color=BLUE, alpha=0.4, markersize=4, markeredgewidth=0)
        ax.view_init(*view)
        ax.set_title(title, loc="center")
        for axis, label in zip((ax.zaxis, ax.xaxis, ax.yaxis), "123", strict=True):
            axis.set_ticks([-2, -1, 0, 1, 2])
            axis.set_label_text(f"$S_{label}$")
            axis.set_rotate_label(False)
            axis.set_pane_color("white")
            axis.labelpad = -8
        ax.tick_params(labelbottom=False, labelleft=False)
        ax.set_box_aspect((1, 1, 1), zoom=0.92)
    return panels


@style.styled
def square_less_corners(statistics: Floats, t: float, *, ax: Axes | None = None) -> Axes:
    """Plot simulated (S₂, S₃), and the hexagon in which all three |S_k| are below `t`."""
    ax, shown = style.axes(ax, height=4.0), statistics[:2000]
    outside = np.abs(shown).max(axis=1) >= t
    cloud(ax, shown[~outside, 1:])
    ax.plot(*shown[outside, 1:].T, ".", color=BLUE, markersize=5, markeredgewidth=0)
    cut = np.sqrt(3) - 1
    edges = {
        "additive": ([(cut, 1), (1, cut)], (1.05, 1.05)),
        "dominant": ([(1, cut), (1, -1)], (1.08, -0.8)),
        "recessive": ([(-1, 1), (cut, 1)], (-1, 1.1)),
    }
    for name, (ends, label) in edges.items():
        colour = style.COLOURS[name]
        for sign in (1, -1):
            ax.plot(*(sign * t * np.transpose(ends)), color=colour, linewidth=2.5)
        ax.text(t * label[0], t * label[1], name, color=colour, path_effects=mass.HALO)
    ax.set(xlabel="$S_2$ (dominant)", ylabel="$S_3$ (recessive)", aspect="equal")
    ax.set(xlim=(-2.2 * t, 2.2 * t), ylim=(-1.6 * t, 1.6 * t))
    return ax


def contrasts_at(degrees: ArrayLike) -> Floats:
    """Return unit contrasts at these angles from the additive one, towards the dominant."""
    angles = np.radians(degrees)
    return np.column_stack([np.cos(angles), np.sin(angles)]) @ PLANE


@style.styled
def noncentrality_by_angle(design: Design, means: Floats, panels: Any) -> dict[str, int]:
    """Plot |λ_S| and |λ_T| for every contrast of three groups; return the angles of the peaks."""
    degrees = np.arange(-90, 91)
    contrasts = contrasts_at(degrees)
    named = np.degrees(np.arcsin(UNIT_CONTRASTS @ PLANE[1])).round().astype(int)
    size = np.abs(contrasts @ means)
    curves = {"mmcm": size, "mcm": size / np.sqrt(contrasts**2 @ (1 / design.sizes))}
    truth = degrees[size.argmax()]
    for ax, (method, curve), letter in zip(panels, curves.items(), "ST", strict=True):
        colour = style.COLOURS[method]
        ax.axvspan(truth - 4, truth + 4, color=style.PALE, linewidth=0)
        ax.plot(degrees, curve, color=colour)
        ax.annotate(
            "peak",
            (degrees[curve.argmax()], curve.max()),
            (0, 16),
            color=colour,
            textcoords="offset points",
            ha="center",
            size=12,
            arrowprops={"arrowstyle": "-", "color": colour, "shrinkA": 0},
        )
        for name, angle in zip(PATTERNS, named, strict=True):
            ax.plot(angle, curve[angle + 90], **style.series(name, markersize=10))
        ax.set_title(f"Noncentrality of {letter}", color=colour)
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:.1f}"))
    panels[0].text(truth + 5, 0.06, "truth", transform=panels[0].get_xaxis_transform(), size=12)
    names = {-90: "valley", 90: "valley", -60: "", 60: ""} | dict(zip(named, PATTERNS, strict=True))
    labels = [f"{angle}°\n{name}".replace("-", "−") for angle, name in names.items()]
    panels[1].set_xticks(list(names), labels, fontsize=11)
    panels[1].set(xlim=(-90, 90), xlabel="Direction of the contrast")
    return {method: int(degrees[curve.argmax()]) for method, curve in curves.items()}
