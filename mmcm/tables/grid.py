"""A file's cells before any is interpreted, a block at a time, and the limits on their number."""

import unicodedata
import zlib
from array import array
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_FILE_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 300_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 200_000
MAX_CELLS = 50_000_000

# A block ends once it has both. The first must hold the rows from which the layout is judged.
_BLOCK_ROWS, _BLOCK_CELLS = 512, 2**17

# Text, or a number that a workbook stores as one.
Cell = str | float
# Each row's number in the file, from 1, and its cells.
Rows = Iterator[tuple[int, Sequence[Cell]]]
# These stand for a workbook's formula that has no saved value, and for a cell that is merged into
# another. No file's text can hold a NUL.
UNCALCULATED, MERGED = "\0formula", "\0merged"

_INVISIBLE = dict.fromkeys([0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF])


@dataclass(frozen=True)
class Source:
    """A text file or a sheet. Each call of `rows` reads it from the top."""

    rows: Callable[[], Rows]
    separator: str | None  # None for a workbook
    merged: Sequence[tuple[int, int, int, int]] = ()  # left, top, right and bottom, from 1


@dataclass(frozen=True)
class Grid:
    """A block of rows that are not empty. Each distinct cell is stored, and parsed, only once."""

    cells: list[Cell]  # the first is the empty cell
    codes: NDArray[np.intc]  # rows by columns, pointing into `cells`
    numbers: NDArray[np.intc]  # each row's number in the file
    widths: NDArray[np.intc]  # how many fields each row had
    source: Source

    def take(self, rows: Any) -> "Grid":
        """The grid of some of the rows."""
        return replace(
            self, codes=self.codes[rows], numbers=self.numbers[rows], widths=self.widths[rows]
        )

    def widened(self, width: int) -> "Grid":
        """The grid with at least this many columns."""
        extra = width - self.codes.shape[1]
        return replace(self, codes=np.pad(self.codes, [(0, 0), (0, extra)])) if extra > 0 else self

    def row(self, index: int) -> list[Cell]:
        """One row's cells, as far as its last that is not empty."""
        return [self.cells[code] for code in np.trim_zeros(self.codes[index], "b").tolist()]

    def map(self, function: Callable[[Cell], Any], columns: list[int], dtype: Any) -> NDArray[Any]:
        """Apply a function to each distinct cell of some columns. `codes` index the result."""
        used = np.zeros(len(self.cells), bool)
        used[self.codes[:, columns]] = True
        values = np.empty(len(used), dtype)
        cells = map(self.cells.__getitem__, np.flatnonzero(used).tolist())
        values[used] = np.fromiter(map(function, cells), dtype)
        return values


class Blocks:
    """A source's grids. A later pass reads them again, and checks that they are the same."""

    def __init__(self, source: Source, skip: Collection[int] = ()) -> None:
        self._source, self._skip = source, frozenset(skip)
        self._prints: list[int | None] = []  # one for each grid, and None for the end

    def __iter__(self) -> Iterator[Grid]:
        for index, grid in enumerate(chain(_grids(self._source, self._skip), [None])):
            mark = _fingerprint(grid) if grid else None
            if index == len(self._prints):
                self._prints.append(mark)
            if mark != self._prints[index]:
                raise ValueError("The file changed while it was being read. Try again.")
            if grid:
                yield grid


def check_limit(size: int, limit: int, unit: str) -> None:
    """Refuse a table that is too large."""
    if size > limit:
        raise ValueError(
            f"The table is past the limit of {limit:,} {unit}. Save only the rows and columns "
            "that you need. In code, give `scan` a PLINK file set for a genome's genotypes."
        )


def as_text(cell: Cell) -> str:
    """A cell as text, with 12 for 12.0."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def _grids(source: Source, skip: frozenset[int]) -> Iterator[Grid]:
    rows = source.rows()
    count = widest = 0
    while True:
        index = _Index()
        flat, numbers, widths = array("i"), array("i"), array("i")
        for number, row in rows:
            if len(row) > widest:
                widest = len(row)
                check_limit(widest, MAX_COLUMNS, "columns")
            codes = [*map(index.__getitem__, row)]
            if any(codes) and number not in skip:
                flat.fromlist(codes)
                numbers.append(number)
                widths.append(len(row))
                count += 1
            if number > MAX_ROWS or count * widest > MAX_CELLS:
                check_limit(number, MAX_ROWS, "rows")
                check_limit(count * widest, MAX_CELLS, "cells")
            if len(widths) * widest >= _BLOCK_CELLS and len(widths) >= _BLOCK_ROWS:
                break
        if not widths:
            return
        cells, lengths = index.cells, np.asarray(widths)
        del index
        yield Grid(
            cells, _rectangle(np.asarray(flat), lengths), np.asarray(numbers), lengths, source
        )


def _rectangle(flat: NDArray[np.intc], widths: NDArray[np.intc]) -> NDArray[np.intc]:
    if (widths == widths[0]).all():
        return flat.reshape(len(widths), -1)
    codes = np.zeros((len(widths), widths.max()), np.intc)
    codes[np.arange(widths.max()) < widths[:, None]] = flat
    return codes


def _fingerprint(grid: Grid) -> int:
    return hash((tuple(grid.cells), zlib.crc32(grid.codes.data), zlib.crc32(grid.numbers.data)))


class _Index(dict[Cell, int]):
    """Each cell's code. Cells that differ only in spaces or invisible characters share one."""

    def __init__(self) -> None:
        super().__init__({"": 0})
        self.cells: list[Cell] = [""]

    def __missing__(self, cell: Cell) -> int:
        tidy = cell
        if isinstance(cell, str):
            # macOS stores an accent apart from its letter, which would make two labels of one.
            plain = cell.isascii()
            tidy = (
                cell if plain else unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
            ).strip()
        if tidy == cell:
            code = len(self.cells)
            self.cells.append(cell)
        else:
            code = self[tidy]
        self[cell] = code
        return code
