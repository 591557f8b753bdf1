"""From a response, group labels and covariates, as people have them, to the rows to test."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mmcm import checks
from mmcm.checks import Floats, Integers
from mmcm.intake import columns, frames, genotypes, missing_codes, ordering, subjects
from mmcm.intake import covariates as covariate_columns
from mmcm.messages import Doubt, Refusal, warn


class Sample(NamedTuple):
    """The complete rows. `codes` gives each one's group, as a place in `labels` and `sizes`."""

    y: Floats
    codes: Integers
    labels: tuple[Any, ...]
    sizes: Integers
    n_omitted: int
    kept: NDArray[np.bool_]  # which of the user's rows these are
    terms: Floats  # the covariates, as columns of a linear model
    term_names: list[Any]  # the covariate behind each column
    places: Integers  # each group's position in the order, from 0, before any was left out


def prepare(
    y: ArrayLike,
    groups: ArrayLike,
    *,
    order: Sequence[Any] | None,
    log: bool,
    nan_policy: str,
    default_contrasts: bool,
    covariates: Any = None,
) -> Sample:
    """Check the data, and drop the rows that `nan_policy` allows."""
    checks.choice("nan_policy", nan_policy, ("raise", "omit"))
    response, groups = columns.as_response(y), frames.column(groups)
    columns.check_aligned(y=y, groups=groups, **covariate_columns.to_align(covariates))
    others = covariate_columns.read(covariates)
    absent = {"the response": np.isnan(response)}
    complete = ~absent["the response"]
    if others:
        absent["the covariates"] = np.any([column.missing for column in others], axis=0)
        complete &= ~absent["the covariates"]
    codes, labels = genotypes.encode(groups, order, keep=complete)

    kept = codes >= 0
    n_omitted = len(kept) - int(np.count_nonzero(kept))
    if n_omitted and nan_policy == "raise":
        raise Refusal(
            _describe_missing(absent, groups, order, n_omitted),
            "Complete them, or drop them.",
            option="nan_policy",
            value="omit",
            in_code='pass nan_policy="omit" to drop incomplete rows.',
        )
    subjects.check_index(y if hasattr(y, "iloc") else groups, codes)
    response, codes = response[kept], codes[kept]
    sizes = np.bincount(codes, minlength=len(labels))
    try:
        places, labels = present_groups(sizes, labels, default_contrasts)
        values = columns.take_log(response) if log else response
        missing_codes.check(response, "The response")
        sizes = checks.group_sizes(sizes[places])
        terms, names = covariate_columns.terms(others, kept)
        covariate_columns.check_against(response, terms, names)
    except Refusal as refusal:
        if not n_omitted:
            raise
        # The rows that were left out may be the real cause.
        omitted = _describe_missing(absent, groups, order, n_omitted)
        cause = f"{refusal.cause} Incomplete rows were left out: {omitted}"
        setting = {"option": refusal.option, "value": refusal.value, "in_code": refusal.in_code}
        raise Refusal(cause, refusal.remedy, **setting) from None
    if default_contrasts and len(labels) == 3:
        genotypes.check_order(labels, sizes, given=ordering.given_order(groups, order) is not None)
    if places[-1] >= len(places):  # close the gap that an empty group leaves
        codes = places.searchsorted(codes)
    return Sample(values, codes, labels, sizes, n_omitted, kept, terms, names, places)


def _describe_missing(absent: dict[str, Any], groups: Any, order: Any, n_omitted: int) -> str:
    """Say how many rows are incomplete, and why."""
    uncalled = genotypes.is_missing(groups, order)
    counts = {name: rows.sum() for name, rows in (absent | {"the groups": uncalled}).items()}
    where = ", ".join(f"{count} in {name}" for name, count in counts.items() if count)
    labels = columns.as_labels(columns.as_array(groups)[uncalled])[1]
    written = [label for label in labels if label is not None and str(label).strip()]
    if written:
        where += f", counting {checks.examples(written)}"
    text = f"{n_omitted} of {len(uncalled)} rows have a missing value or no-call ({where})."
    if not written and 0.5 <= uncalled.mean() < 1:
        text += " If a subject's genotype is on another row, first copy it into each."
    return text


def present_groups(
    sizes: Integers, labels: tuple[Any, ...], default_contrasts: bool
) -> tuple[Integers, tuple[Any, ...]]:
    """Place and name the groups that have subjects, if a test can do without the others."""
    places = sizes.nonzero()[0]
    found = tuple(labels[place] for place in places.tolist())
    if len(found) < 2:
        what = f"a single group, {checks.examples(found)}" if found else "no complete rows"
        raise Refusal(f"The data have {what}.", "A test needs at least two groups to compare.")
    if len(found) > checks.MAX_GROUPS:
        raise Refusal(
            f"The groups have {len(found):,} different values, and the limit is "
            f"{checks.MAX_GROUPS}.",
            "Check that the labels and the response have not changed places.",
        )
    if len(found) < len(labels) and not (default_contrasts and len(labels) == 3):
        raise Refusal(
            f"No subjects are in the group {checks.examples(x for x in labels if x not in found)}.",
            "Leave an empty group out of the order, and out of the contrasts.",
            option="order",
            value=list(found),
        )
    if not default_contrasts:
        return places, found
    if len(found) > 3:
        raise Refusal(
            f"There are {len(found)} groups ({checks.examples(found)}), and the default patterns "
            "are for three.",
            "Check that none is a code for a missing value. Then test for a trend and for a step "
            "at each boundary.",
            option="contrasts",
            value="ordered",
            in_code='pass contrasts="ordered", or contrasts of your own.',
        )
    if len(found) == 2:
        cause = (
            f"Only two groups are present ({checks.examples(found)}), so no pattern can be named. "
            "The test compares their two means, as the two-sample t test does."
        )
        warn(Doubt(cause))
    return places, found
