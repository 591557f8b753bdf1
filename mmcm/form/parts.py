"""What a page shows: menus, buttons and tables. All their text is plain until it is HTML."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mmcm.wording import html_text, listed


@dataclass(frozen=True)
class Menu:
    """A choice about the reader's table. The page sends its value back under `name`.

    `options` maps each value to its text, and is None for a box to type in. A list as `value`
    lets the reader choose several. A menu is `folded` away unless the table calls for it.
    Neighbours with the same `section` stand under that heading, and are folded or open together.
    """

    name: str
    label: str
    options: Mapping[Any, str] | None
    value: Any
    folded: bool = False
    section: str = ""

    @property
    def option(self) -> str:
        """The option that it sets. A menu for one column has that column after a colon."""
        return self.name.partition(":")[0]


@dataclass(frozen=True)
class Offer:
    """A button, which gives some controls or menus these values in one click."""

    text: str
    settings: Mapping[str, Any]


@dataclass(frozen=True)
class Table:
    """Cells of text. The first of a row is its heading, and a short row ends in a remark."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    opens: Sequence[Offer] = ()  # for each row, what a click on it does
    chooses: Sequence[Offer | None] = ()  # for each column, what a click on its heading does


def few(names: Sequence[str], most: int) -> str:
    """List the first few of some columns or labels, and count the rest."""
    shown = [f"“{name}”" for name in names]
    if len(shown) > most:
        shown[most - 1 :] = [f"{len(shown) - most + 1:,} more"]
    return listed(shown)


def html_table(table: Table, headings: Sequence[str] = ()) -> str:
    """Write a table as HTML. `headings` is HTML to put in place of each row's first cell."""
    header = "".join(f'<th scope="col">{html_text(text)}</th>' for text in table.header)
    headings = headings or [html_text(row[0]) for row in table.rows]
    rows = ""
    for heading, (_, *cells) in zip(headings, table.rows, strict=True):
        tags = ["<td>"] * len(cells)
        span = len(table.header) - len(cells)
        if span > 1:
            tags[-1] = f'<td colspan="{span}">'
        rest = "".join(
            f"{tag}{html_text(text)}</td>" for tag, text in zip(tags, cells, strict=True)
        )
        rows += f'<tr><th scope="row">{heading}</th>{rest}</tr>'
    return (
        f"<table><caption>{html_text(table.caption)}</caption>"
        f"<thead><tr>{header}</tr></thead><tbody>{rows}</tbody></table>"
    )
