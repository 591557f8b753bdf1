"""Signs that the rows in use are not what their reader takes them for."""

import numpy as np

from mmcm.form.rows import Rows
from mmcm.intake import subjects
from mmcm.messages import Doubt


def find(rows: Rows) -> list[Doubt]:
    """Return a doubt for each sign."""
    signs = repeats, _no_response, _stand_in, _logarithms
    return list(filter(None, (sign(rows) for sign in signs)))


def repeats(rows: Rows) -> Doubt | None:
    """Notice that the rows in use may not each be another patient."""
    if not rows.request.subject:
        return None
    doubt = subjects.doubt_repeats(rows.table.by_name, rows.request.subject, rows.complete)
    if doubt is None:
        return None
    remedy = (
        "Check that this column identifies the patients. If their rows are different parameters, "
        "visits or kinds of record, use the rows of one kind. Average only true replicates."
    )
    return Doubt(doubt.cause, remedy, option="where")


def _no_response(rows: Rows) -> Doubt | None:
    """Ask about blank responses. The count is the same for every genotype of a panel."""
    request = rows.request
    blank = rows.absent[request.response]
    if not (blank & ~rows.absent[request.genotype]).any():
        return None
    return Doubt(
        f"There is no {request.response} in {blank.sum():,} of the rows, which were left out. Are "
        "they below the assay's limit?",
        "If so, leaving them out biases the means, so flag them and give the limit.",
        option="flag",
    )


def _logarithms(rows: Rows) -> Doubt | None:
    """Ask about a name such as LNDV, unless the reader has said to take no logarithms."""
    if not rows.named_as_logarithms or rows.request.log is False:
        return None
    question = f"Does {rows.request.response!r} hold logarithms already, as its name suggests?"
    if rows.log:
        return Doubt(question, "If so, they were taken twice.", option="log", value=False)
    return Doubt(f"{question} None were taken.", "If not, take them.", option="log", value=True)


def _stand_in(rows: Rows) -> Doubt | None:
    """Notice a heap at the lowest value, as when 0 or half the limit stands for those below it."""
    values, times = np.unique(rows.y[rows.complete], return_counts=True)
    if rows.censored is not None or len(values) < 8 or times[0] <= 2 * times[1:].max():
        return None
    return Doubt(
        f"Column {rows.request.response!r} has its lowest value, {values[0]:g}, in {times[0]:,} of "
        "the rows, which were taken as measurements.",
        "If it stands for values below the assay's limit, it biases the means, so flag those rows "
        "and give the limit.",
        option="flag",
    )
