"""List the paper's figures, tables and equations, from the cells that say they rebuild them.

A cell's metadata has, under "paper", an entry for each such item. The contributing page gives the
keys of an entry.
"""

import functools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import nbformat

from chapters.cells import Cell, captions, chapter_number
from chapters.refresh import BOOK, notebooks
from mmcm import paper
from mmcm.wording import listed

if TYPE_CHECKING:
    import pandas as pd

# How far each series of numbers runs in the accepted manuscript.
LAST = {"Figure ": 6, "Figure S": 4, "Table ": 2, "Table S": 7, "Equation ": 17, "Algorithm ": 1}
NAMES = [f"{series}{number}" for series, last in LAST.items() for number in range(1, last + 1)]
HEADING = re.compile(r"^##+ (.+)", re.MULTILINE)


@dataclass(frozen=True)
class Item:
    """One part of the paper, and the passage that rebuilds it."""

    name: str
    shows: str
    chapter: Path
    passage: str
    lab: str | None
    verdict: str | None
    ledger_rows: str


def anchor(name: str) -> str:
    """Return the id, on its chapter's page, of the passage that rebuilds an item."""
    return "paper-" + name.lower().replace(" ", "-")


def items() -> list[Item]:
    """List every item in the paper's order."""
    chapters = [path for path in notebooks() if chapter_number(path)]
    return in_order(
        item for path in chapters for item in marked(path, nbformat.read(path, 4).cells)
    )


def in_order(found: Iterable[Item]) -> list[Item]:
    """Sort the items as the paper does, and raise unless each has exactly one passage."""
    found = list(found)
    counts = Counter(item.name for item in found)
    if unknown := [name for name in counts if name not in NAMES]:
        raise ValueError(f"A cell says that it rebuilds {listed(unknown)}, which the paper lacks.")
    if wrong := [f"{name} has {counts[name]}" for name in NAMES if counts[name] != 1]:
        raise ValueError(
            f'Each item needs one cell that names it under "paper", but {listed(wrong)}.'
        )
    return sorted(found, key=lambda item: NAMES.index(item.name))


def marked(path: Path, cells: list[Cell]) -> Iterator[Item]:
    """Yield the items that a chapter's cells rebuild."""
    caption, section = captions(path, cells), "the introduction"
    for cell in cells:
        if cell["cell_type"] == "markdown" and (heading := HEADING.search(cell["source"])):
            section = f"“{heading[1]}”"
        for entry in cell["metadata"].get("paper", []):
            if "equation" in entry:
                passage = f"equation ({entry['equation']})"
            elif cell["id"] in caption:
                passage = caption[cell["id"]].split("**")[1].rstrip(".")
            else:
                passage = section
            yield Item(
                name=entry["item"],
                shows=entry["shows"],
                chapter=path,
                passage=passage,
                lab=entry.get("lab", cell["metadata"].get("lab")),
                verdict=entry.get("verdict"),
                ledger_rows=entry.get("ledger", f"{entry['item']}:"),
            )


def verdict(item: Item, ledger: "pd.DataFrame") -> str:
    """Say whether an item agrees: as its cell says, or else as its rows of the ledger do."""
    if item.verdict:
        return item.verdict
    rows = ledger[(ledger["source"] + ": " + ledger["item"]).str.match(item.ledger_rows)]
    if rows.empty:
        raise ValueError(
            f"No row of the ledger matches {item.ledger_rows!r}. "
            f'Give {item.name} a "ledger" pattern that does, or a "verdict".'
        )
    differing, errata = (rows[rows["verdict"] == word] for word in ("differs", "erratum"))
    if not differing.empty:
        return f"**Differs** in {len(differing)} of its {len(rows)} numbers."
    if not errata.empty:
        printed = listed([f"{value:g}" for value in errata["published"]])
        right = listed([f"{value:.3f}" for value in errata["exact"]])
        return f"**Erratum.** The paper prints {printed}, where it should have {right}."
    numbers = "both numbers" if len(rows) == 2 else f"all {len(rows)} numbers"
    source = rows["source"].iloc[0]
    if item.name.startswith("Figure"):
        return f"**Agrees** in {numbers}, which we take from {source}."
    return f"**Agrees** in {numbers}."


@functools.cache
def full_ledger() -> "pd.DataFrame":
    """Return the ledger of chapter 10, with the paper's number of replicates."""
    return paper.reproduce(progress=False)


def table(kind: str, ledger: "pd.DataFrame | None" = None) -> str:
    """Write the items of one kind, such as "Figure", as a Markdown table for a reference page."""
    ledger = full_ledger() if ledger is None else ledger
    lines = ["| In the paper | In this book | Does it agree? |", "| --- | --- | --- |"]
    for item in items():
        if item.name.split()[0] == kind:
            name = f"**{item.name}**<br>{item.shows}"
            lines.append(f"| {name} | {_links(item)} | {verdict(item, ledger)} |")
    return "\n".join(lines)


def _links(item: Item) -> str:
    page = item.chapter.relative_to(BOOK).with_suffix(".html").as_posix()
    words = f"Chapter {chapter_number(item.chapter)}, {item.passage}"
    passage = f"[{words}](../{page}#{anchor(item.name)})"
    if item.lab is None:
        return passage
    return f"{passage}<br>or [open the lab]({item.lab}#lab)"
