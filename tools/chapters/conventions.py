"""What a stored notebook must keep to, so that it works on the site and in plain JupyterLab."""

import copy
import re
from collections.abc import Iterator

from nbformat import NotebookNode

from chapters.cells import Cell, fold_of, fold_title, printed, runs, tags
from chapters.exercises import exercise_before
from chapters.refresh import strip

MACHINE_TEXT = re.compile(
    r"(?<![\w.])/(home|Users|root|tmp|var|work|usr|opt)/|\b[A-Z]:\\|site-packages| at 0x[0-9a-f]+"
    r"|\d{4}-\d\d-\d\d[T ]\d\d:\d\d"
)
STRAY_ARTIST = re.compile(r"<Axes|<matplotlib\.|^Text\(")
NOT_A_NUMBER = re.compile(r"(?<!\S)(NaN|nan|<NA>)(?!\S)")
# Citations are the only MyST in a chapter: JupyterLab shows any other role or directive raw.
SITE_ONLY = re.compile(
    r"\{(?!cite:[tp]\})[a-z:-]+\}`|^(```|:::)+\{|\$\$ *\([\w:-]+\) *$|^\([\w:-]+\)=$"
    r"|\\(newcommand|def|label|eqref)\b",
    re.MULTILINE,
)
MOST_OPEN_WORDS = 3000
FORMULA = re.compile(r"\$\$.*?\$\$|\$.*?\$", re.DOTALL)
# Metaphors that a reader would meet in no other book, and what the field says.
PRIVATE_WORDS = {
    "bar": "threshold",
    "wall": "boundary",
    "ceiling": "boundary",
    "runner": "method",
}
PRIVATE_WORD = re.compile(rf"(?<![\\.\w])({'|'.join(PRIVATE_WORDS)})s?\b", re.IGNORECASE)
ORDINARY_USE = re.compile(
    r"(error|progress|status|colour|vertical) bars?|wall[- ](clock|time)|runners?-up", re.IGNORECASE
)


def private_words(text: str) -> list[str]:
    """List the private words in a text. One that names a bar chart may speak of its bars."""
    found = {match[1].lower() for match in PRIVATE_WORD.finditer(ORDINARY_USE.sub("", text))}
    return sorted(found - {"bar"} if "bar chart" in text.lower() else found)


def open_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """List the cells that are not in a solution, a hint or a fold of details."""
    return [cell for cell in notebook.cells if not fold_of(cell) and "hint" not in tags(cell)]


def open_words(notebook: NotebookNode) -> int:
    """Count the words of prose and captions that show before the reader unfolds anything.

    A formula counts as one word. Code and what it prints do not count.
    """
    texts = [
        cell.source if cell.cell_type == "markdown" else cell.metadata.get("caption", "")
        for cell in open_cells(notebook)
    ]
    pieces = [piece for text in texts for piece in FORMULA.sub("x", text).split()]
    return sum(any(map(str.isalnum, piece)) for piece in pieces)


def problems(notebook: NotebookNode) -> Iterator[str]:
    """Describe each breach of the conventions, with its remedy."""
    if strip(copy.deepcopy(notebook)) != notebook:
        yield "The notebook stores more than plain text, or is out of date. Run `make refresh`."
    if (count := open_words(notebook)) > MOST_OPEN_WORDS:
        yield f"{count} open words are more than {MOST_OPEN_WORDS}. Cut some, or fold them."
    for fold, run in runs(notebook.cells):
        if fold == "details" and not fold_title(run[0]):
            yield f"{_where(run[0])} a fold needs a title. Start with a line in bold, on its own."
        if fold == "solution" and not exercise_before(notebook.cells, run[0])[1]:
            yield f"{_where(run[0])} its exercise needs a hint, in a cell with the tag hint."
    for cell in notebook.cells:
        found = _code_problems(cell) if cell.cell_type == "code" else _prose_problems(cell)
        for problem in (*found, *_wording_problems(cell)):
            yield f"{_where(cell)} {problem}"


def _where(cell: Cell) -> str:
    return f"In the cell that starts {cell['source'][:50]!r}:"


def _alt(cell: NotebookNode) -> str:
    return cell.metadata.get("mystnb", {}).get("image", {}).get("alt", "")


def _wording_problems(cell: NotebookNode) -> Iterator[str]:
    caption = cell.metadata.get("caption", "")
    if match := SITE_ONLY.search(cell.source if cell.cell_type == "markdown" else caption):
        yield f"{match[0]!r} does not work in JupyterLab. Use plain Markdown."
    for word in private_words("\n".join([cell.source, caption, _alt(cell), *printed(cell)])):
        yield f"{word!r} is not the field's word. Say {PRIVATE_WORDS[word]!r}."


def _prose_problems(cell: NotebookNode) -> Iterator[str]:
    if fold_of(cell) and re.search("^#+ ", cell.source, re.MULTILINE):
        yield "a fold cannot hold a heading. Use bold type."
    if "hide-input" in tags(cell):
        yield "hide-input folds only code. Tag prose as details."


def _code_problems(cell: NotebookNode) -> Iterator[str]:
    if cell.execution_count is None:
        yield "nbval compares nothing in a cell that has not run. Run `make refresh`."
    texts = printed(cell)
    figures = sum(text.startswith("<Figure") for text in texts)
    if figures and not _alt(cell):
        yield "the figure needs alt text, in the cell's metadata at mystnb.image.alt."
    if figures and not cell.metadata.get("caption"):
        yield "the figure needs a caption that states its finding, in the cell's metadata."
    if cell.metadata.get("caption") and not figures:
        yield "there is a caption but no figure. Remove it, or run `make refresh`."
    if figures > 1:
        yield f"{figures} figures share one caption. Show one figure in each cell."
    for text in texts:
        if STRAY_ARTIST.search(text):
            yield "a Matplotlib object is printed. End the last line with a semicolon."
        elif match := MACHINE_TEXT.search(text):
            yield f"the output holds {match[0]!r}, which differs from run to run."
        if match := NOT_A_NUMBER.search(text):
            yield f"a table shows {match[0]}. Print a dash or a word in its place."
