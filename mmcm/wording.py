"""Numbers, lists and the tests' names, written the same way in every printout and report."""

import re
import sys
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

_TESTS = {
    "mmcm": "modified maximum contrast test",
    "mcm": "maximum contrast test",
    "optimal": "maximum contrast test with optimal contrasts",
    "combined": "combined maximum contrast test",
}
_LOWERED, _RAISED = "-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
# What a console gets in place of a sign that it lacks.
_PLAIN_SIGNS = {"−": "-", "×": "x", "±": "+/-", "“": '"', "”": '"'}


def method_name(method: str) -> str:
    """Name a method, for the middle of a sentence."""
    return _TESTS[method]


def format_pvalue(log10_pvalue: float) -> str:
    """Write a p-value to three digits, however small.

    >>> format_pvalue(-1.5), format_pvalue(-441.2)
    ('0.0316', '6.31e-442')
    """
    if log10_pvalue > -4 or not np.isfinite(log10_pvalue):
        return f"{10**log10_pvalue:.3g}"
    exponent = int(log10_pvalue)
    digits, carry = f"{10 ** (log10_pvalue - exponent):.2e}".split("e")
    return f"{digits}e{exponent + int(carry)}"


def number(value: float) -> str:
    """Write an effect to three digits, or as a whole number if it has more."""
    text = f"{value:,.0f}" if 999.5 <= abs(value) < 1e9 else f"{value:#.3g}".rstrip(".")
    return text.replace("-", "−")


def power_of_ten(written: str) -> str:
    """Rewrite a number's exponent, if it has one, as a journal prints it.

    >>> power_of_ten("1.24e-7"), power_of_ten("2.50e+10"), power_of_ten("0.03")
    ('1.24 × 10⁻⁷', '2.50 × 10¹⁰', '0.03')
    """
    digits, _, exponent = written.partition("e")
    if not exponent:
        return written
    power = int(exponent.replace("−", "-"))
    return f"{digits} × 10{str(power).translate(str.maketrans(_LOWERED, _RAISED))}"


def printable(text: str) -> str:
    """Return text that standard output can encode. Where that is UTF-8, nothing changes.

    Elsewhere, as in cp1252, 10⁻⁷ becomes 10^-7, and a letter that is lacking becomes its escape.
    """
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"

    def lacks(signs: str) -> bool:
        return signs.encode(encoding, "ignore").decode(encoding) != signs

    def lowered(power: re.Match[str]) -> str:
        return "^" + power[0].translate(str.maketrans(_RAISED, _LOWERED))

    if lacks("⁻⁷"):
        text = re.sub(f"(?<=× 10)[{_RAISED}]+", lowered, text)
    for sign, plain in _PLAIN_SIGNS.items():
        if lacks(sign):
            text = text.replace(sign, plain)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def listed(words: Sequence[str], last: str = "and") -> str:
    """Join words as a sentence does.

    >>> listed(["a"]), listed(["a", "b", "c"])
    ('a', 'a, b and c')
    """
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def html_text(text: str) -> str:
    """Escape text for HTML, in a page or in a notebook."""
    # A lone element keeps a notebook from pairing dollar signs into mathematics.
    return escape(text).replace("$", "<span>$</span>")


def group_name(label: Any) -> str:
    """Name a group in a sentence, where a bare number would be taken for a count.

    >>> group_name("AG"), group_name(2)
    ('AG', 'group 2')
    """
    try:
        float(str(label))
    except ValueError:
        return str(label)
    return f"group {label}"
