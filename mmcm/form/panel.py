"""Many pairs of a genotype and a response, with Holm's correction over all that were tested."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mmcm.checks import Floats
from mmcm.form.analysis import Analysis, analyse
from mmcm.form.request import Request
from mmcm.form.rows import Rows
from mmcm.messages import Doubt, Message, as_message
from mmcm.tables.layout import Table
from mmcm.wording import format_pvalue, power_of_ten

MOST_PAIRS = 2000
_MOST_DOUBTS = 8  # on the page; the saved table has them all


class Pair(NamedTuple):
    """A test, or the reason why there is none."""

    request: Request
    analysis: Analysis | None
    refusal: Message | None = None
    log10_holm: float = math.nan

    @property
    def name(self) -> str:
        return f"{self.request.response} by {self.request.genotype}"

    @property
    def stands(self) -> bool:
        return self.log10_holm < math.log10(0.05)

    @property
    def notes(self) -> list[Doubt]:
        return self.analysis.doubts + self.analysis.caveats if self.analysis else []

    @property
    def reason(self) -> str:
        return f"Not tested. {self.refusal.plain}" if self.refusal else ""


def attempt(table: Table, request: Request) -> Pair:
    """Test one pair. A refusal is kept, so that the rest can go on."""
    try:
        return Pair(request, analyse(Rows(table, request)))
    except ValueError as error:
        return Pair(request, None, as_message(error))


def holm(log10_pvalues: Floats) -> Floats:
    """Return Holm's adjusted p-values, in logarithms so that none underflows.

    The smallest of m is multiplied by m, the next by m − 1, and so on. None may end up below a
    smaller one's, or above 1.

    >>> (10 ** holm(np.log10([0.04, 0.01, 0.03]))).round(3)
    array([0.06, 0.03, 0.06])
    """
    order = np.argsort(log10_pvalues)
    scaled = log10_pvalues[order] + np.log10(np.arange(len(order), 0, -1))
    return np.maximum.accumulate(scaled).clip(max=0)[np.argsort(order)]


def corrected(pairs: list[Pair]) -> list[Pair]:
    """Add Holm's p-values. The smallest p comes first, and the pairs that were not tested last."""
    found = [(pair.analysis.result.log10_pvalue, pair) for pair in pairs if pair.analysis]
    found.sort(key=lambda each: each[0])
    adjusted = holm(np.array([log10_p for log10_p, _ in found])).tolist()
    tested = [pair._replace(log10_holm=p) for (_, pair), p in zip(found, adjusted, strict=True)]
    return tested + [pair for pair in pairs if not pair.analysis]


def summary(pairs: list[Pair]) -> str:
    """Say how many pairs were tested, and which stand after the correction."""
    tested = sum(bool(pair.analysis) for pair in pairs)
    standing = [pair for pair in pairs if pair.stands]
    text = f"{tested:,} of {len(pairs):,} pairs of a genotype and a response could be tested."
    if not tested:
        return text
    text += " After Holm's correction over those, "
    if not standing:
        return f"{text}none has a p-value below 0.05."
    names = "; ".join(pair.name for pair in standing[:5])
    if len(standing) > 5:
        names += f"; and {len(standing) - 5:,} more"
    return f"{text}p is below 0.05 for {len(standing):,}: {names}."


def verdict(pair: Pair, pairs: list[Pair]) -> str:
    """Say how one pair fares after the correction, before its own report."""
    outcome = "stands" if pair.stands else "gives no clear evidence"
    pvalue = power_of_ten(format_pvalue(pair.log10_holm))
    return (
        f"After Holm's correction over {sum(bool(each.analysis) for each in pairs):,} pairs, this "
        f"one {outcome} (p = {pvalue}). What follows is for it alone."
    )


def doubts(pairs: list[Pair]) -> list[Doubt]:
    """Gather the doubts about how the file was read, and the notes of the pairs that stand."""
    found: dict[str, Doubt] = {}  # many pairs may share one
    for pair in pairs:
        if pair.analysis is None:
            continue
        # The remedy of these could change a p-value. Reversing the groups does not.
        of_file = [x for x in pair.analysis.doubts if x.remedy and x.option != "order"]
        for doubt in pair.notes if pair.stands else of_file:
            cause = f"For {pair.name}: {doubt.cause}"
            named = Doubt(cause, doubt.remedy, option=doubt.option, value=doubt.value)
            found.setdefault(doubt.cause if doubt in of_file else cause, named)
    kept = list(found.values())
    more = len(kept) - _MOST_DOUBTS
    if more > 1:
        remedy = "Open a row, or save the table, to read them."
        kept[_MOST_DOUBTS:] = [Doubt(f"There are {more:,} more notes.", remedy)]
    return kept
