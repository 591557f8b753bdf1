"""How a result was computed, in the words that its printout and a report share."""

import math

from mmcm.variances import VarianceRule
from mmcm.wording import listed, power_of_ten


def two_tests(rule: VarianceRule) -> str:
    """Say which two tests `equal_var="both"` ran."""
    pooled = f"one with the pooled variance, on {rule.loadings.df:,.0f} degrees of freedom"
    dfs = [loadings.df for loadings in rule.separate]
    span = " to ".join(dict.fromkeys([f"{min(dfs):,.1f}", f"{max(dfs):,.1f}"]))
    if len(dfs) == 1:
        return (
            f"The p-value is the larger of two: {pooled}, and one with separate variances, on "
            f"Satterthwaite's {span}."
        )
    return (
        f"Each contrast was given the larger of two adjusted p-values: {pooled}, and one with "
        f"separate variances, on that contrast's own Satterthwaite degrees of freedom ({span})."
    )


def the_limit(limits: tuple[float, ...]) -> str:
    """Name the limit, or the limits, which are in ascending order.

    >>> the_limit((5,)), the_limit((0.5, 1)), the_limit((1, 2, 3, 4))
    ('the limit of 5', 'the limits of 0.5 and 1', 'limits from 1 to 4')
    """
    written = [power_of_ten(f"{limit:.6g}") for limit in limits]
    if len(written) == 1:
        return f"the limit of {written[0]}"
    if len(written) <= 3:
        return f"the limits of {listed(written)}"
    return f"limits from {written[0]} to {written[-1]}"


def correction(measured: int, rule: VarianceRule) -> str:
    """Say how the censored model's standard errors differ from those of maximum likelihood."""
    df = rule.loadings.df
    percent = 100 * (math.sqrt(measured / df) - 1)
    written = f"{percent:.2g}" if percent < 10 else f"{percent:.0f}"
    errors = "pooled standard errors" if rule.separate else "standard errors"
    return (
        f"As a correction for small samples, the {errors} are {written}% larger than those of R's "
        f"survreg (variances times {measured}/{df:.0f}), and are used with the t distribution."
    )
