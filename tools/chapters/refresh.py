"""Run notebooks and store the printed results that nbval compares, and nothing else.

Usage: python tools/refresh.py [NOTEBOOK ...]        (by default, every notebook of the book)
"""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from chapters import exercises
from chapters.cells import printed

BOOK = Path(__file__).resolve().parents[2] / "book"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
CELL_METADATA = ("tags", "caption", "mystnb", "check", "lab", "paper")
HIDDEN = {"hide-input", "remove-input", "hide-cell", "remove-cell"}
# A bar that appears only on a slow machine would make a notebook's output depend on the machine.
NO_PROGRESS_BARS = {"TQDM_DISABLE": "1"}
WORKERS = min(os.cpu_count() or 1, 4)


def notebooks() -> list[Path]:
    """List the book's notebooks."""
    return sorted(path for path in BOOK.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)


def execute(path: Path) -> NotebookNode:
    """Run a notebook in a fresh kernel, and raise on any error or warning that it shows.

    The exercises' questions, with their answers, go into its metadata under "questions".
    """
    notebook = nbformat.read(path, as_version=4)
    cells, probes = notebook.cells, {}
    notebook.cells = []
    for cell in cells:
        notebook.cells.append(cell)
        if exercises.questions(cell):
            probes[cell.id] = new_code_cell(exercises.probe(cell))
            notebook.cells.append(probes[cell.id])
    NotebookClient(
        notebook,
        timeout=600,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(path.parent)}},
        # ipykernel otherwise logs a notice about its transport at every start.
        extra_arguments=["--log-level=ERROR"],
    ).execute(env=os.environ | NO_PROGRESS_BARS)
    for cell in notebook.cells:
        if "raises-exception" in cell.metadata.get("tags", []):
            continue
        for output in cell.get("outputs", []):
            if output.output_type == "error" or output.get("name") == "stderr":
                shown = output.get("text") or "\n".join(output.traceback)
                raise RuntimeError(f"{path.name}: this cell\n\n{cell.source}\n\nshowed\n\n{shown}")
    notebook.cells = cells
    # The probes took some of the numbers.
    for count, cell in enumerate((cell for cell in cells if cell.get("execution_count")), 1):
        for numbered in (cell, *cell.outputs):
            if "execution_count" in numbered:
                numbered.execution_count = count
    notebook.metadata["questions"] = {
        cell.id: exercises.answered(cell, printed(probes[cell.id])[0])
        for cell in cells
        if cell.id in probes
    }
    return notebook


def strip(notebook: NotebookNode) -> NotebookNode:
    """Reduce a notebook, in place, to its sources, tags, captions, alt text and printed text."""
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        kept = {key: cell.metadata[key] for key in CELL_METADATA if cell.metadata.get(key)}
        if cell.cell_type == "code" and HIDDEN.intersection(kept.get("tags", [])):
            kept["jupyter"] = {"source_hidden": True}  # JupyterLab reads this, and not the tag
        cell.metadata = nbformat.from_dict(kept)
        for output in cell.get("outputs", []):
            if "data" in output:
                output.data = NotebookNode({"text/plain": output.data.get("text/plain", "")})
                output.metadata = NotebookNode()
            if "traceback" in output:
                output.traceback = []
    return notebook


def refresh(path: Path) -> None:
    """Run one notebook and store its results."""
    notebook = execute(path)
    questions = [each for group in notebook.metadata["questions"].values() for each in group]
    nbformat.write(strip(notebook), path)
    print(f"Refreshed {path}")
    for question in questions:
        wrong = [value for value, _ in question["wrong"]]
        print(f"  {question['ask']} {question['answer']} (and not {wrong})")


if __name__ == "__main__":
    with ThreadPoolExecutor(WORKERS) as pool:
        list(pool.map(refresh, [Path(name) for name in sys.argv[1:]] or notebooks()))
