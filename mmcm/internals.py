"""What a result keeps for the package's own use, as `result.internal`. It may change."""

from __future__ import annotations

from dataclasses import dataclass

from mmcm.checks import Floats
from mmcm.contrasts import Contrasts
from mmcm.model import Fit
from mmcm.variances import LeftOut, VarianceRule


@dataclass(frozen=True, eq=False, kw_only=True)
class Internals:
    """What every test keeps."""

    fit: Fit
    contrasts: Contrasts
    log10_adjusted: Floats  # each contrast's adjusted p-value


@dataclass(frozen=True, eq=False, kw_only=True)
class ContrastInternals(Internals):
    """What `contrast_test` and `contrast_test_from_stats` also keep."""

    variance_rule: VarianceRule
    symbol: str  # of the statistic that selected the pattern: S or T
    left_out: LeftOut
    limits: tuple[float, ...]  # those that the censored values were below
