"""Turn the book's pages into notebooks that read well without Sphinx: for a class or a download."""

import functools
import inspect
import pkgutil
import re
from pathlib import Path
from urllib.parse import parse_qsl

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from pybtex import format_from_file
from pybtex.database import Entry, parse_file
from pybtex.richtext import Text

from chapters import paper_items
from chapters.cells import BOXES, FOLD_TITLE, captions, chapter_number, runs, tags
from chapters.exercises import exercise_before, work_cell_id
from chapters.refresh import BOOK, METADATA, strip

CITATION = re.compile(r"\{cite:([tp])\}`([^`]+)`")
ROLE = re.compile(r"\{[a-z:]+\}`~?([^`<]+?)(?: *<[^`]*>)?`")
DIRECTIVE = re.compile(r"^(`{3,})\{([\w-]+)\}(.*?)\n(.*?)^\1$", re.MULTILINE | re.DOTALL)
PAGE_LINK = re.compile(r"\[((?:[^][]|\[[^]]*\])+)\]\(([\w./-]+)\.(?:md|ipynb|html)(?:[?#][^)]*)?\)")
# The teaching guide holds the answers, so the students' copy leaves it out.
GUIDE = "teaching"
LAB_LINK = re.compile(r"\[([^][]+)\]\((?:\.\./)?(lab/\w+)\.(?:html|md)([^)#]*)[^)]*\)")
EXPLORER_LINK = re.compile(r"\]\((?:[\w.]+/)*\d\d-[\w-]+\.html\?([^)#]+)#(\w+)\)")


def chapters(book: Path = BOOK) -> list[Path]:
    """List the chapters in the order in which they are read."""
    return sorted(book.glob("*/[0-9][0-9]-*.ipynb"), key=lambda path: path.name)


def read(path: Path) -> NotebookNode:
    """Read a page as a notebook. A Markdown page becomes one cell."""
    if path.suffix == ".ipynb":
        return nbformat.read(path, as_version=4)
    text = re.sub(r"\A---\n.*?\n---\n", "", path.read_text("utf-8"), flags=re.DOTALL)
    return new_notebook(cells=[new_markdown_cell(text)], metadata=nbformat.from_dict(METADATA))


def title(path: Path) -> str:
    """Return a page's heading, after its number if it is a chapter."""
    text = "\n".join(cell.source for cell in read(path).cells if cell.cell_type == "markdown")
    heading = re.search(r"^# (.+)", text, re.MULTILINE)
    if heading is None:
        raise ValueError(f"{path.name} has no title. Start it with a line such as '# Title'.")
    return _number(path) + heading[1]


def convert(path: Path, *, for_class: bool, book: Path = BOOK) -> NotebookNode:
    """Return a page with no outputs and nothing that only Sphinx understands.

    Each exercise gets an empty cell. For a class, solutions go and links lead to the neighbours.
    A download has no neighbours, so its links become text, and it keeps its solutions.
    """
    notebook = strip(read(path))
    caption = captions(path, notebook.cells)
    cells: list[NotebookNode] = []
    for fold, run in runs(notebook.cells):
        if fold == "solution":
            exercise, _ = exercise_before(notebook.cells, run[0])
            cells.append(new_code_cell(id=work_cell_id(exercise)))
            if for_class:
                continue
            cells.append(new_markdown_cell("**Solution**"))
        for cell in run:
            if cell["cell_type"] == "code" or "remove-cell" not in tags(cell):
                cells.append(nbformat.from_dict(cell))
            if cell["id"] in caption:
                cells.append(new_markdown_cell(caption[cell["id"]]))
    for cell in cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        else:
            text = plain_markdown(cell.source, book / "references.bib")
            # A notebook cannot know where the site is, and a lab runs nowhere else.
            text = LAB_LINK.sub(r"\1 (on the book's website, at `book/\2.html\3`)", text)
            text = EXPLORER_LINK.sub(_with_settings, text)
            text = PAGE_LINK.sub(_class_link if for_class else r"\1", text)
            cell.source = _boxed(text, tags(cell))
    heading = next(cell for cell in cells if cell.cell_type == "markdown")
    heading.source = re.sub("^# ", f"# {_number(path)}", heading.source, count=1, flags=re.M)
    notebook.cells = cells
    return notebook


def plain_markdown(text: str, bibliography: Path) -> str:
    """Write out the citations, roles and directives of MyST."""

    def directive(match: re.Match[str]) -> str:
        name, argument, body = match[2], match[3].strip(), match[4]
        if name == "bibliography":
            entries = format_from_file(str(bibliography), "plain", output_backend="markdown")
            return re.sub(r"^\[\d+\] ", "\n- ", entries, flags=re.MULTILINE)
        if name == "paper-items":
            return paper_items.table(argument)
        if name == "eval-rst":
            return _docstrings(body)
        if name.startswith("auto"):
            return _docstrings(f".. {name}:: {argument}\n{body}")
        body = re.sub(r"^:[\w-]+:.*\n", "", body, flags=re.MULTILINE)
        if name in ("note", "tip", "warning", "admonition"):
            return _boxed(f"**{argument or name.capitalize()}**\n\n{body}", ["note"])
        raise ValueError(
            f"The directive {{{name}}} has no form that JupyterLab can show. Use plain Markdown."
        )

    def citation(match: re.Match[str]) -> str:
        entries = [_entries(bibliography)[key.strip()] for key in match[2].split(",")]
        works = [(_authors(entry), entry.fields["year"]) for entry in entries]
        if match[1] == "t":
            return ", ".join(f"{authors} ({year})" for authors, year in works)
        return "(" + "; ".join(f"{authors}, {year}" for authors, year in works) + ")"

    # Longer fences quote MyST rather than use it, and so do double backticks.
    pieces = re.split(r"(^````+\w*\n.*?^````+$|(?<!`)``[^`\n].*?``)", text, flags=re.M | re.S)
    for index in range(0, len(pieces), 2):
        piece = CITATION.sub(citation, DIRECTIVE.sub(directive, pieces[index]))
        pieces[index] = re.sub(r"^\([\w:-]+\)=\n", "", ROLE.sub(r"`\1`", piece), flags=re.M)
    return "".join(pieces)


def _with_settings(match: re.Match[str]) -> str:
    """Say which controls to move, since an address cannot move those of a notebook."""
    from mmcm.explorers import all_explorers

    explorer = {each.name: each for each in all_explorers().values()}[match[2]]
    settings = [(explorer.controls[name], written) for name, written in parse_qsl(match[1])]
    words = [f"{each.label}: {each.text(each.named(written))}" for each, written in settings]
    return f"{match[0]} (in the explorer “{explorer.title}”, choose {'; '.join(words)})"


def _class_link(match: re.Match[str]) -> str:
    page = Path(match[2])
    # Of the site's addresses, only a chapter's has a notebook behind it.
    site_only = ".html" in match[0].rpartition("](")[2] and not chapter_number(page)
    return match[1] if site_only or page.name == GUIDE else f"[{match[1]}]({match[2]}.ipynb)"


def _number(path: Path) -> str:
    return f"{number}. " if (number := chapter_number(path)) else ""


def _boxed(text: str, names: list[str]) -> str:
    """Set a cell apart. Colab drops styles, so each element must also do its job without one."""
    if "hint" in names:
        return f"<details><summary><b>Hint</b></summary>\n\n{text}\n\n</details>"
    colour = next((BOXES[name] for name in names if name in BOXES), None)
    if colour is not None:
        style = (
            f"border-left: 4px solid rgb({colour}); background-color: rgba({colour}, 0.09); "
            "padding: 12px 16px 2px"
        )
    elif "details" in names:
        # A fold cannot span cells in a notebook, so a word and a rule mark what may be skipped.
        style = "border-left: 2px dotted #999; padding: 0 0 0 16px"
        if FOLD_TITLE.match(text):
            text = f"*Optional:* {text}"
    else:
        return text
    return f'<blockquote style="{style}; margin: 0">\n\n{text}\n\n</blockquote>'


@functools.cache
def _entries(bibliography: Path) -> dict[str, Entry]:
    return dict(parse_file(bibliography).entries)


def _authors(entry: Entry) -> str:
    people = entry.persons.get("author") or entry.persons["editor"]
    names = [" ".join(person.prelast_names + person.last_names) for person in people]
    names = [Text.from_latex(name).render_as("text") for name in names]
    return f"{names[0]} et al." if len(names) > 2 else " and ".join(names)


def _docstrings(source: str) -> str:
    """Show the objects that autodoc directives name, much as ``help`` would."""
    module, sections = "", []
    for kind, name, options in re.findall(r"\.\. ([\w:]+):: ([\w.]+)(.*(?:\n *:.*)*)", source):
        if kind.endswith("currentmodule"):
            module = name
        elif kind.startswith("auto"):
            name = name if name.startswith("mmcm") else f"{module or 'mmcm'}.{name}"
            found = {name: (value := pkgutil.resolve_name(name))}
            if inspect.isclass(value) and "members:" in options:
                methods = inspect.getmembers(value, inspect.isroutine)
                found |= {f"{name}.{key}": each for key, each in methods if key[0] != "_"}
            elif inspect.ismodule(value) and "members:" in options:
                found |= {f"{name}.{key}": getattr(value, key) for key in value.__all__}
            sections += [_help(key, each) for key, each in found.items()]
    return "\n\n".join(sections)


def _help(name: str, value: object) -> str:
    call = ""
    if callable(value):
        parameters = [
            parameter.replace(annotation=inspect.Parameter.empty)
            for parameter in inspect.signature(value).parameters.values()
            if parameter.name != "self" and not parameter.name.startswith("_")
        ]
        call = str(inspect.Signature(parameters))
    return f"**`{name}{call}`**\n\n```text\n{inspect.getdoc(value) or ''}\n```"
