"""Checks of single arguments, so that every function refuses them in the same words."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mmcm.messages import Refusal

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Seed = int | np.random.Generator | np.random.SeedSequence | None

METHODS = ("mmcm", "mcm", "combined", "optimal")
ALTERNATIVES = ("two-sided", "greater", "less")
STANDARD_ERRORS = 3.5  # the paper's bound on a Monte Carlo error, about 99.95% confidence
MAX_GROUPS = 100
MAX_GROUP_SIZE = 10**9


def examples(values: Any, most: int = 5) -> str:
    """Quote the first few distinct values, for an error message."""
    plain = (value.item() if isinstance(value, np.generic) else value for value in values)
    distinct = list(dict.fromkeys(repr(value)[:60] for value in plain))
    return ", ".join(distinct[:most]) + (", …" if len(distinct) > most else "")


def choice(name: str, value: Any, options: Sequence[str]) -> None:
    """Refuse a value that is not one of the options."""
    if not isinstance(value, str) or value not in options:
        raise Refusal(f"{name} must be one of {examples(options, 99)}, not {value!r}.")


def choices(name: str, values: Any, options: Sequence[str]) -> tuple[str, ...]:
    """Return one or more of the options, in the order given. A single one needs no list."""
    listed = tuple(values) if isinstance(values, Iterable) and not isinstance(values, str) else None
    chosen = (values,) if listed is None else listed
    for value in chosen:
        choice(f"Each of {name}", value, options)
    if not chosen or len(set(chosen)) < len(chosen):
        raise Refusal(f"{name} is {values!r}. List one or more, each once.")
    return chosen


def flag(name: str, value: Any) -> bool:
    """Return True or False. The text "False" would otherwise count as true."""
    if not isinstance(value, bool | np.bool_ | int) or value not in (0, 1):
        raise Refusal(f"{name} must be True or False, not {value!r:.100}.")
    return bool(value)


def count(name: str, value: Any, most: int, least: int = 1) -> int:
    """Return a whole number between the limits."""
    number: Any = value if isinstance(value, Real) and not isinstance(value, bool) else np.nan
    if not least <= number <= most or number % 1:
        raise Refusal(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(number)


def numbers(name: str, values: ArrayLike, *, finite: bool = True) -> Floats:
    """Return real numbers as an array; NumPy alone would also accept text and dates."""
    try:
        masked = isinstance(values, np.ma.MaskedArray)
        array = np.ma.filled(np.ma.asarray(values, float), np.nan) if masked else np.asarray(values)
        if array.dtype.kind not in "biufO" or (
            array.dtype.kind == "O" and any(isinstance(item, str) for item in array.flat)
        ):
            raise TypeError
        array = array.astype(float)
    except (TypeError, ValueError):
        raise Refusal(
            f"{name} must be numbers, in rows of equal length, not {values!r:.200}."
        ) from None
    if finite and not np.isfinite(array).all():
        raise Refusal(f"{name} must be finite, not {examples(array[~np.isfinite(array)])}.")
    return array


def one_number(name: str, value: ArrayLike) -> float:
    """Return a single finite number."""
    number = numbers(name, value)
    if number.ndim or isinstance(value, bool):
        raise Refusal(f"{name} must be one number, not {value!r:.200}. Give one at a time.")
    return float(number)


def generator(rng: Seed) -> np.random.Generator:
    """Return the generator that `rng` stands for."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise Refusal(
            f"rng must be a whole number from 0, or a numpy.random.Generator, not {rng!r:.100}."
        ) from None


def probability(name: str, value: ArrayLike) -> Floats:
    """Return numbers strictly between 0 and 1."""
    array = numbers(name, value)
    outside = (array <= 0) | (array >= 1)
    if outside.any():
        raise Refusal(
            f"{name} must lie strictly between 0 and 1, not {examples(array[outside])}. "
            "Give a proportion, not a percentage."
        )
    return array


def one_alpha(alpha: ArrayLike) -> Floats:
    """Return a single significance level."""
    level = probability("alpha", alpha)
    if level.ndim:
        raise Refusal(f"Give one alpha at a time, not {alpha!r:.200}.")
    return level


def group_sizes(values: ArrayLike, *, least: int = 1) -> Integers:
    """Return group sizes that leave at least one degree of freedom for the variance."""
    sizes = numbers("sizes", values)
    if sizes.ndim != 1 or not 2 <= sizes.size <= MAX_GROUPS:
        raise Refusal(
            f"sizes must list the sizes of 2 to {MAX_GROUPS} groups, but has shape {sizes.shape}."
        )
    listed = sizes.tolist()
    if wrong := [size for size in listed if size % 1 or not least <= size <= MAX_GROUP_SIZE]:
        raise Refusal(
            f"Each group size must be a whole number from {least} to {MAX_GROUP_SIZE:,}, "
            f"not {examples(wrong)}.",
            "Round the sizes, and leave out an empty group.",
        )
    if max(listed) < 2:
        raise Refusal(
            "There is no variance within groups, because no group has more than one subject.",
            "At least one group needs two.",
        )
    return sizes.astype(np.intp)  # what NumPy takes as counts, also in a 32-bit browser
