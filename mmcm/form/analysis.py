"""The test of one response by one genotype, and what its reader should be told."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mmcm import checks
from mmcm.caveats import caveats
from mmcm.checks import Floats
from mmcm.form import misreadings
from mmcm.form.groups import MOST_GROUPS
from mmcm.form.rows import Rows
from mmcm.inference import contrast_test
from mmcm.messages import Doubt, Refusal
from mmcm.results import ContrastTestResult


@dataclass(frozen=True)
class Analysis:
    """A test, the rows behind it, and what its reader should be told."""

    rows: Rows
    result: ContrastTestResult
    doubts: list[Doubt]  # about how the table was read
    caveats: list[Doubt]  # of the result, which its sentence gives

    @property
    def legend(self) -> str:
        """What a figure marks for each group."""
        mean = "geometric mean" if self.result.log else "mean"
        return f"{'adjusted ' if self.result.covariates else ''}{mean}, 95% interval"

    def patients(self) -> Iterator[tuple[Floats, Floats]]:
        """Yield each tested group's measured values, and the limits of those that are below one."""
        rows, groups = self.rows, self.rows.groups.of(self.rows.calls)
        below = np.zeros(len(groups), bool) if rows.censored is None else rows.censored
        for label in self.result.groups:
            members = rows.complete & (groups == label)
            yield rows.y[members & ~below].astype(float), rows.y[members & below].astype(float)


def analyse(rows: Rows) -> Analysis:
    """Run the test, or refuse."""
    _check_limits(rows)
    _check_groups(rows)
    _check_logarithms(rows)
    calls = rows.groups.of(rows.calls) if rows.groups.by_reader else rows.calls
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = contrast_test(
            rows.y,
            calls,
            covariates=rows.adjust_for or None,
            censored=rows.censored,
            nan_policy="omit",
            **rows.options(),
        )
    warned = [each.message for each in caught if isinstance(each.message, Doubt)]
    doubts = [*rows.table.notes, *rows.doubts, *misreadings.find(rows)]
    own = caveats(result)
    said = set(map(str, own))
    distinct = {str(doubt): doubt for doubt in (*doubts, *warned) if str(doubt) not in said}
    return Analysis(rows, result, list(distinct.values()), own)


def _check_limits(rows: Rows) -> None:
    request = rows.request
    without_limit = rows.flagged & rows.absent[request.response] & ~rows.absent[request.genotype]
    if without_limit.any():
        raise Refusal(
            f"Row {rows.table.numbers[without_limit][0]} is flagged as below the limit, but has "
            f"no {request.response} that could be the limit.",
            "Give the limit.",
            option="limits",
        )


def _check_groups(rows: Rows) -> None:
    if rows.groups.refusal:
        raise rows.groups.refusal
    name, labels = rows.request.genotype, rows.groups.order
    count = len(labels)
    if count == 0 and rows.left_out.any():
        raise Refusal("Every label is left out.", "Keep two groups or more.", option="order")
    if count == 0:
        lacking = (f"{mask.sum():,} lack {column}" for column, mask in rows.absent.items())
        raise Refusal(
            f"None of the {len(rows.y):,} rows is complete: {', '.join(lacking)}.",
            "Check that these are the columns that you mean. If a patient's genotype is on another "
            "row than their response, give each patient one row that holds both.",
        )
    found = f"The complete rows of {name!r} have {count:,}"
    if count == 1:
        raise Refusal(f"{found} group, {checks.examples(labels)}, so there is nothing to compare.")
    if count > MOST_GROUPS:
        raise Refusal(
            f"{found} groups ({checks.examples(labels)}), and the limit is {MOST_GROUPS}.",
            "Check that this column is the genotype. If so, merge the groups that act alike, as "
            "phenotypes do.",
            option="order",
        )


def _check_logarithms(rows: Rows) -> None:
    wrong = rows.complete & (rows.y <= 0)
    if rows.log and wrong.any():
        raise Refusal(
            f"Logarithms need positive values, but {rows.request.response!r} is zero or negative "
            f"in {wrong.sum():,} of its rows, first in row {rows.table.numbers[wrong][0]}.",
            "Count a code such as -99 as missing. If 0 is below the assay's limit, give the limit, "
            "and if it marks a record of a dose, use only the other rows. If these values are "
            "measurements, do without logarithms.",
            option="log",
            value=False,
        )
