"""The pooled test's chance of success, by the integrals of chapters 6 and 7."""

import numpy as np

from mmcm.contrasts import PATTERNS, default_contrasts
from mmcm.loadings import pooled_loadings
from mmcm.planning.plan import Plan
from mmcm.recruitment import random_sizes


def at_sizes(plan: Plan, sizes: tuple[int, ...], pattern: str = "") -> float:
    """Return the chance of success at three group sizes, or that of selecting `pattern`."""
    present = np.flatnonzero(sizes)
    used, means, level = np.array(sizes)[present], plan.means[present], np.array(plan.alpha)
    if len(used) < (2 if plan.goal == "power" else 3) or used.max() < 2:
        return 0.0
    method = plan.method if len(used) == 3 else "mcm"  # with two groups, all are the t test
    loadings = pooled_loadings(default_contrasts(len(used)), used, method, seed=None)
    if plan.goal == "power":
        return float(loadings.power(means, level, method, plan.alternative))
    selection = loadings.selection(means, level, method, plan.alternative)
    return float(selection[list(PATTERNS).index(pattern or plan.pattern)])


def at_random(plan: Plan, n: int) -> float:
    """Return the chance of success, averaged over the sizes that n random subjects may have."""
    designs = random_sizes(n, plan.maf, plan.delta)
    total = sum(weight * at_sizes(plan, sizes) for sizes, weight in designs)
    return min(max(total, 0.0), 1.0)
