"""Find the table in a grid: the row of names, and rows below it that belong together."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from mmcm.checks import examples
from mmcm.intake import subjects
from mmcm.messages import Doubt, Refusal
from mmcm.tables.cells import MERGED, Cell, as_text, is_blank, is_censored, is_number
from mmcm.tables.grid import Grid

_SAMPLE_ROWS = 200  # among which the names are sought
_SHOWN_ROWS = 20  # in a message


@dataclass(frozen=True)
class Table:
    """A table whose layout is sound. No column's values have been checked."""

    names: list[str]
    cells: NDArray[np.object_]  # rows by columns
    numbers: NDArray[np.intp]  # each row's number in the file
    separator: str | None
    notes: Sequence[Doubt]  # what was assumed in finding it
    header: int  # the number of the row that has the names

    def columns(self, wanted: list[str]) -> dict[str, NDArray[np.object_]]:
        """The cells of each wanted column."""
        self.require(wanted)
        for name in wanted:
            if self._times[name] > 1:
                raise Refusal(
                    f"{self._times[name]} columns are named {name!r}.",
                    f"Rename them, or check that row {self.header} is the row of names.",
                    option="header",
                    in_code="choose others with `columns`, or give the right row as `header`.",
                )
        return {name: self.by_name[name] for name in wanted}

    def require(self, wanted: Collection[str]) -> None:
        """Refuse a name that no column has."""
        for name in wanted:
            if name not in self.by_name:
                remedy = f"Choose from {examples(self.names, 30)}."
                raise Refusal(f"The table has no column {name!r}.", remedy)

    def keep(self, rows: NDArray[np.bool_]) -> Table:
        """The table with only some of its rows. Each keeps its number in the file."""
        return replace(self, cells=self.cells[rows], numbers=self.numbers[rows])

    @cached_property
    def by_name(self) -> dict[str, NDArray[np.object_]]:
        """Every column's cells. Of two with one name, the last."""
        return dict(zip(self.names, self.cells.T, strict=True))

    @cached_property
    def _times(self) -> Counter[str]:
        return Counter(self.names)


def find_table(grid: Grid, header: int | None = None) -> Table:
    """Check the layout. `header` is the number of the row of names, which is otherwise sought."""
    if not len(grid):
        raise Refusal("The table is empty.", "Check that the export or the download finished.")
    if header is None:
        grid = grid[_find_header(grid[:_SAMPLE_ROWS]) :]
    elif header in grid.numbers:
        grid = grid[grid.numbers.searchsorted(header) :]
    else:
        remedy = "Give the row of names, counting from 1."
        raise Refusal(f"Row {header} is empty.", remedy, option="header")
    number = int(grid.numbers[0])
    if len(grid) == 1:
        raise Refusal(
            f"The table has names in row {number} but no rows of data under them.",
            "Check that the export or the download finished.",
            option="header",
        )
    if grid.separator is not None:
        grid = _with_row_names(_without_footnotes(grid))
        _check_widths(grid)
    top, body = grid.cells[0], grid[1:]
    repeats = body.numbers[(body.cells == top).all(axis=1)][:_SHOWN_ROWS].tolist()
    if repeats:
        cause = f"Row {repeats[0]} repeats the column names."
        raise Refusal(cause, "Delete it.", in_code=f"pass skip={repeats}.")
    if header is None and _looks_like_data(grid):
        raise Refusal(
            f"Row {number} ({_excerpt(top)}) looks like data, not column names.",
            "Add a name, in words, above every column, or say which row has the names.",
            option="header",
            in_code="give the row of names as `header`, or pass the right `separator`.",
        )
    used = np.flatnonzero((grid.cells != "").any(axis=0)).tolist()
    names = [" ".join(as_text(top[j]).split()) or f"column {j + 1}" for j in used]
    cells = _mark_merged(body)[:, used]
    return Table(names, cells, body.numbers, grid.separator, grid.notes, number)


def _find_header(sample: Grid) -> int:
    """The first row that spans the columns that are usually filled."""
    filled = sample.cells != ""
    counts = filled.sum(axis=1)
    if not (counts > 1).any():
        return 0
    usual = np.flatnonzero(filled[counts > 1].mean(axis=0) >= 0.5)
    # R and pandas leave the column of row names, the first, without a name.
    spans = filled[:, usual[1:]].all(axis=1) | (counts > max(2, len(usual) / 2))
    first, *later = np.flatnonzero(spans).tolist() or [0]
    if first and counts[first - 1] >= max(2, len(usual) - 1):  # names with one left out?
        rest = sample[first:]
        adjacent = sample.numbers[first] - sample.numbers[first - 1] == 1
        if adjacent and not _is_row_of_names(rest):
            return first - 1
    # A title with separators in it can span them too. Then its number of fields, or an empty row
    # under it, sets it apart from a later row that is plainly one of names.
    width = np.bincount(sample.widths[len(counts) // 2 :]).argmax()
    rival = next((row for row in later if sample.widths[row] == width), None)
    if rival is None or rival + 1 == len(counts):
        return first
    above, below = np.diff(sample.numbers[rival - 1 : rival + 2])
    apart = above > below or (sample.separator is not None and sample.widths[first] != width)
    return rival if apart and _is_row_of_names(sample[rival:]) else first


def _tops_of_numbers(sample: Grid) -> list[Cell]:
    """The first row's cells in the columns that hold numbers below it."""
    tops = []
    for top, *below in sample.cells[:20, :1000].T.tolist():
        values = [is_number(cell) for cell in below if not is_blank(cell)]
        if 2 * sum(values) > len(values) and top != "":
            tops.append(top)
    return tops


def _is_name(top: Cell) -> bool:
    """Whether a cell above numbers is a word, and not one for a value that is missing."""
    return as_text(top)[0].isalpha() and not is_censored(top) and not is_blank(top)


def _is_row_of_names(sample: Grid) -> bool:
    """Whether the first row has a word above every column of numbers, of which there is one."""
    tops = [top for top in _tops_of_numbers(sample) if not is_blank(top)]
    return bool(tops) and all(map(_is_name, tops)) and not _looks_like_data(sample)


def _looks_like_data(sample: Grid) -> bool:
    """Whether the first row is like those below it, by its numbers or by its ID."""
    tops = _tops_of_numbers(sample)
    if tops and all(is_number(top) or is_censored(top) or is_blank(top) for top in tops):
        return True
    # Whatever stands for its missing value, S001 above S002 and S003 is a subject.
    return sum(map(_is_name, tops)) <= 1 and any(map(_is_series, sample.cells[:20, :1000].T))


def _is_series(column: NDArray[np.object_]) -> bool:
    """Whether a few cells or more differ, but only in their digits."""
    forms = {re.sub(r"\d+", "0", as_text(cell)) for cell in column}
    return len(forms) == 1 and len(set(column)) == len(column) > 2 and not is_number(column[0])


def _mark_merged(body: Grid) -> NDArray[np.object_]:
    """The cells, with a mark in those that a merged one covers."""
    cells = body.cells.copy() if body.merged else body.cells
    for left, top, right, bottom in body.merged:
        first, end = body.numbers.searchsorted([top, bottom + 1])
        covered = cells[first:end, left - 1 : right]
        # An empty range is missing throughout, and a header's covers no data.
        empty = covered == ""
        if not empty.all():
            covered[empty] = MERGED
    return cells


def _without_footnotes(grid: Grid) -> Grid:
    """Leave out short last rows that have a single field, or that follow an empty row."""
    named = np.flatnonzero(grid.cells[0] != "")[-1] + 1
    end = np.flatnonzero(grid.widths >= named)[-1] + 1
    if end in (1, len(grid)):
        return grid
    above, below = np.diff(grid.numbers[end - 2 : end + 1])
    if (grid.widths[end:] > 1).any() and below <= above:
        return grid
    doubt = Doubt(
        f"Row {grid.numbers[end]} ({_excerpt(grid.cells[end])}) has too few fields to be data, and "
        "was left out as a footnote, with any rows under it.",
        "If it is data, check that the file was not cut short.",
        in_code=f"confirm with skip={grid.numbers[end:][:_SHOWN_ROWS].tolist()}.",
    )
    return replace(grid[:end], notes=[*grid.notes, doubt])


def _with_row_names(grid: Grid) -> Grid:
    """Move the names along if each row starts with its number, as R's write.table has it."""
    width, body = grid.widths[0], grid[1:]
    # A decimal comma gives every row a field more, too.
    if grid.separator == "," or width < 2 or (body.widths != width + 1).any():
        return grid
    first, second, last = (body.cells[:, j].tolist() for j in (0, 1, width))
    if not all(map(str.isdecimal, first)) or len(set(first)) < len(first) or not any(last):
        return grid
    # The numbers may be the IDs, and another name be lacking, unless IDs follow them.
    ids_follow = 2 * len(set(second)) > len(second) and not re.search(r"\d[.,]\d", " ".join(second))
    if subjects.names_identifier(grid.cells[0, 0]) and not ids_follow:
        return grid
    cells, widths = grid.cells.copy(), grid.widths.copy()
    cells[0], widths[0] = np.roll(cells[0], 1), width + 1
    return replace(grid, cells=cells, widths=widths)


def _check_widths(grid: Grid) -> None:
    """Refuse a row with a field more or fewer, as its values may be in the wrong columns."""
    header, width, separator, body = grid.numbers[0], grid.widths[0], grid.separator, grid[1:]
    named = np.flatnonzero(grid.cells[0] != "")[-1] + 1
    wrong = (body.widths < named) | (body.cells[:, width:] != "").any(axis=1)
    if separator == ",":  # a decimal comma pushes out an empty last field unseen
        wrong |= body.widths > max(width, np.bincount(body.widths).argmax())
    if not wrong.any():
        return
    odd = body[wrong]
    remedy = f"Put quotes round values that hold {separator!r}, and fill in absent fields"
    if wrong.all() and (body.widths == width + 1).all():
        remedy = f"Add the name that is lacking, or put quotes round values that hold {separator!r}"
    elif separator == " ":
        remedy = "Write NA in empty cells, and put quotes round values with spaces"
    fields = "1 field" if odd.widths[0] == 1 else f"{odd.widths[0]} fields"
    raise Refusal(
        f"Row {odd.numbers[0]} ({_excerpt(odd.cells[0])}) has {fields}, but the names in row "
        f"{header} have {width}.",
        f"{remedy}. Delete a row that is not data, and check that row {header} has the names.",
        option="header",
        in_code=f"pass skip={odd.numbers[:_SHOWN_ROWS].tolist()}, or the right `header`.",
    )


def _excerpt(row: Iterable[Cell]) -> str:
    cells = [repr(as_text(cell)[:30]) for cell in islice((c for c in row if c != ""), 5)]
    return ", ".join(cells[:4]) + (", ..." if len(cells) > 4 else "")
