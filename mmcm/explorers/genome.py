"""Chapter 14: what a screen finds and selects, as the number of SNPs tightens the threshold."""

import numpy as np
from matplotlib.figure import Figure

from mmcm.contrasts import PATTERNS, VALLEY
from mmcm.design import Design
from mmcm.plots import genome
from mmcm.widgets.controls import Slider, Steps
from mmcm.widgets.display import explorer


@explorer(
    "Which SNPs does a scan find?",
    height=4.4,
    snps=Steps(
        "SNPs tested", [10**k for k in range(8)], value=100_000, web=[1, 1000, 100_000, 10**7]
    ),
    n=Steps(
        "Patients",
        [100, 200, 500, 1000, 2000, 3000, 5000, 10_000, 20_000],
        value=2000,
        web=[1000, 2000, 10_000],
    ),
    maf=Slider("Minor allele frequency", 0.1, 0.5, 0.01, value=0.25, web=[0.12, 0.18, 0.25, 0.4]),
    delta=Slider("Effect Δ", 0.1, 1.0, 0.01, value=0.47),
)
def screen(figure: Figure, snps: int, n: int, maf: float, delta: float) -> str:
    """Show the exact chance of each finding, at Bonferroni's level for a number of SNPs."""
    design, means = Design.hardy_weinberg(n, maf), delta * np.array([*PATTERNS.values(), VALLEY])
    picks = {m: design.selection(means, alpha=0.05 / snps, method=m) for m in genome.METHODS}
    genome.found_and_named(picks, ax=figure.subplots())
    mcm, mmcm, optimal = (picks[method][0, 0] for method in ("mcm", "mmcm", "optimal"))
    tested = f"{snps:,} SNPs" if snps > 1 else "1 SNP"
    return (
        f"With {tested} and {design.sizes[2]:,} of {n:,} patients aa, the chance of finding an "
        f"additive SNP and selecting its true pattern is {mcm:.0%} for MCM, {mmcm:.0%} for MMCM "
        f"and {optimal:.0%} for optimal contrasts. MMCM finds {picks['mmcm'][3].sum():.0%} of "
        "valleys."
    )
