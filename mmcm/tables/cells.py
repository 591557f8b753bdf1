"""What one cell can be: a number in either notation, a label, a blank or a spoilt value."""

import math
import re
import unicodedata
from enum import IntEnum, auto

from mmcm.intake import limits, notation

# Text, or a number that a workbook stores as one.
Cell = str | float
# These stand for a workbook's formula that has no saved value, and for a cell that is merged into
# another. No file's text can hold a NUL.
UNCALCULATED, MERGED = "\0formula", "\0merged"

_INVISIBLE = dict.fromkeys([0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF, 0xFFFE, 0xFFFF])
_CONTROLS = dict.fromkeys([*range(1, 9), 11, 12, *range(14, 32), 127], " ")  # XML cannot hold them
_DECIMAL = re.compile(r"[+-]?\d{1,99}[.,](\d\d?|\d{4,99})", re.ASCII)  # never thousands
_IDENTIFIER = re.compile(r"0[0-9]+|[0-9]{16,}")
_SPOILT_NUMBER = re.compile(r"#.*[!?]|#+|\([\d.,]+\)|[\d.,]+[-*%]")
_NAMES = ("Na", "Nan", "Null")  # spelt so, these are sodium, a person and a deleted gene


class Kind(IntEnum):
    """All that a column's verdict needs to know of a cell."""

    BLANK = auto()  # nothing, or a word such as NA
    # Numbers that mean the same with either decimal mark
    DIGITS = auto()  # 12
    PADDED = auto()  # 007, or more digits than a float holds
    WELL = auto()  # 2E10, which may be a place on a plate
    PLAIN = auto()  # -4, or a workbook's 12.5
    # Numbers that do not
    POINT = auto()  # 12.5
    COMMA = auto()  # 12,5
    POINT_OR_THOUSANDS = auto()  # 1.234
    COMMA_OR_THOUSANDS = auto()  # 1,234
    # Words
    SPOILT = auto()  # <0.5, BLQ, #DIV/0!, 12%
    WORD = auto()
    # What a workbook has in place of a value
    UNCALCULATED = auto()
    MERGED = auto()


def tidy(cell: Cell) -> Cell:
    """A cell without the spaces round it, or invisible characters."""
    if not isinstance(cell, str):
        return cell
    if not cell.isprintable():
        cell = cell.translate(_INVISIBLE).translate(_CONTROLS)
    if not cell.isascii():  # macOS stores an accent apart from its letter
        cell = unicodedata.normalize("NFC", cell)
    return cell.strip()


def as_text(cell: Cell) -> str:
    """A cell as text, with 12 for 12.0."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def classify(cell: Cell) -> Kind:
    """The kind of a cell."""
    if is_blank(cell):
        return Kind.BLANK
    text = as_text(cell)
    if text[0].isalpha():  # a short cut for a column of a million IDs
        return Kind.SPOILT if is_censored(text) else Kind.WORD
    if isinstance(cell, str) and _DECIMAL.fullmatch(cell):  # and one for measurements
        return Kind.POINT if "." in cell else Kind.COMMA
    point, comma = abs(read_number(cell, ".")), abs(read_number(cell, ","))
    if point == comma:
        if text.isdecimal():
            return Kind.PADDED if _IDENTIFIER.fullmatch(text) else Kind.DIGITS
        return Kind.WELL if re.fullmatch(r"[0-9]+E[0-9]+", text) else Kind.PLAIN
    # Read as thousands, 1,234 and 1.234 are the larger of their two values.
    if not math.isnan(point):
        if math.isnan(comma):
            return Kind.POINT
        return Kind.POINT_OR_THOUSANDS if point < comma else Kind.COMMA_OR_THOUSANDS
    if not math.isnan(comma):
        return Kind.COMMA
    if text in (UNCALCULATED, MERGED):
        return Kind.MERGED if text == MERGED else Kind.UNCALCULATED
    return Kind.SPOILT if is_censored(text) or _SPOILT_NUMBER.fullmatch(text) else Kind.WORD


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or has a word for a missing value."""
    return notation.is_missing(cell) and cell not in _NAMES


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number with one decimal mark or the other."""
    return not (math.isnan(read_number(cell, ".")) and math.isnan(read_number(cell, ",")))


def is_censored(cell: Cell) -> bool:
    """Whether a cell stands for a value beyond an assay's limits, as <0.5 and BLQ do."""
    return limits.is_below(cell) or limits.is_above(cell)


def read_number(cell: Cell, mark: str) -> float:
    """A cell's value with this decimal mark; NaN if it is then not a number."""
    if not isinstance(cell, str):
        return cell
    number = notation.read_number(cell, mark)
    return math.nan if number is None else number
