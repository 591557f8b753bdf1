"""Open the reader's file, and ask which columns to test and how to read them."""

import csv
import math
from dataclasses import replace
from functools import cache, lru_cache, partial

from mmcm.form import guess, panel
from mmcm.form.choices import Choices
from mmcm.form.rows import Request
from mmcm.intake.limits import is_below, stated_limit
from mmcm.messages import Refusal
from mmcm.tables import read_grid, workbook
from mmcm.tables.cells import Kind, as_text, classify, read_number
from mmcm.tables.layout import find_table
from mmcm.wording import listed

_DECIMALS = {"": "automatic", ".": "point: 1.5", ",": "comma: 1,5"}
_MODES = {"": "one pair", "yes": "several columns"}
_HEADER_ROWS = 30  # among which the reader can choose the row of names

# Reading a file takes far longer than testing it, and most moves change only the test.
_sheets = lru_cache(1)(workbook.sheets)
_grid = lru_cache(1)(read_grid)


class Source:
    """A file's table, and what has been worked out from it so far."""

    def __init__(self, content: bytes, sheet: str | None, header: int | None) -> None:
        self.sheet, self.header = sheet, header
        self.table = find_table(_grid(content, sheet), header)
        self.likely = guess.candidates(self.table)
        self.subject = cache(partial(guess.subject, self.table))
        self.attempt = lru_cache(panel.MOST_PAIRS)(partial(panel.attempt, self.table))


_source = lru_cache(1)(Source)


def open_file(content: bytes, choices: Choices) -> Source:
    """Ask for the sheet and the row of names, and find the table."""
    sheets, sheet = _sheets(content), None
    if len(sheets) > 1:
        sheet = choices.one("sheet", "Sheet", {each: each for each in sheets}, sheets[0])
    top, rows = _grid(content, sheet)[:_HEADER_ROWS], {"": "automatic"}
    for number, cells in zip(top.numbers.tolist(), top.cells[:, :20].tolist(), strict=True):
        rows[str(number)] = f"{number}: {', '.join(as_text(c) for c in cells if c != '')[:40]}"
    row = choices.one("header", "Row of names", rows, "", folded=True)
    return _source(content, sheet, int(row) if row else None)


def ask(source: Source, choices: Choices) -> list[Request]:
    """Return a request for each pair of a response and a genotype that the reader means."""
    names, likely = source.table.names, source.likely
    several = choices.given.get("panel") == "yes"
    if several:
        responses = choices.several("responses", "Responses", names, _usual(likely, choices))
        genotypes = choices.several("genotypes", "Genotypes", names, likely.genotypes)
    else:
        responses = _ask_column(choices, "response", names, likely.responses)
        genotypes = _ask_column(choices, "genotype", names, likely.genotypes)
    choices.one("panel", "Test", _MODES, "", folded=not (several or len(likely.calls) > 1))

    ids = {"": "none"} | {name: name for name in names}
    likeliest = source.subject(next(iter(genotypes), ""), (*responses, *likely.calls))
    common = Request(
        response="",
        genotype="",
        subject=choices.one("subject", "Patient ID", ids, likeliest, folded=True),
        covariates=tuple(choices.several("covariates", "Adjust for", names, [], folded=True)),
        missing=_words(choices.text("missing", "Count as missing", folded=True)),
        decimal=choices.one("decimal", "Decimal mark", _DECIMALS, "", folded=True) or None,
        **choices.settings(),
    )
    requests = [_ask_limit(source, choices, common, name) for name in responses]
    if not responses or not genotypes:
        raise _unchosen(likely, responses, genotypes, several)
    if (count := len(responses) * len(genotypes)) > panel.MOST_PAIRS:
        raise Refusal(
            f"These columns make {count:,} pairs, and the limit is {panel.MOST_PAIRS:,}.",
            "Choose fewer. Chapter 14 screens a whole genome.",
        )
    return [replace(y, genotype=g, order=choices.order(g)) for g in genotypes for y in requests]


def describe(source: Source, choices: Choices) -> str:
    """Say what was read, and which columns are guesses."""
    table = source.table
    roles = {"response": "response", "genotype": "genotype", "subject": "patient ID"}
    guesses = [
        f"the {roles[menu.name]} is “{menu.value}”"
        for menu in choices.menus
        if menu.name in roles and menu.value and choices.given.get(menu.name) != menu.value
    ]
    text = f"It has {len(table.numbers):,} rows, under the names in row {table.header}."
    return f"{text} We guessed that {listed(guesses)}." if guesses else text


def _ask_column(choices: Choices, role: str, names: list[str], likely: list[str]) -> list[str]:
    usual = likely[0] if len(likely) == 1 else ""
    name = choices.one(role, role.capitalize(), {name: name for name in names}, usual)
    return [name] if name else []


def _usual(likely: guess.Candidates, choices: Choices) -> list[str]:
    """The responses with which a panel starts. Columns that are merely numbers may be ages."""
    evident = likely.responses if len(likely.responses) == 1 else []
    chosen = choices.given.get("response")
    return [chosen] if chosen and chosen not in evident else evident


def _words(typed: str) -> tuple[str, ...]:
    """Split at semicolons, but for those in quotes, as in "A;T"."""
    words = next(csv.reader([" ".join(typed.splitlines())], delimiter=";", skipinitialspace=True))
    return tuple(word.strip() for word in words if word.strip())


def _ask_limit(source: Source, choices: Choices, common: Request, response: str) -> Request:
    """Return the request for a response. Cells such as <0.5 state their limit, and BLQ does not."""
    request = replace(common, response=response)
    cells = set(source.table.by_name[response].tolist()).difference(common.missing)
    below = [cell for cell in cells if is_below(cell)]
    if below and all(map(stated_limit, below)):
        return replace(request, censored=True)
    # Some laboratories write 0 for a value below the limit.
    if not below and not any(read_number(cell, mark) == 0 for cell in cells for mark in ".,"):
        return request
    typed = choices.text(f"limits:{response}", f"Limit of {response}", folded=not below)
    if not typed:
        return request
    marks = {Kind.POINT: ".", Kind.COMMA: ",", Kind.COMMA_OR_THOUSANDS: common.decimal}
    mark = marks.get(classify(typed), common.decimal or ".")
    if not mark or not math.isfinite(limit := read_number(typed, mark)):
        raise Refusal(
            f"The limit of {response} cannot be {typed[:40]!r}.",
            "Give a plain number with no unit, such as 0.5 or 1500.",
        )
    return replace(request, censored=True, limit=limit)


def _unchosen(
    likely: guess.Candidates, responses: list[str], genotypes: list[str], several: bool
) -> Refusal:
    """Ask for the columns that are not evident."""
    causes, roles = [], []
    for role, chosen, names in (
        ("response", responses, likely.responses),
        ("genotype", genotypes, likely.genotypes),
    ):
        if chosen:
            continue
        roles.append(f"the {role}")
        if len(names) < 2 or several:
            causes.append(f"No column is chosen as the {role}.")
        else:
            shown = [f"“{name}”" for name in names]
            if len(shown) > 5:
                shown[4:] = [f"{len(shown) - 4:,} more"]
            causes.append(f"{listed(shown)} could each be the {role}.")
    cause, remedy = " ".join(causes), f"Choose {listed(roles)}."
    if len(likely.calls) > 1 and not several:
        return Refusal(cause, remedy, option="panel", value="yes")
    return Refusal(cause, remedy)
