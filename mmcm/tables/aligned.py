"""Cut space-aligned lines by position, where empty cells or values with spaces rule out splitting.

A line's shape has a bit for each character, which says whether it is printed.
"""

import re
from functools import reduce
from itertools import pairwise
from operator import or_

from mmcm.tables.cells import is_number
from mmcm.tables.grid import NumberedRows

_TITLES = 10  # the names are among this many lines


def cut(lines: list[str], width: int) -> NumberedRows | None:
    """The rows, if the columns line up under their names beyond doubt."""
    shapes = {row: _shape(line) for row, line in enumerate(lines) if line.strip()}
    for start in list(shapes)[:-1][:_TITLES]:
        names, body = lines[start], [row for row in shapes if row > start]
        below = reduce(or_, map(shapes.__getitem__, body))
        mask, stub = f"{shapes[start] | below:b}"[::-1], []
        end = len(mask) - len(mask.lstrip("0").lstrip("1"))
        if not names[:end].strip():  # R and pandas print row names first, under no name
            labels = [lines[row][:end].strip() for row in body]
            if len(set(labels) - {""}) == len(labels):
                mask, stub = "0" * end + mask[end:], [slice(end)]
            elif any(map(is_number, labels)):
                return None  # joined to the next column, they would pass for its thousands
        spans = _spans(names, mask, f"{below:b}"[::-1])
        titles = [names[span].strip() for span in spans]
        # Columns that touch would run together, so the names must bear the spans out.
        apart = re.split("  +", names.strip())
        enough = len(spans) >= min(width, len(names.split())) or titles == apart
        spans = stub + spans
        if len(spans) > 1 and enough and all(title and "  " not in title for title in titles):
            return (
                (row + 1, [line[span] for span in spans] if row >= start else [line])
                for row, line in enumerate(lines)
            )
    return None


def _shape(line: str) -> int:
    return int(re.sub(r"\s", "0", re.sub(r"\S", "1", line))[::-1], 2)


def _spans(names: str, printed: str, values: str) -> list[slice]:
    """Each column's positions, from the runs of printed ones; none if they are in doubt."""
    spans = []
    for group in re.finditer("1+(01+)*", printed):  # runs that are one space apart
        runs = [slice(*run.span()) for run in re.compile("1+").finditer(printed, *group.span())]
        whole = [i for i, run in enumerate(runs) if names[run].strip() and "1" in values[run]]
        # A word with no name or no values joins its neighbour, unless it has two.
        if whole and whole[-1] - whole[0] >= len(whole):
            return []
        edges = [group.start(), *(runs[i].start for i in whole[1:]), group.end()]
        spans += [slice(*pair) for pair in pairwise(edges)]
    return spans
