"""Every figure of the site can be shown on a projector."""

import pytest
from chapters import portable
from chapters.refresh import BOOK
from serving import PROJECTOR

# The figures that, with their captions, do not fit below the bar at the top of the window.
TOO_TALL = """async () => {
    await window.MathJax?.startup?.promise;
    const room = innerHeight - document.querySelector(".bd-header-article").offsetHeight;
    // From the top of the picture, since open code may stand above it.
    const height = (figure) => figure.getBoundingClientRect().bottom
        - (figure.querySelector("img") ?? figure).getBoundingClientRect().top;
    return [...document.querySelectorAll("figure.captioned")]
        .filter((figure) => figure.checkVisibility() && height(figure) > room)
        .map((figure) => `${figure.id}: ${height(figure)} of ${room} pixels`);
}"""


@pytest.mark.parametrize("chapter", portable.chapters(), ids=lambda path: path.stem)
def test_each_figure_fits_a_projector_with_its_caption(visit, site, chapter):
    address = chapter.relative_to(BOOK.parent).with_suffix(".html").as_posix()
    page = visit(site, address, **PROJECTOR).page
    assert page.locator("figure.captioned").count() > 0
    assert page.evaluate(TOO_TALL) == []
