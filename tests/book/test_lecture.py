"""The lecture's slides, and the addresses that open them."""

import io

import nbformat
import pytest
from chapters.refresh import METADATA
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from PIL import Image
from teaching import figure_slides, lecture

from mmcm.explorers import all_explorers, upload


def test_the_lecture_has_every_explorer_and_the_upload_form_in_chapter_order():
    slides = lecture.slides()
    titles = [each.title for each in all_explorers().values()]
    shown = [slide.title for slide in slides if not slide.name.startswith("figure-")]
    assert sorted(shown) == sorted([*titles, upload.TITLE])
    assert len({slide.name for slide in slides}) == len(slides), "Two slides share an address."
    # Only the front page's explorer is in no chapter.
    assert [slide.name for slide in slides if slide.chapter is None] == ["the_idea"]
    names = [slide.chapter.name for slide in slides if slide.chapter]
    assert names == sorted(names)


def test_an_explorer_that_no_chapter_shows_is_still_in_the_lecture(tmp_path):
    assert len(lecture.slides(tmp_path)) == len(all_explorers()) + 1


def book_with_slide(folder, code):
    """Write a chapter whose tagged cell needs the cell before it, and is followed by a fault."""
    about = {"tags": ["slide"], "caption": "It rises with $x_1$ and *then* $x_2$."}
    cells = [
        new_markdown_cell("# Title\n\n## The $S$ curve"),
        new_code_cell("import matplotlib.pyplot as plt"),
        new_code_cell(code, id="rise", metadata=about),
        new_code_cell("1 / 0"),
    ]
    (folder / "book/part").mkdir(parents=True, exist_ok=True)
    notebook = new_notebook(cells=cells, metadata=nbformat.from_dict(METADATA))
    nbformat.write(notebook, folder / "book/part/07-title.ipynb")
    return folder / "book"


def test_a_tagged_figure_is_a_slide_that_is_drawn_again_only_after_a_change(tmp_path, capsys):
    for colour, pixel in ("red", (255, 0, 0)), ("blue", (0, 0, 255)):
        book = book_with_slide(tmp_path, f"plt.figure(facecolor={colour!r}).subplots();")
        figure_slides.draw_all(book)
        figure_slides.draw_all(book)
        assert capsys.readouterr().out.count("Drawing") == 1
        slide = lecture.slides(book)[0]
        assert (slide.name, slide.label) == ("figure-rise", "7. The S curve (Figure 7.1)")
        _, picture, caption = slide.widget({}).children
        assert Image.open(io.BytesIO(picture.value)).convert("RGB").getpixel((0, 0)) == pixel
        assert "$x_1$ and <em>then</em> $x_2$" in caption.value


def test_a_slide_that_cannot_be_drawn_says_so_and_the_next_one_shows(tmp_path, capsys):
    book = book_with_slide(tmp_path, "print('no figure')")
    figure_slides.draw_all(book)
    assert "draws no figure" in capsys.readouterr().out
    bar, notice, stage = lecture.chooser(lecture.slides(book)).children
    assert "could not be drawn" in notice.value and not stage.children
    bar.children[-1].click()
    assert notice.layout.display == "none" and stage.children


@pytest.mark.parametrize(
    ("query", "settings", "problem"),
    [
        (
            "token=a&slide=two_regions&maf=.120&alternative=two-sided",
            {"maf": 0.12, "alternative": "two-sided"},
            "",
        ),
        ("slide=two_regions&alternative=one-sided&n=7", {"alternative": "greater"}, "offer 7"),
        ("slide=two_regions&mafs=0.12", {}, "no setting called “mafs”"),
    ],
)
def test_an_address_opens_a_slide_at_its_settings(query, settings, problem):
    slides = lecture.slides()
    index, found, problems = lecture.opening(slides, query)
    assert (slides[index].name, found) == ("two_regions", settings)
    assert [problem in each for each in problems] == ([True] if problem else [])


def test_an_address_with_no_known_slide_opens_the_first():
    assert lecture.opening(lecture.slides(), "token=a") == (0, {}, [])
    assert lecture.opening(lecture.slides(), "slide=x") == (
        0,
        {},
        ["There is no slide called “x”."],
    )
