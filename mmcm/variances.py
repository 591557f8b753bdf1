"""The three rules for the variances: pool them, keep them separate, or require both tests."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmcm import checks, model
from mmcm.checks import Floats, Integers
from mmcm.contrasts import Contrasts, ContrastsLike, oriented
from mmcm.intake import covariates as covariate_columns
from mmcm.intake.samples import Sample
from mmcm.intake.summaries import Summaries
from mmcm.integrals.maximum import Maximum
from mmcm.loadings import Loadings
from mmcm.messages import Refusal
from mmcm.model import Fit


class GroupOfOne(NamedTuple):
    """A group of one."""

    label: Any
    value: float
    censored: bool  # whether the value is a limit


EqualVar = bool | Literal["both"]
LeftOut = tuple[GroupOfOne, ...]
# How a refusal or a doubt points to the rule.
USE_BOTH: dict[str, Any] = {
    "option": "equal_var",
    "value": "both",
    "in_code": 'pass equal_var="both".',
}


def as_choice(equal_var: Any) -> EqualVar:
    """Return True, False or "both". Any other text would otherwise count as true."""
    if isinstance(equal_var, str) and equal_var == "both":
        return "both"
    if isinstance(equal_var, bool | np.bool_ | int) and equal_var in (0, 1):
        return bool(equal_var)
    raise Refusal(f'equal_var must be True or False, or "both", not {equal_var!r:.100}.')


class VarianceRule:
    """The one or two tests that `equal_var` makes of a set of contrasts.

    Attributes
    ----------
    loadings
        Those of the test that gives the statistics and selects the pattern.
    separate
        If both tests must reject, those of the second test: one set for each contrast, since each
        has its own degrees of freedom.
    """

    def __init__(
        self, fit: Fit, contrasts: Contrasts, equal_var: EqualVar, seed: int | None
    ) -> None:
        self._units = fit.sd * contrasts.lengths
        self.separate: list[Loadings] = []
        if equal_var is True:
            self.loadings = Loadings(contrasts, fit.root, fit.df, seed)
            return
        root, dfs = model.separate_root(fit), model.satterthwaite(fit, contrasts.unit).tolist()
        if equal_var is False:
            self.loadings = Loadings(contrasts, root, min(dfs), seed)
        else:
            self.loadings = Loadings(contrasts, fit.root, fit.df, seed)
            self.separate = [Loadings(contrasts, root, df, seed) for df in dfs]

    def separate_tails(
        self, effects: Floats, method: str, alternative: str
    ) -> tuple[Floats, float]:
        """Return each contrast's log p-value in the second test, and their relative error."""
        log_p, errors = [], []
        for k, loadings in enumerate(self.separate):
            extreme = oriented(loadings.statistics(effects, method), alternative)[k]
            maximum = loadings.maximum(method, alternative)
            log_p.append(maximum.log_tail(np.array(extreme)))
            errors.append(maximum.region.relative_error(extreme))
        return np.array(log_p), max(errors)

    def margins(self, alpha: Floats, method: str, alternative: str) -> Floats:
        """Return how far each contrast's simultaneous limit lies from its estimate."""

        def half_widths(loadings: Loadings) -> Floats:
            thresholds = loadings.thresholds(alpha, method, alternative)
            return loadings.scales * (-thresholds if alternative == "less" else thresholds)

        widest = half_widths(self.loadings)
        for k, loadings in enumerate(self.separate):
            widest[..., k] = np.maximum(widest[..., k], half_widths(loadings)[..., k])
        return widest * self._units


def student(df: float) -> Maximum:
    """Return the distribution of the absolute value of Student's t."""
    return Maximum(np.ones((1, 1)), df, True, None)


def mean_margins(fit: Fit, equal_var: EqualVar, alpha: float) -> Floats:
    """Return the half-width of each group mean's own two-sided interval."""

    def half_widths(root: Floats, dfs: Sequence[float]) -> Floats:
        quantiles = [student(df).quantile(np.log(np.array(alpha))).item() for df in dfs]
        return fit.sd * np.linalg.norm(root, axis=0) * quantiles

    pooled = half_widths(fit.root, [fit.df])
    if equal_var is True:
        return pooled
    root, separate = model.separate_root(fit), np.zeros(len(fit.means))
    varies = np.linalg.norm(root, axis=0) > 0
    dfs = model.satterthwaite(fit, np.eye(len(varies))[varies])
    separate[varies] = half_widths(root[:, varies], dfs.tolist())
    return np.maximum(pooled, separate) if equal_var == "both" else separate


def check_uncensored(equal_var: EqualVar) -> None:
    """Refuse separate variances alone, for data with values below a limit."""
    if equal_var is False:
        raise Refusal(
            "The model for values below a limit is fitted with one variance for all groups, so it "
            "cannot be run with separate variances alone.",
            "Require both tests to reject.",
            **USE_BOTH,
        )


def check_groups(fit: Fit, sizes: Integers, labels: Sequence[Any], equal_var: EqualVar) -> None:
    """Refuse groups that cannot estimate the variances that the rule needs of them."""
    if equal_var is True:
        return
    if equal_var is False and sizes.min() < 3:
        raise Refusal(
            "Separate variances alone need at least 3 subjects in each group, but "
            f"{checks.examples([labels[int(sizes.argmin())]])} has {sizes.min()}.",
            "Require both tests to reject, which works with fewer.",
            **USE_BOTH,
        )
    if fit.group_dfs.min() < model.LEAST_DF:
        raise Refusal(
            "The covariates account for all the variation in the group "
            f"{checks.examples([labels[int(fit.group_dfs.argmin())]])}, so it has no variance "
            "of its own.",
            "Leave out the covariate that singles out one of its members, or pool the variances.",
            option="covariates",
        )
    # Beside the pooled test, one such group does no harm: every contrast still has some noise.
    constant = [label for label, sd in zip(labels, fit.sds, strict=True) if not sd]
    if len(constant) > (1 if equal_var == "both" else 0):
        raise Refusal(
            f"Every value in the group {checks.examples(constant)} is the same, so it has no "
            "variance of its own.",
            "Check for rounding or an assay's limit. Pooling the variances assumes that it is as "
            "variable as the others.",
            option="equal_var",
            value=True,
        )


def without_single_rows(
    sample: Sample, below: NDArray[np.bool_], covariates: Any, log: bool, contrasts: ContrastsLike
) -> tuple[Sample, LeftOut]:
    """Leave out each group of one, which has no variance to check. `below` marks the limits."""
    if sample.sizes.min() > 1:
        return sample, ()
    values: Any = np.bincount(sample.codes, np.exp(sample.y) if log else sample.y)
    censored = np.bincount(sample.codes, below) > 0
    stay, labels, left_out = _single_groups(sample, values, censored, contrasts)
    rows, kept = stay[sample.codes], sample.kept.copy()
    kept[sample.kept] = rows
    terms, names = covariate_columns.terms(covariate_columns.read(covariates), kept)
    rest = sample._replace(
        y=sample.y[rows],
        codes=(stay.cumsum() - 1)[sample.codes[rows]],
        labels=labels,
        sizes=sample.sizes[stay],
        kept=kept,
        terms=terms,
        term_names=names,
        places=sample.places[stay],
    )
    return rest, left_out


def without_single_summaries(
    given: Summaries, contrasts: ContrastsLike
) -> tuple[Summaries, LeftOut]:
    """Do the same for a table of summaries."""
    if given.sizes.min() > 1:
        return given, ()
    censored = np.zeros(len(given.sizes), bool)
    stay, labels, left_out = _single_groups(given, given.means, censored, contrasts)
    rest = given._replace(
        means=given.means[stay],
        spreads=given.spreads[stay],
        labels=labels,
        sizes=given.sizes[stay],
        places=given.places[stay],
    )
    return rest, left_out


def _single_groups(
    groups: Sample | Summaries,
    values: Floats,
    censored: NDArray[np.bool_],
    contrasts: ContrastsLike,
) -> tuple[NDArray[np.bool_], tuple[Any, ...], LeftOut]:
    """Return which groups stay, their labels, and the others with their values."""
    stay, labels = groups.sizes > 1, groups.labels
    left_out = tuple(
        GroupOfOne(labels[g], float(values[g]), bool(censored[g]))
        for g in np.flatnonzero(~stay).tolist()
    )
    cause = (
        f"The group {checks.examples(each.label for each in left_out)} has one subject, and so no "
        "variance to check"
    )
    if stay.sum() < 2:
        raise Refusal(
            f"{cause}. Without it there is nothing to compare.",
            "Report the values themselves. A pooled test would assume that they are as variable "
            "as the others.",
            option="equal_var",
            value=True,
        )
    if not (contrasts is None or isinstance(contrasts, str)):
        raise Refusal(
            f"{cause}, but the contrasts have a coefficient for it.",
            "Leave it out of the data and of the contrasts, and report its value.",
        )
    return stay, tuple(labels[g] for g in np.flatnonzero(stay).tolist()), left_out
