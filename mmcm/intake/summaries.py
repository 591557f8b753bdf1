"""From each group's mean, standard deviation and size to the groups to test."""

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
    labels = source.tolist() if from_table else labels
    if labels is None:
        labels = [f"group {i + 1}" for i in range(len(counts))]
    columns.check_aligned(means=means, stds=stds, sizes=sizes, labels=labels)
    unnamed = index is not None and index.name is None and index.dtype.kind == "i"
    if from_table and not (unnamed and len({*labels} - {0, 1, 2}) > 1):  # those are row numbers
        _doubt_rows(
            list(labels), counts, ordering.given_order(source, None) or (), default_contrasts
        )
    if np.isnan(centres[counts > 0]).any() or not (spreads[counts > 1] >= 0).all():
        raise ValueError(
            f"means {centres.tolist()} or stds {spreads.tolist()} has a missing or impossible "
            "value. Each group needs a mean and, unless it has one subject, a standard deviation "
            "that is not negative."
        )
    present, names = present_groups(counts, tuple(labels), default_contrasts)
    spreads = np.where(counts > 1, spreads, 0)
    if not spreads.any():
        raise Refusal(
            "There is no variance within groups: every standard deviation is 0.",
            "Give them with more digits.",
        )
    places = present.nonzero()[0]
    return Summaries(centres[places], spreads[places], names, counts[places], labelled, places)


def _doubt_rows(
    labels: list[Any], sizes: Integers, levels: Sequence[Any], default_contrasts: bool
) -> None:
    """Warn if a table of summaries has other groups, or another order, than its data would get."""
    confirm = "passing the labels as a list, in labels=, confirms"
    counts = dict(zip(labels, sizes.tolist(), strict=True))
    if odd := [x for x in genotypes.not_groups([*filter(counts.get, counts)]) if x not in levels]:
        warn(
            Doubt(
                f"The row {checks.examples(odd)} was taken as a group, but looks like a missing "
                "genotype or a second spelling of another.",
                "If so, mend the data and summarise them again.",
                in_code=f"{confirm} these groups.",
            )
        )
        return
    expected = [x for x in levels if x in counts] if levels else ordering.evident_order(counts)
    either_way = not levels and not genotypes.are_genotypes(labels)  # as phenotypes may run
    if len(labels) < 3 or labels == expected or (either_way and labels[::-1] == expected):
        return
    if middle := calls.heterozygote(labels):
        tied = not levels and counts[labels[0]] == counts[labels[2]]  # either may come first
        if tied if labels[1] == middle else default_contrasts:  # `present_groups` warns of that
            return
    by_alphabet = all(isinstance(label, str) for label in labels) and labels == sorted(labels)
    if by_alphabet or (expected and default_contrasts):
        warn(
            Doubt(
                f"The groups were taken in {'alphabetical' if by_alphabet else 'the given'} order "
                f"({checks.examples(labels)}), and the patterns depend on their order.",
                "Put the rows in the order "
                f"{expected or 'that the groups have, such as GG, AG, AA'}.",
                in_code=f"{confirm} this one.",
            )
        )
