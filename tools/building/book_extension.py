"""The Sphinx extension that turns plain notebooks into the site's pages.

Chapters hold ordinary Markdown, so that they also read well in JupyterLab. Boxes, folds, captions
and the explorers' frames are added here.
"""

import base64
import hashlib
import os
import re
import shutil
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import nbformat
from chapters import runnable
from chapters.cells import BOXES, Cell, captions, chapter_number, fold_title, runs, tags
from chapters.exercises import exercise_before, work_cell_id
from chapters.refresh import BOOK, WORKERS, execute
from docutils import nodes
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbformat.v4 import new_markdown_cell
from PIL import Image
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError
from sphinx.util import logging
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

import mmcm
from building.lab_runtime import WHEELS
from mmcm.widgets.web import SITE_VARIABLE, on_palette

logger = logging.getLogger(__name__)

UNBROKEN = re.compile(r"AA [<=>] Aa [<=>] aa|Figure \d")  # kept on one line
FRAME = re.compile(r"data:image/webp;base64,([A-Za-z0-9+/=]+)")


def library_fingerprint() -> str:
    """Hash everything, besides its own cells, on which a notebook's results depend."""
    digest = hashlib.sha256()
    sources = [*Path(mmcm.__file__).parent.rglob("*"), *(BOOK / "live").glob("*.py"), WHEELS]
    for path in sorted(sources):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(str(path).encode() + path.read_bytes())
    digest.update(str(sorted(f"{each.name} {each.version}" for each in distributions())).encode())
    return digest.hexdigest()


def every_page(app: Sphinx, env: BuildEnvironment, *changes: set[str]) -> set[str]:
    """Call every page out of date, since Sphinx cannot see a change in the library."""
    return env.found_docs


def run_and_try(path: Path) -> nbformat.NotebookNode:
    """Run a notebook, and note in its metadata which cells also run with what the page has."""
    notebook = execute(path)
    if chapter_number(path):
        notebook.metadata["trials"] = runnable.trials(notebook.cells)
    return notebook


def run_notebooks(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    """Run the notebooks side by side and cache them, where MyST-NB would run them in turn."""
    folder = Path(env.mystnb_config.execution_cache_path)
    stamp = folder / library_fingerprint()
    if not stamp.exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        stamp.touch()
    cache = get_cache(folder)

    def is_cached(path: Path) -> bool:
        try:
            cache.match_cache_notebook(nbformat.read(path, as_version=4))
        except KeyError:
            return False
        return True

    paths = [Path(env.doc2path(name)) for name in docnames]
    paths = [path for path in paths if path.suffix == ".ipynb" and not is_cached(path)]
    os.environ[SITE_VARIABLE] = "1"
    failures = []
    with ThreadPoolExecutor(WORKERS) as pool:
        runs = {pool.submit(run_and_try, path): path for path in paths}
        for run in as_completed(runs):
            if error := run.exception():
                failures.append(f"{runs[run].name} did not run.\n{error}")
                continue
            bundle = CacheBundleIn(run.result(), str(runs[run]))
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
            logger.info("ran %s", runs[run].name)
    # The sound notebooks are cached first, so that the next build runs only the mended ones.
    if failures:
        raise SphinxError("\n\n".join(failures))


def wrap(opening: str, cells: list[Cell], closing: str) -> list[Cell]:
    """Put cells between two pieces of HTML."""
    return [new_markdown_cell(opening), *cells, new_markdown_cell(closing)]


def framed(cell: Cell, caption: str | None) -> list[Cell]:
    """Give a figure its caption, or put a tagged cell in its box."""
    if caption:
        closing = f"<figcaption>\n\n{caption}\n\n</figcaption></figure>"
        return wrap(f'<figure class="captioned" id="figure-{cell["id"]}">', [cell], closing)
    box = next((tag for tag in tags(cell) if tag in BOXES), None)
    return wrap(f'<div class="box box-{box}">', [cell], "</div>") if box else [cell]


def work_place(exercise: Cell, hints: list[Cell]) -> list[Cell]:
    """Mark where book/live/web puts an exercise's empty cell and its questions, after its hint."""
    opening = f'<div class="exercise-work" id="{work_cell_id(exercise)}">'
    return wrap(opening, wrap('<div class="hint">', hints, "</div>") if hints else [], "</div>")


def lay_out_cells(app: Sphinx, docname: str, source: list[str]) -> None:
    """Add the HTML for a notebook's boxes, captions and folds."""
    path = Path(app.env.doc2path(docname))
    if path.suffix != ".ipynb":
        return
    notebook = nbformat.reads(source[0], as_version=4)
    caption = captions(path, notebook.cells)
    cells = []
    for fold, run in runs(notebook.cells):
        title = "Solution"
        if match := fold_title(run[0]):
            title, run[0]["source"] = match[1], run[0]["source"][match.end() :]
        if fold == "solution":
            cells += work_place(*exercise_before(notebook.cells, run[0]))
        shown = [cell for cell in run if "hint" not in tags(cell)]
        parts = [part for cell in shown for part in framed(cell, caption.get(cell["id"]))]
        opening = f'<details class="{fold}"><summary>\n\n{title}\n\n</summary>'
        cells += wrap(opening, parts, "</details>") if fold else parts
    for cell in cells:
        if cell["cell_type"] == "markdown":
            cell["source"] = UNBROKEN.sub(lambda m: m[0].replace(" ", "\xa0"), cell["source"])
    notebook.cells = cells
    source[0] = nbformat.writes(notebook)


def keep_equations_as_written(app: Sphinx, doctree: nodes.document) -> None:
    r"""Stop Sphinx from putting equations in a split environment, where \tag is an error."""
    for node in doctree.findall(nodes.math_block):
        if not node.get("nowrap") and not node.get("label"):
            node["nowrap"] = True
            node[:] = [nodes.Text(rf"\[{node.astext()}\]")]


def move_frames_to_files(
    app: Sphinx, pagename: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    """Take the explorers' frames out of the page, so that it shows before they have loaded."""

    def save(match: re.Match[str]) -> str:
        image = base64.b64decode(match[1])
        name = f"_images/{hashlib.sha256(image).hexdigest()[:16]}.webp"
        path = Path(app.outdir, name)
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(image)
        return context["pathto"](name, resource=True)

    if "body" in context:
        context["body"] = FRAME.sub(save, context["body"])


def mend_roles_and_labels(
    app: Sphinx, pagename: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    """Correct what Docutils and MyST-NB tell a screen reader."""
    if "body" in context:
        # The first is a deprecated role. The second would be read in place of "Show code".
        body = context["body"].replace('role="doc-biblioentry"', 'role="listitem"')
        context["body"] = body.replace(' aria-label="Toggle hidden content"', "")


def shrink_figures(app: Sphinx, error: Exception | None) -> None:
    """Put the notebooks' figures, which MyST-NB names by a hash, on a palette."""
    for path in Path(app.outdir).glob(f"_images/{'[0-9a-f]' * 64}.png"):
        with Image.open(path) as image:
            smaller = on_palette(image.convert("RGB"), colours=256)
        smaller.save(path)


def round_brackets() -> BracketStyle:
    return BracketStyle(left="(", right=")")


@dataclass
class RoundAuthorYear(AuthorYearReferenceStyle):
    """Citations as statistics journals print them: Nagashima et al. (2011)."""

    bracket_parenthetical: BracketStyle = field(default_factory=round_brackets)
    bracket_textual: BracketStyle = field(default_factory=round_brackets)


def setup(app: Sphinx) -> None:
    register_plugin("sphinxcontrib.bibtex.style.referencing", "author_year_round", RoundAuthorYear)
    app.connect("env-get-outdated", every_page)
    app.connect("env-before-read-docs", run_notebooks)
    app.connect("source-read", lay_out_cells)
    app.connect("doctree-read", keep_equations_as_written)
    app.connect("html-page-context", move_frames_to_files)
    app.connect("html-page-context", mend_roles_and_labels)
    app.connect("build-finished", shrink_figures)
