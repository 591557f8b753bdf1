"""An explorer's controls. Each is a labelled list of values, of which the web gets a few."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

MAX_STEPS = 2000


class Control:
    """A label, the values on offer, the default, and the values drawn for the web."""

    def __init__(
        self,
        label: str,
        values: Iterable[Any],
        value: Any,
        web: Iterable[Any] | bool,
        text: Callable[[Any], str],
    ) -> None:
        self.label = label
        self.values = list(values)
        self.text = text
        self.web = self.values if web is True else list(web or [])
        if len(self.values) < 2 or len({text(each) for each in self.values}) < len(self.values):
            raise ValueError(
                f"{label!r} needs two or more values that read differently. "
                "Add values, or give a format with more digits."
            )
        self.value = self.values[0] if value is None else value
        self._check()

    def _check(self) -> None:
        strangers = [each for each in [self.value, *self.web] if each not in self.values]
        if strangers:
            raise ValueError(
                f"{self.label!r} does not offer {strangers}. Use its values, which run from "
                f"{self.values[0]!r} to {self.values[-1]!r}, or change them."
            )
        if self.web and (self.value not in self.web or len(self.web) < 2):
            raise ValueError(
                f"The web values of {self.label!r} are {self.web}. "
                f"They must hold the default, {self.value!r}, and at least one other."
            )

    def spellings(self, value: Any) -> list[str]:
        """List the ways to write a value in an address: as in Python, or as the control reads."""
        return [str(value), self.text(value)]

    def named(self, written: str) -> Any:
        """Return the value that an address names.

        Examples
        --------
        >>> Steps("Level", [5e-8, 0.05]).named("5e-8")
        5e-08
        >>> Choice("Test", {"two-sided": 2, "one-sided": 1}).named("one-sided")
        1
        """
        for value in self.values:
            if any(_same(written, spelling) for spelling in self.spellings(value)):
                return value
        raise ValueError(f"“{self.label}” does not offer {written}.")

    def starting_at(self, value: Any) -> Self:
        """Return a copy with another default."""
        control = copy.copy(self)
        control.value = value
        control._check()
        return control


class Steps(Control):
    """A slider over listed values, for a scale that is not evenly spaced.

    Parameters
    ----------
    label : str
        Plain text, without mathematics markup.
    values : iterable of numbers
        What the live slider offers.
    value : number, optional
        The default: the smallest value unless given.
    web : iterable of numbers or bool
        The values drawn for the site: a selection, True for all, or False to fix the default.
    format : str or callable
        How a value reads, as in ``"{:.0%}"``.

    Examples
    --------
    >>> Steps("Resamples", [100, 1000, 10_000]).text(10_000)
    '10,000'
    """

    def __init__(
        self,
        label: str,
        values: Iterable[float],
        *,
        value: float | None = None,
        web: Iterable[float] | bool = False,
        format: str | Callable[[Any], str] = "{:,.10g}",
    ) -> None:
        super().__init__(
            label,
            sorted(map(_tidy, values)),
            None if value is None else _tidy(value),
            web if isinstance(web, bool) else sorted(set(map(_tidy, web))),
            format.format if isinstance(format, str) else format,
        )


class Slider(Steps):
    """A slider from `low` to `high` in equal steps. The keywords are those of `Steps`.

    Examples
    --------
    >>> Slider("Allele frequency", 0.1, 0.4, 0.1, value=0.3).values
    [0.1, 0.2, 0.3, 0.4]
    """

    def __init__(self, label: str, low: float, high: float, step: float, **options: Any) -> None:
        if step <= 0 or not 1 <= (count := int(_tidy((high - low) / step))) <= MAX_STEPS:
            raise ValueError(
                f"{label!r} runs from {low} to {high} by {step}. "
                f"Choose a step that divides this range into 1 to {MAX_STEPS} parts."
            )
        values = [round(low + k * step, 12) for k in range(count + 1)]
        super().__init__(label, values, **options)


class Choice(Control):
    """Radio buttons. `options` lists the values, or maps each button's text to its value.

    The default is the first option unless `value` is given; `web` is as for `Steps`.

    Examples
    --------
    >>> Choice("Method", {"MCM": "mcm", "MMCM": "mmcm"}, value="mmcm", web=True).text("mcm")
    'MCM'
    """

    def __init__(
        self,
        label: str,
        options: Iterable[Any] | Mapping[str, Any],
        *,
        value: Any = None,
        web: Iterable[Any] | bool = False,
    ) -> None:
        if isinstance(options, Mapping):
            texts, values = list(options), list(options.values())
        else:
            values = list(options)
            texts = [str(each) for each in values]
        super().__init__(label, values, value, web, lambda each: texts[values.index(each)])


def _same(first: str, second: str) -> bool:
    try:
        return float(first) == float(second)
    except ValueError:
        return first == second


def _tidy(number: float) -> float:
    """Remove rounding error, so that 0.1 + 0.2 is the step called 0.3. Integers stay integers."""
    return int(number) if hasattr(number, "__index__") else float(f"{number:.12g}") + 0.0
