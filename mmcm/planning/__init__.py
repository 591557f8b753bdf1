"""The number of subjects that a study needs.

A `Plan` holds the settings. `exact` and `simulated` give its chance of success at a given size, and
`search` finds the first size at which that reaches the target.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, partial
from statistics import NormalDist
from typing import Any

import numpy as np

from mmcm import checks
from mmcm.checks import Floats, Integers
from mmcm.contrasts import PATTERNS
from mmcm.messages import Doubt, Refusal, warn
from mmcm.planning import exact, search, simulated
from mmcm.planning.plan import Plan, effect
from mmcm.planning.search import MAX_SUBJECTS
from mmcm.recruitment import hardy_weinberg_sizes, largest_remainder

_SIMULATION_ERROR = 0.015  # at most: its standard deviation is about 0.002
_MATERIAL = 0.01  # a smaller shortfall is within the error that a simulated chance may have
# The expected numbers of aa subjects at which to look for a dip. By the last of them, hardly any
# study still has the t test's power to lose.
_FEW_AA = (0.35, 0.5, 0.7, 1, 1.4, 2, 2.8, 4, 5.6)


class OutOfReach(Refusal):
    """Sound settings, at which no sample size reaches the target."""


@dataclass(frozen=True)
class Shortfall:
    """A study that is larger than the sample size, and yet misses the target."""

    goal: str
    target: float
    size: int
    chance: float
    safe_size: int  # from which the target holds, or 0 if there is no such size

    @property
    def sentence(self) -> str:
        success = "power" if self.goal == "power" else "chance"
        falls = (
            f"A larger study can do worse: the {success} falls to about {self.chance:.0%} with "
            f"{self.size:,} patients"
        )
        stays = f"stays at {100 * self.target:g}% or more"
        if not self.safe_size:
            return f"{falls}, and there is no size from which it {stays}."
        return f"{falls}, and {stays} only from {self.safe_size:,} patients."


def sample_size(
    maf: float,
    fold_change: float,
    cv: float,
    *,
    pattern: str = "additive",
    target: float = 0.8,
    goal: str = "power",
    alpha: float = 0.05,
    method: str = "mmcm",
    alternative: str = "two-sided",
    recruitment: str = "quota",
    equal_var: bool | str = True,
) -> int:
    """Return the smallest number of subjects with which a study reaches its target.

    The logarithm of the response is normal, with variance σ² = log(1 + cv²) in every group
    and means log(fold_change) times the pattern.

    Parameters
    ----------
    maf : float
        The frequency of the minor allele a, above 0 and at most 0.5.
    fold_change : float
        The geometric mean of aa over that of AA: 2 is a doubling and 0.5 a halving.
    cv : float
        The coefficient of variation within a genotype, as a proportion: 0.3 for 30%.
    pattern : {"additive", "dominant", "recessive"}
        The true pattern: AA < Aa < aa, AA = Aa < aa or AA < Aa = aa, or their mirror images
        if `fold_change` is below 1. The names describe the major allele A.
    target : float
        The probability of success to reach.
    goal : {"power", "pattern"}
        Success is rejecting the null hypothesis of equal means, or rejecting it and also selecting
        the true pattern.
    alpha, method, alternative
        As in `Design.power`.
    recruitment : {"quota", "random", "panel"}
        With ``"quota"`` the groups have the sizes of ``Design.hardy_weinberg(n, maf)``. With
        ``"random"`` subjects are recruited without regard to genotype, and the chance of success
        is averaged over the multinomial sizes, to within 0.001 (0.01 for an effect of over five
        standard deviations). If a group turns out empty, the test is the t test, which selects no
        pattern. With ``"panel"`` people are genotyped first, and equal numbers of each genotype are
        invited. The answer is the total number invited, and does not depend on `maf`.
    equal_var : {True, "both"}
        As in `contrast_test`: plan for the test that you will run. With ``"both"`` a group of one
        is left out, and a quota has at least two in each group. The chance of success then has no
        formula. It is simulated, to within about 0.01, with the same answer on every call.

    Returns
    -------
    int

    Raises
    ------
    Refusal
        If no n up to ten million reaches the target. The message says why.

    Warns
    -----
    Doubt
        With random recruitment, if a larger study falls more than 0.01 short of the target. The
        message gives the sample size from which the target holds, if there is one.

    Notes
    -----
    A larger sample size can miss the target again. With a quota that is because the sizes are
    rounded, and there is no warning. With random recruitment it can happen if fewer than about four
    aa subjects are expected. The reason is that MMCM has less power with a few aa subjects than the
    t test has with none. So does MCM, to a smaller degree. For example, ``sample_size(0.15, 2,
    0.45, pattern="recessive", recruitment="random", equal_var="both")`` is 30, but 124 subjects
    have a power of only 0.67. With ``goal="pattern"`` a much larger study can fail too, if the
    method is MCM or the combined test.

    The combined test's chance of selecting a pattern is accurate to about 0.001.

    References
    ----------
    Power and selection are equations (9), (10) and (12) of Nagashima, Sato and Hamada (2011). The
    search for a sample size, the three kinds of recruitment and the rule that both tests must
    reject are the book's own (chapter 11). Its equation (11.3) converts the fold change and the CV.

    Examples
    --------
    >>> sample_size(0.25, fold_change=1.5, cv=0.4)
    150
    >>> sample_size(0.25, fold_change=1.5, cv=0.4, goal="pattern")
    230
    >>> sample_size(0.25, fold_change=1.5, cv=0.4, recruitment="random")
    160
    >>> sample_size(0.25, fold_change=1.8, cv=0.45, recruitment="panel")
    33
    """
    study: dict[str, Any] = {
        "pattern": pattern,
        "target": target,
        "goal": goal,
        "alpha": alpha,
        "method": method,
        "alternative": alternative,
        "recruitment": recruitment,
        "equal_var": equal_var,
    }
    n = smallest_size(maf, fold_change, cv, **study)
    if fall := shortfall(n, maf, fold_change, cv, **study):
        warn(Doubt(f"The target is first reached with {n:,} patients. {fall.sentence}"))
    return n


def smallest_size(
    maf: float,
    fold_change: float,
    cv: float,
    *,
    target: float = 0.8,
    alpha: float = 0.05,
    **choices: Any,
) -> int:
    """Return what `sample_size` does, without looking at larger studies."""
    plan = _plan(maf, fold_change, cv, alpha, **choices)
    target = checks.one_number("target", target)
    checks.probability("target", target)
    searches = {"quota": _for_quota, "random": _for_random, "panel": _for_panel}
    if n := searches[plan.recruitment](plan, target):
        return n
    if rival := _favoured_wrong_pattern(plan)[0]:
        test = "MCM" if plan.method == "mcm" else "the combined test"
        raise OutOfReach(
            f"No sample size gives a chance of {target:g} of naming the {plan.pattern} pattern. At "
            f"this allele frequency {test} favours the {rival} contrast, and a larger study does "
            "not cure that.",
            "Use optimal contrasts or MMCM, aim only to detect the effect, or lower the target.",
            option="method",
            value="optimal",
            in_code="pass method='optimal' or 'mmcm', or goal='power'.",
        )
    raise OutOfReach(
        f"No sample size up to {MAX_SUBJECTS:,} reaches the target of {target:g}. The effect is "
        "too small or the allele too rare.",
        "Check the fold change, the CV and the allele frequency, or lower the target.",
    )


def chance_of_success(
    n: int,
    maf: float,
    fold_change: float,
    cv: float,
    *,
    alpha: float = 0.05,
    quick: bool = False,
    **choices: Any,
) -> float:
    """Return the power of a study of `n` subjects, or its chance of selecting the true pattern.

    `sample_size` searches on this, and the settings are the same. With `quick`, an average over
    random sizes is simulated to about 0.01, even where it could be exact.
    """
    return _chance(_plan(maf, fold_change, cv, alpha, **choices), n, quick)


def shortfall(
    n: int,
    maf: float,
    fold_change: float,
    cv: float,
    *,
    target: float = 0.8,
    alpha: float = 0.05,
    **choices: Any,
) -> Shortfall | None:
    """Look for a study of more than `n` random subjects that misses the target by over 0.01.

    There are two causes. A small study often has no aa group, and gets the t test, whose power
    can be higher than that of a test with a few aa subjects. That dip ends as the study grows.
    And a method that favours a wrong pattern selects it ever more often. That fall does not end.
    """
    plan = _plan(maf, fold_change, cv, alpha, **choices)
    target = checks.one_number("target", target)
    if plan.recruitment != "random":
        return None

    if _favoured_wrong_pattern(plan)[0]:
        size = n
        while size < MAX_SUBJECTS:
            size = min(2 * size, MAX_SUBJECTS)
            chance = simulated.at_random(plan, size)
            if chance < target - _MATERIAL:
                return Shortfall(plan.goal, target, size, chance, safe_size=0)
        return None

    sizes = [round(aa / plan.maf**2) for aa in _FEW_AA]
    chances = {size: simulated.at_random(plan, size) for size in sizes if n < size <= MAX_SUBJECTS}
    short = [size for size in chances if chances[size] < target - _MATERIAL]
    if not short:
        return None
    worst, last = min(short, key=chances.__getitem__), short[-1]
    curve = _random_curve(plan, target)
    safe_size = search.first_on_curve(curve, target, last, last, MAX_SUBJECTS, lambda size: False)
    return Shortfall(plan.goal, target, worst, chances[worst], safe_size)


def _plan(maf: float, fold_change: float, cv: float, alpha: float, **choices: Any) -> Plan:
    maf, alpha = checks.one_number("maf", maf), checks.one_number("alpha", alpha)
    plan = Plan(maf, effect(fold_change, cv), alpha=alpha, **choices)
    if not hardy_weinberg_sizes(MAX_SUBJECTS, maf).all():
        raise Refusal(
            f"At an allele frequency of {maf:g}, even {MAX_SUBJECTS:,} people leave the aa group "
            "empty.",
            "Plan a two-sample t test of carriers against the rest.",
        )
    return plan


def _chance(plan: Plan, n: int, quick: bool = False) -> float:
    n = checks.count("n", n, checks.MAX_GROUP_SIZE)
    if plan.recruitment != "random":
        return _at_sizes(plan, *largest_remainder(n, plan.shares))
    return simulated.at_random(plan, n) if plan.both or quick else exact.at_random(plan, n)


def _at_sizes(plan: Plan, *sizes: int) -> float:
    return simulated.at_sizes(plan, sizes) if plan.both else exact.at_sizes(plan, sizes)


def _for_quota(plan: Plan, target: float) -> int:
    def possible(sizes: Integers) -> Any:
        filled = sizes.min(axis=0) >= plan.smallest_group
        return filled & (_sum_of_squares(plan.means, sizes) >= _least_sum_of_squares(plan, target))

    chance = cache(partial(_at_sizes, plan))
    out_of_reach = partial(_out_of_reach, plan, target)
    return search.first_on_sawtooth(chance, target, plan.shares, possible, out_of_reach)


def _random_curve(plan: Plan, target: float) -> search.Curve:
    @cache
    def chance(n: int) -> float:
        rough = simulated.at_random(plan, n)
        # The exact average is slower, and matters only near the target.
        if plan.both or abs(rough - target) > _SIMULATION_ERROR:
            return rough
        return exact.at_random(plan, n)

    return chance


def _for_random(plan: Plan, target: float) -> int:
    def out_of_reach(n: int) -> bool:
        return _out_of_reach(plan, target, largest_remainder(n, plan.shares))

    start = int(np.clip(_lower_bound(plan, target), 3, MAX_SUBJECTS))
    # Two subjects leave no degree of freedom.
    return search.first_on_curve(
        _random_curve(plan, target), target, 2, start, MAX_SUBJECTS, out_of_reach
    )


def _for_panel(plan: Plan, target: float) -> int:
    chance, most = cache(lambda each: _chance(plan, 3 * each)), MAX_SUBJECTS // 3
    start = int(np.clip(_lower_bound(plan, target) / 3, 2, most))
    return 3 * search.first_on_curve(chance, target, 1, start, most, lambda each: False)


def _sum_of_squares(means: Floats, sizes: Floats | Integers) -> Floats:
    """Return Σnᵢ(μᵢ − μ̄)², the squared noncentrality of the best contrast."""
    return means**2 @ sizes - (means @ sizes) ** 2 / sizes.sum(axis=0)


def _least_sum_of_squares(plan: Plan, target: float) -> float:
    """Return the sum of squares that the best contrast's z test needs. No test needs less."""
    return max(NormalDist().inv_cdf(target) - NormalDist().inv_cdf(plan.alpha), 0) ** 2


def _lower_bound(plan: Plan, target: float) -> float:
    """Return the size of a study that has the least sum of squares, in the expected shares."""
    return float(_least_sum_of_squares(plan, target) / _sum_of_squares(plan.means, plan.shares))


def _out_of_reach(plan: Plan, target: float, sizes: Integers) -> bool:
    """Return whether a wrong pattern is selected too often at these sizes and all larger ones.

    Once a rival leads by more than rounding can undo, it is selected ever more often. Requiring
    both tests does not change the selection, so the pooled test can judge.
    """
    rival, lead = _favoured_wrong_pattern(plan)
    if lead * sizes[2] <= 10:
        return False
    return exact.at_sizes(replace(plan, equal_var=True), tuple(sizes), rival) > 1 - target / 2


def _favoured_wrong_pattern(plan: Plan) -> tuple[str, float]:
    """Return the wrong pattern whose T is at least the true one's in a huge study, and its lead.

    It matters only when the goal is the pattern, and only to MCM and the combined test. That ends
    by following MCM, whose p-value falls at least as fast as MMCM's.
    """
    if plan.goal != "pattern" or plan.method not in ("mcm", "combined"):
        return "", 0
    true_means = PATTERNS[plan.pattern]
    scores = {
        name: np.dot(contrast, true_means) / np.sqrt(np.square(contrast) @ (1 / plan.shares))
        for name, contrast in PATTERNS.items()
    }
    true = scores.pop(plan.pattern)
    rival = max(scores, key=scores.__getitem__)
    lead = round(scores[rival] / true - 1, 12)
    return (rival, lead) if lead >= 0 else ("", 0)
