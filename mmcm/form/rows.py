"""What a table holds for one response and one genotype: the values, and the rows in use."""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmcm import checks
from mmcm.intake import covariates, genotypes
from mmcm.intake.limits import BelowLimit
from mmcm.intake.ordering import NoOrder
from mmcm.messages import Doubt, Refusal
from mmcm.tables.cells import is_number
from mmcm.tables.columns import read_columns
from mmcm.tables.layout import Table

MOST_GROUPS = 5  # more need SciPy, which a browser lacks

_LOG_NAME = re.compile(r"(?i)(?<![a-z])(ln|log)(auc|c_?m|cl|conc|dose|(?![a-z]))")


@dataclass(frozen=True)
class Request:
    """The columns to test and how to read them. None leaves a choice to the data."""

    response: str
    genotype: str
    covariates: tuple[str, ...] = ()
    subject: str = ""
    missing: tuple[str, ...] = ()
    decimal: str | None = None
    order: tuple[Any, ...] | None = None
    censored: bool = False  # whether the response has a limit, which its cells may state
    limit: float | None = None
    log: bool | None = None
    method: str = "mmcm"
    equal_var: bool | str = True


class Rows:
    """What a table holds for a request: the values, the groups, and the rows that are complete.

    Attributes
    ----------
    y, calls, adjust_for
        The response as it is in the file, the genotype, and the covariates by name.
    censored : array of bool or None
        Where `y` is a limit, if any cell is below one.
    absent : dict
        For each column in use, the rows that have no value.
    labels : tuple
        The groups of the complete rows.
    order : tuple or None
        The reader's order, if it is one of these groups.
    trouble : Refusal or None
        Why the groups cannot be tested in the order of `labels`.
    against_logs : str
        Why no logarithms are taken unless the reader asks, if there is a reason.
    """

    def __init__(self, table: Table, request: Request) -> None:
        self.table, self.request = table, request
        data, self.doubts = _read(table, request)
        self.y, self.calls = data[request.response], data[request.genotype]
        self.censored = data[f"{request.response}_censored"] if request.censored else None
        self.adjust_for = {name: _as_covariate(data[name]) for name in request.covariates}
        with warnings.catch_warnings(action="ignore"):  # the test gives them again
            self.absent = {request.response: np.isnan(self.y)}
            self.absent[request.genotype] = genotypes.is_missing(self.calls)
            for each in covariates.read(self.adjust_for or None):
                self.absent[each.name] = each.missing
            self.complete = ~np.any(list(self.absent.values()), axis=0)
            self.labels, self.trouble = self._find_groups()
        self.order = request.order if set(request.order or ()) == set(self.labels) else None
        if self.order:
            self.labels, self.trouble = self.order, None
        # The whole column decides, so that a response has one scale whatever the genotype.
        self.against_logs = ""
        if _LOG_NAME.search(request.response):
            self.against_logs = "the column's name says that it holds them already"
        elif (self.y <= 0).any():
            self.against_logs = "some values are zero or negative"
        self.log = not self.against_logs if request.log is None else request.log

    def _find_groups(self) -> tuple[tuple[Any, ...], Refusal | None]:
        try:
            return genotypes.encode(self.calls, keep=self.complete)[1], None
        except NoOrder as refusal:
            return refusal.labels, refusal
        except Refusal as refusal:
            return tuple(dict.fromkeys(self.calls[self.complete].tolist())), refusal

    @property
    def can_be_ordered(self) -> bool:
        """Whether the groups are few, and lack nothing but perhaps an order."""
        sound = self.trouble is None or isinstance(self.trouble, NoOrder)
        return sound and 2 <= len(self.labels) <= MOST_GROUPS

    def places(self) -> NDArray[np.intp]:
        """Return each row's place in `labels`, complete or not, and -1 if it has none."""
        called = ~self.absent[self.request.genotype]
        place = {}
        for label in set(self.calls[called].tolist()):
            with suppress(Refusal), warnings.catch_warnings(action="ignore"):
                place[label] = genotypes.encode([label], self.labels)[0][0]
        return np.array([place.get(label, -1) for label in self.calls.tolist()], np.intp)

    def options(self) -> dict[str, Any]:
        """Return the settings of `contrast_test` that are not columns."""
        options: dict[str, Any] = {"log": self.log}
        options |= {"method": self.request.method, "equal_var": self.request.equal_var}
        if self.order:
            options["order"] = list(self.order)
        if len(self.labels) > 3 or (len(self.labels) == 3 and not self._are_genotypes()):
            options["contrasts"] = "ordered"
        return options

    def _are_genotypes(self) -> bool:
        """Whether three groups are calls, counts, the codes 1 to 3, or wild, het and the like."""
        coded = set(self.labels) == {1, 2, 3} or "het" in str(self.labels[1]).lower()
        return coded or genotypes.are_genotypes(self.labels)


def _read(table: Table, request: Request) -> tuple[dict[str, NDArray[Any]], list[Doubt]]:
    """Read the columns in use."""
    response, genotype = request.response, request.genotype
    names = [response, genotype, *request.covariates]
    if twice := [name for name in names if names.count(name) > 1]:
        raise Refusal(f"The column {twice[0]!r} is chosen twice.", "Give it one role only.")
    read = partial(read_columns, table, names, (), request.missing, request.decimal, genotype)
    try:
        data, doubts = read({response: request.limit} if request.censored else None)
    except BelowLimit as below:
        if below.column == response:
            raise
        remedy = "Only the response can have such values, so leave this column out."
        raise Refusal(below.cause, remedy, option="covariates") from below
    if (y := data[response]).dtype == object:
        raise Refusal(
            f"The column {response!r} holds text ({checks.examples(y[y == y], 3)}).",
            "Choose a column of measurements as the response, or write it as plain numbers.",
        )
    return data, doubts


def _as_covariate(column: NDArray[Any]) -> NDArray[Any]:
    """Mark as labels the numbers that the reader kept as text, such as the sites 01 and 02."""
    if column.dtype != object:
        return column
    return np.array([f"#{c}" if isinstance(c, str) and is_number(c) else c for c in column], object)
