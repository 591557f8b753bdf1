"""A planned study but for its size: the true means that it expects, its test and its goal."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mmcm import checks, variances
from mmcm.checks import Floats
from mmcm.contrasts import PATTERNS
from mmcm.messages import Refusal
from mmcm.recruitment import hardy_weinberg_shares

_MIN_CV = 1e-6  # keeps Δ within what the integrals can resolve
_MAX_CV = 5.0  # a geometric standard deviation of 6; a cv this large is surely a percentage


@dataclass(frozen=True)
class Plan:
    """The settings of `sample_size`, with the effect as Δ. A plan checks its choices."""

    maf: float
    delta: float
    pattern: str = "additive"
    goal: str = "power"
    alpha: float = 0.05
    method: str = "mmcm"
    alternative: str = "two-sided"
    recruitment: str = "quota"
    equal_var: bool | str = True

    def __post_init__(self) -> None:
        checks.choice("pattern", self.pattern, list(PATTERNS))
        checks.choice("goal", self.goal, ("power", "pattern"))
        checks.choice("method", self.method, checks.METHODS)
        checks.choice("alternative", self.alternative, checks.ALTERNATIVES)
        checks.choice("recruitment", self.recruitment, ("quota", "random", "panel"))
        checks.probability("alpha", self.alpha)
        if variances.as_choice(self.equal_var) is False:
            raise Refusal(
                "A study cannot be planned for separate variances alone.",
                "Plan for both tests, or for pooled variances.",
                **variances.USE_BOTH,
            )
        if self.both and self.method == "combined":
            raise Refusal(
                "The combined test needs pooled variances.",
                "To require both tests, choose optimal contrasts, MMCM or MCM.",
                option="method",
                value="optimal",
            )
        right = "greater" if self.delta > 0 else "less"
        if self.alternative not in ("two-sided", right):
            raise Refusal(
                "The one-sided test points away from the fold change, aa over AA, so no sample "
                "size can detect it.",
                "Test the other side, or both sides.",
                option="alternative",
                value=right,
                in_code=f"pass alternative={right!r} or 'two-sided'.",
            )

    @property
    def both(self) -> bool:
        """Whether the test with separate variances must reject as well as the pooled one."""
        return self.equal_var == "both"

    @property
    def smallest_group(self) -> int:
        """The size below which the test leaves a group out."""
        return 2 if self.both else 1

    @property
    def means(self) -> Floats:
        """The true means of AA, Aa and aa, in units of σ."""
        return self.delta * np.array(PATTERNS[self.pattern])

    @property
    def shares(self) -> Floats:
        """The expected shares of AA, Aa and aa in the study."""
        if self.recruitment == "panel":
            return np.full(3, 1 / 3)
        return hardy_weinberg_shares(self.maf)


def effect(fold_change: float, cv: float) -> float:
    """Return Δ, the log fold change in units of σ."""
    fold_change, cv = checks.one_number("fold_change", fold_change), checks.one_number("cv", cv)
    if fold_change <= 0:
        raise Refusal(
            f"The fold change is a ratio, aa over AA, so it must be positive, not {fold_change:g}.",
            "Give 0.5 for a halving, and do not take its logarithm.",
            option="fold_change",
        )
    if fold_change == 1:
        raise Refusal(
            "A fold change of 1 means no effect, so no sample size can detect it.",
            "Give the smallest ratio of aa to AA that matters, such as 1.5.",
            option="fold_change",
        )
    if cv < _MIN_CV:
        raise Refusal(f"cv must be positive, at least {_MIN_CV:g}, not {cv:g}. Give 0.3 for 30%.")
    if cv >= _MAX_CV:
        raise Refusal(
            f"A CV of {cv:g} looks like a percentage.",
            f"Give a proportion below {_MAX_CV:g}: {cv / 100:g} for {cv:g}%.",
            option="cv",
            value=cv / 100,
        )
    return float(np.log(fold_change) / np.sqrt(np.log1p(cv**2)))
