"""The first screen shows the idea, and the reader can move it without scrolling."""

import pytest
from playwright.sync_api import expect
from serving import PROJECTOR


@pytest.mark.parametrize("screen", [PROJECTOR, {"width": 390, "height": 664}], ids=str)
def test_the_slider_and_its_picture_are_on_the_first_screen(visit, site, screen):
    page = visit(site, "book/index.html", **screen).page
    idea = page.locator("#the_idea")
    for part in (idea.get_by_role("slider"), idea.locator("img")):
        expect(part).to_be_in_viewport(ratio=0.99)
    idea.get_by_role("slider").press("Home")
    expect(idea).to_contain_text("With 23 aa patients")
