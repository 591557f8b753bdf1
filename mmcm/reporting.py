"""What a report needs from a test, in numbers and in words. `plots.report` draws it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from mmcm import checks, diagnostics, methods
from mmcm.caveats import caveats
from mmcm.checks import Floats
from mmcm.comparisons import GroupRow, group_rows, reference_index
from mmcm.messages import Refusal
from mmcm.results import ContrastTestResult
from mmcm.wording import format_pvalue, group_name, listed, method_name, number, power_of_ten


class Effect(NamedTuple):
    """A contrast as a comparison of the groups `top` with the groups `bottom`."""

    name: str
    top: str
    bottom: str
    estimate: float
    low: float
    high: float
    weighted: bool  # whether the groups on one side count unequally


def effects(result: ContrastTestResult) -> list[Effect]:
    """Return each contrast as a fold change or a difference, with simultaneous 95% intervals."""
    weights = result.internal.contrasts.matrix
    labels = np.array([str(label) for label in result.groups])
    values = np.array([result.estimates, *result.confidence_interval()])
    values /= weights.clip(min=0).sum(axis=1)
    sizes, found = (np.exp(values) if result.log else values).T.tolist(), []
    for name, row, (estimate, low, high) in zip(
        result.names, result.internal.contrasts.unit, sizes, strict=True
    ):
        top, bottom = row > 1e-9, row < -1e-9
        weighted = bool(max(np.ptp(row[top]), np.ptp(row[bottom])) > 1e-6)
        sides = " and ".join(labels[top]), " and ".join(labels[bottom])
        found.append(Effect(name, *sides, estimate, low, high, weighted))
    return found


def positions(result: ContrastTestResult) -> tuple[float, Floats, Floats]:
    """Return θ = (μ₂ − μ₁)/(μ₃ − μ₁) as estimated, values around it, and the p-value of each.

    θ is 0 under the dominant pattern, ½ under the additive and 1 under the recessive. The values
    whose p-value is 0.05 or more make up Fieller's interval, which need not be bounded.
    """
    if len(result.groups) != 3:
        raise Refusal(
            f"The place of the middle group needs three groups, not {len(result.groups)}."
        )
    first, middle, last = result.internal.fit.means.tolist()
    estimate = (middle - first) / (last - first) if last != first else np.nan
    # The interval of a large study is narrow, so the values crowd around the estimate.
    steps = np.geomspace(1e-4, 3, 60)
    values = np.unique([*np.linspace(-1, 2, 121), *(estimate - steps), *(estimate + steps)])
    values = values[(values >= -1) & (values <= 2)]
    pvalues = [
        diagnostics.lack_of_fit(result.internal.fit, np.array([0, theta, 1]), result.equal_var)
        for theta in values
    ]
    return estimate, values, np.array(pvalues)


def sentence(
    result: ContrastTestResult,
    response: str,
    genotype: str = "genotype",
    *,
    alpha: float = 0.05,
    reference: Any = None,
    unit: str = "patients",
) -> str:
    """Write the finding of a two-sided test for a report, followed by each of its caveats.

    `plots.report.sentence` describes the arguments.
    """
    found = finding(result, response, genotype, alpha=alpha, reference=reference, unit=unit)
    doubts = [caveat.plain for caveat in caveats(result, alpha)]
    return " ".join([found, *doubts])


def finding(
    result: ContrastTestResult,
    response: str,
    genotype: str = "genotype",
    *,
    alpha: float = 0.05,
    reference: Any = None,
    unit: str = "patients",
) -> str:
    """Write the verdict, the sizes, each group against the reference group, and the methods."""
    check_two_sided(result)
    checks.probability("alpha", checks.one_number("alpha", alpha))
    checks.choice("unit", unit, ("patients", "rows"))
    rows = group_rows(result, reference=reference)
    base = rows[reference_index(result.groups, reference)]
    others = [row for row in rows if row is not base]

    sizes = listed([f"{row.n:,} for {group_name(row.label)}" for row in rows])
    sentences = [
        f"In {result.sizes.sum():,} {unit}, {_verdict(result, response, genotype, alpha)}.",
        f"The group sizes were {sizes}.",
    ]
    if result.pvalue < alpha and result.pattern:
        sentences.append(f"The pattern selected was {result.pattern} ({result.shape}).")
    sentences.append(_against(base, others, result.log))
    sentences += _disagreement(result, base, others, alpha)
    if result.equal_var == "both":
        sentences.append(methods.two_tests(result.internal.variance_rule))
    if result.internal.limits:
        sentences += _censoring(result, rows)
    return " ".join(sentences)


def _verdict(result: ContrastTestResult, response: str, genotype: str, alpha: float) -> str:
    claim = f"{response} differed by {genotype}"
    if result.pvalue >= alpha:
        claim = f"there was no clear evidence that {claim}"
    evidence = f"two-sided p = {power_of_ten(format_pvalue(result.log10_pvalue))}"
    if alpha != 0.05:
        evidence += f", significance level {power_of_ten(format_pvalue(np.log10(alpha)))}"
    return f"{claim} ({_analysis(result)}, {evidence})"


def _disagreement(
    result: ContrastTestResult, base: GroupRow, others: list[GroupRow], alpha: float
) -> list[str]:
    """Say why, if either the test or the intervals show an effect and the other does not."""
    no_effect = 1 if result.log else 0
    apart = [group_name(row.label) for row in others if not row.low <= no_effect <= row.high]
    found = result.pvalue < alpha
    if found == bool(apart):
        return []
    if found:
        fact = f"The test found an effect although no interval excludes {no_effect}"
    else:
        fact = (
            f"The test found no clear evidence although the interval excludes {no_effect} for "
            f"{listed(apart)}"
        )
    if (result.pvalue < 0.05) == bool(apart):
        return [f"{fact}, because a 95% interval goes with another significance level, 0.05."]
    return [
        f"{fact}, because they make different comparisons: the test looks for a pattern across "
        f"the groups, and each interval compares one group with {group_name(base.label)} alone."
    ]


def _censoring(result: ContrastTestResult, rows: list[GroupRow]) -> list[str]:
    counts = [f"{row.n_censored:,} of {row.n:,} for {group_name(row.label)}" for row in rows]
    measured = sum(row.n - row.n_censored for row in rows)
    limit = methods.the_limit(result.internal.limits)
    return [
        f"Values below {limit} ({listed(counts)}) were fitted as censored, by maximum likelihood.",
        methods.correction(measured, result.internal.variance_rule),
    ]


def _analysis(result: ContrastTestResult) -> str:
    text = "t test" if result.pattern is None else method_name(result.method)
    if not result.equal_var:
        text += " for unequal variances"
    if result.log:
        text += " on the log scale"
    if result.covariates:
        text += f", adjusted for {', '.join(result.covariates)}"
    if result.equal_var == "both":
        text += ", with both pooled and separate variances"
    return text


def _against(base: GroupRow, others: list[GroupRow], log: bool) -> str:
    # The first interval says what kind they all are.
    kind = "simultaneous 95%" if len(others) > 1 else "95%"
    opening, comparisons = f"{kind} confidence interval ", []
    for row in others:
        ratio, low, high = (power_of_ten(number(x)) for x in (row.ratio, row.low, row.high))
        comparisons.append(f"{ratio} for {group_name(row.label)} ({opening}{low} to {high})")
        opening = ""
    measure = "ratio of geometric means" if log else "difference in means"
    return f"Against {group_name(base.label)}, the {measure} was {listed(comparisons)}."


def check_two_sided(result: ContrastTestResult) -> None:
    """Refuse a result that has no intervals, or whose intervals have one end."""
    if not isinstance(result, ContrastTestResult):
        raise Refusal(
            "A report needs the confidence intervals of contrast_test, and a "
            f"{type(result).__name__} has none. For a permutation test, print the result, or "
            "report its p-value beside the intervals of contrast_test."
        )
    if result.alternative != "two-sided":
        raise Refusal(
            f"The test is one-sided ({result.alternative}), so each interval has only one end. "
            "Run it two-sided, or report the bounds in `effects`."
        )
