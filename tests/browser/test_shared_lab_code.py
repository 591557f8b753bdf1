"""What every lab does alike: messages at a box, stale answers, saving, and a changing site."""

import io
import re
from xml.etree import ElementTree

import pytest
from lab_pages import address, enter, save, settled
from PIL import Image
from playwright.sync_api import expect

import mmcm

TOPS = "all => all.map(each => each.getBoundingClientRect().top + scrollY)"


@pytest.mark.xdist_group("lab-shared")
class TestOnTheSimulationLab:
    ADDRESS = "simulation.html?n1=83&n2=41&n3=6&replicates=500&utm_source=mail&fbclid=1"

    def test_it_takes_three_sizes_and_ignores_what_a_mail_program_adds(self, lab):
        power = mmcm.Design([83, 41, 6]).power([-0.25, 0, 0.25])
        assert (lab.first["MMCM rejects"][2], lab.problems) == (f"{power:.3f}", [])

    def test_the_picture_is_saved_with_the_settings_that_are_in_use(self, lab):
        svg = save(lab.page, "the figure as SVG")
        words = "".join(ElementTree.fromstring(svg).itertext())
        assert "Size AA: 83; Aa: 41; aa: 6" in words and "Replicates: 500" in words
        assert "Allele frequency" not in words and b"var(--" not in svg
        picture = Image.open(io.BytesIO(save(lab.page, "the figure as PNG")))
        assert picture.width == 2240 and len(picture.getcolors(10**6)) > 100

    def test_a_move_of_n_gives_up_the_three_sizes(self, lab):
        enter(lab.page, n=300)
        settled(lab.page)
        assert "168/113/19" in lab.page.inner_text("#lab-sentence")
        expect(lab.page).to_have_url(re.compile(r"\?n=300&maf=0.25&delta"))

    def test_a_refusal_stands_at_its_box_moves_nothing_and_outlasts_a_drag(self, lab):
        page, controls = lab.page, lab.page.locator(".lab-control")
        before = controls.evaluate_all(TOPS)
        enter(page, seed="many")
        note = page.locator(".lab-control:has(#lab-seed) #lab-note")
        expect(note).to_contain_text("cannot be “many”")
        expect(note).to_be_in_viewport()
        page.get_by_role("slider", name="Patients").press("ArrowLeft")
        settled(page)
        assert note.is_visible() and controls.evaluate_all(TOPS) == before

    def test_the_next_seed_follows_one_that_has_a_comma(self, lab):
        lab.page.fill("#lab-seed", "12,345")
        lab.page.get_by_role("button", name="Next seed").click()
        expect(lab.page.locator("#lab-seed")).to_have_value("12346")
        expect(lab.page.locator("#lab-note")).to_have_count(0)

    def test_a_drag_works_when_the_browser_refuses_to_change_the_address(self, lab):
        page = lab.page
        expect(page).to_have_url(re.compile("seed=12346"))
        page.evaluate("history.replaceState = () => { throw new DOMException('Too often') }; 0")
        enter(page, n=100)
        settled(page)
        assert "56/37/7" in page.inner_text("#lab-sentence") and address(page)["n"] != "100"


def test_a_site_that_was_published_again_gets_advice_to_reload(visit, site):
    gone = {"**/lab/runtime/**": lambda route: route.fulfill(status=404)}
    page = visit(site, "book/lab/regions.html", replace=gone).page
    expect(page.locator(".lab-problems")).to_contain_text("updated since you opened this page")
