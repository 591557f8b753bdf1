"""What laboratories write for a value beyond an assay's limits, such as <0.5 and BLQ."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmcm.checks import Floats
from mmcm.messages import Doubt, Refusal, warn

_LONGEST = 200  # a longer cell is no such mark, and would be slow to match
_NOT_DETECTED = r"n\.?d\.?"  # or not done
_LIMIT = r".*(\d|lo[qd]|limit|quantif|detect).*"
_WORD = (
    rf"(b?l?lo[qd]|b\.?l\.?[qd]\.?|b[qd]l|n\.?q\.?|{_NOT_DETECTED}"
    r"|not (detected|quantifiable)|undetect(able|ed))"
)
# A number that is flagged, as in "0.3 (BLQ)", is a reading and not the limit.
_FLAGGED = re.compile(rf"(?i)[\d.,]+ ?\(?<? ?{_WORD}\)?")
_BELOW = re.compile(rf"(?i)[<≤][^>]*|(below|less than) {_LIMIT}|{_WORD}(\*| ?[(<≤].*)?")
_ABOVE = re.compile(rf"(?i)[>≥].*|above {_LIMIT}|(a?ulo?q|alo?q|aql)( ?[(>≥].*)?")


class BelowLimit(Refusal):
    """Values below an assay's limit, in a `column` that was not said to have one."""

    def __init__(self, *texts: str, column: str = "", **remedy: Any) -> None:
        super().__init__(*texts, **remedy)
        self.column = column


def is_below(cell: Any) -> bool:
    """Whether a cell stands for a value below a lower limit."""
    text = _plain(cell)
    return bool(_BELOW.fullmatch(text) or _FLAGGED.fullmatch(text))


def is_above(cell: Any) -> bool:
    """Whether a cell stands for a value above an upper limit."""
    return bool(_ABOVE.fullmatch(_plain(cell)))


def may_be_missing(cell: Any) -> bool:
    """Whether a cell that is below a limit could also mean that nothing was measured."""
    return bool(re.fullmatch(_NOT_DETECTED, _plain(cell), re.IGNORECASE))


def stated_limit(cell: Any) -> str:
    """The number in a cell such as ``<0.5`` or ``BLQ (<0,5 ng/mL)``, as written; else nothing."""
    number = re.search(r"(?<![a-zA-Z\d])-?[.,]?\d([., ]?\d)*([eE][+-]?\d+)?", _plain(cell))
    return number[0] if number and not _FLAGGED.fullmatch(_plain(cell)) else ""


def doubt_zeros(y: Floats, below: NDArray[np.bool_]) -> None:
    """Warn if rows that are marked as `below` a limit hold 0 in its place."""
    measured = np.sort(y[~below & ~np.isnan(y)])
    if not measured.size or not (y[below] == 0).any():
        return
    # Logarithms may have a limit of 0, and their lowest values then come close to it.
    if 2 * measured[0] > measured[len(measured) // 4] > 0:
        cause = f"Rows below a limit hold 0, but no measurement is under {measured[0]:g}."
        warn(Doubt(cause, "0 was taken as their limit. Give the assay's limit in its place."))


def _plain(cell: Any) -> str:
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return ""
    return unicodedata.normalize("NFKC", cell).strip().replace("−", "-")
