"""Decide whether one column holds numbers or text, and refuse what is ambiguous or damaged."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Collection
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from mmcm.checks import examples
from mmcm.intake import limits
from mmcm.intake.genotypes import is_missing
from mmcm.intake.subjects import names_identifier
from mmcm.messages import Doubt, Refusal
from mmcm.tables.cells import MERGED, UNCALCULATED, Cell, Kind, as_text, read_number

NULLS: set[Cell] = {"null", "NULL"}  # a missing value, or the genotype of a deleted gene

_FEW = 20  # a column of genotypes has no more distinct cells than this
_GENOTYPE_CODES = frozenset([0, 1, 2, 11, 12, 21, 22])
_BASES_OR_DIGITS = re.compile(r"[ACGT0-9/|, ]+")
_HAS_VALUE = re.compile(r"[-+(]?\d")  # 12%, (1.5) and "3; 8" are not missing
_VCF = re.compile(r"[0-2][/|][0-2]")

_UNMARKED = {Kind.DIGITS, Kind.PADDED, Kind.WELL, Kind.PLAIN}
_NEEDS = {".": Kind.POINT, ",": Kind.COMMA}
_IN_DOUBT = {".": Kind.POINT_OR_THOUSANDS, ",": Kind.COMMA_OR_THOUSANDS}
_NUMBERS = {*_UNMARKED, *_NEEDS.values(), *_IN_DOUBT.values()}
_WORDS = {Kind.SPOILT, Kind.WORD}
_OTHER = {".": ",", ",": "."}


class Column:
    """A column's cells, and the kind of each distinct one that is not blank."""

    def __init__(
        self,
        name: str,
        cells: NDArray[np.object_],
        numbers: NDArray[np.intp],
        missing: Collection[Cell],
        classify: Callable[[Cell], Kind],
    ) -> None:
        self.name, self.cells, self._numbers = name, cells, numbers
        self._counts = Counter(cells.tolist())
        kinds = {cell: classify(cell) for cell in self._counts if cell not in missing}
        self._kinds = {cell: kind for cell, kind in kinds.items() if kind is not Kind.BLANK}
        self._seen = set(self._kinds.values())

    def blank_unused_words(self, used: NDArray[np.bool_]) -> None:
        """Among numbers, take as blank whatever else is only in the rows that are not in use."""
        if self._seen & _NUMBERS:
            in_use = set(self.cells[used].tolist())
            self._kinds = {c: k for c, k in self._kinds.items() if k in _NUMBERS or c in in_use}
            self._seen = set(self._kinds.values())

    def below_limit(self) -> list[Cell]:
        """The distinct cells that stand for a value below a limit, from the top down."""
        return list(filter(limits.is_below, self._of({Kind.SPOILT})))

    def as_text(self, kept: Collection[Cell]) -> NDArray[np.object_]:
        return self._convert({cell: as_text(cell) for cell in (*self._kinds, *kept)}, object)

    def as_numbers(self, mark: str, missing: set[float]) -> NDArray[Any]:
        """Integers if the column is whole and complete, else floats."""
        found = {cell: read_number(cell, mark) for cell in self._kinds}
        found = {cell: value for cell, value in found.items() if value not in missing}
        whole = len(found) == len(self._counts) and all(
            value % 1 == 0 and abs(value) < 2**53 for value in found.values()
        )
        return self._convert(found, np.int64 if whole else float)

    def _convert(self, values: dict[Cell, Any], dtype: Any) -> NDArray[Any]:
        return np.array([values.get(cell, math.nan) for cell in self.cells.tolist()], dtype)

    def check_is_readable(self) -> None:
        """Refuse cells that have no value of their own."""
        if Kind.UNCALCULATED in self._seen:
            cause = f"a formula in row {self._row(UNCALCULATED)} that was never calculated"
            remedy = "Open the workbook in a spreadsheet program, have it recalculate, and save it."
        elif Kind.MERGED in self._seen:
            cause = f"a merged cell in row {self._row(MERGED)}, which has no value of its own"
            remedy = "Unmerge the cells, and fill in each one that the value applies to."
        else:
            return
        in_code = "leave it out of `columns`, or `skip` the row."
        raise Refusal(f"Column {self.name!r} has {cause}.", remedy, in_code=in_code)

    def check_is_numeric(self, is_genotype: bool) -> bool:
        """Whether this is a column of numbers; an error if it is a damaged one."""
        kinds = self._seen
        numbers = kinds & _NUMBERS
        if not numbers:
            return not kinds
        if names_identifier(self.name) and not self._are_whole():
            return False
        padded = numbers - {Kind.DIGITS} == {Kind.PADDED} and Kind.SPOILT not in kinds
        if padded or numbers == {Kind.WELL}:
            return False
        if kinds == numbers:
            return True
        if is_genotype or self._are_genotypes():  # the test judges a genotype's labels
            return False
        if 2 * self._count({Kind.WORD}) > self._count(kinds):
            return False
        self._refuse_words()

    def holds_comma_calls(self) -> bool:
        """Whether what could be decimals are calls such as 1,1 and 1,2: a few, often repeated."""
        if Kind.COMMA not in self._seen or len(self._kinds) > _FEW:
            return False
        calls = [as_text(cell).split(",") for cell in self._of(_NUMBERS)]
        if not all(len(call) == 2 and "".join(call).isdecimal() for call in calls):
            return False
        alleles, homozygous = set().union(*calls), {a for a, b in calls if a == b}
        return (
            1 < len(calls) <= self._count(_NUMBERS) / 2
            and len(alleles) <= min(4, 2 * len(homozygous))
            and any(b != "0" for _, b in calls)  # 0,0 and 1,0 are whole numbers
            and (homozygous != {"0"} or alleles == {"0", "1"})  # 0,0 and 0,5 are doses
            and bool(is_missing(self._of(_WORDS)).all())
        )

    def doubt_commas(self) -> Doubt:
        """Say that cells which could be decimals were read as calls."""
        found = examples(self._of(_NUMBERS))
        return Doubt(
            f"Column {self.name!r} holds only {found}, which were read as genotype calls.",
            "If they are numbers, say that the decimal mark is a comma.",
            option="decimal",
            value=",",
            in_code=f"pass decimal=',', or text={[self.name]} to confirm.",
        )

    def nulls(self) -> set[Cell]:
        return self._counts.keys() & NULLS

    def may_have_null_group(self) -> bool:
        """Whether the labels are few, and are not bases or digits, as beside a deleted gene."""
        few = len(self._kinds) <= _FEW
        return few and not all(_BASES_OR_DIGITS.fullmatch(as_text(cell)) for cell in self._kinds)

    def marks(self) -> set[str]:
        """The decimal marks without which some cell is not a number."""
        return {mark for mark, kind in _NEEDS.items() if kind in self._seen}

    def find_mark(self, in_file: set[str], separator: str | None) -> str:
        """The decimal mark, from this column's cells or else from the marks in the whole file."""
        own = self.marks()
        if len(own) == 2:
            rarer, other = sorted(({Kind.COMMA}, {Kind.POINT}), key=self._count)
            cause = f"but {self._of(other)[0]!r} has the other decimal mark"
            self._refuse(self._of(rarer), cause, "Use one mark.")
        mark = "," if (own or in_file) == {","} else "."
        european = separator == ";" and not in_file and _UNMARKED & self._seen
        either = european or (len(in_file) == 2 and not own)
        doubtful = self._of(_IN_DOUBT.values() if either else {_IN_DOUBT[_OTHER[mark]]})
        if doubtful:
            cause = "whose mark could be a decimal mark or a separator of thousands"
            remedy = "Say which the decimal mark is."
            self._refuse(doubtful, cause, remedy, "decimal='.' or decimal=','", option="decimal")
        return mark

    def check_mark(self, mark: str) -> str:
        """Return the decimal mark that the user gave, if every cell can be read with it."""
        wrong = self._of({_NEEDS[_OTHER[mark]]})
        if wrong:
            cause = f"which is not a number with the decimal mark {mark!r}"
            self._refuse(wrong, cause, "Correct it, or choose the other mark.", option="decimal")
        return mark

    def _of(self, kinds: Collection[Kind]) -> list[Cell]:
        """The distinct cells of some kinds, from the top down."""
        return [cell for cell, kind in self._kinds.items() if kind in kinds]

    def _count(self, kinds: Collection[Kind]) -> int:
        return sum(self._counts[cell] for cell in self._of(kinds))

    def _row(self, cell: Cell) -> int:
        return int(self._numbers[self.cells.tolist().index(cell)])

    def _are_whole(self) -> bool:
        """Whether IDs are whole numbers, as NONMEM's 1.0000E+00 is, and no two are the same one."""
        values = {read_number(cell, ".") for cell in self._kinds}
        whole = all(value % 1 == 0 and value >= 0 for value in values)
        return whole and len(values) == len(self._kinds) and Kind.WELL not in self._seen

    def _are_genotypes(self) -> bool:
        """Whether these are codes beside no-calls, or haploid calls beside those of a VCF."""
        return (
            len(self._kinds) <= _FEW
            and {read_number(cell, ".") for cell in self._of(_NUMBERS)} <= _GENOTYPE_CODES
            and bool(is_missing([c for c in self._of(_WORDS) if not _VCF.fullmatch(str(c))]).all())
        )

    def refuse_below(self, cells: list[Cell], stated: bool) -> NoReturn:
        """Refuse values below a limit, until the limit is known and the censored model wanted."""
        value = "None" if stated else "<the limit>"
        raise limits.BelowLimit(
            f"{self.locate(cells)}, which is a value below the assay's limit.",
            f"{'Use' if stated else 'Give the limit, and use'} the censored model. Leaving out "
            "such values, or putting half the limit in their place, biases the means.",
            column=self.name,
            option="limits",
            value={self.name: None} if stated else None,
            in_code=f"pass limits={{{self.name!r}: {value}}}, and give the new column "
            f"{self.name + '_censored'!r} to contrast_test as censored=; or keep the column as "
            f"written with text={[self.name]}, or leave it out of `columns`.",
        )

    def _refuse_words(self) -> NoReturn:
        words = self._of(_WORDS)
        below = self.below_limit()
        if below:
            unstated = [cell for cell in below if not limits.stated_limit(cell)]
            self.refuse_below(unstated or below, stated=not unstated)
        above = list(filter(limits.is_above, words))
        if above:
            self._refuse(
                above,
                "which is a value above the assay's upper limit",
                "The censored model takes only lower limits, and leaving out the highest values "
                "biases the means. Put in the value that was measured after dilution.",
            )
        cause = "which is not a number, in a column of numbers"
        if _HAS_VALUE.match(as_text(words[0])):
            remedy = "Write one plain number in each cell, with any minus sign in front."
            self._refuse(words, cause, remedy)
        value = [as_text(word) for word in words if not _HAS_VALUE.match(as_text(word))][:5]
        keyword = f"missing={[word[:40] for word in value]}"
        remedy = (
            "Correct it. If it means below the assay's limit, write BLQ, since leaving out such "
            "values biases the means. If nothing was measured, count it as missing."
        )
        if self._row(words[0]) == self._numbers[0]:
            remedy = f"Delete the row if it holds units or names, and not a value. {remedy}"
            keyword += f" or skip=[{self._numbers[0]}]"
        self._refuse(words, cause, remedy, keyword, option="missing", value=value)

    def _refuse(
        self, cells: list[Cell], cause: str, remedy: str, keyword: str = "", **setting: Any
    ) -> NoReturn:
        settle = f"pass {keyword}; or " if keyword else ""
        raise Refusal(
            f"{self.locate(cells)}, {cause}.",
            remedy,
            in_code=f"{settle}keep the column as written with text={[self.name]}, or leave it out "
            "of `columns`.",
            **setting,
        )

    def locate(self, cells: list[Cell]) -> str:
        """Say where the first of some distinct cells is, and how many rows have one."""
        n_rows = sum(self._counts[cell] for cell in cells)
        more = f" (the first of {n_rows:,} such rows)" if n_rows > 1 else ""
        shown = as_text(cells[0])[:60]
        return f"Column {self.name!r} has {shown!r} in row {self._row(cells[0])}{more}"
