"""Put each label of a genotype column into a group: as the reader says, or else as is evident."""

from __future__ import annotations

import warnings
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmcm.form.request import LEAVE_OUT, Request
from mmcm.intake import genotypes, phenotypes
from mmcm.intake.calls import read_calls
from mmcm.messages import Refusal
from mmcm.tables.cells import as_text

MOST_GROUPS = 5  # more need SciPy, which a browser lacks


class Groups:
    """The groups of the rows that are `complete`.

    `places` has each label's number as its menu shows it: "1" and up, `LEAVE_OUT`, or "" for none
    yet, in which case `refusal` says why. `names` has each label's group, in the groups' order.
    Unless they are arranged `by_reader`, the test finds the same groups by itself.
    """

    def __init__(self, calls: NDArray[Any], complete: NDArray[np.bool_], request: Request) -> None:
        self.counts = Counter(calls[complete].tolist())
        given = dict(request.places)
        chosen = {label: given[as_text(label)] for label in self.counts if as_text(label) in given}

        self.by_reader = bool(chosen)
        self.refusal: Refusal | None = None
        try:
            evident, names = _encode(calls, complete)
        except Refusal as refusal:
            evident, names, self.refusal = {}, (), refusal

        self.places = dict.fromkeys(self.counts, "") | evident | chosen
        if all(self.places.values()):
            self.refusal = None
        self.names: dict[Any, Any] = {}
        for number in sorted(set(self.places.values()) - {"", LEAVE_OUT}, key=int):
            members = [x for x, _ in self.counts.most_common() if self.places[x] == number]
            name = _name(members) if self.by_reader else names[int(number) - 1]
            self.names |= dict.fromkeys(members, name)

    @property
    def order(self) -> list[Any]:
        return list(dict.fromkeys(self.names.values()))

    @property
    def normal(self) -> list[Any]:
        """The names of any groups that hold the normal phenotype."""
        rank = phenotypes.ranks(["normal"])["normal"]
        return [name for x, name in self.names.items() if phenotypes.ranks([x]).get(x) == rank]

    def of(self, calls: NDArray[Any]) -> NDArray[Any]:
        """Return the name of each row's group, or None."""
        return np.array([self.names.get(call) for call in calls.tolist()], object)


def _encode(calls: NDArray[Any], rows: NDArray[np.bool_]) -> tuple[dict[Any, str], tuple[Any, ...]]:
    """Return the number of each label's group, and the groups' names."""
    with warnings.catch_warnings(action="ignore"):  # the test gives them again
        codes, names = genotypes.encode(calls, keep=rows)
    code_of = dict(zip(calls[rows].tolist(), codes[rows].tolist(), strict=True))
    return {label: str(code + 1) for label, code in code_of.items()}, names


def _name(members: list[Any]) -> Any:
    """Name a group for its labels. Of two spellings of a call, such as AG and GA, one will do."""
    alleles = read_calls(members)
    spellings: dict[Any, str] = {}
    for label in members:
        spellings.setdefault(alleles.get(label, label), as_text(label))
    return " + ".join(spellings.values())
