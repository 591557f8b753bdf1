"""Put the limit in place of each value below it, and mark those rows."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmcm.checks import Floats
from mmcm.intake.limits import may_be_missing, stated_limit
from mmcm.messages import Doubt, Refusal
from mmcm.tables.cells import Cell, Kind, classify, is_number, read_number
from mmcm.tables.contents import Column

Limits = Mapping[str, float | None]

_FAR = 20  # times the limit
# A number is a limit only after one of these. That of "BLQ (day 2)" is not.
_BEFORE_LIMIT = re.compile(r"(?i)([<＜≤=(]|than|below|of|lo[qd]|limit)[ :]*[-−.,]?\d")


def check_limits(limits: Any, names: Collection[str]) -> None:
    """Refuse limits that are not numbers, or whose marks would take another column's name."""
    if not isinstance(limits, Mapping):
        raise Refusal("`limits` must give each column's limit, as in {'trough': 0.5}.")
    for name, limit in limits.items():
        number = isinstance(limit, Real) and not isinstance(limit, bool) and math.isfinite(limit)
        if limit is not None and not number:
            raise Refusal(f"The limit of {name!r} is {limit!r:.60}, which is not a number.")
        if name in names and f"{name}_censored" in names:
            cause = f"The table has a column '{name}_censored', and a limit adds one of that name."
            raise Refusal(cause, "Rename it.", in_code="leave it out of `columns`.")


def substitute(
    column: Column, limit: float | None, used: NDArray[np.bool_]
) -> tuple[NDArray[np.object_], NDArray[np.bool_], list[Doubt]]:
    """Return the cells with a number for each one below the limit, and which those are."""
    own = {cell: _own_number(cell) for cell in column.below_limit()}
    in_use = set(column.cells[used].tolist())
    unstated = [cell for cell in own if own[cell] is None and cell in in_use]
    if unstated and limit is None:
        column.refuse_below(unstated, stated=False)
    doubts = []
    unclear = list(filter(may_be_missing, own))
    if unclear:
        cause = f"{column.locate(unclear)}, which was read as not detected, and so below the limit."
        remedy = "If it means not done, count it as missing."
        doubts.append(Doubt(cause, remedy, option="missing", value=unclear))
    stated = [cell for cell in own if own[cell] is not None and cell in in_use]
    values = {read_number(stated_limit(cell), mark) for cell in stated for mark in ".,"}
    if stated and limit is not None and limit not in values:
        cause = f"{column.locate(stated)}, but its limit was given as {limit:g}."
        remedy = "A cell's own number was used where it has one. Check the limit and its units."
        doubts.append(Doubt(cause, remedy, option="limits"))
    given = "" if limit is None else float(limit)
    numbers = {cell: given if number is None else number for cell, number in own.items()}
    cells = column.cells.tolist()
    marked = np.array([cell in numbers for cell in cells], bool)
    return np.array([numbers.get(cell, cell) for cell in cells], object), marked, doubts


def _own_number(cell: Cell) -> Cell | None:
    """The limit that a cell states. One such as 1,250 stays text, for its column to judge."""
    number = stated_limit(cell)
    to_first_digit = re.split(r"(?<=\d)", str(cell), maxsplit=1)[0]
    if not number or not _BEFORE_LIMIT.search(to_first_digit):
        return None
    kind = classify(number)
    if kind in (Kind.POINT_OR_THOUSANDS, Kind.COMMA_OR_THOUSANDS) or not is_number(number):
        return number
    return read_number(number, "," if kind is Kind.COMMA else ".")


def mark(
    name: str, values: NDArray[Any], marked: NDArray[np.bool_], limit: float | None
) -> tuple[dict[str, NDArray[Any]], list[Doubt]]:
    """Return a column and its marks, with any doubts about numbers that are under the limit."""
    if values.dtype == object:
        raise Refusal(
            f"Column {name!r} was given a limit, but holds text or IDs.",
            "Give a limit only for a column of measurements.",
            option="limits",
        )
    values, marked, doubts = values.astype(float), marked & ~np.isnan(values), list[Doubt]()
    if limit is None and marked.any():
        limit = values[marked].min()
    if limit is None:
        return {name: values, f"{name}_censored": marked}, doubts
    zeros = (values == 0) & ~marked
    if limit > 0 and zeros.any():
        values[zeros], marked = limit, marked | zeros
        cause = f"Column {name!r} is 0 in {zeros.sum():,} of its rows, taken as below {limit:g}."
        doubts.append(Doubt(cause, "If 0 stands for no sample, empty those cells."))
    doubts += _doubt_limit(name, values[~marked & ~np.isnan(values)], values[marked], limit)
    return {name: values, f"{name}_censored": marked}, doubts


def _doubt_limit(name: str, measured: Floats, limits: Floats, limit: float) -> Iterator[Doubt]:
    """Doubt a limit that is above a measurement or far below them all, as in the wrong units."""
    lowest, least = limits.min(initial=limit), measured.min(initial=math.inf)
    if least < lowest:
        cause = (
            f"Column {name!r} is under its limit of {lowest:g} in {(measured < lowest).sum():,} of "
            f"its rows, as low as {least:g}. Those were taken as measurements."
        )
        remedy = f"Check the limit and its units, or write <{lowest:g} in those cells."
        yield Doubt(cause, remedy, option="limits")
    elif len(limits) and len(measured) and _far_above(measured, limits.max()):
        cause = (
            f"Column {name!r} has values below a limit of {limits.max():g}, but no measurement "
            f"under {least:g}. Values so far from the rest can hide an effect, or make one."
        )
        remedy = "Check the limit and its units, and whether those subjects took the drug."
        yield Doubt(cause, remedy, option="limits")


def _far_above(measured: Floats, limit: float) -> bool:
    if limit == 0:  # as logarithms may have it, whose lowest values then come close to 0
        return bool(2 * measured.min() > np.quantile(measured, 0.25))
    return bool(0 < _FAR * limit < measured.min())
