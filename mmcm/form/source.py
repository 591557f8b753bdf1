"""Open the reader's file, and find its table."""

from functools import cache, lru_cache, partial

from mmcm.form import guess, panel
from mmcm.form.choices import Choices
from mmcm.tables import read_grid, workbook
from mmcm.tables.cells import as_text
from mmcm.tables.layout import find_table
from mmcm.wording import listed

_HEADER_ROWS = 30  # among which the reader can choose the row of names

# Reading a file takes far longer than testing it, and most moves change only the test.
_sheets = lru_cache(1)(workbook.sheets)
_grid = lru_cache(1)(read_grid)


class Source:
    """A file's table, and what has been worked out from it so far."""

    def __init__(self, content: bytes, sheet: str | None, header: int | None) -> None:
        self.sheet, self.header = sheet, header
        self.table = find_table(_grid(content, sheet), header)
        self.candidates = guess.candidates(self.table)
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


def describe(source: Source, choices: Choices) -> str:
    """Say what was read, and which columns were chosen for the reader."""
    table = source.table
    roles = {"response": "response", "genotype": "genotype", "subject": "patient ID"}
    guesses = [
        f"the {roles[menu.name]} is “{menu.value}”"
        for menu in choices.menus
        if menu.name in roles and menu.value and choices.given.get(menu.name) != menu.value
    ]
    text = f"It has {len(table.numbers):,} rows, under the names in row {table.header}."
    return f"{text} We guessed that {listed(guesses)}." if guesses else text
