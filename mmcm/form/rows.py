"""What a table holds for one response and one genotype: the values, and the rows in use."""

from __future__ import annotations

import re
import warnings
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmcm import checks
from mmcm.form.groups import Groups
from mmcm.form.guess import MOST_LABELS
from mmcm.form.request import BLANK, LEAVE_OUT, Request
from mmcm.intake import covariates, genotypes
from mmcm.intake.limits import BelowLimit, is_below
from mmcm.messages import Doubt, Refusal
from mmcm.tables.cells import as_text, is_blank, is_number
from mmcm.tables.columns import read_columns
from mmcm.tables.layout import Table

_LOG_NAME = re.compile(r"(?i)(?<![a-z])(ln|log)")


class Rows:
    """The rows of a table that meet a request's conditions.

    `selected` marks them in the `whole` table. Of these, `complete` marks those that have every
    value and a label that is not left out. `absent` marks, for each column, those with no value.
    Where `censored` is true, the response `y` holds a limit.
    """

    def __init__(self, whole: Table, request: Request) -> None:
        self.whole, self.request = whole, request
        self.selected = select(whole, request.where)
        self.table = whole.keep(self.selected) if request.where else whole
        _check_columns(self.table, request)
        self._read()
        with warnings.catch_warnings(action="ignore"):  # the test gives them again
            self.absent = {request.response: np.isnan(self.y)}
            self.absent[request.genotype] = genotypes.is_missing(self.calls)
            for each in covariates.read(self.adjust_for or None):
                self.absent[each.name] = each.missing
        has_values = ~np.any(list(self.absent.values()), axis=0)
        self.groups = Groups(self.calls, has_values, request)
        places = [self.groups.places.get(call) for call in self.calls.tolist()]
        self.left_out = np.array([place == LEAVE_OUT for place in places], bool)
        self.complete = has_values & ~self.left_out

        # The whole column decides, so that a response has one scale whatever the genotype.
        self.named_as_logarithms = bool(_LOG_NAME.search(request.response))
        self.suits_logarithms = not self.named_as_logarithms and not (self.y <= 0).any()
        self.log = self.suits_logarithms if request.log is None else request.log

    def _read(self) -> None:
        request, table = self.request, self.table
        self.flagged = np.zeros(len(table.numbers), bool)
        if request.flag_values:
            self.flagged = has_value(table, request.flag, request.flag_values)
        if request.limit is not None and self.flagged.any():
            table = replace(table, cells=table.cells.copy())
            table.by_name[request.response][self.flagged] = "BLQ"
        cells = set(table.by_name[request.response].tolist()).difference(request.missing)
        # The limit is typed, or cells such as <0.5 state it.
        self.has_limit = request.limit is not None or any(map(is_below, cells))
        self.data, self.doubts = _read_columns(table, request, self.has_limit)
        self.y, self.calls = self.data[request.response], self.data[request.genotype]
        self.adjust_for = {name: _as_covariate(self.data[name]) for name in request.covariates}
        self.censored = self.flagged if request.flag_values else None
        if self.has_limit:
            self.censored = self.flagged | self.data[f"{request.response}_censored"]

    def options(self) -> dict[str, Any]:
        """Return the settings of `contrast_test` that are not columns."""
        options: dict[str, Any] = {"log": self.log}
        options |= {"method": self.request.method, "equal_var": self.request.equal_var}
        order = self.groups.order
        if self.groups.by_reader:
            options["order"] = order
        if len(order) > 3 or (len(order) == 3 and not _are_genotypes(order)):
            options["contrasts"] = "ordered"
        return options


def as_values(table: Table, column: str) -> list[str]:
    """Return a column's cells as a menu lists them."""
    cells = table.by_name[column].tolist()
    texts = {cell: BLANK if is_blank(cell) else as_text(cell) for cell in set(cells)}
    # A column that is read as text keeps these, which may be the genotype of a deleted gene.
    texts |= {"null": "null", "NULL": "NULL"}
    return [texts[cell] for cell in cells]


def has_value(table: Table, column: str, values: Collection[str]) -> NDArray[np.bool_]:
    """Mark the rows that have one of some values in a column."""
    return np.array([value in values for value in as_values(table, column)], bool)


def select(table: Table, where: Collection[tuple[str, str]]) -> NDArray[np.bool_]:
    """Mark the rows that meet every condition."""
    selected = np.ones(len(table.numbers), bool)
    for column, value in where:
        selected &= has_value(table, column, [value])
    return selected


def _are_genotypes(groups: list[Any]) -> bool:
    """Whether three groups are calls, counts, the codes 1 to 3, or wild, het and the like."""
    coded = set(map(str, groups)) == {"1", "2", "3"} or "het" in str(groups[1]).lower()
    return coded or genotypes.are_genotypes(groups)


def _check_columns(table: Table, request: Request) -> None:
    for name in request.columns:
        if request.columns.count(name) > 1:
            raise Refusal(f"The column {name!r} is chosen twice.", "Give it one role only.")
    labels = set(table.by_name[request.genotype].tolist())
    if len(labels) > MOST_LABELS:
        raise Refusal(
            f"The column {request.genotype!r} has {len(labels):,} different labels, and the "
            f"limit is {MOST_LABELS}.",
            "Check that this column is the genotype.",
        )


def _read_columns(
    table: Table, request: Request, has_limit: bool
) -> tuple[dict[str, NDArray[Any]], list[Doubt]]:
    response = request.response
    limits = {response: request.limit} if has_limit else None
    try:
        data, doubts = read_columns(
            table, request.columns, (), request.missing, request.decimal, request.genotype, limits
        )
    except BelowLimit as below:
        if below.column == response:
            raise
        remedy = "Only the response can have such values, so leave this column out."
        raise Refusal(below.cause, remedy, option="covariates") from below
    y = data[response]
    if y.dtype == object:
        raise Refusal(
            f"The column {response!r} holds text ({checks.examples(y[y == y], 3)}).",
            "Choose a column of measurements as the response, or write it as plain numbers. If "
            "only some rows hold measurements, use those.",
            option="where",
        )
    return data, doubts


def _as_covariate(column: NDArray[Any]) -> NDArray[Any]:
    """Mark as labels the numbers that the reader kept as text, such as the sites 01 and 02."""
    if column.dtype != object:
        return column
    return np.array([f"#{c}" if isinstance(c, str) and is_number(c) else c for c in column], object)
