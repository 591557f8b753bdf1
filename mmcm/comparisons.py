"""The table that a report needs: each group's mean and spread, and its ratio to a reference."""

from typing import Any, NamedTuple

import numpy as np

from mmcm import checks, variances
from mmcm.caveats import Outcome
from mmcm.contrasts import Contrasts
from mmcm.loadings import seed_for_test
from mmcm.messages import Refusal


class GroupRow(NamedTuple):
    """One group, on the response's own scale. The words in brackets hold without logarithms."""

    label: Any
    n: int
    n_censored: int
    mean: float  # geometric (arithmetic), adjusted to the average of any covariates
    spread: float  # the CV (the SD); NaN for a group of one
    mean_low: float  # the mean's own interval, which is not simultaneous
    mean_high: float
    ratio: float  # to the reference group (the difference from it)
    low: float  # Dunnett's simultaneous limits; NaN for the reference group
    high: float


def reference_index(groups: tuple[Any, ...], reference: Any) -> int:
    """Return the index of the group with this label, or with this text. None is the first."""
    if reference is None:
        return 0
    if np.ndim(reference) == 0 and reference in groups:
        return groups.index(reference)
    texts = [str(label) for label in groups]
    if str(reference) in texts:
        return texts.index(str(reference))
    raise Refusal(
        f"The reference group {reference!r:.100} is not among the groups that were tested.",
        f"Choose one of {checks.examples(groups, len(groups))}.",
        option="reference",
    )


@np.errstate(over="ignore")  # on very few degrees of freedom, a ratio has no upper limit
def group_rows(
    result: Outcome, confidence_level: float = 0.95, *, reference: Any = None
) -> list[GroupRow]:
    """Return a row for each group, in the test's order, compared with the group `reference`.

    The limits are two-sided, under the result's variance model.
    """
    level = checks.one_number("confidence_level", confidence_level)
    alpha = 1 - checks.probability("confidence_level", level)
    fit = result.internal.fit
    base = reference_index(result.groups, reference)

    identity = np.eye(len(result.groups))
    matrix = np.delete(identity - identity[base], base, axis=0)
    others = tuple(str(label) for g, label in enumerate(result.groups) if g != base)
    dunnett = Contrasts(matrix, others, built_in=True)
    rule = variances.VarianceRule(fit, dunnett, result.equal_var, seed_for_test(dunnett, None))
    margins = np.insert(rule.margins(np.asarray(alpha), "mcm", "two-sided"), base, np.nan)
    own_margins = variances.mean_margins(fit, result.equal_var, float(alpha))

    means, differences = fit.origin + fit.means, fit.means - fit.means[base]
    centres = np.array([means, means - own_margins, means + own_margins])
    ratios = np.array([differences, differences - margins, differences + margins])
    spreads = np.where(result.sizes > 1, fit.sds, np.nan)
    if result.log:
        centres, ratios, spreads = np.exp(centres), np.exp(ratios), np.sqrt(np.expm1(spreads**2))
    columns = result.sizes, result.n_censored, centres[0], spreads, *centres[1:], *ratios
    rows = zip(result.groups, *(column.tolist() for column in columns), strict=True)
    return [GroupRow(*row) for row in rows]
