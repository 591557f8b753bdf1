"""The order of a column's distinct labels: the one that is given, or the one that is evident."""

import math
import re
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any

from mmcm.checks import examples
from mmcm.intake import frames, missing_codes, phenotypes
from mmcm.intake.calls import (
    Call,
    alleles_of,
    are_calls,
    are_plain_genotypes,
    as_number,
    may_be_group,
    minor_copies,
    no_calls,
    read_calls,
)
from mmcm.intake.columns import plain
from mmcm.messages import Refusal

_NEVER_GROUPS = {math.inf, -math.inf, *(code for code in missing_codes.CODES if code < -1)}
_LIST = "list the groups in order=[...]."


def given_order(values: Any, order: Iterable[Any] | None) -> tuple[Any, ...] | None:
    """The order that the user gave, if any."""
    if order is None:
        dtype: Any = getattr(frames.column(values), "dtype", None)
        if getattr(dtype, "ordered", False):
            return _nonmissing_categories(dtype.categories)
        return None
    order = frames.column(order)
    if isinstance(order, Iterable) and not isinstance(order, str | bytes | set | frozenset):
        levels = tuple(plain(level) for level in order)
        if all(level is not None and isinstance(level, Hashable) for level in levels):
            return levels
    raise Refusal(
        f"`order` is {order!r:.100}. Pass a list of the labels in order, with no NaN, such as "
        "['GG', 'AG', 'AA']."
    )


def _nonmissing_categories(categories: Iterable[Any]) -> tuple[Any, ...]:
    """A categorical's levels, without no-calls. XX stays beside RR, where it may be a genotype."""
    levels = [plain(level) for level in categories]
    absent = {level for level in no_calls(levels) if not may_be_group(level)}
    if not are_plain_genotypes(set(levels) - absent):
        absent = {level for level in absent if not re.fullmatch(r"([^.?])[ /|]?\1", str(level))}
    return tuple(level for level in levels if level not in absent)


def places_in(levels: tuple[Any, ...], present: Collection[Any]) -> dict[Any, int]:
    """Each label's position among the levels, however it is spelt."""
    genotypes = are_calls(set(levels), read_calls(levels))
    calls = read_calls([*levels, *present]) if genotypes else {}
    # An order that has both "likely poor" and "poor" keeps them apart.
    merged = len(set(phenotypes.ranks(levels).values())) == len(levels)

    def meanings(label: Any) -> list[Any]:
        text = label.strip() if isinstance(label, str) else label
        rank = phenotypes.ranks([*levels, label]).get(label) if merged else None
        keys = (text, calls.get(label), as_number(label), None if rank is None else (rank,))
        return [key for key in keys if key is not None]

    position: dict[Any, int] = {}
    for index, level in enumerate(levels):
        for key in meanings(level):
            first = position.setdefault(key, index)
            if first != index:
                raise Refusal(
                    f"The order has one group twice, as {levels[first]!r} and {level!r}.",
                    "List each group once.",
                    option="order",
                )
    place = {
        label: position[key]
        for label in present
        for key in reversed(meanings(label))
        if key in position
    }
    unlisted = [label for label in present if label not in place]
    if unlisted:
        raise Refusal(
            f"The groups hold {examples(unlisted)}, which the order ({examples(levels)}) lacks.",
            "Add them to the order, or leave those rows out.",
            option="order",
        )
    return place


def ranks(counts: dict[Any, int]) -> Mapping[Any, float]:
    """A number for each label that puts it in order, the same for all spellings of a group."""
    calls = read_calls(counts)
    if are_calls(counts, calls):
        try:
            return minor_copies(calls, counts)
        except Refusal as third:
            remedy = f"{third.remedy} If each genotype is a group of its own, give their order."
            raise Refusal(third.cause, remedy, option="order", in_code=_LIST) from None
    activity = phenotypes.ranks(counts)
    if activity:
        return activity

    value = _numbers(counts)
    _refuse_dates(set(value.values()))
    _refuse_codes([label for label in value if value[label] in _NEVER_GROUPS])
    value |= _open_top(counts.keys() - value.keys(), max(value.values(), default=math.inf))
    if len(value) == len(counts):
        _check_fractions(value, sum(counts.values()))
        return value
    if len({calls.get(label, str(label).strip()) for label in counts}) == 1:
        return dict.fromkeys(counts, 0)

    kind, known = "numbers", dict.fromkeys(value)
    if calls and are_calls(calls, calls):
        kind, known = "calls", dict.fromkeys(calls)
        refuse_haploid(counts, calls)
    what = examples(label for label in counts if label not in known)
    if known:
        what = f"mix {kind} ({examples(known)}) with other labels ({what}), so they"
    raise Refusal(
        f"The groups {what} have no evident order.",
        "Correct any label that is mistyped, and count as missing any that means 'not known'. If "
        "these are the groups, say what their order is.",
        option="order",
        in_code=_LIST,
    )


def _numbers(labels: Iterable[Any]) -> dict[Any, float]:
    """The value of each label that is a number."""
    values = {label: as_number(label) for label in labels}
    return {label: value for label, value in values.items() if value is not None}


def possible_codes(labels: Collection[Any]) -> list[Any]:
    """The labels that are a group in one coding and a missing genotype in another."""
    value = _numbers(labels)
    codes = _NEVER_GROUPS | missing_codes.among_groups(set(value.values()))
    return [label for label in value if value[label] in codes]


def _open_top(others: Collection[Any], highest: float) -> dict[Any, float]:
    """Rank a last score such as "≥3" or ">2", if it is the one label that is not a number."""
    for label in others:
        match = re.fullmatch(r"(>=?|≥) ?(\d+(\.\d+)?)", str(label).strip())
        if match and len(others) == 1:
            bound = float(match[2])
            if bound > highest or (bound == highest and match[1] == ">"):
                return {label: bound + 0.25}  # the next score
    return {}


def _check_fractions(value: dict[Any, float], n_rows: int) -> None:
    """Refuse imputed dosages. Activity scores are a few quarters, often repeated."""
    seen, fractions = set(value.values()), [label for label in value if value[label] % 1]
    if not fractions or min(seen) < 0 or max(seen) > 2:
        return
    if 2 * len(seen) <= n_rows and all(number % 0.25 == 0 for number in seen):
        return
    raise Refusal(
        f"The groups hold fractions ({examples(fractions)}), which may be scores or dosages.",
        "If each is a real group, confirm their order. Round only dosages, to 0, 1 or 2.",
        option="order",
        in_code=_LIST,
    )


def refuse_haploid(labels: Iterable[Any], calls: dict[Any, Call]) -> None:
    """Refuse labels in which all that are not `calls` are single alleles."""
    others = [label for label in labels if label not in calls]
    alleles = {allele.upper() for allele in alleles_of(calls)}
    alleles |= set("01") if "".join(alleles).isdigit() else set("ACGT")
    if all(str(label).strip().upper() in alleles for label in others):
        raise Refusal(
            f"The calls {examples(others)} are haploid: they have one allele, not two.",
            "If they are males on the X chromosome, test the sexes apart. If they stand for "
            "homozygotes, write both alleles.",
        )


def _refuse_dates(numbers: set[float]) -> None:
    # From 1990 to 2099. The dates from 1/1 to 4/4 are within a hundred days.
    large = sorted(number for number in numbers if number > 99)
    if large and 32_874 <= large[0] < 73_051 and large[-1] - large[0] < 100:
        raise Refusal(
            f"The groups hold {examples(map(plain, large))}, which is how Excel counts the days "
            "after it has turned genotypes such as 1/2 into dates.",
            "Import the original file again with this column formatted as text.",
            in_code="list the groups in `order` if they are real.",
        )


def _refuse_codes(codes: list[Any]) -> None:
    if codes:
        cause = f"The groups hold {examples(codes)}, a common code for a missing genotype."
        in_code = "replace it with NaN, or list every group in `order` if it is a real one."
        raise Refusal(cause, missing_codes.REMEDY, option="missing", value=codes, in_code=in_code)
