"""What a reader must know before believing a result.

The printout, the report sentence, the upload form and the data lab all show this one list. A remedy
is worded as a statement, since it may end up in a report.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from mmcm import checks, diagnostics
from mmcm.checks import Floats, Integers
from mmcm.internals import ContrastInternals
from mmcm.messages import Doubt
from mmcm.variances import USE_BOTH, EqualVar
from mmcm.wording import group_name, listed, power_of_ten

_MUCH_CENSORED = 0.05  # at this share, doubling the SD of 70 in 1,000 makes a 5% test a 7% one


class Outcome(Protocol):
    """The parts of a `ContrastTestResult` from which its caveats and its table are made."""

    @property
    def internal(self) -> ContrastInternals: ...
    @property
    def groups(self) -> tuple[Any, ...]: ...
    @property
    def sizes(self) -> Integers: ...
    @property
    def n_censored(self) -> Integers: ...
    @property
    def method(self) -> str: ...
    @property
    def alternative(self) -> str: ...
    @property
    def equal_var(self) -> EqualVar: ...
    @property
    def log(self) -> bool: ...
    @property
    def scale(self) -> str | None: ...
    @property
    def pattern(self) -> str | None: ...
    @property
    def pvalue(self) -> float: ...
    @property
    def adjusted_pvalues(self) -> Floats: ...
    @property
    def index(self) -> int: ...
    def compatible_patterns(self) -> tuple[str, ...]: ...


def caveats(result: Outcome, alpha: float = 0.05) -> list[Doubt]:
    """Return every caveat of a result. Those that the test warned of have the warning's text.

    A p-value below `alpha` counts as a finding. The checks of fit and of the SDs stay at 5%.
    """
    of_pattern = [*_patterns(result), *_another_contrast(result, alpha)]
    of_pvalue = [
        *_converted(result),
        *_unequal_sds(result),
        *_censoring_bias(result),
        *_few_patients(result, alpha),
    ]
    return [*of_pattern, *of_pvalue, *urgent(result)]


def urgent(result: Outcome) -> list[Doubt]:
    """Return the caveats that the test also raises as warnings, for a program that never prints."""
    return [*_left_out(result), *_rough_variance(result), *_mostly_censored(result)]


def _patterns(result: Outcome) -> Iterator[Doubt]:
    """Say which patterns fit the data, unless the one picked is the only one."""
    if any(len(shapes) != 1 for shapes in result.internal.contrasts.readings):
        return  # not every contrast has a known pattern
    fitting, picked = result.compatible_patterns(), result.pattern
    if picked is None or fitting == (picked,):
        return
    if not fitting:
        yield Doubt("No pattern fits the data: a test of lack of fit rejects each at the 5% level.")
        return
    if len(fitting) == 1:
        found = f"{_the_pattern(fitting[0])} only"
    elif result.pvalue >= 0.05 and fitting == result.internal.contrasts.names:
        found = "every pattern"
    else:
        found = f"more than one pattern: {listed([_quoted(name) for name in fitting])}"
    text = f"At the 5% level the data are compatible with {found}."
    if picked not in fitting:
        text += f" The data reject {_the_pattern(picked)}."
    yield Doubt(text)


def _another_contrast(result: Outcome, alpha: float) -> Iterator[Doubt]:
    """Say if both tests reject, but not for the contrast that the pooled test picked."""
    own = result.adjusted_pvalues[result.index]
    if result.pvalue < alpha <= own:
        other = result.internal.contrasts.names[int(result.adjusted_pvalues.argmin())]
        yield Doubt(
            f"The p-value is that of {_the_pattern(other)}. The pattern picked does not pass both "
            f"tests by itself (p = {power_of_ten(f'{own:.3g}')})."
        )


def _the_pattern(name: str) -> str:
    return f"the pattern {_quoted(name)}" if " " in name else f"the {name} pattern"


def _quoted(name: str) -> str:
    return f"“{name}”" if " " in name else name


def _converted(result: Outcome) -> Iterator[Doubt]:
    if result.scale == "lognormal":
        yield Doubt(
            "The p-value is rough, because arithmetic means and SDs were converted to the log "
            "scale on the assumption that the response is log-normal."
        )


def _unequal_sds(result: Outcome) -> Iterator[Doubt]:
    """Say if the test pooled standard deviations that differ, or had one of 0 to go by."""
    fit, sizes = result.internal.fit, result.sizes
    if result.equal_var == "both" and not fit.sds.all():
        yield Doubt(
            f"Every value for {group_name(result.groups[fit.sds.argmin()])} is the same, as "
            "rounding or an assay's limit could cause. So its variance could not be checked."
        )
    if result.equal_var is True and diagnostics.sds_differ(
        fit, sizes, result.internal.contrasts.unit
    ):
        sds = [f"{sd:.3g}" if n > 1 else "none" for sd, n in zip(fit.sds, sizes, strict=True)]
        # These are not the spreads that the table gave.
        where = " on the log scale" if result.scale in ("geometric", "lognormal") else ""
        cause = f"The groups' SDs differ{where} ({', '.join(sds)})"
        yield _with_both_tests(
            result, f"{cause}, so this p-value may be far too small or too large."
        )


def _censoring_bias(result: Outcome) -> Iterator[Doubt]:
    """Say if unequal SDs may have biased the censored means, which no second test can mend."""
    if result.equal_var != "both" or result.n_censored.sum() < _MUCH_CENSORED * result.sizes.sum():
        return
    if diagnostics.sds_differ(result.internal.fit, result.sizes, result.internal.contrasts.unit):
        yield Doubt(
            "The groups' SDs differ, but the censored model estimates the means with one SD. That "
            "biases the means, so p may be too small even with both tests, especially in a large "
            "study."
        )


def _few_patients(result: Outcome, alpha: float) -> Iterator[Doubt]:
    """Say if a finding depends on a group of one or two, or only some of its details do."""
    few = [
        f"{'one patient' if n == 1 else 'two patients'} for {group_name(label)}"
        for label, n in zip(result.groups, result.sizes, strict=True)
        if n <= 2
    ]
    if not few or result.pvalue >= alpha:
        return
    others = np.where(result.sizes > 2, result.sizes, 0)
    test = result.internal.contrasts.shapes, result.equal_var, result.alternative, alpha
    if diagnostics.effect_among(result.internal.fit, others, *test):
        yield Doubt(
            f"The study has only {listed(few)}, too few for a reliable estimate or pattern, but "
            "the other groups show an effect by themselves."
        )
        return
    cause = f"This finding depends on only {listed(few)}"
    if result.equal_var is True:
        yield _with_both_tests(
            result, f"{cause}, and assumes that this group is no more variable than the others."
        )
    else:
        yield Doubt(
            f"{cause}. If that group is more variable than the others, p is somewhat too small."
        )


def _with_both_tests(result: Outcome, cause: str) -> Doubt:
    """Add the remedy for a doubt about the pooled variance, where there is one."""
    if (result.sizes > 1).sum() < 2:
        return Doubt(cause)
    remedy = "A safer rule is that the test with separate variances must also reject"
    if result.method == "combined":
        return Doubt(
            cause,
            f"{remedy}. That rule works with any method but the combined one.",
            option="method",
            in_code='pass another method, and equal_var="both".',
        )
    return Doubt(cause, f"{remedy}.", **USE_BOTH)


def _left_out(result: Outcome) -> Iterator[Doubt]:
    for label, value, censored in result.internal.left_out:
        written = f"below the limit of {value:.6g}" if censored else f"{value:.6g}"
        cause = (
            f"The one patient for {group_name(label)}, whose value is {written}, was left out, "
            "since a group of one has no variance to check."
        )
        if result.pattern is None:
            cause += " Two groups remain, so no pattern can be named."
        yield Doubt(cause)


def _rough_variance(result: Outcome) -> Iterator[Doubt]:
    if result.equal_var is False and (size := result.sizes.min()) < 10:
        yield Doubt(
            f"The group {checks.examples([result.groups[result.sizes.argmin()]])} has only {size} "
            "subjects from which to estimate its own variance. Below 10, the test with unequal "
            "variances gives p-values that can be too small, especially when p is far below 0.05.",
            "A safer rule is that the pooled test must also reject.",
            **USE_BOTH,
        )


def _mostly_censored(result: Outcome) -> Iterator[Doubt]:
    counts = [
        f"{group_name(label)} ({below} of {n})"
        for label, n, below in zip(result.groups, result.sizes, result.n_censored, strict=True)
        if 2 * below > n
    ]
    if counts:
        yield Doubt(
            f"Most values are below the limit for {listed(counts)}. Such a group's mean depends "
            "more on the normal model than on measurements, and its confidence interval may miss "
            "the true value more often than stated."
        )
