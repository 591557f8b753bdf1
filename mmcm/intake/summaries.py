"""From each group's mean, standard deviation and size to the groups to test."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mmcm import checks
from mmcm.checks import Floats, Integers
from mmcm.intake import calls, columns, frames, genotypes, ordering
from mmcm.intake.samples import present_groups
from mmcm.messages import Doubt, Refusal, warn


class Summaries(NamedTuple):
    """The groups that have subjects. The spread of a group of one is 0."""

    means: Floats
    spreads: Floats
    labels: tuple[Any, ...]
    sizes: Integers
    labelled: bool  # whether the labels are the user's
    places: Integers  # each group's position in the order, from 0, before any was left out


def prepare(
    means: ArrayLike,
    stds: ArrayLike,
    sizes: ArrayLike,
    labels: Sequence[Any] | None,
    default_contrasts: bool,
) -> Summaries:
    """Check each group's mean, standard deviation and size."""
    counts = checks.group_sizes(sizes, least=0)
    centres, spreads = columns.as_response(means, "means"), columns.as_response(stds, "stds")
    index = getattr(means, "index", None) if labels is None and hasattr(means, "iloc") else None
    labelled = labels is not None or index is not None
    # A table's rows come in whatever order the table has. A list is the user's own.
    source = frames.column(labels) if index is None else index
    from_table = source is not labels or hasattr(labels, "iloc")
    if from_table:
        labels = source.tolist()
    if labels is None:
        labels = [f"group {i + 1}" for i in range(len(counts))]
    columns.check_aligned(means=means, stds=stds, sizes=sizes, labels=labels)
    unnamed = index is not None and index.name is None and index.dtype.kind == "i"
    are_row_numbers = unnamed and len({*labels} - {0, 1, 2}) > 1
    if from_table and not are_row_numbers:
        levels = ordering.given_order(source, None) or ()
        _doubt_rows(list(map(columns.plain, labels)), counts, levels, default_contrasts)
    if np.isnan(centres[counts > 0]).any() or not (spreads[counts > 1] >= 0).all():
        raise Refusal(
            f"means {centres.tolist()} or stds {spreads.tolist()} has a missing or impossible "
            "value. Each group needs a mean and, unless it has one subject, a standard deviation "
            "that is not negative."
        )
    places, names = present_groups(counts, tuple(labels), default_contrasts)
    if default_contrasts and len(names) == 3:
        genotypes.check_order(names, counts[places], given=True)
    spreads = np.where(counts > 1, spreads, 0)
    if not spreads.any():
        raise Refusal(
            "There is no variance within groups: every standard deviation is 0.",
            "Give them with more digits.",
        )
    return Summaries(centres[places], spreads[places], names, counts[places], labelled, places)


def _doubt_rows(
    labels: list[Any], sizes: Integers, levels: Sequence[Any], default_contrasts: bool
) -> None:
    """Warn if a table of summaries has other groups, or another order, than its data would get."""
    counts = dict(zip(labels, sizes.tolist(), strict=True))
    labels = [label for label in labels if counts[label]]
    try:
        expected = [x for x in levels if counts.get(x)] or [*genotypes.evident_groups(counts)[0]]
    except Refusal:
        expected = []
    odd = [] if levels else ordering.possible_codes(labels)
    odd += [label for label in labels if expected and label not in expected]
    # Phenotypes may run either way, and so may homozygotes that are equally common.
    tied = len(labels) == 3 and counts[labels[0]] == counts[labels[2]]
    reversible = not levels and (tied or not genotypes.are_genotypes(labels))
    if odd:
        cause = f"The row {checks.examples(odd)} was taken as a group, but may not be one."
    elif len(labels) < 3 or labels == expected or (reversible and labels[::-1] == expected):
        return
    elif default_contrasts and calls.heterozygote(labels) not in (None, labels[1]):
        return  # `check_order` warns of that
    elif all(isinstance(label, str) for label in labels) and labels == sorted(labels):
        cause = f"The groups were taken in alphabetical order ({checks.examples(labels)})."
    elif expected and default_contrasts:
        cause = f"The groups were taken in the given order ({checks.examples(labels)})."
    else:
        return
    remedy = f"Give one row for each real group, in the order {expected or 'that they have'}."
    warn(Doubt(cause, remedy, in_code="passing the labels as a list, in labels=, confirms them."))
