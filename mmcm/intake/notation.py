"""How people write a number and a missing value, in responses, genotypes and covariates alike."""

import math
import re
import sys
from typing import Any

import numpy as np

# In any case. Genotypes have no-calls besides, and beside other words "null" may be a group.
MISSING_WORDS = frozenset(["", ".", "?", "NA", "N/A", "#N/A", "<NA>", "N.A.", "NAN", "NULL"])

_OTHER_MARK = {".": ",", ",": "."}
_SPACERS = "\xa0\u2009\u202f'’"
# Full-width forms, and the typographic minus. Superscripts are not digits.
_TO_ASCII = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)} | {ord("−"): ord("-")}


def _grammar(decimal: str) -> re.Pattern[str]:
    in_thousands = rf"[1-9]\d?\d?([{_OTHER_MARK[decimal]}{_SPACERS}]\d\d\d)+"
    usual = rf"(\d+|{in_thousands})([{decimal}]\d*)?"
    bare_fraction = rf"[{decimal}]\d+"
    # An ordinary space separates thousands only before decimals: "120 124" is two repeat lengths.
    spaced = rf"[1-9]\d?\d?( \d\d\d)+[{decimal}]\d+"
    return re.compile(rf"[+-]?({usual}|{bare_fraction}|{spaced})([eE][+-]?\d+)?", re.ASCII)


_NUMBER = {decimal: _grammar(decimal) for decimal in ".,"}
_TO_PYTHON = {
    decimal: str.maketrans(decimal, ".", other + _SPACERS + " ")
    for decimal, other in _OTHER_MARK.items()
}


def read_number(text: str, decimal: str = ".") -> float | None:
    """Return the finite number that a text spells with this decimal mark, or None.

    The other mark may separate thousands.

    >>> read_number("1,234.5"), read_number("−1,5", decimal=","), read_number("1,5")
    (1234.5, -1.5, None)
    """
    text = text.strip()
    if not text.isascii():
        text = text.translate(_TO_ASCII)
    if not _NUMBER[decimal].fullmatch(text):
        return None
    number = float(text.translate(_TO_PYTHON[decimal]))
    return number if math.isfinite(number) else None


def is_missing(value: Any) -> bool:
    """Whether a value is None, NaN, one of pandas' nulls, blank text or a word such as ``NA``.

    Do not ask this of a column's name: ``Na`` is sodium.

    >>> [is_missing(value) for value in (None, " n/a", "?", "ND", 0)]
    [True, True, True, False, False]
    """
    if isinstance(value, str):
        return value.strip().upper() in MISSING_WORDS
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    pandas = sys.modules.get("pandas")
    if pandas and (value is pandas.NA or value is pandas.NaT):
        return True
    return value is None
