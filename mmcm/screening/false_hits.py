"""Warn of a response that will give a scan too many false hits: skew, long tails, unequal SDs.

Each fault must be beyond chance, and must also matter: by an estimate, it more than doubles the
false hits among the variants in hand. A statistic leans most on the smallest group, so each
estimate is for the difference between that group and the rest.
"""

from __future__ import annotations

import numpy as np

from mmcm.checks import Floats, Integers
from mmcm.messages import Doubt, warn
from mmcm.plink.bed import Bytes
from mmcm.screening.response import Response
from mmcm.screening.sums import group_sizes, group_sums

_LEVEL = 0.001  # or Bonferroni's, if that is smaller
_MATTERS = 2  # times the false hits that the level promises


def warn_of_false_positives(response: Response, sizes: Integers, ratios: Floats | None) -> None:
    """Warn of the first fault found. `sizes` has a row, and `ratios` an entry, for each variant."""
    if not len(sizes):
        return
    level = min(0.05 / len(sizes), _LEVEL)
    doubt = _doubt_shape(response, sizes, level)
    if not doubt and ratios is not None and excess_from_variances(ratios, _LEVEL) > _MATTERS:
        doubt = _unequal_variances(response)
    if doubt:
        warn(doubt)


def _doubt_shape(response: Response, sizes: Integers, level: float) -> Doubt | None:
    """Return a doubt if the residuals are too skewed or too long-tailed."""
    residuals = response.residuals
    skew, kurtosis, n = (residuals**3).mean(), (residuals**4).mean() - 3, len(residuals)
    # At most about 3 normal samples in 10,000 pass either of these, at sizes from 20 to 2,000.
    skewed, long_tailed = abs(skew) > 4 * np.sqrt(6 / n), kurtosis > 7 * np.sqrt(24 / n)
    if not (
        (skewed and excess_from_skew(skew, sizes, level) > _MATTERS)
        or (long_tailed and excess_from_tails(residuals, sizes, level) > _MATTERS)
    ):
        return None
    subject = "The response's residuals are" if response.covariates else "The response is"
    harm = (
        f"p-values near {level:.0e} and below cannot be trusted, least of all where a group is "
        "small."
    )
    # Two long tails seldom balance, so they too give a skewness. But logarithms would not mend
    # that. True skew also puts the median to one side of the mean, here by two standard errors.
    lopsided = -np.sign(skew) * np.median(residuals) > 1.5 / np.sqrt(n)
    if long_tailed and not (skewed and lopsided):
        cause = f"{subject} so long-tailed (excess kurtosis {kurtosis:.1f}) that {harm}"
        return _with_remedy(cause, response, logs_help=False)
    cause = f"{subject} so skewed (skewness {skew:.1f}) that {harm}"
    return _with_remedy(cause, response, logs_help=skew > 0 and response.can_log)


def _with_remedy(cause: str, response: Response, logs_help: bool) -> Doubt:
    if response.scored:
        return Doubt(
            f"{cause} Normal scores have not mended that, as happens when many values are tied.",
            "Confirm each hit with a permutation test.",
            in_code="call permutation_test.",
        )
    if logs_help:
        return Doubt(cause, "Take logarithms.", option="log", value=True)
    remedy = "Check the extreme values, and if they are real, use normal scores."
    return Doubt(cause, remedy, option="normal_scores", value=True)


def _unequal_variances(response: Response) -> Doubt:
    cause = (
        "The response's SD changes with the covariates, and so do the genotypes' frequencies. "
        f"So p-values near {_LEVEL} and below cannot be trusted, with normal scores or without."
    )
    rescale = "divide each population's responses by their own SD, and scan those."
    if response.can_log:
        remedy = f"Take logarithms. If the SDs still differ, {rescale}"
        return Doubt(cause, remedy, option="log", value=True)
    return Doubt(cause, f"On the scale that you analyse, {rescale}")


def variance_ratios(packed: Bytes, response: Response, variances: Floats) -> Floats:
    """Return each variant's true variance of the difference, over the one that the test assumes."""
    sizes, sums = group_sizes(packed, response.measured), group_sums(packed, variances)[:3]
    smallest = np.where(sizes > 0, sizes, np.inf).argmin(axis=0), np.arange(len(packed))
    few, total = sizes[smallest], sums.sum(axis=0)
    rest = sizes.sum(axis=0) - few
    with np.errstate(divide="ignore", invalid="ignore"):  # with one group, nothing is tested
        return (sums[smallest] * rest / few + (total - sums[smallest]) * few / rest) / total


def excess_from_variances(ratios: Floats, level: float) -> float:
    """Estimate the rate of false hits, as a multiple of `level`, from the `variance_ratios`."""
    from scipy.special import ndtr, ndtri

    return float(2 * ndtr(ndtri(level / 2) / np.sqrt(ratios)).mean() / level)


def excess_from_skew(skew: float, sizes: Integers, level: float) -> float:
    """Estimate the rate of false hits, as a multiple of `level`, from the skewness.

    The difference is taken to have the gamma distribution with the right skewness. For log-normal
    responses of 100 to 1,000 subjects, that is within about 25% of MMCM's simulated rate at 0.001,
    and low further out.
    """
    from scipy import special

    smallest, repeats = np.unique(_smallest(sizes), return_counts=True)
    share = np.minimum(smallest / sizes.sum(axis=1).mean(), 0.49)
    shape = 4 * smallest * (1 - share) / (skew * (1 - 2 * share)) ** 2
    reach = -special.ndtri(level / 2) * np.sqrt(shape)
    above = special.gammaincc(shape, shape + reach)
    below = special.gammainc(shape, np.maximum(shape - reach, 0))
    return float(np.average(above + below, weights=repeats) / level)


def excess_from_tails(residuals: Floats, sizes: Integers, level: float) -> float:
    """Estimate the rate of false hits, as a multiple of `level`, from the extreme residuals.

    A long tail does its harm when one extreme subject falls in the smallest group. So give each
    member of that group, in turn, one of the real residuals, leave the others normal, and add up
    what that does to the rate.
    """
    from scipy.special import ndtr, ndtri

    # Sizes that are within about 10% of each other share one estimate.
    rounded = np.exp(np.log(_smallest(sizes)).round(1)).round()
    smallest, repeats = np.unique(rounded, return_counts=True)
    threshold, rates = -ndtri(level / 2), []
    for size in smallest:
        weight = np.sqrt((1 - size / len(residuals)) / size)
        shifts, others = weight * np.abs(residuals), np.sqrt(1 - weight**2)
        beyond = ndtr((shifts - threshold) / others) + ndtr((-shifts - threshold) / others)
        rates.append(level + size * (beyond.mean() - level))
    return float(np.average(rates, weights=repeats) / level)


def _smallest(sizes: Integers) -> Floats:
    """Return the size of each variant's smallest group that has any subjects."""
    return np.where(sizes > 0, sizes, np.inf).min(axis=1)
