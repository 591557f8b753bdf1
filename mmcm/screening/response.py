"""What all the variants of a scan share: the response, and the covariates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmcm import model
from mmcm.checks import Floats
from mmcm.intake import missing_codes
from mmcm.intake.columns import take_log
from mmcm.intake.covariates import Covariate, check_against, terms
from mmcm.integrals.special import chi2_tail
from mmcm.messages import Refusal


class Response(NamedTuple):
    """Each array has a row for each genotyped subject."""

    y: Floats  # NaN for a subject who is not analysed
    covariates: list[Covariate]
    # Orthonormal columns: a basis of the centred covariates, then the residual of y. They give
    # the same tests as the raw columns, whose scales and correlations thus cost no accuracy.
    basis: Floats
    scored: bool  # whether y holds normal scores
    can_log: bool  # whether the response is positive, and its logarithm has not been taken
    variances: Floats | None  # from `_fitted_variances`

    @property
    def measured(self) -> NDArray[np.bool_]:
        """Mark the subjects who are analysed."""
        return ~np.isnan(self.y)

    @property
    def residuals(self) -> Floats:
        """The analysed subjects' residuals from the covariates, with a mean square of 1."""
        unit = self.basis[self.measured, -1]
        return unit * np.sqrt(len(unit))


def prepare(y: Floats, covariates: list[Covariate], log: bool, normal_scores: bool) -> Response:
    """Leave out the subjects who lack a value, and refuse a model that no variant could fit."""
    kept = ~np.any([np.isnan(y), *(each.missing for each in covariates)], axis=0)
    values = take_log(y[kept]) if log else y[kept]
    if not values.size and not np.isnan(y).all():
        raise Refusal("Every subject with a response lacks a covariate. Check the covariates.")
    if not values.size or values.min() == values.max():
        what = "is the same" if values.size else "is missing"
        raise Refusal(f"y {what} for every genotyped subject. Check that it is the response.")
    positive = bool(y[kept].min() > 0)
    missing_codes.check(y[kept], "The response")
    x, names = terms(covariates, kept)
    check_against(y[kept], x, names)
    if covariates:
        model.adjusted(values, np.zeros(len(x), np.int64), np.array([len(x)]), x, names)
    x = centred(x)
    if normal_scores:
        values = scores(_residuals(values, x) if covariates else values)
    y, basis = np.full(len(y), np.nan), np.zeros((len(y), len(names) + 1))
    q, r = np.linalg.qr(np.column_stack([np.ones(len(x)), x, centred(values)]))
    y[kept], basis[kept] = values, (q * np.copysign(1, r.diagonal()))[:, 1:]  # y keeps its sign
    response = Response(y, covariates, basis, normal_scores, positive and not log, None)
    # A released exercise gives unequal SDs to a response around 0, and must run with no warning.
    if covariates and positive:
        return response._replace(variances=_fitted_variances(response))
    return response


def _fitted_variances(response: Response) -> Floats | None:
    """Return each subject's variance, as the covariates predict it, or None if they do not.

    The squared residuals are regressed on the covariates. That is Breusch and Pagan's test, as
    Koenker studentised it, and it must reject at 0.0001.
    """
    x, deviations = response.basis[:, :-1], response.residuals**2 - 1
    slopes = deviations @ x[response.measured]
    explained = float(slopes @ slopes) / max((deviations**2).mean(), 1e-12)
    if chi2_tail(explained, len(slopes)) > 1e-4:
        return None
    return np.where(response.measured, np.maximum(1 + x @ slopes, 0.01), 0)


def centred(values: Floats) -> Floats:
    """Take the median from each column, and scale it, exactly, so that no square overflows."""
    values = values - np.nanmedian(values, axis=0) if values.size else values
    return np.ldexp(values, -np.frexp(np.nanmax(np.abs(values), axis=0))[1])


def scores(values: Floats) -> Floats:
    """Return Blom's normal scores, Φ⁻¹((rank − 3/8)/(n + 1/4)). Ties share their mean rank."""
    from scipy.special import ndtri

    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks = counts.cumsum() - (counts - 1) / 2
    return ndtri((ranks - 3 / 8) / (len(values) + 1 / 4))[places]


def _residuals(y: Floats, x: Floats) -> Floats:
    y, x = centred(y), x - x.mean(axis=0)
    # Summed row by row, so that equal subjects get equal residuals, and stay tied.
    return y - (x * np.linalg.lstsq(x, y - y.mean())[0]).sum(axis=1)
