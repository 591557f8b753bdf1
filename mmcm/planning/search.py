"""The search for the first sample size whose chance of success reaches a target.

Bisection would not find it. Rounding the group sizes turns the chance of success into a sawtooth
in n, and the chance of selecting the true pattern can rise and then fall. But the chance is a
smooth function of the three sizes. So for a quota we go up through every n, pass over those that
a local linear fit puts well short of the target, and compute the rest. With equal groups, or
averaged over random sizes, the chance is smooth in n too, and a coarse climb finds the crossing.

A simulated chance is not quite smooth. Both searches end only at an n whose own chance reaches the
target, and the fit allows for the errors that it meets. So noise can move the answer only among
sizes whose true chance is within that noise of the target.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mmcm.checks import Floats, Integers
from mmcm.recruitment import largest_remainder

Chance = Callable[..., float]  # of success, given the three group sizes
Curve = Callable[[int], float]  # the same, given the size of the study

MAX_SUBJECTS = 10**7

_FEW = 8  # so few designs cost less to compute than to screen
_BLOCKS = [*(2**k for k in range(2, 19)), *range(2**19, MAX_SUBJECTS, 2**19), MAX_SUBJECTS + 1]


def first_on_curve(
    chance: Curve,
    target: float,
    short: int,
    start: int,
    most: int,
    out_of_reach: Callable[[int], bool],
) -> int:
    """Return the first n above `short` at which a smooth chance reaches the target, or else 0.

    The climb begins at `start`, and gives up at `most` or once it is `out_of_reach`.
    """
    tried = [short, start]
    while chance(n := tried[-1]) < target:
        if len(tried) > 2 and chance(tried[-3]) < chance(tried[-2]) > chance(n):
            # We have stepped over a peak, which may reach the target.
            peak = _peak(chance, tried[-3], n)
            if chance(peak) >= target:
                return _crossing(chance, target, tried[-3], peak)
        if n == most or out_of_reach(n):
            return 0
        tried.append(min(math.ceil(1.5 * n), most))
    return _crossing(chance, target, tried[-2], n)


def _peak(chance: Curve, low: int, high: int) -> int:
    """Return the n with the highest chance, to 2%, by dropping a third of the range at a time."""
    while high - low > max(2, low / 50):
        left, right = low + (high - low) // 3, high - (high - low) // 3
        low, high = (left, high) if chance(left) < chance(right) else (low, right)
    return max(low, (low + high) // 2, high, key=chance)


def _crossing(chance: Curve, target: float, short: int, enough: int) -> int:
    """Narrow a range until its ends are neighbours, by interpolation and halving in turn."""
    interpolate = True
    while (width := enough - short) > 1:
        share = (target - chance(short)) / (chance(enough) - chance(short))
        n = short + min(max(round(width * (share if interpolate else 0.5)), 1), width - 1)
        short, enough = (n, enough) if chance(n) < target else (short, n)
        interpolate = not interpolate or enough - short < width / 2 or width < 20
    return enough


def first_on_sawtooth(
    chance: Chance,
    target: float,
    shares: Floats,
    possible: Callable[[Integers], NDArray[np.bool_]],
    out_of_reach: Callable[[Integers], bool],
) -> int:
    """Return the first n whose rounded sizes reach the target, or 0 if none does.

    `possible` marks the columns of sizes that are worth trying.
    """
    for first, stop in pairwise(_BLOCKS):
        if stop * shares[2] < 1 / 3:  # so small a remainder is never rounded up
            continue
        sizes = largest_remainder(np.arange(first, stop), shares)
        if n := _first(sizes[:, possible(sizes)], chance, target):
            return n
        if out_of_reach(sizes[:, -1]):
            break
    return 0


def _first(sizes: Integers, chance: Chance, target: float) -> int:
    """Return the total of the first column of sizes that reaches the target, or 0 if none does."""
    count = sizes.shape[1]
    if count <= _FEW:
        return next((int(column.sum()) for column in sizes.T if chance(*column) >= target), 0)
    kept = sizes[:, _upper_bound(sizes, chance) >= target]
    parts = np.array_split(kept, 1 if kept.shape[1] < count / 2 else 2, axis=1)
    return next(filter(None, (_first(part, chance, target) for part in parts)), 0)


def _upper_bound(sizes: Integers, chance: Chance) -> Floats:
    """Overestimate the chance of each column: a fit linear in log nᵢ, plus twice its error."""
    middle = sizes[:, sizes.shape[1] // 2]
    steps = np.maximum(np.ptp(sizes, axis=1) // 8, 1)
    rises = np.array([chance(*middle + step) - chance(*middle) for step in np.diag(steps)])
    fit = chance(*middle) + rises / np.log1p(steps / middle) @ np.log(sizes / middle[:, None])
    # The fit is worst at the ends, and where rounding moves the aa group furthest.
    rare = sizes[2] / sizes.sum(axis=0)
    probes = {0, len(fit) - 1, rare.argmin(), rare.argmax(), fit.argmax()}
    return fit + 2 * max(abs(chance(*sizes[:, k]) - fit[k]) for k in probes)
