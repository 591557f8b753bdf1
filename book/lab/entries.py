"""Reading a setting from a box or an address, as a person would write it."""

import re
from decimal import Decimal
from typing import Any

from mmcm.widgets.controls import Choice, Control, Slider, Steps
from mmcm.wording import listed

_DECIMAL = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,3})?", re.ASCII)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([., ])\d{3}(\1\d{3})*", re.ASCII)


class Seed(Steps):
    """A box for a whole number, and a button that moves on to the next."""

    def __init__(self, label: str, *, value: int) -> None:
        super().__init__(label, [0, value, 2**32 - 1], value=value)


class Number(Steps):
    """A box with no slider, for any number between its ends.

    A box with no default starts empty. Once all such boxes are filled, they take the place of the
    settings in `replaces`.
    """

    def __init__(
        self,
        label: str,
        low: float,
        high: float,
        *,
        value: float | None = None,
        replaces: tuple[str, ...] = (),
    ) -> None:
        usual = low if value is None else value
        kind = type(usual)
        super().__init__(label, sorted({kind(low), usual, kind(high)}), value=usual, format=spelt)
        self.value, self.replaces = value, replaces


class Percent(Slider):
    """A slider over a ratio that people quote as a percentage: 45%, 45 and 0.45 are the same.

    A number with no % sign is a ratio if the slider reaches it, and a percentage otherwise.
    """


def spelt(value: object) -> str:
    """Write a setting as an address holds it.

    >>> [spelt(each) for each in (True, 20_000, 1.0, 5e-8, "two-sided")]
    ['true', '20000', '1', '5e-8', 'two-sided']
    """
    if value is None:
        return ""
    return str(value).lower().removesuffix(".0").replace("e-0", "e-")


def allowed(control: Control) -> str:
    """Say which values a control takes."""
    if isinstance(control, Choice):
        return listed([spelt(value) for value in control.values], "or")
    low, high, usual = control.values[0], control.values[-1], control.value
    if isinstance(control, Percent):
        return f"from {low:.0%} to {high:.0%}, written like {usual:.0%} or {spelt(usual)}"
    kind = "a whole number" if _kind(control) is int else "a number"
    return f"{kind} from {spelt(low)} to {spelt(high)}"


def meanings(control: Control, text: str) -> list[Any]:
    """List the control's values that an entry could mean, with the likeliest first.

    >>> patients = Steps("Patients", [10, 10_000])
    >>> [meanings(patients, text) for text in ("10,000", "10.000", "1.000", "9")]
    [[10000], [10, 10000], [1000], []]
    """
    text = " ".join(text.split()).lower().replace("−", "-")
    if isinstance(control, Choice):
        return [value for value in control.values if spelt(value) == text]
    if control.value is None and not text:
        return [None]
    kind, low, high = _kind(control), control.values[0], control.values[-1]
    numbers = [float(number) + 0.0 for number in _numbers(control, text)]
    return [kind(each) for each in numbers if low <= each <= high and kind(each) == each]


def _kind(control: Control) -> type:
    return type(control.values[0] if control.value is None else control.value)


def _numbers(control: Control, text: str) -> list[Decimal]:
    """List the numbers that a text could mean. Decimals keep 7% from being 0.07000000000000001."""
    digits = text.removesuffix("%").strip()
    numbers = [Decimal(digits.replace(",", "."))] if _DECIMAL.fullmatch(digits) else []
    percentages = [number / 100 for number in numbers]
    if text.endswith("%"):
        return percentages if isinstance(control, Percent) or control.values[-1] <= 1 else []
    if isinstance(control, Percent):
        return numbers + percentages
    grouped = _THOUSANDS.fullmatch(text)
    if not grouped:
        return numbers
    thousands, has_point = Decimal(text.replace(grouped[1], "")), grouped[1] == "."
    # The book writes 10,000 for a count and 1.234 for a measurement. The other ways leave a doubt.
    if _kind(control) is int:
        return [*numbers, thousands] if has_point else [thousands]
    return numbers if has_point else [thousands, *numbers]
