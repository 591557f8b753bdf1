"""Covariates as people have them, turned into the columns of a linear model."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmcm import checks
from mmcm.checks import Floats
from mmcm.intake import frames, missing_codes, notation, subjects
from mmcm.intake.calls import may_be_group
from mmcm.intake.columns import as_array, as_labels, as_response
from mmcm.messages import Doubt, Refusal, warn

MAX_COLUMNS = 1000

_MOST_ARMS = 10  # a few values with units may be the arms of a trial; many are measurements
_WITH_UNIT = re.compile(r"[<>$£€]? ?[+-]?\d[\d.,]*+(\D+2?)?")


class Covariate(NamedTuple):
    """One column. `categorical` says that the user declared its values to be labels."""

    name: Any
    values: NDArray[Any]
    missing: NDArray[np.bool_]
    categorical: bool


def to_align(covariates: Any) -> dict[str, Any]:
    """Return what must have a row for each subject, under the names that a message gives it."""
    covariates = frames.columns(covariates) or covariates
    if isinstance(covariates, Mapping):
        return {f"covariate {name!r}": column for name, column in covariates.items()}
    return {} if covariates is None else {"covariates": covariates}


def read(covariates: Any) -> list[Covariate]:
    """Return the columns of a table, a mapping, an array, a list of rows or one column."""
    if covariates is None:
        return []
    named = _split(covariates)
    if not 1 <= len(named) <= MAX_COLUMNS:
        raise Refusal(
            f"There are {len(named):,} covariates. Pass from 1 to {MAX_COLUMNS:,} columns to "
            "adjust for, or None."
        )
    return [_covariate(name, column) for name, column in named]


def terms(covariates: Sequence[Covariate], kept: NDArray[np.bool_]) -> tuple[Floats, list[Any]]:
    """Return the kept rows as model columns, and the name of the covariate behind each.

    Numbers stay as they are, and categories become indicators. No kept row may be missing.
    """
    if not covariates:
        return np.empty((np.count_nonzero(kept), 0)), []
    parts: list[NDArray[Any]] = []
    names: list[Any] = []
    for name, values, _, categorical in covariates:
        values = values[kept]
        if categorical or all(isinstance(value, str) for value in values):
            codes, levels = as_labels(values)
            if not categorical:
                _check_labels(name, levels)
            if len(names) + len(levels) > MAX_COLUMNS:
                raise Refusal(
                    f"The covariate {name!r} has {len(levels):,} categories, and the limit for all "
                    f"covariates together is {MAX_COLUMNS:,}.",
                    "If it identifies subjects, leave it out.",
                    option="covariates",
                )
            parts.append(codes[:, None] == np.arange(1, max(len(levels), 2)))
        else:
            parts.append(as_response(values, f"The covariate {name!r}")[:, None])
            missing_codes.check(parts[-1][:, 0], f"The covariate {name!r}")
        names += [name] * parts[-1].shape[1]
    return np.hstack(parts, dtype=float), names


def check_against(y: Floats, x: Floats, names: list[Any]) -> None:
    """Refuse the response among the columns of `terms`, and doubt IDs that get a slope."""
    for name, column in zip(names, x.T, strict=True):
        if len(y) > 2 and np.array_equal(column, y):
            raise Refusal(
                f"The covariate {name!r} is the response itself.",
                "Check the covariates, so that it is not among them.",
                option="covariates",
            )
        if subjects.names_identifier(str(name)) and len(np.unique(column)) > 2:
            cause = f"The covariate {name!r} was fitted as a measurement, but is named as IDs are."
            remedy = "If it holds IDs, leave it out, or write them as labels, such as site1."
            warn(Doubt(cause, remedy, option="covariates"))


def _split(table: Any) -> list[tuple[Any, Any]]:
    """Return each column with its name, or with its position if it has none."""
    named = frames.columns(table)
    if named is not None:
        return [(name or 0, column) for name, column in named.items()]
    if isinstance(table, Mapping):
        # Columns that are keyed by row, as DataFrame.to_dict() makes them, match by their keys.
        keyed = [column for column in table.values() if hasattr(column, "keys")]
        keys = list(dict.fromkeys(key for column in keyed for key in column.keys()))  # noqa: SIM118
        return [
            (name, [*map(column.get, keys)] if isinstance(column, Mapping) else column)
            for name, column in table.items()
        ]
    if hasattr(table, "iloc"):
        unnamed = table.ndim == 1 and table.name is None
        return [*table.items()] if table.ndim == 2 else [(0 if unnamed else table.name, table)]
    fields = getattr(getattr(table, "dtype", None), "names", None)
    if fields:
        return [(name, table[name]) for name in fields]
    if hasattr(table, "shape"):
        return [(0, table)] if len(table.shape) == 1 else [*enumerate(as_array(table).T)]
    rows = list(table)
    if rows and all(hasattr(row, "keys") for row in rows):
        names = dict.fromkeys(name for row in rows for name in row.keys())  # noqa: SIM118
        return [(name, [row.get(name) for row in rows]) for name in names]
    if rows and all(isinstance(row, list | tuple | np.ndarray) for row in rows):
        found = list(zip_longest(*rows))
        return [*zip(getattr(rows[0], "_fields", range(len(found))), found, strict=True)]
    return [(0, rows)]


def _covariate(name: Any, column: Any) -> Covariate:
    column = frames.column(column)
    categorical = hasattr(getattr(column, "dtype", None), "categories")
    values = as_array(column)
    if values.ndim == 1 and values.dtype.kind in "biufmM":
        return Covariate(name, values, np.isnan(values), categorical)
    try:
        rows, labels = as_labels(values)
    except ValueError:
        raise Refusal(
            f"The covariate {name!r} must have one number or one piece of text for each subject."
        ) from None
    tidy = np.fromiter(labels if categorical else map(_tidy, labels), object)
    missing = np.array([label is None for label in tidy], bool)
    nulls = [label for label in labels if may_be_group(label) and notation.is_missing(label)]
    words = {label for label in tidy if isinstance(label, str)}
    if nulls and not categorical and len(words) in (1, 2):
        cause = f"The covariate {name!r} has {nulls[0]!r}, which was read as a missing value."
        remedy = "If it is a genotype, as of a deleted gene, rename it."
        warn(Doubt(cause, remedy, in_code=".astype('category') keeps it."))
    return Covariate(name, tidy[rows], missing[rows], categorical)


def _tidy(item: Any) -> Any:
    """Take stray spaces off text, so that they make no category, and turn a blank into None."""
    if not isinstance(item, str):
        return item
    return None if notation.is_missing(item) else item.strip()


def _check_labels(name: Any, levels: list[str]) -> None:
    """Refuse text that would make categories of numbers, or two categories of one."""
    numbers = {x for x in levels for mark in ".," if notation.read_number(x, mark) is not None}
    if len(levels) > _MOST_ARMS:
        numbers.update(filter(_WITH_UNIT.fullmatch, levels))
    if len(levels) > 2 and 2 * len(numbers) > len(levels):
        shown = sorted(levels, key=numbers.__contains__)
        raise Refusal(
            f"The covariate {name!r} holds numbers stored as text, such as "
            f"{checks.examples(shown)}.",
            "Convert it to plain numbers.",
            in_code="use .astype('category') if they are labels.",
        )
    spellings = Counter(text.lower() for text in levels)
    twins = sorted(text for text in levels if spellings[text.lower()] > 1)
    if twins:
        raise Refusal(
            f"The covariate {name!r} has labels that differ only in case: "
            f"{checks.examples(twins)}.",
            "Spell each one way.",
            in_code=".astype('category') keeps them apart.",
        )
