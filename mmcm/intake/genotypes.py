"""Turn labels into ordered groups: `calls` reads the labels, and `ordering` ranks them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmcm.checks import examples
from mmcm.intake import frames, missing_codes, ordering, phenotypes
from mmcm.intake.calls import (
    allele_names,
    alleles_of,
    are_calls,
    are_plain_genotypes,
    as_number,
    commonest_first,
    heterozygote,
    may_be_group,
    minor_copies,
    no_calls,
    read_calls,
)
from mmcm.intake.columns import as_labels, plain
from mmcm.messages import Doubt, Refusal, warn

_MEANT_AS_LEVELS = {-1, 3, "None", "null", "NULL"}


def is_missing(values: Any, order: Iterable[Any] | None = None) -> NDArray[np.bool_]:
    """Mark the missing values and no-calls in a column. A label in `order` is never one."""
    rows, labels = as_labels(values)
    absent = no_calls(labels, ordering.given_order(values, order) or ())
    return np.array([label in absent for label in labels], dtype=bool)[rows]


def encode(
    values: Any, order: Iterable[Any] | None = None, keep: Any = None
) -> tuple[NDArray[np.intp], tuple[Any, ...]]:
    """Put a column of labels into ordered groups.

    The order comes from the first of these that applies. Labels are never sorted by alphabet.

    1. `order`.
    2. The levels of an ordered categorical, but for one that means a missing value.
    3. Size, for numbers, stored as text or not. Pairs of two digits (``11``, ``12``, ``22``, or
       the text ``00``, ``01``, ``11``) are genotype calls instead. Fractions up to 2 must be
       activity scores: a few multiples of 0.25, often repeated.
    4. For genotype calls of two alleles: the major homozygote, the heterozygote, the minor
       homozygote. The major allele is the commoner one; at a tie, the one that sorts first.
    5. For phenotypes in CPIC's words or initials: poor, intermediate, normal or extensive, rapid,
       ultrarapid; or slow, intermediate, rapid. A "likely" one joins the same that is certain.

    Return each row's group, from 0, and the groups' labels, each in its commonest spelling. With 1
    or 2 these are all the levels, empty ones included. A row that is missing, or is not marked in
    `keep`, has the group -1, and plays no part in the order or in any error.

    >>> codes, labels = encode(["GG", "AG", "g/a", "AA", "GG", "NN", "AG"])
    >>> codes.tolist(), labels
    ([0, 1, 1, 2, 0, -1, 1], ('GG', 'AG', 'AA'))
    """
    values = frames.column(values)
    rows, seen = _count(values, keep)
    levels = ordering.given_order(values, order)
    if levels is None and all(type(label) is int and 0 <= label <= 2 for label in seen):
        # No check applies to plain counts of an allele.
        levels = tuple(sorted(label for label, count in seen.items() if count))
        place = {label: index for index, label in enumerate(levels)}
        return _lookup(rows, seen, place, keep), levels
    if levels is None:
        levels, place = evident_groups(seen)
        _doubt_groups(levels, ordering.possible_codes(levels))
    else:
        place = ordering.places_in(levels, _called(seen, levels))
        if order is None:
            odd = {*no_calls(list(place)), *ordering.possible_codes(place)} - _MEANT_AS_LEVELS
            _doubt_groups(levels, [label for label in place if label in odd])
            _doubt_phenotypes(levels)
    _doubt_tentative(place)
    _doubt_null(seen, place)
    return _lookup(rows, seen, place, keep), levels


def evident_groups(seen: dict[Any, int]) -> tuple[tuple[Any, ...], dict[Any, int]]:
    """Return the groups' names in their own order, and each label's place among them."""
    counts = _called(seen, ())
    rank = ordering.ranks(counts)
    names: dict[float, Any] = {}
    for label in sorted(commonest_first(counts), key=phenotypes.is_tentative):
        names.setdefault(rank[label], label)
    position = {value: index for index, value in enumerate(sorted(names))}
    place = {label: position[rank[label]] for label in counts}
    return tuple(names[value] for value in position), place


def are_genotypes(labels: Collection[Any]) -> bool:
    """Whether groups are the genotypes of two alleles, as calls or as the counts 0, 1 and 2."""
    labels = [plain(label) for label in labels]
    calls = read_calls(labels)
    if are_calls(labels, calls):
        return len(alleles_of(calls)) in (1, 2)
    return all(as_number(label) in (0, 1, 2) and type(label) is not bool for label in labels)


def check_order(labels: tuple[Any, ...], sizes: NDArray[Any], given: bool) -> None:
    """Warn if the default patterns' names do not suit three groups, in a `given` order or not."""
    first, _, last = sizes.tolist()
    middle = heterozygote(labels)
    if middle and middle != labels[1]:
        counts = dict(zip(labels, sizes.tolist(), strict=True))
        major, minor = (label for label in commonest_first(counts) if label != middle)
        better = [major, middle, minor]
        reason = f"the patterns' names need the heterozygote, {middle!r}, in the middle."
        remedy = "Put it there, after the commoner homozygote."
        confirm = "pass contrasts= to confirm this one"
    elif not given and _ends_with_the_common_group(labels, first, last):
        better = list(labels[::-1])
        reason = (
            f"{last:,} subjects have {labels[2]!r} and only {first:,} have {labels[0]!r}. The "
            "dominant and recessive patterns then have each other's names, because those names "
            "assume that the last group has two copies of the rarer allele."
        )
        remedy = "To name them for the rarer allele, reverse the order."
        confirm = f"confirm with order={list(labels)}"
    else:
        return
    cause = f"The groups were taken in the order {examples(labels)}, but {reason}"
    in_code = f"use the order {better}, or {confirm}."
    warn(Doubt(cause, remedy, option="order", value=better, in_code=in_code))


def _ends_with_the_common_group(labels: tuple[Any, ...], first: int, last: int) -> bool:
    """Whether phenotypes, activity scores or counts of the major allele start with the rare one."""
    if last <= first:
        return False
    numbers = [as_number(label) for label in labels]
    if all(number is not None and 0 <= number <= 2 for number in numbers):
        return bool(last - first > 2 * (last + first) ** 0.5)  # by two standard errors
    return bool(phenotypes.ranks(labels))


def in_order(coefficients: Any, groups: tuple[Any, ...]) -> Any:
    """Rearrange contrasts whose coefficients carry labels, so that they follow the groups."""
    if isinstance(coefficients, Mapping):
        return {name: in_order(row, groups) for name, row in coefficients.items()}
    if isinstance(coefficients, list | tuple):
        return [in_order(row, groups) if hasattr(row, "iloc") else row for row in coefficients]
    found = frames.columns(coefficients) or {}
    if len(found) > 1:
        import pandas as pd

        # With no index, a first column of text names the rows. Polars numbers unnamed columns.
        coefficients, first = pd.DataFrame(found), next(iter(found))
        if coefficients[first].dtype.kind == "O":
            coefficients = coefficients.set_index(first)
        if "column_1" in found:
            coefficients.columns = range(coefficients.shape[1])
    if not hasattr(coefficients, "iloc"):
        return coefficients
    labels = [plain(label) for label in coefficients.axes[-1]]
    if labels == list(range(len(labels))):  # what pandas gives to values with no labels
        return coefficients
    try:
        places = list(ordering.places_in(groups, labels).values())
    except ValueError:
        places = []
    if sorted(places) != list(range(len(groups))) or len(labels) != len(groups):
        raise Refusal(
            f"The contrasts' coefficients are labelled {examples(labels)}, but the groups are "
            f"{examples(groups)}. Use the groups' labels, or give plain lists in the groups' order."
        )
    return coefficients.take(np.argsort(places), axis=coefficients.ndim - 1)


def parse_calls(
    values: Any, keep: Any = None
) -> tuple[NDArray[np.intp], tuple[str | None, str | None]]:
    """Count the copies of the minor allele in one variant's genotype calls.

    Return each row's count, with -1 as in `encode`, and the major and minor alleles or None.
    """
    rows, seen = _count(values, keep)
    counts = _called(seen, ())
    calls = read_calls(counts)
    others = [label for label in counts if label not in calls]
    if others:
        ordering.refuse_haploid(counts, calls)
        cause = f"The genotypes {examples(others)} cannot be read as calls of two alleles."
        raise Refusal(cause, "Correct them, or count them as missing.")
    copies = minor_copies(calls, counts)
    major, minor, *_ = *allele_names(calls, counts), None, None
    _doubt_null(seen, copies)
    return _lookup(rows, seen, copies, keep), (major, minor)


def _count(values: Any, keep: Any) -> tuple[NDArray[np.intp], dict[Any, int]]:
    """Each row's place among the distinct labels, and how many kept rows each label has."""
    rows, labels = as_labels(values)
    kept = rows if keep is None else rows[np.asarray(keep, bool)]
    counts = np.bincount(kept, minlength=len(labels))
    return rows, dict(zip(labels, counts.tolist(), strict=True))


def _called(counts: dict[Any, int], listed: tuple[Any, ...]) -> dict[Any, int]:
    """The counts of the labels that are kept and not missing."""
    # The notation belongs to the whole column, so that this agrees with is_missing.
    absent = no_calls(list(counts), listed)
    return {label: count for label, count in counts.items() if count and label not in absent}


def _lookup(
    rows: NDArray[np.intp], labels: Iterable[Any], code: dict[Any, int], keep: Any
) -> NDArray[np.intp]:
    codes = np.array([code.get(label, -1) for label in labels], dtype=np.intp)[rows]
    return codes if keep is None else np.where(keep, codes, -1)


def _doubt_groups(levels: tuple[Any, ...], odd: list[Any]) -> None:
    if odd:
        cause = (
            f"The groups were taken to be {examples(levels)}, but {examples(odd)} is also a "
            "common code for a missing genotype."
        )
        in_code = f"replace it with NaN, or confirm the groups with order={list(levels)}."
        warn(Doubt(cause, missing_codes.REMEDY, option="missing", value=odd, in_code=in_code))


def _doubt_phenotypes(levels: tuple[Any, ...]) -> None:
    """Warn of phenotypes whose levels are out of order, as when Stata numbers them by alphabet."""
    rank = phenotypes.ranks(levels)
    by_activity = sorted(rank, key=rank.__getitem__)
    if [*rank.values()] not in (sorted(rank.values()), sorted(rank.values(), reverse=True)):
        cause = f"The groups' order ({examples(levels)}) is not that of activity."
        warn(Doubt(cause, "Put them in that order.", option="order", value=by_activity))


def _doubt_tentative(place: dict[Any, int]) -> None:
    tentative = set(filter(phenotypes.is_tentative, place))
    certain = {place[label] for label in place if label not in tentative}
    joined = [label for label in place if label in tentative and place[label] in certain]
    if joined:
        cause = f"{examples(joined)} joined the same phenotype that is certain."
        remedy = "To leave those subjects out instead, count the label as missing."
        in_code = "rename it, or list it in order= to make it a group of its own."
        warn(Doubt(cause, remedy, option="missing", value=joined, in_code=in_code))


def _doubt_null(seen: dict[Any, int], place: dict[Any, int]) -> None:
    """Warn if ``null`` was read as missing where a third genotype could be."""
    nulls = [label for label in seen if label not in place and seen[label] and may_be_group(label)]
    if nulls and len(set(place.values())) < 3 and not are_plain_genotypes(place):
        cause = f"The label {nulls[0]!r} was read as a missing value."
        remedy = "If it is a group, such as those who lack a gene, rename it."
        in_code = "replace it with NaN if it is missing, or list it in contrast_test's `order`."
        warn(Doubt(cause, remedy, in_code=in_code))
