"""The stored notebooks keep to the conventions, and the checks on them can fail."""

import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from chapters import portable
from chapters.cells import captions, runs
from chapters.conventions import open_words, private_words, problems
from chapters.refresh import BOOK, METADATA, execute, notebooks, refresh
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output


def notebook_of(*cells):
    return new_notebook(cells=list(cells), metadata=nbformat.from_dict(METADATA))


FIGURE = "<Figure size 640x400 with 1 Axes>"
ALT = {"image": {"alt": "A line rises."}}


def prose(text, *tags):
    return new_markdown_cell(text, metadata={"tags": list(tags)} if tags else {})


def cell_showing(text, extra=None, **metadata):
    output = new_output("display_data", {"text/plain": text} | (extra or {}))
    return new_code_cell("x", execution_count=1, outputs=[output], metadata=metadata)


@pytest.mark.parametrize("path", notebooks(), ids=lambda path: path.stem)
def test_a_chapter_keeps_to_the_conventions(path):
    assert list(problems(nbformat.read(path, as_version=4))) == []


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (cell_showing("1", {"image/png": "AAAA"}), "more than plain text"),
        (new_markdown_cell("x", metadata={"execution": {"at": "noon"}}), "more than plain text"),
        (cell_showing(FIGURE, caption="It rises."), "alt text"),
        (cell_showing(FIGURE, mystnb=ALT), "needs a caption"),
        (cell_showing("1", caption="It rises."), "no figure"),
        (cell_showing(FIGURE, mystnb=ALT, caption="The wall moves."), "'boundary'"),
        (cell_showing(FIGURE, mystnb={"image": {"alt": "A bar."}}, caption="Up."), "'threshold'"),
        (cell_showing("1", tags=["hide-input"]), "make refresh"),
        (prose("Four runners."), "'method'"),
        (prose("word " * 3001), "3001 open words"),
        (prose("**Bold** and **more**", "details"), "needs a title"),
        (prose("**Title**\n\n## Heading", "details"), "cannot hold a heading"),
        (prose("Text.", "hide-input"), "folds only code"),
        (cell_showing("<Axes: >"), "semicolon"),
        (cell_showing("/home/someone/data.csv"), "differs from run to run"),
        (cell_showing("    ratio  low\nCC    1.0  NaN"), "shows NaN"),
        (cell_showing("CC  nan  1.0"), "shows nan"),
        (cell_showing("CC  <NA>"), "shows <NA>"),
        (new_code_cell("1"), "has not run"),
        (new_markdown_cell("See {eq}`density`."), "JupyterLab"),
    ],
)
def test_a_breach_is_found(cell, message):
    (problem,) = problems(notebook_of(cell))
    assert message in problem


def test_a_dash_or_a_word_that_holds_nan_may_be_printed():
    cell = cell_showing("dominant  –  nan_policy")
    assert list(problems(notebook_of(cell))) == []


@pytest.mark.parametrize(
    "text",
    [r"$\bar Y$", "an error bar", "A bar chart. Each bar is a rate.", "ax.bar(x)", "the runner-up"],
)
def test_an_ordinary_use_is_not_a_private_word(text):
    assert private_words(text) == []


@pytest.mark.parametrize("name", ["teaching", "notation", "api", "accuracy-and-speed"])
def test_a_reference_page_has_no_private_word(name):
    lines = (BOOK / f"reference/{name}.md").read_text("utf-8").splitlines()
    assert [line for line in lines if private_words(line)] == []


def test_open_words_are_those_of_unfolded_prose_and_captions():
    notebook = notebook_of(
        prose("## Two words\n\n- then $a + b$ and [a link](page.md)"),
        cell_showing(FIGURE, caption="It rises."),
        prose("**Title**\n\nFolded.", "details"),
        prose("Folded too.", "solution"),
    )
    assert open_words(notebook) == 2 + 5 + 2


def test_a_title_starts_a_new_fold():
    cells = [prose(text, "details") for text in ("**A**", "**Step 1.** More.", "**B**\n\nText.")]
    found = [(fold, len(run)) for fold, run in runs([prose("Open."), *cells])]
    assert found == [(None, 1), ("details", 2), ("details", 1)]


def test_a_students_copy_has_the_captions_and_numbers_of_the_site(tmp_path):
    notebook = notebook_of(
        prose("# Title"),
        prose("Draw it.", "exercise"),
        cell_showing(FIGURE, caption="The answer.", tags=["solution"]),
        cell_showing(FIGURE, caption="As {cite:t}`nagashima2011` say.", tags=["hide-input"]),
    )
    nbformat.write(notebook, tmp_path / "06-title.ipynb")
    *_, answer, figure, caption = portable.convert(
        tmp_path / "06-title.ipynb", for_class=True
    ).cells
    assert answer.source == "" and figure.metadata.jupyter.source_hidden
    assert caption.source == "**Figure 6.2.** As Nagashima et al. (2011) say."


def test_every_figure_that_the_book_names_exists():
    number = re.compile(r"Figures? (\d+\.\d+)")
    labels = {
        number.search(caption)[1]
        for path in portable.chapters()
        for caption in captions(path, portable.read(path).cells).values()
    }
    for path in [*notebooks(), *BOOK.rglob("*.md")]:
        assert set(number.findall(path.read_text("utf-8"))) <= labels, path.name


@pytest.mark.parametrize(
    "source",
    [
        "import warnings; warnings.warn('broken')",
        "class Shown:\n    def _repr_mimebundle_(self, **_): raise KeyError('broken')\nShown()",
    ],
)
def test_a_warning_or_an_error_in_a_display_stops_a_run(tmp_path, source):
    nbformat.write(notebook_of(new_code_cell(source)), tmp_path / "a.ipynb")
    with pytest.raises((RuntimeError, CellExecutionError), match="broken"):
        execute(tmp_path / "a.ipynb")


def test_a_progress_bar_leaves_no_trace(tmp_path):
    cell = new_code_cell("from tqdm import tqdm\nsum(tqdm([1, 2]))")
    nbformat.write(notebook_of(cell), tmp_path / "a.ipynb")
    (output,) = execute(tmp_path / "a.ipynb").cells[0].outputs
    assert output.data["text/plain"] == "3"


def test_nbval_fails_on_a_changed_number_or_a_broken_explorer_and_on_nothing_else(tmp_path):
    sources = [
        "import pandas as pd\nfrom mmcm.explorers import Steps, explorer\nfrom mmcm import plots\n"
        "plots.use_style()\nx = int(open('x.txt').read())\nsteps = Steps('k', [1, 2], web=True)",
        "print(x)",
        "pd.DataFrame({'x': [x]})",
        "explorer('Broken at 0', k=steps)(lambda figure, k: f'{k / x}.')",
        "pd.DataFrame({'x': [5]})",
        "explorer('Sound', k=steps)(lambda figure, k: f'{k}.')",
        "plots.style.axes().plot([1, 2]);",
    ]
    nbformat.write(notebook_of(*map(new_code_cell, sources)), tmp_path / "a.ipynb")
    shutil.copy(BOOK / "conftest.py", tmp_path)
    (tmp_path / "x.txt").write_text("1")
    refresh(tmp_path / "a.ipynb")
    (tmp_path / "x.txt").write_text("0")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-q"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.stdout.startswith(".FFF..."), run.stdout
