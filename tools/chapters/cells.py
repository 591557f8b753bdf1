"""What a chapter's tags and captions mean, for the site, the students' copy and the checks."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

Cell = dict[str, Any]

# Each tag's colour, as red, green and blue. The tint is faint, so it suits a dark theme too.
BOXES = {
    "result": "0, 114, 178",
    "objectives": "118, 118, 118",
    "predict": "196, 138, 0",
    "note": "118, 118, 118",
    "exercise": "0, 158, 115",
}
FOLDS = ("solution", "details")
FOLD_TITLE = re.compile(r"\*\*((?:(?!\*\*).)+)\*\*(?:\n\n|\Z)")


def tags(cell: Cell) -> list[str]:
    """List a cell's tags."""
    return cell["metadata"].get("tags", [])


def printed(cell: Cell) -> list[str]:
    """List a cell's outputs as plain text."""
    outputs = cell.get("outputs", [])
    return [out.get("text") or out.get("data", {}).get("text/plain", "") for out in outputs]


def fold_of(cell: Cell) -> str | None:
    """Return the tag that folds a whole cell away, if it has one."""
    return next((tag for tag in FOLDS if tag in tags(cell)), None)


def fold_title(cell: Cell) -> re.Match[str] | None:
    """Find the line in bold with which a run of details starts."""
    if cell["cell_type"] != "markdown" or fold_of(cell) != "details":
        return None
    return FOLD_TITLE.match(cell["source"])


def runs(cells: Sequence[Cell]) -> Iterator[tuple[str | None, list[Cell]]]:
    """Split the cells into runs that are open (None), one solution, or one fold of details."""
    run: list[Cell] = []
    for cell in cells:
        if run and (fold_of(cell) != fold_of(run[0]) or fold_title(cell)):
            yield fold_of(run[0]), run
            run = []
        run.append(cell)
    if run:
        yield fold_of(run[0]), run


def chapter_number(path: Path) -> int | None:
    """Return the number with which a chapter's file name starts, or None for another page."""
    return int(path.name[:2]) if re.match(r"\d\d-", path.name) else None


def captions(path: Path, cells: Sequence[Cell]) -> dict[str, str]:
    """Return each figure's caption in Markdown, by its cell's id. A chapter's are numbered."""
    chapter = chapter_number(path)
    figures = [cell for cell in cells if cell["metadata"].get("caption")]
    return {
        cell["id"]: (f"**Figure {chapter}.{count}.** " if chapter else "") + caption_text(cell)
        for count, cell in enumerate(figures, 1)
    }


def caption_text(cell: Cell) -> str:
    """Return a cell's caption with no number. It names the paper's figure that it rebuilds."""
    names = [entry["item"] for entry in cell["metadata"].get("paper", [])]
    credits = [f"This rebuilds the paper's {name}." for name in names if name.startswith("Figure")]
    return " ".join([cell["metadata"].get("caption", ""), *credits])
