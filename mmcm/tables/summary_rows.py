"""Warn of rows of statistics, such as a mean under each group, which would pass for subjects."""

import re
from collections.abc import Collection

import numpy as np

from mmcm.messages import Doubt
from mmcm.tables.cells import as_text, is_blank
from mmcm.tables.layout import Table

# A word may stand before it, and a detail after it: "GG Average", "Total (n = 27)".
_STATISTIC = re.compile(
    r"(?i)(\S+ )?(geo|sub)?(mean|median|average|avg|total|sum|overall|mittelwert|moyenne)s?"
    r"[.:]?( ?[(±].*| (of|for) \S+)?"
)
# These may be answers or initials, so they count only among IDs, or beside one of those above.
_SHORT = re.compile(r"(?i)n|count|s\.?d\.?|sem?|std|%? ?cv ?%?|min(imum)?|max(imum)?|range")
_MOST_GROUPS = 10
_SHOWN_ROWS = 200


def doubt_summaries(table: Table, text: Collection[str]) -> Doubt | None:
    """Name the rows that a column labels as statistics. A word is no proof, so they are kept."""
    labels = [cell for cell in set(table.cells.ravel().tolist()) if isinstance(cell, str)]
    statistics = set(filter(_STATISTIC.fullmatch, labels))
    words = statistics.union(filter(_SHORT.fullmatch, labels))
    for name, column in table.by_name.items():
        cells = column.tolist()
        found = words.intersection(cells)
        if not found or name in text:
            continue
        others = [as_text(cell) for cell in set(cells) - found if not is_blank(cell)]
        among_ids = len(others) > 1 and all(re.search(r"\d", cell) for cell in others)
        # A grade such as "average" is common in its column. A mean comes once for each group.
        most = min(_MOST_GROUPS, len(cells) / 3)
        if among_ids or any(cells.count(word) <= most for word in found & statistics):
            rows = np.flatnonzero([cell in found for cell in cells])
            numbers = table.numbers[rows].tolist()
            more = f", and {len(rows) - 1:,} more like it" if len(rows) > 1 else ""
            return Doubt(
                f"Column {name!r} has {cells[rows[0]]!r} in row {numbers[0]}{more}, which looks "
                "like a summary of other rows. Each row was kept as a subject.",
                "Delete the rows that are summaries.",
                in_code=f"pass skip={numbers[:_SHOWN_ROWS]}, or text={[name]} if they are data.",
            )
    return None
