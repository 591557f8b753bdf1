"""Which columns could be the response, and which the genotype. Only their cells count.

A column is judged by most of its cells, so that a fault in a few is reported when it is read.
"""

import re
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mmcm.intake import calls, limits, notation, phenotypes, subjects
from mmcm.intake.columns import as_labels
from mmcm.intake.genotypes import is_missing
from mmcm.tables.cells import as_text, is_number
from mmcm.tables.layout import Table

MOST_LABELS = 60  # in a column of genotypes, before they are merged
_MOST_CODES = 12  # in one that has neither calls nor phenotypes


class Candidates(NamedTuple):
    """The columns that could have each role. Calls and phenotypes come before plain codes."""

    responses: list[str]
    calls: list[str]
    codes: list[str]

    @property
    def genotypes(self) -> list[str]:
        return self.calls or self.codes


def candidates(table: Table) -> Candidates:
    """Sort a table's columns by what their cells hold."""
    found = Candidates([], [], [])
    for name, cells in table.by_name.items():
        counts = Counter(map(as_text, cells.tolist()))
        for blank in list(filter(notation.is_missing, counts)):
            del counts[blank]
        if len(counts) <= MOST_LABELS and _most(counts, _calls_or_terms(frozenset(counts))):
            found.calls.append(name)
            continue
        if _holds_measurements(counts):
            found.responses.append(name)
        if 2 <= len(counts) <= _MOST_CODES and 2 * len(counts) <= counts.total() + 1:
            found.codes.append(name)
    return found


def subject(table: Table, genotype: str, others: tuple[str, ...]) -> str:
    """Name the column of patients' IDs, if there is one. It is none of the `others`."""
    codes = None
    if genotype and len(set(table.by_name[genotype].tolist())) <= MOST_LABELS:
        cells = table.by_name[genotype]
        codes = np.where(is_missing(cells), -1, as_labels(cells)[0])
    taken = {genotype, *others}
    columns = {name: cells for name, cells in table.by_name.items() if name not in taken}
    return subjects.find(columns, codes) or ""


def _holds_measurements(counts: Counter[str]) -> bool:
    numbers = list(filter(is_number, counts))
    below = list(filter(limits.is_below, counts.keys() - numbers))
    return len(numbers) > 3 and _most(counts, numbers + below) and not _are_serial_numbers(counts)


def _are_serial_numbers(counts: Counter[str]) -> bool:
    """Whether each row has its own whole number, and these ascend or leave few gaps."""
    numbers = [notation.read_number(text) for text in counts if is_number(text)]
    whole = [number for number in numbers if number is not None and number % 1 == 0]
    if len(whole) < len(numbers) or max(counts.values()) > 1:
        return False
    return whole == sorted(whole) or max(whole) - min(whole) < 2 * len(whole)


@lru_cache(1024)  # a wide table's columns hold the same few calls
def _calls_or_terms(labels: frozenset[str]) -> list[str]:
    """Return the labels that are genotype calls or phenotypes, if they evidently are."""
    absent = calls.no_calls(list(labels), ())
    words = [label for label in labels - absent if not is_number(label)]
    terms = [word for word in words if phenotypes.ranks([word])]
    if len(terms) > 1:
        return [*terms, *absent]
    pairs = calls.read_calls(words)
    # The units ng/mL and mg/L have no homozygote, and the races AA and EA are not bases.
    homozygous = {first for first, second in pairs.values() if first == second}
    pairs = {label: pair for label, pair in pairs.items() if homozygous.intersection(pair)}
    has_separators = all(re.search("[/|*]", label) for label in pairs)
    is_evident = has_separators or calls.are_plain_genotypes(pairs) or calls.heterozygote(pairs)
    if pairs and is_evident:
        return [*pairs, *absent]
    return []


def _most(counts: Counter[str], labels: list[str]) -> bool:
    return 2 * sum(counts[label] for label in labels) > counts.total()
