"""Signs that the rows in use are not what their reader takes them for."""

import numpy as np

from mmcm import checks
from mmcm.form.rows import Rows
from mmcm.intake import subjects
from mmcm.messages import Doubt


def find(rows: Rows) -> list[Doubt]:
    """Return a doubt for each sign."""
    signs = genotypes_on_other_rows, _repeats, _stand_in
    return [doubt for sign in signs if (doubt := sign(rows))]


def _repeats(rows: Rows) -> Doubt | None:
    name = rows.request.subject  # which may hold only within a family, so every column goes too
    return subjects.doubt_repeats(rows.table.by_name, name, rows.complete) if name else None


def genotypes_on_other_rows(rows: Rows) -> Doubt | None:
    """Notice responses that are dropped although the patient's genotype is in the table."""
    request = rows.request
    measured, called = ~rows.absent[request.response], ~rows.absent[request.genotype]
    lost = measured & ~called
    if request.subject and lost.any():
        ids = rows.table.by_name[request.subject].tolist()
        known = {each for each, has in zip(ids, called, strict=True) if has} - checks.BLANKS
        lost &= np.array([each in known for each in ids])
    elif (measured & called).any() or not called.any():
        return None
    if not lost.any():
        return None
    return Doubt(
        f"The patient's {request.genotype} is on another row than the {request.response} in "
        f"{lost.sum():,} of the rows, first in row {rows.table.numbers[lost][0]}, so those cannot "
        "be used.",
        "Give each patient one row that holds both.",
    )


def _stand_in(rows: Rows) -> Doubt | None:
    """Notice a heap at the lowest value, as when 0 or half the limit stands for those below it."""
    values, times = np.unique(rows.y[rows.complete], return_counts=True)
    if rows.censored is not None or len(values) < 8 or times[0] <= 2 * times[1:].max():
        return None
    how = "give the limit" if values[0] == 0 else "write < and the limit in those cells"
    return Doubt(
        f"Column {rows.request.response!r} has its lowest value, {values[0]:g}, in {times[0]:,} of "
        "the rows, which were taken as measurements.",
        f"If it stands for values below the assay's limit, it biases the means, so {how}.",
        option="limits" if values[0] == 0 else "",
    )
