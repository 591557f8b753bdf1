"""Pictures of which pattern a test picks, and of intervals that check the pick."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from numpy.typing import ArrayLike

from mmcm.checks import Floats
from mmcm.contrasts import PATTERNS
from mmcm.design import Design
from mmcm.plots import geometry, groups, mass, regions, report, style
from mmcm.plots.labels import shorten
from mmcm.results import ContrastTestResult


def draw_sectors(
    ax: Axes, design: Design, rings: Floats, alpha: float, method: str, alternative: str
) -> None:
    """Colour the mass in the rejection region by the pattern that is picked."""
    mass.shade(ax, rings, geometry.EVERYWHERE)
    for k, corners in enumerate(geometry.sectors(design, alpha, method, alternative)):
        mass.shade(ax, rings, corners, style.COLOURS[design.names[k % 3]], ground=0.13)
        ax.add_artist(Polygon(corners, fill=False, edgecolor=style.GREY, linewidth=0.8, zorder=2))


@style.styled
def picked(
    design: Design,
    truth: str,
    delta: float,
    method: str,
    *,
    alpha: float = 0.05,
    ax: Axes | None = None,
) -> Axes:
    """Plot where a one-sided test picks each pattern: the paper's Figures S3 and S4."""
    ax, means = style.axes(ax, height=5.4), delta * np.array(PATTERNS[truth])
    centre, rings = geometry.contours(design, means)
    draw_sectors(ax, design, rings, alpha, method, "greater")
    mass.label_shares(ax, rings, (-1, -1))
    chances = design.selection(means, alpha=alpha, method=method, alternative="greater")
    # The additive wedge turns with the design, so its label follows the wedge's far edge.
    wedge = geometry.sectors(design, alpha, method, "greater")[0]
    far = wedge[np.argsort(np.hypot(*wedge.T))[-2:]].mean(axis=0)
    places = np.vstack([5.15 * far / far.max(), [(4.3, -0.9), (-1, 4.4)]])
    for name, chance, (x, y) in zip(design.names, chances, places, strict=True):
        label = f"{name}\n{chance:.3f}" + ("\n(true)" if name == truth else "")
        options: dict[str, Any] = {
            "color": style.COLOURS[name],
            "weight": "bold",
            "path_effects": mass.HALO,
        }
        ax.text(x, y, label, ha="center", va="center", **options)
    ax.text(-2.85, 0.9, f"not rejected\n{1 - chances.sum():.3f}", va="center")
    regions.draw_plane(ax, centre, -3, 6, step=1)
    title = f"{style.NAMES[method]}, one-sided: the selected pattern"
    ax.set_title(title, color=style.COLOURS[method], weight="bold")
    return ax


@style.styled
def selection_curves(designs: Sequence[Design], means: ArrayLike) -> Any:
    """Plot each method's chance of rejecting and picking each pattern, against the sample size."""
    figure, panels = style.subplots(2, 1, height=5.4, sharex=True)
    totals = [design.sizes.sum() for design in designs]
    for ax, method in zip(panels, regions.METHODS, strict=True):
        chances = np.array([design.selection(means, method=method) for design in designs])
        for name, curve in zip(designs[0].names, chances.T, strict=True):
            ax.plot(totals, curve, **style.series(name))
        ax.set(
            xscale="log",
            ylim=(-0.06, 1.06),
            xmargin=0.02,
            yticks=[0, 0.5, 1],
            title=style.NAMES[method],
        )
        groups.log_axis(ax.xaxis)
        style.label_curves(ax)
    panels[1].set_xlabel("Patients")
    figure.supylabel("Probability of rejecting and selecting")
    return panels


@style.styled
def places(results: Mapping[str, ContrastTestResult]) -> Any:
    """Plot which patterns fit the data, for several studies, one under another."""
    _, panels = style.subplots(len(results), 1, height=0.8 + 1.5 * len(results), squeeze=False)
    for ax, (title, result) in zip(panels.flat, results.items(), strict=True):
        report.compatible(result, ax=ax).set_title(style.literal(title), weight="bold")
        # A short note replaces each panel's label, so that the figure fits a projector.
        first, _, last = (shorten(label, 14) for label in result.groups)
        fonts = ax.xaxis.label.get_fontfamily()
        ends = style.literal(f"0 is {first}, 1 is {last}")
        ax.set_title(ends, loc="right", size=12, fontfamily=fonts)
        ax.set_xlabel("")
    if len({ax.get_xlim() for ax in panels.flat}) == 1:
        for ax in panels[:-1, 0]:
            ax.tick_params(labelbottom=False)
    panels[-1, 0].set_xlabel("Position of the heterozygotes' mean, with its 95% interval", size=12)
    return panels[:, 0]


@style.styled
def shape_checks(results: Mapping[str, ContrastTestResult]) -> Any:
    """Plot each study's simultaneous intervals, for three contrasts that each check a pattern.

    The contrasts are those that vanish under the additive, dominant and recessive patterns.
    """
    figure, panels = style.subplots(
        len(results), 1, height=0.6 + 1.6 * len(results), sharex=True, squeeze=False
    )
    for ax, (title, result) in zip(panels.flat, results.items(), strict=True):
        ax.axvline(0, color=style.GREY, linewidth=1)
        rows = zip(PATTERNS, result.estimates, *result.confidence_interval(), strict=True)
        for row, (name, estimate, low, high) in enumerate(rows):
            ax.plot([low, high], [row, row], color=style.COLOURS[name])
            ax.plot(estimate, row, **style.series(name))
            possible = low <= 0 <= high
            ax.text(
                1.02,
                row,
                f"may be {name}" if possible else f"not {name}",
                transform=ax.get_yaxis_transform(),
                color=style.COLOURS[name],
                size=12,
                va="center",
                weight="bold" if possible else "normal",
            )
        ax.set_yticks(range(3), [style.literal(name) for name in result.names])
        ax.set(ylim=(2.6, -0.6), title=style.literal(title))
    figure.supxlabel("Contrast of mean logs, with simultaneous 95% intervals")
    return panels[:, 0]
