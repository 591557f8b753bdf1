"""The Sphinx extension that fills in the page of the paper's items, and marks their passages."""

import re
from pathlib import Path
from typing import Any

import nbformat
from chapters import paper_items
from chapters.cells import Cell, fold_of, fold_title, printed
from nbformat.v4 import new_markdown_cell
from sphinx.application import Sphinx

DIRECTIVE = re.compile(r"^```\{paper-items\} (\w+)\n```$", re.MULTILINE)
DISPLAYED = re.compile(r"\$\$.*?\$\$", re.DOTALL)
FOLDED_TABLE = re.compile(r"<details><summary[^>]*>(Table S\d):")


def with_anchors(cells: list[Cell]) -> list[Cell]:
    """Put an anchor where each passage that rebuilds an item starts, inside its fold if any."""
    anchored = []
    for cell in cells:
        for entry in cell["metadata"].get("paper", []):
            marker = _marker(entry["item"])
            if cell["cell_type"] == "markdown":
                start, text = _start(cell, entry), cell["source"]
                cell["source"] = f"{text[:start]}\n\n{marker}\n\n{text[start:]}"
            elif not _prints_folded(cell, entry["item"]):
                fold = [fold_of(cell)] if fold_of(cell) else []
                anchored.append(new_markdown_cell(marker, metadata={"tags": fold}))
        anchored.append(cell)
    return anchored


def _marker(name: str) -> str:
    """Write an item's anchor. Its margin keeps a fold's title, or the line before, in view."""
    return f'<div style="scroll-margin-top: 4rem" id="{paper_items.anchor(name)}"></div>'


def _start(cell: Cell, entry: dict[str, str]) -> int:
    """Find the entry's equation in a cell, or else the start of the cell's text."""
    if "equation" not in entry:
        title = fold_title(cell)
        return title.end() if title else 0
    for formula in DISPLAYED.finditer(cell["source"]):
        if rf"\tag{{{entry['equation']}}}" in formula[0]:
            return formula.start()
    raise ValueError(
        f"The cell that rebuilds {entry['item']} has no equation ({entry['equation']}). "
        'Correct "equation" in its metadata.'
    )


def _prints_folded(cell: Cell, name: str) -> bool:
    """Tell whether a cell's output has a fold of its own for this table."""
    lines = "\n".join(printed(cell)).splitlines()
    return any(line.startswith(f"{name}:") for line in lines)


def write_tables_and_anchors(app: Sphinx, docname: str, source: list[str]) -> None:
    if Path(app.env.doc2path(docname)).suffix != ".ipynb":
        source[0] = DIRECTIVE.sub(lambda match: paper_items.table(match[1]), source[0])
        return
    notebook = nbformat.reads(source[0], as_version=4)
    notebook.cells = with_anchors(notebook.cells)
    source[0] = nbformat.writes(notebook)


def anchor_folded_tables(html: str) -> str:
    """Put the anchor of a table that a cell prints folded inside that fold, which then opens."""
    for name in set(FOLDED_TABLE.findall(html)):
        marker = _marker(name)
        if marker not in html:
            html = re.sub(rf">{name}:[^<]*</summary>", rf"\g<0>{marker}", html, count=1)
    return html


def finish_page(
    app: Sphinx, pagename: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    if "body" in context:
        context["body"] = anchor_folded_tables(context["body"])


def setup(app: Sphinx) -> None:
    # Before book_extension, which puts the cells into their folds.
    app.connect("source-read", write_tables_and_anchors, priority=400)
    app.connect("html-page-context", finish_page)
