"""The book's rule for choosing a method, which the chart of chapter 11 draws."""

import math
from typing import Any

from mmcm.planning import chance_of_success

FEWEST_AA = 4  # with fewer, MMCM gains nothing even if only aa differs
QUESTION = f"Do you expect only aa to differ,\nand are {FEWEST_AA} or more patients aa?"


def method_for(*, only_aa: bool, aa_patients: int) -> str:
    """Return the method for a study whose patients have been genotyped.

    >>> method_for(only_aa=True, aa_patients=4), method_for(only_aa=True, aa_patients=3)
    ('mmcm', 'optimal')
    """
    return "mmcm" if only_aa and aa_patients >= FEWEST_AA else "optimal"


def method_to_plan_for(
    maf: float,
    fold_change: float,
    cv: float,
    *,
    pattern: str,
    recruitment: str,
    target: float = 0.8,
    **choices: Any,
) -> str:
    """Return the method for a study whose size is still to be found, with both tests required.

    The method sets the size, and the size sets the expected number of aa patients. So the answer
    is MMCM only if the study expects enough aa patients whichever of the two methods sets its
    size. The settings are those of `sample_size`.

    >>> method_to_plan_for(0.2, 2, 0.3, pattern="dominant", recruitment="random")
    'mmcm'
    """
    if pattern != "dominant":
        return "optimal"
    # Take the largest study that expects too few aa patients, and ask whether it would do.
    if recruitment == "panel":
        n = 3 * (FEWEST_AA - 1)
    else:
        n = math.ceil(round(FEWEST_AA / maf**2, 6)) - 1
    study = {"pattern": pattern, "recruitment": recruitment, "equal_var": "both", **choices}
    for method in ("optimal", "mmcm"):
        if chance_of_success(n, maf, fold_change, cv, method=method, **study) >= target:
            return "optimal"
    return "mmcm"
