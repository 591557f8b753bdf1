"""A file's cells before any is interpreted, and the limits on their number."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmcm.messages import Doubt, Refusal
from mmcm.tables.cells import Cell, tidy

MAX_FILE_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 300_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 200_000
MAX_CELLS = 50_000_000

# Each row's number in the file, from 1, and its cells.
NumberedRows = Iterable[tuple[int, Sequence[Cell]]]


@dataclass(frozen=True)
class Grid:
    """The rows of a text file or a sheet that are not empty. Indexing it picks rows."""

    cells: NDArray[np.object_]  # rows by columns, with "" for an empty cell
    numbers: NDArray[np.intp]  # each row's number in the file
    widths: NDArray[np.intp]  # how many fields each row had
    separator: str | None = None  # None for a workbook
    merged: Sequence[tuple[int, int, int, int]] = ()  # left, top, right and bottom, from 1
    notes: Sequence[Doubt] = ()  # what was assumed in reading the file

    def __getitem__(self, rows: Any) -> Grid:
        return replace(
            self, cells=self.cells[rows], numbers=self.numbers[rows], widths=self.widths[rows]
        )

    def __len__(self) -> int:
        return len(self.numbers)


def gather(rows: NumberedRows, skip: Collection[int], **description: Any) -> Grid:
    """Tidy the cells, and pad the rows to one length."""
    tidied = cache(tidy)  # equal cells then share their memory, too
    flat: list[Cell] = []
    numbers, widths, widest = [], [], 0
    for number, row in rows:
        widest = max(widest, len(row))
        cells = list(map(tidied, row))
        if cells.count("") < len(cells) and number not in skip:
            flat += cells
            numbers.append(number)
            widths.append(len(cells))
        if number > MAX_ROWS or widest > MAX_COLUMNS or len(numbers) * widest > MAX_CELLS:
            check_limit(widest, MAX_COLUMNS, "columns")
            check_limit(number, MAX_ROWS, "rows")
            check_limit(len(numbers) * widest, MAX_CELLS, "cells")
    lengths = np.array(widths, np.intp)
    inside = np.arange(lengths.max(initial=0)) < lengths[:, None]
    padded = np.full(inside.shape, "", object)
    padded[inside] = flat
    return Grid(padded, np.array(numbers, np.intp), lengths, **description)


def check_limit(size: int, limit: int, unit: str) -> None:
    """Refuse a table that is too large."""
    if size > limit:
        raise Refusal(
            f"The table is past the limit of {limit:,} {unit}.",
            "Save only the rows and columns that you need.",
            in_code="give `scan` a PLINK file set for a genome's genotypes.",
        )
