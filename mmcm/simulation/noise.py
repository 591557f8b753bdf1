"""The errors that `simulate` adds to the true means: normal, or the user's own."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mmcm import checks
from mmcm.checks import Floats, Integers
from mmcm.messages import Refusal

Draw = Callable[[np.random.Generator, tuple[int, int]], Floats]

_LARGEST = 1e150  # whose square is still a number
_KINDS = (
    "errors must be a function errors(rng, shape), a SciPy distribution with its parameters, "
    "such as scipy.stats.t(3), or a list with one for each group"
)


def moderate(name: str, values: Floats) -> Floats:
    """Refuse values so large that their sum of squares would overflow."""
    if (huge := np.abs(values) > _LARGEST).any():
        raise Refusal(
            f"{name} must be smaller than {_LARGEST:g}, not {checks.examples(values[huge])}. "
            "Change the units."
        )
    return values


def source(errors: Any, sizes: Integers) -> Draw:
    """Return a function that draws a new array of errors for all the subjects."""
    if errors is None:
        return lambda rng, shape: rng.standard_normal(shape)
    if isinstance(errors, str) or not isinstance(errors, Sequence):
        return _checked(errors)
    if len(errors) != len(sizes):
        raise Refusal(
            f"errors has {len(errors)} entries, but there are {len(sizes)} groups. "
            "Give one for each group, or a single distribution for all."
        )
    parts = list(zip(map(_checked, errors), sizes.tolist(), strict=True))
    return lambda rng, shape: np.hstack([draw(rng, (shape[0], size)) for draw, size in parts])


def _checked(errors: Any) -> Draw:
    """Wrap one distribution or function, so that what it draws is checked and copied."""
    if not (hasattr(errors, "rvs") or hasattr(errors, "sample") or callable(errors)):
        raise Refusal(f"{_KINDS}, not {errors!r:.100}.")

    def draw(rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
        try:
            if hasattr(errors, "rvs"):
                drawn = errors.rvs(size=shape, random_state=rng)
            else:
                drawn = errors(rng, shape) if callable(errors) else errors.sample(shape, rng=rng)
        except TypeError as error:
            raise Refusal(f"{_KINDS}. Drawing from this one failed: {error}") from error
        values = moderate("errors", checks.numbers("errors", drawn))
        if values.shape != shape:
            raise Refusal(
                f"errors was asked for the shape {shape} and returned {values.shape}. "
                "Return a row for each replicate and a column for each subject."
            )
        return np.ascontiguousarray(values)

    return draw
