"""Read some of a table's columns as arrays. Only the rows and columns in use are judged."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmcm.checks import MAX_GROUPS
from mmcm.intake.calls import may_be_group, no_calls
from mmcm.messages import Doubt
from mmcm.tables import below_limit
from mmcm.tables.cells import Cell, as_text, classify, is_blank, is_number, read_number
from mmcm.tables.contents import NULLS, Column
from mmcm.tables.layout import Table
from mmcm.tables.summary_rows import doubt_summaries

_DOUBTS = 5  # a wide table could have the same one for every column


def read_columns(
    table: Table,
    names: list[str],
    text: Collection[str] = (),
    missing: Iterable[Cell] = (),
    decimal: str | None = None,
    genotype: str | None = None,
    limits: below_limit.Limits | None = None,
) -> tuple[dict[str, NDArray[Any]], list[Doubt]]:
    """Some columns as arrays, and doubts about what was assumed. The options are `read_table`'s.

    If the `genotype` is named, a row that has none is not in use, and is no cause for a refusal.
    A limit for a column that is not among the `names` is passed over.
    """
    limits = {} if limits is None else limits
    below_limit.check_limits(limits, names)
    table.require([*text, *limits])
    declared: set[Cell] = set()
    for cell in missing:
        declared |= {cell.strip()} if isinstance(cell, str) else {float(cell), as_text(float(cell))}
    used = rows_with_genotype(table, genotype, declared)
    doubts = [doubt_summaries(table if used.all() else table.keep(used), text)]

    kind = cache(classify)  # a wide table's columns hold the same few calls
    columns, below = [], {}
    for name, cells in table.columns(names).items():
        column = Column(name, cells, table.numbers, declared, kind)
        if name in limits:
            cells, below[name], more = below_limit.substitute(column, limits[name], used)
            column = Column(name, cells, table.numbers, declared, kind)
            doubts += more
        column.blank_unused_words(used)
        column.check_is_readable()
        columns.append(column)

    as_written = set(text)
    checked = [each for each in columns if each.name not in as_written]
    calls = {each: None for each in checked if decimal != "," and each.holds_comma_calls()}
    numeric = [x for x in checked if x not in calls and x.check_is_numeric(x.name == genotype)]
    in_file = set().union(*(each.marks() for each in numeric))
    if decimal:
        marks = {each: each.check_mark(decimal) for each in numeric}
    else:
        marks = {each: each.find_mark(in_file, table.separator) for each in numeric}
    if not decimal and in_file != {"."}:
        doubts += [each.doubt_commas() for each in calls]
    # A null among numbers shows that it is this file's word for a missing value.
    nulls = NULLS - declared - set().union(*(each.nulls() for each in numeric))

    # So that -99 also covers a file's "-99.0", and "-99" a workbook's number.
    codes = {read_number(cell, ".") for cell in declared if is_number(cell)}
    arrays = {}
    for each in columns:
        name = each.name
        if each in marks:
            arrays[name] = each.as_numbers(marks[each], codes)
        elif name in as_written:
            arrays[name] = each.as_text(NULLS - declared)
        else:
            arrays[name] = each.as_text(nulls if each.may_have_null_group() else ())
        if name in below:
            marked, more = below_limit.mark(name, arrays[name], below[name], limits[name])
            arrays |= marked
            doubts += more
    return arrays, [doubt for doubt in doubts if doubt is not None][:_DOUBTS]


def rows_with_genotype(
    table: Table, genotype: str | None, missing: Collection[Cell] = ()
) -> NDArray[np.bool_]:
    """Mark the rows whose genotype is neither blank nor a no-call; all, if no column is named."""
    if genotype is None:
        return np.ones(len(table.numbers), bool)
    cells = table.columns([genotype])[genotype].tolist()
    labels = {cell for cell in set(cells) if cell in NULLS or not is_blank(cell)} - set(missing)
    if len(labels) <= MAX_GROUPS:
        labels -= {label for label in no_calls(list(labels), ()) if not may_be_group(label)}
    return np.array([cell in labels for cell in cells], bool)
