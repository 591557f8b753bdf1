"""The notebooks that students get: the class's copy, the downloads and Binder's."""

import re

import nbformat
import pytest
from bs4 import BeautifulSoup
from building import downloads
from chapters import portable
from chapters.conventions import SITE_ONLY
from chapters.refresh import BOOK
from nbconvert.filters import markdown2html_mistune
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from teaching import classroom


def plain(text):
    return portable.plain_markdown(text, BOOK / "references.bib")


def sources(notebook):
    return [cell.source for cell in notebook.cells]


@pytest.fixture
def chapter(tmp_path):
    def tagged(tag):
        return {"metadata": {"tags": [tag]}}

    cells = [
        new_markdown_cell("# Title\n\nSee [the $[0, 1]$ page](../reference/api.md#top)."),
        new_markdown_cell("Find it.", **tagged("exercise")),
        new_markdown_cell("Multiply.", **tagged("hint")),
        new_markdown_cell("It is 42.", **tagged("solution")),
        new_code_cell("print(42)", **tagged("solution")),
        new_code_cell("plot()", **tagged("hide-input")),
    ]
    nbformat.write(new_notebook(cells=cells), tmp_path / "07-title.ipynb")
    return tmp_path / "07-title.ipynb"


@pytest.fixture(scope="module")
def student_copy(tmp_path_factory):
    return classroom.write_student_copy(tmp_path_factory.mktemp("class"))


def test_a_solution_becomes_one_empty_cell(chapter):
    heading, exercise, hint, answer, hidden = portable.convert(chapter, for_class=True).cells
    assert heading.source == "# 7. Title\n\nSee [the $[0, 1]$ page](../reference/api.ipynb)."
    assert re.fullmatch(r"<blockquote .*>\n\nFind it\.\n\n</blockquote>", exercise.source)
    assert hint.source == "<details><summary><b>Hint</b></summary>\n\nMultiply.\n\n</details>"
    assert (answer.cell_type, answer.source) == ("code", "")
    assert hidden.metadata.jupyter.source_hidden


@pytest.mark.parametrize(
    ("tag", "element", "start"),
    [
        ("result", "blockquote", "Title"),
        ("exercise", "blockquote", "Title"),
        ("details", "blockquote", "Optional: Title"),
        ("hint", "details", "Hint Title"),
    ],
)
def test_a_box_stands_apart_with_no_style_as_on_colab(tmp_path, tag, element, start):
    box = new_markdown_cell("**Title**\n\n- a point", metadata={"tags": [tag]})
    nbformat.write(new_notebook(cells=[new_markdown_cell("# Page"), box]), tmp_path / "a.ipynb")
    _, text = sources(portable.convert(tmp_path / "a.ipynb", for_class=False))
    shown = BeautifulSoup(markdown2html_mistune(re.sub(' style=".*?"', "", text)), "html.parser")
    assert shown.find(element).get_text(" ", strip=True) == f"{start} a point"
    assert shown.select(f"{element} li")


def test_a_download_keeps_its_solutions_and_has_no_dead_links(chapter):
    heading, _, _, *rest = sources(portable.convert(chapter, for_class=False))
    assert heading.endswith("See the $[0, 1]$ page.")
    assert rest == ["", "**Solution**", "It is 42.", "print(42)", "plot()"]


@pytest.mark.parametrize(
    ("myst", "expected"),
    [
        ("{cite:t}`nagashima2011` say", "Nagashima et al. (2011) say"),
        (
            "{cite:p}`nagashima2011, iwpc2009`",
            "(Nagashima et al., 2011; International Warfarin Pharmacogenetics Consortium, 2009)",
        ),
        ("{py:func}`~mmcm.scan`", "`mmcm.scan`"),
        ("Write `` {cite:t}`key` ``.", "Write `` {cite:t}`key` ``."),
        (r"$\mathbf{c}$ and `x`", r"$\mathbf{c}$ and `x`"),
    ],
)
def test_myst_becomes_plain_text(myst, expected):
    assert plain(myst) == expected


def test_the_bibliography_and_the_api_are_written_out():
    assert "Kengo Nagashima" in plain("```{bibliography}\n```")
    api = plain("```{eval-rst}\n.. autoclass:: mmcm.Design\n   :members:\n```")
    assert "mmcm.Design.power(means, sigma=1.0" in api


def test_a_directive_with_no_plain_form_is_refused():
    with pytest.raises(ValueError, match="plain Markdown"):
        plain("```{tab-set}\nx\n```")


def test_the_student_copy_has_no_solutions_no_myst_and_no_broken_link(student_copy):
    for path in (path for path in student_copy if path.suffix == ".ipynb"):
        notebook = portable.read(path)
        nbformat.validate(notebook)
        for cell in notebook.cells:
            assert "solution" not in cell.metadata.get("tags", []), path.name
            assert "check" not in cell.metadata, path.name
            if cell.cell_type == "markdown":
                text = re.sub(r"^(```+)\w*\n.*?^\1$|``.+?``", "", cell.source, flags=re.M | re.S)
                assert not SITE_ONLY.search(text) and "{cite" not in text, path.name
                for link in re.findall(r"\]\((?!https?:|#)([\w./-]+\.\w+)", text):
                    assert (path.parent / link).is_file(), (path.name, link)


def test_the_student_copy_neither_holds_nor_lists_the_teaching_guide(student_copy):
    assert (BOOK / "reference/teaching.md").is_file()
    assert [path for path in student_copy if "teaching" in path.name] == []
    assert "Teaching guide" not in sources(classroom.contents(BOOK))[0]


def test_in_class_a_link_to_an_explorer_leads_to_its_chapter_and_one_to_the_guide_is_text(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# Page\n\n[Try it](../a/02-b.html#c), as [the guide](teaching.md#d) says.")
    (text,) = sources(portable.convert(page, for_class=True))
    assert text.endswith("[Try it](../a/02-b.ipynb), as the guide says.")


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        (
            "../a/06-b.html?maf=.12&alternative=greater#two_regions",
            "[Try](../a/06-b.ipynb) (in the explorer “Two rejection regions”, choose "
            "Minor allele frequency: 0.12; Test: one-sided)",
        ),
        (
            "../lab/data.html?log=true#lab",
            "Try (on the book's website, at `book/lab/data.html?log=true`)",
        ),
        ("lab/data.md", "Try (on the book's website, at `book/lab/data.html`)"),
    ],
)
def test_in_class_the_settings_of_a_link_are_written_out(tmp_path, target, expected):
    (page := tmp_path / "page.md").write_text(f"# Page\n\n[Try]({target})")
    assert sources(portable.convert(page, for_class=True)) == [f"# Page\n\n{expected}"]


def test_the_contents_list_every_chapter_in_order():
    (text,) = sources(classroom.contents(BOOK))
    expected = [path.relative_to(BOOK).as_posix() for path in portable.chapters()]
    assert re.findall(r"\((\w+/\d\d-.*)\)", text) == expected != []


def test_a_second_run_restores_a_missing_file_and_overwrites_none(student_copy):
    edited, deleted, *_ = student_copy
    original = edited.read_bytes()
    edited.write_text("my work")
    deleted.unlink()
    try:
        assert classroom.write_student_copy(student_copy[-1].parent) == [deleted]
        assert edited.read_text() == "my work"
    finally:
        edited.write_bytes(original)


@pytest.mark.parametrize(
    ("repository", "source"),
    [
        ("https://github.com/OWNER/NAME", "gh/OWNER/NAME"),
        ("https://example.org/a/b", "git/https%3A%2F%2Fexample.org%2Fa%2Fb"),
    ],
)
def test_binder_opens_the_student_copy(repository, source):
    address = downloads.binder_address(repository, "main", "book/method/01-a")
    assert address.endswith(f"/v2/{source}/main?urlpath=lab/tree/class/method/01-a.ipynb")
