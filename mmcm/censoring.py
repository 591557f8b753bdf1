"""Values below a limit: the normal model with left censoring (Tobit), by maximum likelihood."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmcm import checks, model
from mmcm.checks import Floats, Integers
from mmcm.intake import columns, frames
from mmcm.intake import covariates as covariate_columns
from mmcm.intake.limits import doubt_zeros
from mmcm.intake.samples import Sample
from mmcm.messages import Doubt, Refusal, warn
from mmcm.model import Fit

Flags = NDArray[np.bool_]

_MOST_STEPS = 60
_INSTEAD = (
    "Report how many are below the limit in each group, and compare those shares by Fisher's "
    "exact test."
)


def read_flags(
    censored: Any, y: Any, groups: Any, covariates: Any, nan_policy: str
) -> tuple[Any, Flags]:
    """Return `y`, made missing wherever its flag is, and True for each row below a limit."""
    response = columns.as_response(y)
    if censored is None:
        return y, np.zeros(len(response), bool)
    censored = frames.column(censored)
    values = columns.as_array(censored)
    if values.ndim != 1:
        raise Refusal(
            f"censored must be one column of True or False, not {censored!r:.100}. Put the limit "
            "in y for each value below it, and mark those rows."
        )
    others = {"groups": frames.column(groups), **covariate_columns.to_align(covariates)}
    columns.check_aligned(y=y, censored=censored, **others)
    places, labels = columns.as_labels(values)
    if wrong := [label for label in labels if label not in (None, True, False)]:
        raise Refusal(
            f"censored must be True or False in each row, but has {checks.examples(wrong)}. "
            "True marks a row in which y holds a lower limit in place of a measurement."
        )
    below = np.array([bool(label) for label in labels], bool)[places]
    unknown = np.array([label is None for label in labels], bool)[places] & ~np.isnan(response)

    if lost := np.count_nonzero(below & np.isnan(response)):
        raise Refusal(
            f"{lost} of the rows that are marked as below a limit have no limit as their response.",
            "Give the limit: leaving out values that are low biases the means.",
            option="limits",
            in_code="put the limit in y wherever censored is True.",
        )
    doubt_zeros(response, below)
    if not unknown.any():
        return y, below
    if nan_policy != "omit":
        raise Refusal(
            f"censored is missing in {unknown.sum()} of {len(unknown)} rows. Make it False where "
            'the response was measured, or pass nan_policy="omit" to drop those rows.'
        )
    # A Series keeps its index, which is checked for repeated subjects.
    if hasattr(y, "iloc"):
        return y.mask(unknown), below
    return np.where(unknown, np.nan, response), below


def limits(sample: Sample, below: Flags, log: bool) -> tuple[float, ...]:
    """Return the different limits, from the lowest, on the response's own scale."""
    if not below.any():
        return ()
    values = np.unique(sample.y[below])
    if log:
        values = np.exp(values)
    return tuple(values.tolist())


def fit(sample: Sample, below: Flags) -> Fit:
    """Fit the groups and any covariates, where `below` marks the values of y that are limits.

    With m measured values and k coefficients, the covariance is the inverse of the observed
    information times m / (m − k), on m − k degrees of freedom. With nothing censored, that is
    the least-squares fit. `_own_sds` gives what the test with separate variances needs.
    """
    _check_groups(sample, below)
    start = model.least_squares(sample)
    n_groups = len(sample.sizes)
    terms = sample.terms - sample.terms[0]
    terms /= np.abs(terms).max(axis=0)
    x = np.column_stack([np.eye(n_groups)[sample.codes], terms - terms.mean(axis=0)])
    basis, factor = np.linalg.qr(x)
    measured = np.count_nonzero(~below)
    _check_coefficients(basis[~below])

    # Newton's method fits the residuals of least squares, so that neither units nor origin matter.
    y = (sample.y - start.origin) / start.sd
    projection = basis.T @ y
    design = np.column_stack([-basis, y - basis @ projection])
    estimates, information = _maximise(design, below)

    # From β/σ and 1/σ back to the group means, which are the first coefficients.
    slopes, sigma = estimates[:-1], 1 / estimates[-1]
    to_means = np.linalg.inv(factor)[:n_groups]
    gradient = to_means @ np.column_stack([np.eye(len(slopes)), -sigma * slopes])
    df = int(measured) - len(slopes)

    sds, separate_sds = _own_sds(design @ estimates, below, sample.codes, start)
    return start._replace(
        means=start.sd * to_means @ (projection + sigma * slopes),
        sd=start.sd * sigma * math.sqrt(measured / df),
        root=np.linalg.solve(np.linalg.cholesky(information), gradient.T),
        df=df,
        sds=start.sd * sigma * sds,
        separate_sds=start.sd * sigma * separate_sds,
    )


def _own_sds(z: Floats, below: Flags, codes: Integers, start: Fit) -> tuple[Floats, Floats]:
    """Return each group's SD, and the SD that gives its mean's standard error, in units of σ.

    `z` is (y − fitted) / σ, and r = φ(z)/Φ(z). In the first SD, a censored value counts as its
    expected squared residual, 1 − zr.

    The second is a sandwich estimate. A measured value has the residual z and the weight 1. A
    censored one has the residual −r and the weight r(r + z), which are the slope and the curvature
    of its log-likelihood. Each residual is divided by the mean weight of its group.
    """
    ratio = _below(z[below])[1]
    squares = z**2
    squares[below] = 1 - z[below] * ratio
    sds = model.group_sds(np.sqrt(squares), codes, start.group_dfs)

    residuals = z.copy()
    residuals[below] = -ratio
    weights = np.ones(len(z))
    weights[below] = ratio * (ratio + z[below])
    mean_weights = np.bincount(codes, weights) / np.bincount(codes)
    separate_sds = model.group_sds(residuals / mean_weights[codes], codes, start.group_dfs)

    # Rounding in Newton's method must not give a spread to a group of equal measurements.
    constant = (start.sds == 0) & (np.bincount(codes, below) == 0)
    sds[constant] = separate_sds[constant] = 0
    return sds, separate_sds


def _check_groups(sample: Sample, below: Flags) -> None:
    measured = np.bincount(sample.codes[~below], minlength=len(sample.sizes))
    if lacking := [label for label, n in zip(sample.labels, measured, strict=True) if not n]:
        raise Refusal(
            f"Every value in the group {checks.examples(lacking)} is below the limit, so its mean "
            "has no estimate.",
            _INSTEAD,
        )
    if np.median(sample.y[below]) >= sample.y[~below].max():
        warn(
            Doubt(
                "Most of the values marked as below a limit are higher than every measurement. "
                "They were taken as lower limits.",
                "Check that the marks are not reversed, and are not for an upper limit.",
                option="limits",
                in_code="censored is True where the response was too low to measure.",
            )
        )


def _check_coefficients(basis: Floats) -> None:
    """Refuse measured rows that would not determine the model by themselves."""
    measured, coefficients = basis.shape
    if measured <= coefficients:
        raise Refusal(
            f"Only {measured} values were measured, which is too few to estimate a variance and "
            f"{coefficients} coefficients.",
            _INSTEAD,
        )
    if np.linalg.svd(basis, compute_uv=False).min() < 1e-7:
        raise Refusal(
            "The measured values cannot show the effect of every covariate, as when a whole "
            "category is below the limit.",
            "Leave that covariate out, or merge the category with another.",
            option="covariates",
        )


def _maximise(design: Floats, below: Flags) -> tuple[Floats, Floats]:
    """Return β/σ and 1/σ at the maximum of the likelihood, and the observed information there.

    The standardised residuals are z = design @ estimates. A measured value adds −z²/2 − log σ to
    the log-likelihood and a censored one log Φ(z), which are both concave in these parameters.
    """
    measured = np.count_nonzero(~below)

    def log_likelihood(estimates: Floats) -> float:
        if estimates[-1] <= 0:
            return -math.inf
        z = design @ estimates
        densities = measured * math.log(estimates[-1]) - z[~below] @ z[~below] / 2
        return densities + _below(z[below])[0].sum()

    estimates = np.append(np.zeros(design.shape[1] - 1), 1.0)
    for _ in range(_MOST_STEPS):
        z = design @ estimates
        slopes, curvatures = -z, np.ones(len(z))
        slopes[below] = ratio = _below(z[below])[1]
        curvatures[below] = ratio * (ratio + z[below])
        score, information = slopes @ design, (design.T * curvatures) @ design
        score[-1] += measured / estimates[-1]
        information[-1, -1] += measured / estimates[-1] ** 2
        if np.linalg.cond(information) > 1e12:
            break
        step = np.linalg.solve(information, score)
        if (gain := score @ step) < 1e-18 * len(z):
            return estimates, information
        # Far from the maximum a step can overshoot. Near it, rounding would hide the gain.
        while gain > 0.01 and log_likelihood(estimates + step) < log_likelihood(estimates):
            step /= 2
        estimates = estimates + step
    raise Refusal(
        "The model for values below a limit did not converge, as happens when the measured values "
        "hardly vary within groups.",
        _INSTEAD,
    )


def _below(z: Floats) -> tuple[Floats, Floats]:
    """Return log Φ(z) and φ(z)/Φ(z), also where Φ underflows."""
    log_density, far = -(z**2 + math.log(2 * math.pi)) / 2, z < -30
    log_cdf = np.log([math.erfc(-each / math.sqrt(2)) / 2 for each in z.clip(min=-30).tolist()])
    ratio = np.exp(log_density - log_cdf)
    # Laplace's continued fraction.
    x = fraction = -z[far]
    for k in range(8, 0, -1):
        fraction = x + k / fraction
    ratio[far], log_cdf[far] = fraction, log_density[far] - np.log(fraction)
    return log_cdf, ratio
