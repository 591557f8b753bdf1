"""Check the columns that a user passes, and turn each into an array of numbers or of labels."""

from __future__ import annotations

from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mmcm import checks
from mmcm.checks import Floats
from mmcm.intake import frames, missing_codes, notation
from mmcm.messages import Doubt, Refusal, warn

_NEARLY_ZERO = 1e-10  # times the median


def as_response(y: ArrayLike, name: str = "The response") -> Floats:
    """Return measurements as floats, with NaN for the missing ones."""
    y = frames.column(y)
    if isinstance(y, np.ma.MaskedArray):
        y = np.where(np.ma.getmaskarray(y), np.array(None), y.data)
    values = np.asarray(y)
    if values.ndim != 1:
        raise Refusal(
            f"{name} must be one column with a value per subject, but has shape {values.shape}. "
            "Pass a list, an array or a Series, such as table['dose']."
        )
    if values.dtype.kind in "mM":
        raise Refusal(f"{name} holds dates or durations. Convert them to numbers first.")
    if values.dtype.kind not in "biuf":
        values = _as_numbers(np.asarray(y, dtype=object), name)
    response = values.astype(float)
    infinite = np.count_nonzero(np.isinf(response))
    if infinite:
        raise Refusal(
            f"{name} is infinite in {infinite} of its {len(response)} rows, as the log of zero "
            "would be.",
            "Give a finite number, or leave it empty if it is missing.",
        )
    return response


def _as_numbers(items: NDArray[Any], name: str) -> NDArray[Any]:
    """Put NaN for every kind of null, and refuse text."""
    numbers = [np.nan if plain(item) is None else item for item in items]
    text = [item for item in numbers if not isinstance(item, Real | Decimal | np.bool_)]
    if text:
        # Text that spells a number is the least helpful example of what went wrong.
        text.sort(key=lambda item: notation.read_number(str(item)) is not None)
        raise Refusal(
            f"{name} holds text or other non-numeric values in {len(text)} of its {len(items)} "
            f"rows: {checks.examples(text)}.",
            "Write each as a plain number, or leave it empty if it is missing. Keep a response "
            "below an assay's limit, and use the censored model.",
            in_code="put the limit in its place and mark its rows in censored=. read_table does "
            "both if it is given limits=.",
        )
    return np.array(numbers, object)


def take_log(y: Floats) -> Floats:
    """Return the log of a response that must be positive."""
    wrong = y[y <= 0]
    if wrong.size:
        cause = (
            f"Logarithms need positive values, but the response is zero or negative in "
            f"{wrong.size} of its {len(y)} rows: {checks.examples(wrong)}."
        )
        codes = missing_codes.find(y)
        if np.isin(wrong, codes).all():
            cause += " That looks like a code for a missing value."
            remedy, in_code = missing_codes.REMEDY, "replace it with NaN."
            raise Refusal(cause, remedy, option="missing", value=codes, in_code=in_code)
        remedy = (
            "Correct them, count any code for a missing value as missing, or take no logarithms. "
            "If zero stands for a value below an assay's limit, give the limit: leaving out low "
            "values biases the means."
        )
        raise Refusal(cause, remedy, option="log", value=False)
    # SAS's transport files give 5.4e-79 for 0, and a spreadsheet's sums 1e-17.
    if y.size and y.min() < _NEARLY_ZERO * np.sort(y)[len(y) // 2]:
        cause = (
            f"The response is as small as {y.min():.2g}. That looks like a zero, and its logarithm "
            "outweighs the other values."
        )
        remedy = "If it is one, correct it, or take no logarithms."
        warn(Doubt(cause, remedy, option="log", value=False))
    return np.log(y)


def as_labels(values: Any) -> tuple[NDArray[np.intp], list[Any]]:
    """Return each row's place in a list of the distinct labels, so that each is parsed once."""
    column = as_array(values)
    if column.ndim != 1:
        raise Refusal(
            f"The groups must be one column of labels, not a {type(values).__name__} of shape "
            f"{column.shape}. Pass a list, an array or a Series, such as table['genotype']."
        )
    if column.dtype.kind in "iu":  # quicker than np.unique
        found = np.array(sorted(set(column.tolist())), column.dtype)
        return found.searchsorted(column), found.tolist()
    if column.dtype.kind == "f":
        found = np.unique(column)
        return found.searchsorted(column), [plain(label) for label in found.tolist()]
    if column.dtype.kind == "M":  # tolist() gives integers for nanoseconds
        column = column.astype("datetime64[us]")
    items, places = column.tolist(), dict[Any, int]()
    try:
        place = {item: places.setdefault(plain(item), len(places)) for item in dict.fromkeys(items)}
    except TypeError as error:
        raise Refusal(
            f"Each group label must be one number or piece of text ({error}). Write a pair of "
            "alleles as 'A/G'."
        ) from None
    return np.fromiter(map(place.__getitem__, items), np.intp, len(items)), list(places)


def as_array(values: Any) -> NDArray[Any]:
    """Return an array in which each value keeps its type, and a masked one is None."""
    values = values.tolist() if isinstance(values, np.ma.MaskedArray) else frames.column(values)
    # Left to itself, NumPy would turn a list's NaN and numbers into text beside any text.
    return np.asarray(values, dtype=None if hasattr(values, "dtype") else object)


def plain(label: Any) -> Any:
    """The label as a plain Python object, with None for every kind of null."""
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, bytes):
        return label.decode(errors="backslashreplace")
    if isinstance(label, str | int):
        return label
    if isinstance(label, float) and label.is_integer():
        return int(label)
    return None if notation.is_missing(label) else label


def check_aligned(**columns: Any) -> None:
    """Refuse columns whose rows cannot be paired by position."""
    (first, reference), *others = columns.items()
    for name, column in others:
        if not hasattr(column, "__len__") or isinstance(column, str):
            raise Refusal(f"{name} must have an entry for each of {first}, not be {column!r}.")
        if len(column) != len(reference):
            raise Refusal(
                f"{first} and {name} have unequal lengths, {len(reference)} and {len(column)}. "
                "Take both from the same rows of one table."
            )
    indexed = [(name, column.index) for name, column in columns.items() if hasattr(column, "iloc")]
    for name, index in indexed[1:]:
        if not index.equals(indexed[0][1]):
            raise Refusal(
                f"The indexes of {indexed[0][0]} and {name} disagree, so their rows may not "
                "match. If the indexes identify the subjects, match on them, with .reindex(). Use "
                ".to_numpy() only if you know that the rows are in the same order already."
            )
