"""Give each genotyped subject a response and covariates, by ID or by position."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from mmcm import checks
from mmcm.checks import Floats, Integers
from mmcm.intake.columns import as_response, check_aligned
from mmcm.intake.covariates import Covariate, read, to_align
from mmcm.messages import Doubt, Refusal, warn

if TYPE_CHECKING:
    import pandas as pd


def align(
    y: Any, covariates: Any, ids: pd.Index | None, n_subjects: int, in_order: bool
) -> tuple[Floats, list[Covariate], int]:
    """Return each genotyped subject's response and covariates, and how many were found in both.

    `in_order` says that the user gave y in the genotypes' order. Only then do covariates that
    are indexed by row numbers count as being in that order too.
    """
    import pandas as pd

    if y is None:
        raise Refusal("y is needed unless the genotypes are a .bed file. Pass the response.")
    response, y_index = as_response(y), y.index if hasattr(y, "iloc") else None
    if ids is not None and y_index is not None:
        rows = _match(ids, y_index, "y")
    elif len(response) == n_subjects:
        rows = np.arange(n_subjects)
    else:
        raise Refusal(
            f"y has {len(response):,} values, but the genotypes have {n_subjects:,} subjects. "
            "Give the genotypes a row for each subject and a column for each variant, or match "
            "subjects by ID with a Series."
        )
    response = np.append(response, np.nan)[rows]
    if covariates is None:
        return response, [], int(np.count_nonzero(rows >= 0))

    if isinstance(covariates, Mapping):  # a column may itself map IDs to values
        covariates = {
            name: pd.Series(column) if isinstance(column, Mapping) else column
            for name, column in covariates.items()
        }
    given = to_align(covariates)
    index = next((each.index for each in given.values() if hasattr(each, "iloc")), None)
    if index is None or (in_order and _is_row_numbers(index)):
        if not np.array_equal(rows, range(len(y))):  # are they in the order of y, or the other?
            raise Refusal(
                "y is matched by ID, but the covariates have no IDs, so their order is in doubt. "
                "Pass a pandas DataFrame that is indexed as y is."
            )
        index = None
    if ids is None or index is None or index.equals(y_index):
        check_aligned(y=y, **given)
        places = rows
    else:
        check_aligned(**given)
        places = _match(ids, index, "covariates")
    columns = [
        each._replace(values=each.values[places], missing=each.missing[places] | (places < 0))
        for each in read(covariates)
    ]
    return response, columns, int(np.count_nonzero((rows >= 0) & (places >= 0)))


def _is_row_numbers(index: pd.Index) -> bool:
    """Whether an index is the one that pandas gives to rows that have none."""
    return _is_unnamed(index) and np.array_equal(index, range(len(index)))


def _is_unnamed(index: pd.Index) -> bool:
    return index.name is None and index.dtype.kind == "i"


def _match(ids: pd.Index, index: pd.Index, name: str) -> Integers:
    """Find each genotyped subject in the index of `name`, with -1 for one who is not there."""
    sides, places = _comparable(ids, index), ("the genotypes", f"the index of {name}")
    for where, side in zip(places, sides, strict=True):
        if blank := side.to_frame().isna().any(axis=1).sum():
            raise Refusal(f"{blank:,} of the IDs in {where} are missing. Drop those rows.")
    ours, theirs = _keys(*sides), _keys(*sides[::-1])
    for where, keys in zip(places, (ours, theirs), strict=True):
        if repeated := [key for key, times in Counter(keys).items() if times > 1]:
            raise Refusal(
                f"IDs are repeated in {where}: {checks.examples(repeated)}. Give each subject "
                f"one row and one ID. If IIDs repeat across families, index {name} by both IDs, "
                "with .set_index(['FID', 'IID'])."
            )
    # Row numbers can pair two selections from one table, but are not IDs.
    unnamed, counting = [*map(_is_unnamed, sides)], [*map(_is_row_numbers, sides)]
    if ours != theirs and any(counting) and (all(counting) or not all(unnamed)):
        raise Refusal(
            f"The index of {name if counting[1] else 'the genotypes'} holds row numbers (0, 1, …), "
            "not IDs. Use .set_index() with the column of IDs."
        )
    row = {key: i for i, key in enumerate(theirs)}
    rows = np.array([row.get(key, -1) for key in ours], dtype=np.int64)
    n_matched = np.count_nonzero(rows >= 0)
    if not n_matched:
        raise Refusal(
            f"No IDs match: the genotypes have {checks.examples(ours, 3)} and {name} has "
            f"{checks.examples(theirs, 3)}. Index {name} by the same IDs (for a .bed, the IID, or "
            "the FID and the IID)."
        )
    report = f"Matched {n_matched:,} of {len(ours):,} genotyped subjects to {name} by ID."
    for where, keys, others in ("genotypes", ours, set(theirs)), (name, theirs, set(ours)):
        if alone := [key for key in keys if key not in others]:
            report += (
                f" Left out, as only in {where}: {len(alone):,} ({checks.examples(alone, 3)})."
            )
    if ours != theirs and any(counting):
        report += (
            " These IDs are row numbers, so the pairs are wrong if either side was renumbered, as "
            "by reset_index()."
        )
        warn(Doubt(report, "Index both by a column of IDs."))
    elif n_matched < max(len(ours), len(theirs)):
        warn(Doubt(report))
    return rows


def _comparable(ids: pd.Index, index: pd.Index) -> tuple[pd.Index, pd.Index]:
    """Put the parts of two sides' IDs in one order. If one side has no FID, use the IID alone."""
    if ids.nlevels == index.nlevels > 1:
        names = [str(name).upper().lstrip("#") for name in index.names]
        wanted = [str(name).upper().lstrip("#") for name in ids.names]
        if names != wanted and names[::-1] == wanted:
            index = index.swaplevel()
        return ids, index
    ids, index = (
        side.get_level_values("IID") if "IID" in side.names else side for side in (ids, index)
    )
    return ids, index


def _keys(side: pd.Index, other: pd.Index) -> list[Any]:
    """Return IDs as text, or as tuples of text if they have several parts."""
    parts = []
    for level in range(side.nlevels):
        labels, others = (each.get_level_values(level % each.nlevels) for each in (side, other))
        # A spreadsheet turns the ID 007 into the number 7, and a blank cell turns 7 into 7.0.
        numeric = labels.dtype.kind in "iuf" or others.dtype.kind in "iuf"
        parts.append([_key(label, numeric) for label in labels.tolist()])
    return parts[0] if len(parts) == 1 else list(zip(*parts, strict=True))


def _key(label: Any, numeric: bool) -> str:
    text = str(int(label) if isinstance(label, float) and label.is_integer() else label).strip()
    return (text.lstrip("0") or "0") if numeric and text.isdecimal() else text
