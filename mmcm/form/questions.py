"""Ask the reader what their table means: which columns, rows and groups to test."""

from collections import Counter
from dataclasses import replace
from typing import Any

from mmcm.form import panel, parts
from mmcm.form.choices import Choices
from mmcm.form.request import LEAVE_OUT, Request
from mmcm.form.rows import Rows, as_values, select
from mmcm.form.source import Source
from mmcm.intake.notation import read_number
from mmcm.messages import Refusal
from mmcm.tables.cells import as_text, is_number
from mmcm.tables.layout import Table

_DECIMALS = {"": "automatic", ".": "point: 1.5", ",": "comma: 1,5"}
_MODES = {"": "one pair", "yes": "several columns"}
_MOST_VALUES = 500  # in a menu
_SHOWN_ROWS, _SHOWN_COLUMNS = 5, 40


class WhichColumn(Refusal):
    """A question that one click on a column of `first_rows` answers."""

    def __init__(self, table: Table, role: str, candidates: list[str], offer_panel: bool) -> None:
        cause = f"No column is evidently the {role}."
        if candidates:
            cause = f"{parts.few(candidates, 5)} could each be the {role}."
        setting: dict[str, Any] = {"option": "panel", "value": "yes"} if offer_panel else {}
        super().__init__(cause, f"Choose the {role}.", **setting)

        names, caption = table.names, f"The first rows. Click the name of the {role}'s column."
        if len(names) > _SHOWN_COLUMNS:
            names = list(dict.fromkeys(candidates + names))[:_SHOWN_COLUMNS]
            caption += f" The menu has all {len(table.names):,} columns."
        columns = [table.by_name[name][:_SHOWN_ROWS].tolist() for name in names]
        rows = [[as_text(cell)[:40] for cell in row] for row in zip(*columns, strict=True)]
        offers = [parts.Offer(f"Use “{name}” as the {role}", {role: name}) for name in names]
        self.first_rows = parts.Table(caption, names, rows, chooses=offers)


def ask(source: Source, choices: Choices) -> list[Request]:
    """Return a request for each pair of a response and a genotype that the reader means."""
    table, found, given = source.table, source.candidates, choices.given
    is_panel = given.get("panel") == "yes"
    # A column of scores could have either role, until it has one.
    could_be_genotype = [name for name in found.genotypes if name != given.get("response")]
    genotype = _evident(table, given.get("genotype"), could_be_genotype)
    could_be_response = [name for name in found.responses if name != genotype]
    response = _evident(table, given.get("response"), could_be_response)

    if is_panel:
        usual = list(dict.fromkeys([*could_be_genotype, genotype]))
        responses = choices.several("responses", "Responses", _named(table), [response])
        genotypes = choices.several("genotypes", "Genotypes", _named(table), usual)
    else:
        response = choices.one("response", "Response", _named(table), response)
        genotype = choices.one("genotype", "Genotype", _named(table), genotype)
        responses, genotypes = [response] if response else [], [genotype] if genotype else []
    choices.one("panel", "Test", _MODES, "", folded=not is_panel)

    subject = source.subject(genotypes[0] if genotypes else "", (*responses, *found.calls))
    common = _ask_for_all(table, choices, subject)
    if not responses:
        others = [name for name in could_be_response if name != common.subject]
        named = others if len(others) > 1 else could_be_response
        raise WhichColumn(table, "response", named, offer_panel=False)
    if not genotypes:
        offer_panel = len(could_be_genotype) > 1 and not is_panel
        raise WhichColumn(table, "genotype", could_be_genotype, offer_panel)
    for menu in choices.menus:
        if menu.option == "equals" and not menu.value:
            raise Refusal(f"The condition “{menu.label}” has no value.", "Choose its value.")
    count = len(responses) * len(genotypes)
    if count > panel.MOST_PAIRS:
        raise Refusal(
            f"These columns make {count:,} pairs, and the limit is {panel.MOST_PAIRS:,}.",
            "Choose fewer. Chapter 14 screens a whole genome.",
        )
    requests = [_ask_limit(table, choices, replace(common, response=name)) for name in responses]
    return [_with_groups(request, name, choices) for name in genotypes for request in requests]


def ask_groups(choices: Choices, rows: Rows) -> None:
    """Add a menu for each label. Labels with one number are merged."""
    genotype, groups = rows.request.genotype, rows.groups
    highest = max([len(groups.counts), *map(int, filter(str.isdigit, groups.places.values()))])
    options = {str(number): f"group {number}" for number in range(1, highest + 1)}
    options[LEAVE_OUT] = "leave out"
    with choices.section("Groups", is_open=groups.by_reader):
        # By count and not by group, so that a menu does not move when the reader uses it.
        for label, count in groups.counts.most_common():
            name, text = f"order:{genotype}:{as_text(label)}", f"{as_text(label)} ({count:,})"
            choices.one(name, text, options, groups.places[label])


def ask_reference(choices: Choices, rows: Rows, tested: tuple[Any, ...]) -> Any:
    """Return the group with which the others are compared."""
    by_text = {str(group): group for group in tested}
    usual = next((str(name) for name in rows.groups.normal if str(name) in by_text), str(tested[0]))
    options = {text: text for text in by_text}
    name = f"reference:{rows.request.genotype}"
    return by_text[choices.one(name, "Compare with", options, usual, folded=True)]


def _evident(table: Table, given: Any, candidates: list[str]) -> str:
    """Return the reader's column, or else the only candidate, or else nothing."""
    if given in table.by_name:
        return str(given)
    return candidates[0] if len(candidates) == 1 else ""


def _named(table: Table) -> dict[str, str]:
    return {name: name for name in table.names}


def _values(table: Table, column: str) -> dict[str, str]:
    """Return a column's commonest values with their counts, and the words before the numbers."""
    counts = Counter(as_values(table, column))
    values = sorted(counts, key=lambda value: (is_number(value), -counts[value]))
    return {value: f"{value[:60]} ({counts[value]:,})" for value in values[:_MOST_VALUES]}


def _ask_for_all(table: Table, choices: Choices, subject: str) -> Request:
    """Ask what holds for every pair of a panel."""
    columns = _named(table)
    words = choices.text("missing", "Count as missing", folded=True).split(";")
    return Request(
        subject=choices.one("subject", "Patient ID", {"": "none"} | columns, subject, folded=True),
        covariates=tuple(choices.several("covariates", "Adjust for", columns, [], folded=True)),
        missing=tuple(word.strip() for word in words if word.strip()),
        decimal=choices.one("decimal", "Decimal mark", _DECIMALS, "", folded=True) or None,
        where=_ask_where(table, choices),
        **choices.settings(),
    )


def _ask_where(table: Table, choices: Choices) -> tuple[tuple[str, str], ...]:
    """Ask for one or two conditions. The second lists only what the first has left."""
    where: list[tuple[str, str]] = []
    in_use = choices.given.get("where:1") in table.names
    columns = {"": "none"} | _named(table)
    with choices.section("Use only rows where", is_open=in_use):
        for number, label in (1, "Column"), (2, "Second column"):
            column = choices.one(f"where:{number}", label, columns, "")
            if not column:
                break
            values = _values(table.keep(select(table, where)) if where else table, column)
            value = choices.one(f"equals:{column}", f"{column} is", values, "")
            if not value:
                break
            where.append((column, value))
            columns = {name: text for name, text in columns.items() if name != column}
    return tuple(where)


def _ask_limit(table: Table, choices: Choices, request: Request) -> Request:
    """Ask which rows of a response are below the assay's limit, and what the limit is."""
    response, values = request.response, []
    flag_menu, limit_box = f"flag:{response}", f"limits:{response}"
    in_use = choices.given.get(flag_menu) in table.names or bool(choices.given.get(limit_box))
    with choices.section("Below the limit if", is_open=in_use):
        flag = choices.one(flag_menu, f"Limit flag of {response}", {"": "none"} | _named(table), "")
        if flag:
            name = f"flagged:{response}:{flag}"
            values = choices.several(name, f"{flag} is one of", _values(table, flag), [])
        typed = choices.text(limit_box, f"Limit of {response}")
    limit = _read_limit(typed, request) if typed else None
    return replace(request, limit=limit, flag=flag, flag_values=tuple(values))


def _read_limit(typed: str, request: Request) -> float:
    with_point, with_comma = read_number(typed, "."), read_number(typed, ",")
    if with_comma is not None and (with_point is None or request.decimal == ","):
        return with_comma
    is_ambiguous = "," in typed and with_comma is not None and not request.decimal
    if with_point is None or is_ambiguous:
        raise Refusal(
            f"The limit of {request.response} cannot be {typed[:40]!r}.",
            "Give a plain number with no unit, such as 0.5 or 1500.",
        )
    return with_point


def _with_groups(request: Request, genotype: str, choices: Choices) -> Request:
    """Add a genotype, with what the reader has said of its groups."""
    prefix = f"order:{genotype}:"
    places = [
        (name.removeprefix(prefix), place)
        for name, place in choices.given.items()
        if name.startswith(prefix) and (place == LEAVE_OUT or str(place).isdecimal())
    ]
    return replace(request, genotype=genotype, places=tuple(places))
