"""The Sphinx extension that lets a reader run a chapter's cells, and check its exercises.

It gives each page the facts about its cells. The scripts in book/live/web add the controls.
"""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

import nbformat
from chapters.cells import Cell, chapter_number, runs
from chapters.exercises import exercise_before, work_cell_id
from chapters.runnable import is_picture
from docutils import nodes
from jupyter_cache import get_cache
from live import steps
from nbformat.v4 import new_code_cell
from sphinx.application import Sphinx
from sphinx.errors import SphinxError

from building import labs

WEB = labs.BOOK / "live/web"
# Each comes after those that it imports, and their top-level names all differ.
MODULES = ("elements", "storage", "queue", "source", "questions", "cell", "edits", "chapter")
STATIC = "../../_static/live/"


def chapter_path(app: Sphinx, docname: str) -> Path | None:
    if docname not in app.env.found_docs:
        return None
    path = Path(app.env.doc2path(docname))
    return path if path.suffix == ".ipynb" and chapter_number(path) else None


def name_cells(app: Sphinx, doctree: nodes.document) -> None:
    """Give each code cell's element the cell's own id."""
    path = chapter_path(app, app.env.docname)
    if path is None:
        return
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    containers = doctree.findall(nodes.container)
    elements = [each for each in containers if each.get("nb_element") == "cell_code"]
    for cell, element in zip(cells, elements, strict=True):
        element["ids"].append(f"cell-{cell.id}")


def edition(text: str) -> str:
    """Name this version of a cell, so that a saved edit is put into no other."""
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def facts(cells: list[Cell], results: dict[str, Any]) -> dict[str, Any]:
    """Describe a chapter's code cells and exercises. `results` are those of the build's run."""
    trials, code, exercises = results["trials"], [], []
    for fold, run in runs(cells):
        run_code = [cell for cell in run if cell["cell_type"] == "code"]
        if fold == "solution":
            exercise, _ = exercise_before(cells, run[0])
            work = work_cell_id(exercise)
            questions = [each for cell in run for each in results["questions"].get(cell["id"], [])]
            lacking = [trials[cell["id"]]["package"] for cell in run_code if not is_picture(cell)]
            lacks = next(filter(None, lacking), None)
            exercises.append({"work": work, "questions": questions, "lacks": lacks})
            if run_code:
                # An empty cell is changed when its exercise is.
                code.append((new_code_cell(id=work), edition(exercise["source"])))
        code += [(cell, edition(cell["source"])) for cell in run_code]

    all_steps = steps.parse([cell["source"] for cell, _ in code])
    described = []
    for index, (cell, its_edition) in enumerate(code):
        needed = steps.needed(all_steps, index)
        described.append(
            {
                "cell": cell["id"],
                "edition": its_edition,
                "source": cell["source"],
                "lacks": trials.get(cell["id"], {}).get("package"),
                "picture": is_picture(cell),
                "lab": cell["metadata"].get("lab"),
                "after": sorted({code[step.cell][0]["id"] for step in needed} - {cell["id"]}),
                "reads": sorted({name for step in needed for name in step.reads}),
            }
        )
    return {"cells": described, "exercises": exercises}


def python_setup() -> dict[str, Any]:
    """Tell the scripts where Python and the editor are."""
    if isinstance(folder := labs.runtime(), str):
        reason = f"Cells cannot run because {folder} when this copy of the book was built."
        return {"unavailable": reason}
    setup = labs.python_setup(["live.runner", "mmcm"])
    return setup | {"starter": labs.address("python.js"), "editor": f"{setup['runtime']}editor.js"}


def joined_script() -> str:
    """Join the modules into one plain script, since a page opened as a file cannot load modules."""
    texts = [(WEB / f"{name}.js").read_text("utf-8") for name in MODULES]
    body = re.sub(r"^import .*\n|^export ", "", "\n".join(texts), flags=re.MULTILINE)
    return f'(() => {{\n"use strict";\n{body}}})();\n'


def web_files() -> dict[str, bytes]:
    """Return the page's one script, and its style."""
    return {"live.css": (WEB / "live.css").read_bytes(), "live.js": joined_script().encode()}


def add_facts(
    app: Sphinx, pagename: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    path = chapter_path(app, pagename)
    if path is None:
        return
    notebook = nbformat.read(path, 4)
    cache = get_cache(app.env.mystnb_config.execution_cache_path)
    results = cache.get_cache_bundle(cache.match_cache_notebook(notebook).pk).nb.metadata
    for name, trial in results["trials"].items():
        if trial["error"]:
            raise SphinxError(f"{path.name}: the cell {name} fails in the page.\n{trial['error']}")
    described = facts(notebook.cells, results) | {"setup": python_setup()}
    text = json.dumps(described, ensure_ascii=False).replace("<", r"\u003c")
    style, script = (
        f"{STATIC}{name}?v={hashlib.sha256(content).hexdigest()[:8]}"
        for name, content in web_files().items()
    )
    context["metatags"] += (
        f'<script type="application/json" id="live-facts">{text}</script>'
        f'<link rel="stylesheet" href="{style}"><script defer src="{script}"></script>'
    )


def write_files(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        folder = Path(app.outdir, "_static/live")
        folder.mkdir(exist_ok=True)
        for name, content in web_files().items():
            (folder / name).write_bytes(content)


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", name_cells)
    app.connect("html-page-context", add_facts)
    app.connect("build-finished", write_files)
