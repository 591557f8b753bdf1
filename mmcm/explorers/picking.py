"""Chapter 7: which pattern each test picks."""

import numpy as np
from matplotlib.figure import Figure

from mmcm.explorers.designs import at_sizes, design_for, empty_group
from mmcm.plots import geometry, groups, picking, regions, style
from mmcm.widgets.controls import Choice, Slider, Steps
from mmcm.widgets.display import explorer


@explorer(
    "Which pattern is picked?",
    height=4.9,
    refuses=empty_group,
    pattern=Choice("True pattern", list(groups.SHAPES), web=True),
    n=Steps("Patients", [50, 100, 200, 300, 500, 1000, 3000], value=100, web=[100, 300, 1000]),
    maf=Slider("Minor allele frequency", 0.05, 0.5, 0.01, value=0.25, web=[0.12, 0.25, 0.5]),
    delta=Slider("Effect Δ", 0.1, 1.0, 0.05, value=0.5),
    alternative=Choice("Test", {"two-sided": "two-sided", "one-sided": "greater"}),
)
def picked_pattern(
    figure: Figure, pattern: str, n: int, maf: float, delta: float, alternative: str
) -> str:
    """Show the plane divided by each test's pick, and the chance of each pick."""
    design, means = design_for(n, maf), delta * np.array(groups.SHAPES[pattern])
    centre, rings = geometry.contours(design, means)
    colours, chances = [style.COLOURS[name] for name in design.names], []
    panels = figure.subplots(2, 2, height_ratios=(3, 1))
    for (plane, bars), method in zip(panels.T, regions.METHODS, strict=True):
        picking.draw_sectors(plane, design, rings, 0.05, method, alternative)
        plane.plot(*np.outer(centre, [0, 100]), "--", color=style.INK, linewidth=1, zorder=3)
        # The axes hold still unless a large effect would carry the density out of sight.
        low, high = min(-6, centre.min() - 2), max(10, centre.max() + 3)
        regions.draw_plane(plane, centre, low, high, step=4 if high - low < 20 else 8)
        plane.set_title(style.NAMES[method], color=style.COLOURS[method], weight="bold")
        picks = design.selection(means, method=method, alternative=alternative)
        bars.barh(range(3), picks, color=colours)
        for row, (name, chance) in enumerate(zip(design.names, picks, strict=True)):
            weight = "bold" if name == pattern else "normal"
            bars.text(
                chance + 0.03, row, f"{name} {chance:.2f}", size=11, va="center", weight=weight
            )
        bars.set(xlim=(0, 2.3), ylim=(2.6, -0.6))
        bars.set_axis_off()
        chances.append(picks)
    panels[0, 1].set(ylabel="", yticks=[])
    mcm, mmcm = chances
    setting = at_sizes(design)
    if pattern == "valley":
        return (
            f"{setting}, none of the three patterns is true. Yet MCM rejects and selects a pattern "
            f"with probability {mcm.sum():.2f}, and MMCM with {mmcm.sum():.2f}."
        )
    k = design.names.index(pattern)
    return (
        f"{setting}, MCM rejects and selects the true {pattern} pattern with probability "
        f"{mcm[k]:.2f}, and MMCM with {mmcm[k]:.2f}. Their powers are {mcm.sum():.2f} and "
        f"{mmcm.sum():.2f}."
    )
