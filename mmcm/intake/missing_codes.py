"""Numbers such as -9 and 999 that stand for a missing value."""

from __future__ import annotations

import re

import numpy as np

from mmcm.checks import Floats
from mmcm.messages import Doubt, warn

CODES = (-99999, -9999, -999, -99, -9, -1, 9, 99, 999, 9999, 99999)
REMEDY = "If it is one, count it as missing."

_CODES = np.array(CODES, float)
_ENOUGH = 10  # with fewer other values, none can be said to stand apart


def find(values: Floats) -> list[int]:
    """Return the codes such as -9 and 999 that do not look like the other values."""
    coded = _CODES.take(_CODES.searchsorted(values), mode="clip") == values
    if not np.count_nonzero(coded):
        return []
    others, ties = np.unique(values[~coded & ~np.isnan(values)], return_counts=True)
    if len(others) < 2 or ties.sum() < _ENOUGH:
        return []
    low, high, found = float(others[0]), float(others[-1]), []
    for code, count in zip(*np.unique(values[coded], return_counts=True), strict=True):
        apart = max(low - code, code - high) > high - low
        only_negative = code < 0 <= low
        heaped = len(others) >= _ENOUGH and count > 2 * ties.max()
        # A lone -1 or 9 is too ordinary a number to doubt, unless the rest are labels such as 1, 2.
        if code in (-1, 9):
            doubtful = apart and (count > 1 or not (others % 1).any())
            doubtful |= only_negative and low > 1 and count > 1
        else:
            doubtful = apart or only_negative or heaped
        if doubtful:
            found.append(int(code))
    return found


def among_groups(numbers: set[float]) -> set[float]:
    """Return the groups' numbers that may be codes for a missing genotype."""
    calls = [f"{number:g}" for number in numbers - {0, 9, 99}]
    are_calls = all(re.fullmatch("[1-4][1-4]", call) for call in calls)  # as bases are numbered
    if are_calls and len(numbers) > 2 and len(set("".join(calls))) <= 2:
        return numbers & {0, 9, 99}  # 0 is the no-call 00, read as a number
    if numbers in ({0, 3}, {0, 1, 3}, {0, 2, 3}):
        return {3}
    others = numbers.difference(CODES)
    # Counts, activity scores and numbered phenotypes are all from 0 to 5.
    return numbers - others if all(0 <= number <= 5 for number in others) else set()


def check(values: Floats, name: str) -> None:
    """Warn of measurements that look like codes for a missing value."""
    codes = find(values)
    if not codes:
        return
    cause = (
        f"{name} is {' or '.join(map(str, codes))} in {np.isin(values, codes).sum():,} of its "
        "rows. That was taken as a measurement, but looks like a code for a missing value."
    )
    in_code = f"replace it with NaN, or pass missing={codes} to read_table."
    warn(Doubt(cause, REMEDY, option="missing", value=codes, in_code=in_code))
